//! Listing, cleaning and trimming. Only files with the names that steadyink gives are touched.

use std::path::PathBuf;
use std::time::SystemTime;
use std::{fs, io};

use serde::Serialize;

use super::{Cache, CacheKind, EXTENSION};
use crate::error::{Error, Result};
use crate::files::{clear_abandoned, is_held_open, is_unfinished};

/// How much of a [`Cache`] one layer takes up.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Usage {
    /// The layer's name.
    pub layer: &'static str,
    /// How many files it has.
    pub entries: usize,
    /// Their total size.
    pub bytes: u64,
}

struct Stored {
    path: PathBuf,
    bytes: u64,
    used: SystemTime,
}

impl Cache {
    /// What each layer holds.
    ///
    /// # Errors
    /// If the folder is there but cannot be read.
    pub fn list(&self) -> Result<Vec<Usage>> {
        CacheKind::ALL
            .into_iter()
            .map(|layer| Ok(Usage::new(layer, &self.stored(layer)?)))
            .collect()
    }

    /// Removes every file that steadyink wrote there, and nothing else. Gives what was removed.
    ///
    /// # Errors
    /// If the folder cannot be read, or a file cannot be removed.
    pub fn clean(&self) -> Result<Vec<Usage>> {
        let clean = |layer: CacheKind| {
            let stored = self.stored(layer)?;
            stored.iter().try_for_each(Stored::remove)?;
            // This fails, as it should, if anything else is in the folder.
            let _ = fs::remove_dir(self.folder.join(layer.name()));
            Ok(Usage::new(layer, &stored))
        };
        CacheKind::ALL.into_iter().map(clean).collect()
    }

    /// Removes what killed runs left unfinished, and then the entries that were used longest ago, until the rest take at most `limit` bytes.
    pub(crate) fn trim(&self, limit: u64) -> Result<()> {
        let mut stored = Vec::new();
        for layer in CacheKind::ALL {
            clear_abandoned(&self.folder.join(layer.name()));
            stored.extend(self.stored(layer)?);
        }
        stored.sort_by_key(|file| std::cmp::Reverse(file.used));
        let mut total = 0;
        stored.iter().try_for_each(|file| {
            total += file.bytes;
            if total > limit { file.remove() } else { Ok(()) }
        })
    }

    fn stored(&self, layer: CacheKind) -> Result<Vec<Stored>> {
        let folder = self.folder.join(layer.name());
        let files = match fs::read_dir(&folder) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            files => files.map_err(|cause| Error::reading(&folder, &cause))?,
        };
        let describe = |file: fs::DirEntry| {
            file.file_name().to_str().filter(|name| is_entry(name) || is_unfinished(name))?;
            let about = file.metadata().ok().filter(fs::Metadata::is_file)?;
            Some(Stored { path: file.path(), bytes: about.len(), used: about.modified().ok()? })
        };
        Ok(files.flatten().filter_map(describe).collect())
    }
}

impl Usage {
    fn new(layer: CacheKind, stored: &[Stored]) -> Self {
        let bytes = stored.iter().map(|file| file.bytes).sum();
        Self { layer: layer.name(), entries: stored.len(), bytes }
    }
}

impl Stored {
    fn remove(&self) -> Result<()> {
        match fs::remove_file(&self.path) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound && !is_held_open(&cause) => {
                Err(Error::writing(&self.path, &cause))
            }
            _ => Ok(()),
        }
    }
}

fn is_entry(name: &str) -> bool {
    let hash = name.strip_suffix(EXTENSION).unwrap_or_default();
    hash.len() == 32 && hash.bytes().all(|digit| digit.is_ascii_hexdigit())
}
