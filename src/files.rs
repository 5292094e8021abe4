//! Writes files atomically, and removes the temporary files that killed runs left behind.
//!
//! Several runs may share a folder, as the chunks of a farm do. So a run holds a lock on each of
//! its temporary files, which the system releases if the run is killed, and only unlocked files are
//! removed.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use tempfile::TempDir;

/// The start of the name of every temporary file and scratch folder.
const TEMPORARY_PREFIX: &str = ".steadyink-";
/// The number of random letters and digits that follow the prefix in a temporary name.
const RANDOM_LETTERS: usize = 6;

/// The file whose lock shows that a scratch folder is in use.
const LOCK_NAME: &str = "lock";

/// On a file system without locks, a temporary file counts as abandoned once it is this old.
const ABANDONED_AGE: Duration = Duration::from_secs(24 * 60 * 60);

/// The most times that creating a temporary file is retried. A retry is needed if another process
/// deletes the new file as abandoned, in the moment before it is locked.
const MAX_RETRIES: usize = 8;

/// The Windows error codes for a denied access, a sharing violation and a lock violation.
const HELD_OPEN_CODES: [i32; 3] = [5, 32, 33];

/// The successive waits before retrying a file that another program holds open.
const RETRY_WAITS_MILLISECONDS: [u64; 7] = [1, 4, 16, 64, 250, 1000, 2000];

/// A temporary folder that is removed when it is dropped. It is locked until then, so that other
/// processes do not delete it as abandoned.
pub struct ScratchFolder {
    /// The open lock file. It is declared first, so that it is closed before the folder is removed.
    _lock: File,
    folder: TempDir,
}

/// Returns whether `name` has the form of a temporary file or scratch folder of this module.
pub fn is_temporary_name(name: &str) -> bool {
    name.strip_prefix(TEMPORARY_PREFIX).is_some_and(|rest| {
        rest.len() == RANDOM_LETTERS && rest.bytes().all(|letter| letter.is_ascii_alphanumeric())
    })
}

/// Writes `parts` to a temporary file beside `path`, then renames it into place.
pub fn write_atomically(path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    retry_if_removed(|| {
        // Opening the file ourselves gives it the user's default permissions, not a private file's.
        let mut file = temporary().make_in(folder.unwrap_or(Path::new(".")), create_locked)?;
        parts.iter().try_for_each(|part| file.as_file_mut().write_all(part))?;
        // The file stays open, and so locked, until it has its name.
        let (_open, mut temporary) = file.into_parts();
        rename(&temporary, path)?;
        temporary.disable_cleanup(true);
        Ok(())
    })
}

/// Renames a file, replacing any file at `to`. On Windows that fails while a viewer or a virus
/// scanner holds the target open, so it is retried for a few seconds.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    retry_with_waits(is_held_open, || fs::rename(from, to))
}

/// Returns whether an error is one that Windows gives for a file that another program holds open.
pub fn is_held_open(cause: &io::Error) -> bool {
    cfg!(windows) && cause.raw_os_error().is_some_and(|code| HELD_OPEN_CODES.contains(&code))
}

/// Runs `attempt`, and retries it while it fails with an error that `is_transient` accepts. It
/// waits for the next of the [`RETRY_WAITS_MILLISECONDS`] before each retry, and gives up after the
/// last.
fn retry_with_waits(
    is_transient: impl Fn(&io::Error) -> bool,
    mut attempt: impl FnMut() -> io::Result<()>,
) -> io::Result<()> {
    for wait in RETRY_WAITS_MILLISECONDS {
        match attempt() {
            Err(cause) if is_transient(&cause) => std::thread::sleep(Duration::from_millis(wait)),
            outcome => return outcome,
        }
    }
    attempt()
}

/// Removes the temporary files and scratch folders that killed runs left in a folder.
pub fn clear_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_temporary_name) {
            // What cannot be removed does no harm, and the next run tries again.
            let _ = clear_if_abandoned(&entry);
        }
    }
}

impl ScratchFolder {
    /// Creates and locks a scratch folder within `parent`.
    pub fn new_in(parent: &Path) -> io::Result<Self> {
        retry_if_removed(|| {
            let folder = temporary().tempdir_in(parent)?;
            Ok(Self { _lock: create_locked(&folder.path().join(LOCK_NAME))?, folder })
        })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

/// Removes a temporary file or scratch folder, unless a running process holds its lock.
fn clear_if_abandoned(entry: &fs::DirEntry) -> io::Result<()> {
    let (path, metadata) = (entry.path(), entry.metadata()?);
    if !metadata.is_dir() && !metadata.is_file() {
        return Ok(());
    }
    let lock = if metadata.is_dir() { path.join(LOCK_NAME) } else { path.clone() };
    let is_abandoned = match File::options().write(true).open(lock).map(|file| file.try_lock()) {
        Ok(Ok(())) => true,
        Ok(Err(fs::TryLockError::WouldBlock)) => false,
        Ok(Err(_)) => metadata.modified()?.elapsed().is_ok_and(|age| age > ABANDONED_AGE),
        Err(cause) => cause.kind() == io::ErrorKind::NotFound,
    };
    match (is_abandoned, metadata.is_dir()) {
        (false, _) => Ok(()),
        (true, true) => fs::remove_dir_all(path),
        (true, false) => fs::remove_file(path),
    }
}

fn temporary() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(TEMPORARY_PREFIX).rand_bytes(RANDOM_LETTERS);
    builder
}

/// Creates a new file, and locks it if the file system allows.
fn create_locked(path: &Path) -> io::Result<File> {
    let file = File::create_new(path)?;
    // Some network file systems have no locks. The file is then judged abandoned only by its age.
    let _ = file.try_lock();
    Ok(file)
}

/// Repeats `attempt` while it fails with `NotFound`, up to [`MAX_RETRIES`] times.
fn retry_if_removed<T>(attempt: impl Fn() -> io::Result<T>) -> io::Result<T> {
    for _ in 0..MAX_RETRIES {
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
    fn a_transient_error_is_retried_and_any_other_is_reported_at_once() {
        let is_transient = |cause: &io::Error| cause.kind() == io::ErrorKind::ResourceBusy;
        for (kind, attempts) in [(io::ErrorKind::ResourceBusy, 3), (io::ErrorKind::StorageFull, 1)]
        {
            let mut count = 0;
            let outcome = retry_with_waits(is_transient, || {
                count += 1;
                if count < 3 { Err(kind.into()) } else { Ok(()) }
            });
            assert_eq!((count, outcome.is_ok()), (attempts, attempts == 3));
        }
    }

    #[test]
    fn only_unlocked_temporary_files_are_removed() {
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
