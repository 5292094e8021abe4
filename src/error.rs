//! The one error type: where the fault is, what it is, and what to do about it.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

/// The result of anything in this crate that can meet bad input or a failed write.
pub type Result<T> = std::result::Result<T, Error>;

/// Bad input or a failed write. Its [`Display`] form is meant for the user.
#[derive(Debug, Clone)]
pub struct Error {
    place: String,
    problem: String,
    remedy: String,
}

impl Error {
    pub(crate) fn new(place: impl Display, problem: impl Display, remedy: impl Display) -> Self {
        Self { place: place.to_string(), problem: problem.to_string(), remedy: remedy.to_string() }
    }

    pub(crate) fn reading(path: &Path, cause: &io::Error) -> Self {
        let remedy = "check the path, and that it is a file that you may read";
        Self::new(path.display(), format!("cannot be read: {cause}"), remedy)
    }

    pub(crate) fn writing(path: &Path, cause: &io::Error) -> Self {
        let remedy = "choose a folder that you may write to, on a disk with room";
        Self::new(path.display(), format!("cannot be written: {cause}"), remedy)
    }

    /// The file, line or setting at fault.
    pub fn place(&self) -> &str {
        &self.place
    }

    /// What is wrong there.
    pub fn problem(&self) -> &str {
        &self.problem
    }

    /// What the user can do about it.
    pub fn remedy(&self) -> &str {
        &self.remedy
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}\n  help: {}", self.place, self.problem, self.remedy)
    }
}

impl std::error::Error for Error {}
