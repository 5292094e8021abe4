//! A content-addressed store of arrays. The stages do not know of it.

mod entry;
mod eviction;
mod key;

pub use entry::{Reader, Writer};
pub use eviction::Usage;
pub use key::{CacheKind, Key, KeyInputs, VERSION};

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::files::{is_held_open, write_whole};

const EXTENSION: &str = ".steadyink";

/// A folder in which jobs keep what they have worked out. Several processes may share one.
#[derive(Debug, Clone)]
pub struct Cache {
    folder: PathBuf,
}

pub(crate) enum Lookup {
    Found(Reader),
    Absent,
    Damaged,
}

impl Cache {
    /// The cache in a folder, which is made when something is first stored.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into() }
    }

    /// The cache that the `STEADYINK_CACHE` variable names, else the one in the user's cache folder.
    pub fn usual() -> Option<Self> {
        Self::named_by_variable().or_else(|| Some(Self::new(dirs::cache_dir()?.join("steadyink"))))
    }

    /// Where it is.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub(crate) fn named_by_variable() -> Option<Self> {
        std::env::var_os("STEADYINK_CACHE").filter(|name| !name.is_empty()).map(Self::new)
    }

    /// Also marks the entry as just used.
    pub(crate) fn load(&self, key: &Key) -> Lookup {
        // An entry is read and not mapped, since a mapping can fault when another machine replaces the file.
        let path = self.path(key);
        let Ok(bytes) = fs::read(&path) else { return Lookup::Absent };
        // Windows sets a time only through a handle that may write. A read-only cache loses its order of use.
        let writable = File::options().write(true).open(path);
        let _ = writable.and_then(|file| file.set_modified(SystemTime::now()));
        Reader::open(bytes, &key.hash).map_or(Lookup::Damaged, Lookup::Found)
    }

    /// Gives the number of bytes written.
    pub(crate) fn store(&self, key: &Key, entry: &Writer) -> io::Result<usize> {
        let parts = [&entry.header(&key.hash), entry.body()];
        fs::create_dir_all(self.folder.join(key.layer.name()))?;
        let path = self.path(key);
        // Another run that holds the entry open has stored what this one would.
        write_whole(&path, &parts).or_else(|cause| {
            if is_held_open(&cause) && path.is_file() { Ok(()) } else { Err(cause) }
        })?;
        Ok(parts[0].len() + parts[1].len())
    }

    pub(crate) fn path(&self, key: &Key) -> PathBuf {
        self.folder.join(key.layer.name()).join(format!("{}{EXTENSION}", &key.hash.to_hex()[..32]))
    }
}
