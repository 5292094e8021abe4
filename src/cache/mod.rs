//! A content-addressed store of arrays. The stages do not know of it.

mod entry;

pub use entry::{Reader, Writer};

use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::files::write_whole;

/// Raise this whenever the bytes that any layer holds for the same inputs would change.
const REVISION: u32 = 1;

/// The name of an entry: its layer, and a hash of all that it depends on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Key {
    layer: &'static str,
    hash: blake3::Hash,
}

impl Key {
    /// Hashes the `Debug` form of `inputs`, so a field added to them cannot be left out.
    pub fn new(layer: &'static str, inputs: impl Debug) -> Self {
        let version = (env!("CARGO_PKG_VERSION"), REVISION, cfg!(target_endian = "little"));
        Self { layer, hash: blake3::hash(format!("{:?}", (version, layer, inputs)).as_bytes()) }
    }
}

#[derive(Debug)]
pub struct Cache {
    folder: PathBuf,
}

pub enum Lookup {
    Found(Reader),
    Absent,
    Damaged,
}

impl Cache {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    pub fn load(&self, key: &Key) -> Lookup {
        match fs::read(self.path(key)) {
            Ok(bytes) => Reader::open(bytes, &key.hash).map_or(Lookup::Damaged, Lookup::Found),
            Err(_) => Lookup::Absent,
        }
    }

    pub fn store(&self, key: &Key, entry: &Writer) -> io::Result<()> {
        fs::create_dir_all(self.folder.join(key.layer))?;
        write_whole(&self.path(key), &[&entry.header(&key.hash), entry.body()])
    }

    pub fn path(&self, key: &Key) -> PathBuf {
        self.folder.join(key.layer).join(format!("{}.steadyink", &key.hash.to_hex()[..32]))
    }
}
