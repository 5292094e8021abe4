//! Writing a file so that it is whole or absent.

use std::io::{self, Write};
use std::path::Path;

const UNFINISHED: &str = ".steadyink-";
const UNIQUE_LETTERS: usize = 6;

/// Whether a file is one that [`write_whole`] is writing, or was when it was killed.
pub fn is_unfinished(name: &str) -> bool {
    name.strip_prefix(UNFINISHED).is_some_and(|rest| rest.len() == UNIQUE_LETTERS)
}

/// Writes `parts` to a temporary file beside `path`, then renames it into place.
pub fn write_whole(path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    // Opening the file ourselves gives it the user's usual permissions, not a private file's.
    let mut file = tempfile::Builder::new()
        .prefix(UNFINISHED)
        .rand_bytes(UNIQUE_LETTERS)
        .make_in(folder.unwrap_or(Path::new(".")), |name| std::fs::File::create_new(name))?;
    parts.iter().try_for_each(|part| file.as_file_mut().write_all(part))?;
    file.persist(path)?;
    Ok(())
}

/// A folder within `folder` that is removed when it is dropped.
pub fn scratch_folder(folder: &Path) -> io::Result<tempfile::TempDir> {
    tempfile::Builder::new().prefix(UNFINISHED).tempdir_in(folder)
}
