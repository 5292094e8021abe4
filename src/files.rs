//! Writing a file so that it is whole or absent, and clearing away what a killed run left unfinished.
//!
//! Several runs may share a folder, as the chunks of a farm do. So a run holds a lock on each of its temporary files,
//! which the system releases if it is killed, and only a file that nobody has locked is cleared away.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use tempfile::TempDir;

const UNFINISHED: &str = ".steadyink-";
const UNIQUE_LETTERS: usize = 6;

/// The file whose lock shows that a scratch folder is in use.
const LOCK_NAME: &str = "lock";

/// Where files cannot be locked, a temporary one is taken as abandoned once it is this old.
const ABANDONED_AGE: Duration = Duration::from_secs(24 * 60 * 60);

/// Another run can clear a temporary file away in the moment before it is locked. It is then made again, up to this
/// many times.
const MOST_RETRIES: usize = 8;

/// These are Windows' codes for a denied access, a sharing violation and a lock violation.
const HELD_OPEN_CODES: [i32; 3] = [5, 32, 33];

/// A file that another program holds open is tried again after each of these times.
const WAITS_MILLISECONDS: [u64; 7] = [1, 4, 16, 64, 250, 1000, 2000];

/// A folder that is removed when it is dropped.
pub struct ScratchFolder {
    /// It is declared first, so that it is closed before the folder is removed.
    _lock: File,
    folder: TempDir,
}

/// Whether a file is one that [`write_whole`] is writing, or was when it was killed.
pub fn is_unfinished(name: &str) -> bool {
    name.strip_prefix(UNFINISHED).is_some_and(|rest| {
        rest.len() == UNIQUE_LETTERS && rest.bytes().all(|letter| letter.is_ascii_alphanumeric())
    })
}

/// Writes `parts` to a temporary file beside `path`, then renames it into place.
pub fn write_whole(path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    retry(|| {
        // Opening the file ourselves gives it the user's usual permissions, not a private file's.
        let mut file = temporary().make_in(folder.unwrap_or(Path::new(".")), create_locked)?;
        parts.iter().try_for_each(|part| file.as_file_mut().write_all(part))?;
        // The file stays open, and so locked, until it has its name.
        let (_open, mut temporary) = file.into_parts();
        rename(&temporary, path)?;
        temporary.disable_cleanup(true);
        Ok(())
    })
}

/// Renames a file over another. On Windows that fails while a viewer or a virus scanner holds the other open, so it
/// waits a while for that to let go.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    wait_while(is_held_open, || fs::rename(from, to))
}

/// Whether Windows has refused to replace or remove a file in the way that it does while a program holds that open.
pub fn is_held_open(cause: &io::Error) -> bool {
    cfg!(windows) && cause.raw_os_error().is_some_and(|code| HELD_OPEN_CODES.contains(&code))
}

/// Tries again after each of the [`WAITS_MILLISECONDS`], as long as an attempt fails for a cause that `passes`.
fn wait_while(
    passes: impl Fn(&io::Error) -> bool,
    mut attempt: impl FnMut() -> io::Result<()>,
) -> io::Result<()> {
    for wait in WAITS_MILLISECONDS {
        match attempt() {
            Err(cause) if passes(&cause) => std::thread::sleep(Duration::from_millis(wait)),
            outcome => return outcome,
        }
    }
    attempt()
}

/// Removes the temporary files and scratch folders that killed runs left in a folder.
pub fn clear_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_unfinished) {
            // What cannot be removed does no harm, and the next run tries again.
            let _ = clear_if_abandoned(&entry);
        }
    }
}

impl ScratchFolder {
    pub fn new_in(parent: &Path) -> io::Result<Self> {
        retry(|| {
            let folder = temporary().tempdir_in(parent)?;
            Ok(Self { _lock: create_locked(&folder.path().join(LOCK_NAME))?, folder })
        })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

fn clear_if_abandoned(entry: &fs::DirEntry) -> io::Result<()> {
    let (path, about) = (entry.path(), entry.metadata()?);
    if !about.is_dir() && !about.is_file() {
        return Ok(());
    }
    let lock = if about.is_dir() { path.join(LOCK_NAME) } else { path.clone() };
    let is_abandoned = match File::options().write(true).open(lock).map(|file| file.try_lock()) {
        Ok(Ok(())) => true,
        Ok(Err(fs::TryLockError::WouldBlock)) => false,
        Ok(Err(_)) => about.modified()?.elapsed().is_ok_and(|age| age > ABANDONED_AGE),
        Err(cause) => cause.kind() == io::ErrorKind::NotFound,
    };
    match (is_abandoned, about.is_dir()) {
        (false, _) => Ok(()),
        (true, true) => fs::remove_dir_all(path),
        (true, false) => fs::remove_file(path),
    }
}

fn temporary() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(UNFINISHED).rand_bytes(UNIQUE_LETTERS);
    builder
}

fn create_locked(path: &Path) -> io::Result<File> {
    let file = File::create_new(path)?;
    // Some network file systems have no locks. The file is then kept by its age.
    let _ = file.try_lock();
    Ok(file)
}

/// Tries again as long as something that was just made is not found.
fn retry<T>(attempt: impl Fn() -> io::Result<T>) -> io::Result<T> {
    for _ in 0..MOST_RETRIES {
        match attempt() {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
            outcome => return outcome,
        }
    }
    attempt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_that_passes_is_waited_out_and_any_other_is_reported_at_once() {
        let passes = |cause: &io::Error| cause.kind() == io::ErrorKind::ResourceBusy;
        for (kind, attempts) in [(io::ErrorKind::ResourceBusy, 3), (io::ErrorKind::StorageFull, 1)]
        {
            let mut count = 0;
            let outcome = wait_while(passes, || {
                count += 1;
                if count < 3 { Err(kind.into()) } else { Ok(()) }
            });
            assert_eq!((count, outcome.is_ok()), (attempts, attempts == 3));
        }
    }

    #[test]
    fn only_what_no_run_holds_is_cleared_away() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        let scratch = ScratchFolder::new_in(folder.path()).unwrap();
        let _open = create_locked(&at(".steadyink-Open01")).unwrap();
        fs::create_dir(at(".steadyink-Dead01")).unwrap();
        for name in [".steadyink-Dead01/lock", ".steadyink-Dead02", ".steadyink-notes", "mine"] {
            fs::write(at(name), "").unwrap();
        }
        clear_abandoned(folder.path());
        assert!(!at(".steadyink-Dead01").exists() && !at(".steadyink-Dead02").exists());
        assert!(scratch.path().exists() && fs::read_dir(&folder).unwrap().count() == 4);
    }
}
