//! Writing a file so that it is whole or absent.

use std::io::{self, Write};
use std::path::Path;

/// Writes `parts` to a temporary file beside `path`, then renames it into place.
pub fn write_whole(path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    // Opening the file ourselves gives it the user's usual permissions, not a private file's.
    let mut file = tempfile::Builder::new()
        .prefix(".steadyink-")
        .make_in(folder.unwrap_or(Path::new(".")), |name| std::fs::File::create_new(name))?;
    parts.iter().try_for_each(|part| file.as_file_mut().write_all(part))?;
    file.persist(path)?;
    Ok(())
}
