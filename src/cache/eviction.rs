//! Lists, cleans and trims a cache. Only files with the names that steadyink gives are touched.

use std::path::PathBuf;
use std::time::SystemTime;
use std::{fs, io};

use serde::Serialize;

use super::{Cache, CacheKind, EXTENSION};
use crate::error::{Error, Result};
use crate::files::{clear_abandoned, is_held_open, is_temporary_name};

/// The disk space that one kind of entry (a "layer") takes up in a [`Cache`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Usage {
    /// The name of the kind of cache entry, such as "meshes" or "drawings".
    pub layer: &'static str,
    /// The number of cache files of this kind.
    pub entries: usize,
    /// The total size of the cache files of this kind.
    pub bytes: u64,
}

/// A file in the cache: an entry, or a temporary file that was to become one.
struct StoredFile {
    path: PathBuf,
    bytes: u64,
    /// The time at which the file was last written or loaded.
    last_used: SystemTime,
}

impl Cache {
    /// Returns the number and total size of the cache's files, for each kind of entry.
    ///
    /// # Errors
    /// If the folder is there but cannot be read.
    pub fn list(&self) -> Result<Vec<Usage>> {
        CacheKind::ALL.into_iter().map(|kind| Ok(Usage::new(kind, &self.stored(kind)?))).collect()
    }

    /// Removes every file that steadyink wrote in the cache, and nothing else. Returns the number
    /// and total size of the removed files, for each kind of entry.
    ///
    /// # Errors
    /// If the folder cannot be read, or a file cannot be removed.
    pub fn clean(&self) -> Result<Vec<Usage>> {
        let clean = |kind: CacheKind| {
            let stored = self.stored(kind)?;
            stored.iter().try_for_each(StoredFile::remove)?;
            // This fails, as it should, if anything else is in the folder.
            let _ = fs::remove_dir(self.folder.join(kind.name()));
            Ok(Usage::new(kind, &stored))
        };
        CacheKind::ALL.into_iter().map(clean).collect()
    }

    /// Removes the temporary files of killed runs, and then the least recently used entries until
    /// the rest take at most `limit` bytes.
    pub(crate) fn trim(&self, limit: u64) -> Result<()> {
        let mut stored = Vec::new();
        for kind in CacheKind::ALL {
            clear_abandoned(&self.folder.join(kind.name()));
            stored.extend(self.stored(kind)?);
        }
        stored.sort_by_key(|file| std::cmp::Reverse(file.last_used));
        let mut total = 0;
        stored.iter().try_for_each(|file| {
            total += file.bytes;
            if total > limit { file.remove() } else { Ok(()) }
        })
    }

    /// Lists the files that steadyink wrote in the cache's subfolder for `kind`.
    fn stored(&self, kind: CacheKind) -> Result<Vec<StoredFile>> {
        let folder = self.folder.join(kind.name());
        let files = match fs::read_dir(&folder) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            files => files.map_err(|cause| Error::reading(&folder, &cause))?,
        };
        let describe = |file: fs::DirEntry| {
            file.file_name().to_str().filter(|name| is_entry(name) || is_temporary_name(name))?;
            let metadata = file.metadata().ok().filter(fs::Metadata::is_file)?;
            Some(StoredFile {
                path: file.path(),
                bytes: metadata.len(),
                last_used: metadata.modified().ok()?,
            })
        };
        Ok(files.flatten().filter_map(describe).collect())
    }
}

impl Usage {
    fn new(kind: CacheKind, stored: &[StoredFile]) -> Self {
        let bytes = stored.iter().map(|file| file.bytes).sum();
        Self { layer: kind.name(), entries: stored.len(), bytes }
    }
}

impl StoredFile {
    /// Deletes the file. It is no error if the file is already gone, or is held open on Windows.
    fn remove(&self) -> Result<()> {
        match fs::remove_file(&self.path) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound && !is_held_open(&cause) => {
                Err(Error::writing(&self.path, &cause))
            }
            _ => Ok(()),
        }
    }
}

/// Returns whether a file name is that of an entry: 32 hexadecimal digits and the extension.
fn is_entry(name: &str) -> bool {
    let hash = name.strip_suffix(EXTENSION).unwrap_or_default();
    hash.len() == 32 && hash.bytes().all(|digit| digit.is_ascii_hexdigit())
}
