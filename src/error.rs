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
    /// The dotted key of the setting that led to it, until that has been turned into a line of the shot file.
    key: Option<String>,
}

impl Error {
    pub(crate) fn new(place: impl Display, problem: impl Display, remedy: impl Display) -> Self {
        let [place, problem, remedy] = [place.to_string(), problem.to_string(), remedy.to_string()];
        Self { place, problem, remedy, key: None }
    }

    /// A fault in the value of a setting, which has this dotted key.
    pub(crate) fn in_setting(key: &str, problem: impl Display, remedy: impl Display) -> Self {
        Self::new(key, problem, remedy).of_key(key)
    }

    /// Blames it on a setting, unless it is blamed on one already.
    pub(crate) fn of_key(self, key: &str) -> Self {
        Self { key: self.key.or_else(|| Some(key.into())), ..self }
    }

    /// Moves it to the place where its setting was written, if `find` knows that from the key.
    pub(crate) fn located(mut self, find: impl FnOnce(&str) -> Option<String>) -> Self {
        match self.key.take().and_then(|key| find(&key)) {
            Some(place) => {
                Self { place, problem: format!("{}: {}", self.place, self.problem), ..self }
            }
            None => self,
        }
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
