//! A content-addressed store of arrays on disk. The stages do not know of it.
//!
//! - `key`: the kinds of entry, and the hashes that name entries.
//! - `entry`: the bytes of one entry, with their checksum.
//! - `eviction`: listing, cleaning and trimming the folder.

mod delta_coding;
mod entry;
mod eviction;
mod key;

pub use entry::{Reader, Writer};
pub use eviction::Usage;
pub use key::{CacheKind, Key, KeyInputs, VERSION_INPUT};

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::files::{is_held_open, write_atomically};

/// The end of every entry's file name.
const EXTENSION: &str = ".steadyink";

/// A folder in which jobs keep their intermediate results. Several processes may share one.
#[derive(Debug, Clone)]
pub struct Cache {
    folder: PathBuf,
}

/// The result of looking for an entry in the cache.
pub(crate) enum Lookup {
    Found(Reader),
    /// The entry's file does not exist, or cannot be read.
    Absent,
    /// The entry's file exists, but its header or checksum is wrong.
    Damaged,
}

impl Cache {
    /// Returns the cache in `folder`. The folder is created when something is first stored.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into() }
    }

    /// Returns the cache that the `STEADYINK_CACHE` variable names, else the one in the user's
    /// cache folder, or `None` if the system has no such folder.
    pub fn usual() -> Option<Self> {
        Self::named_by_variable().or_else(|| Some(Self::new(dirs::cache_dir()?.join("steadyink"))))
    }

    /// Returns the cache's folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Returns the cache that `STEADYINK_CACHE` names, or `None` if the variable is unset or empty.
    pub(crate) fn named_by_variable() -> Option<Self> {
        std::env::var_os("STEADYINK_CACHE").filter(|name| !name.is_empty()).map(Self::new)
    }

    /// Reads and verifies an entry, and marks it as just used so that it is evicted last.
    pub(crate) fn load(&self, key: &Key) -> Lookup {
        // An entry is read and not mapped, since a mapping can fault when another machine replaces
        // the file.
        let path = self.path(key);
        let Ok(bytes) = fs::read(&path) else { return Lookup::Absent };
        // Windows sets a file's time only through a writable handle. In a read-only cache the time
        // of use is not updated.
        let writable = File::options().write(true).open(path);
        let _ = writable.and_then(|file| file.set_modified(SystemTime::now()));
        Reader::open(bytes, &key.hash).map_or(Lookup::Damaged, Lookup::Found)
    }

    /// Writes an entry atomically, and returns its size in bytes.
    pub(crate) fn store(&self, key: &Key, entry: &Writer) -> io::Result<usize> {
        let parts = [&entry.header(&key.hash), entry.body()];
        fs::create_dir_all(self.folder.join(key.kind.name()))?;
        let path = self.path(key);
        // If another run holds the entry open, it has already stored the same bytes.
        write_atomically(&path, &parts).or_else(|cause| {
            if is_held_open(&cause) && path.is_file() { Ok(()) } else { Err(cause) }
        })?;
        Ok(parts[0].len() + parts[1].len())
    }

    /// Returns the path of an entry's file, whether or not it exists.
    pub(crate) fn path(&self, key: &Key) -> PathBuf {
        self.folder.join(key.kind.name()).join(format!("{}{EXTENSION}", &key.hash.to_hex()[..32]))
    }
}
