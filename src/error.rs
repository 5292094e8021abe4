//! The one error type: where the fault is, what it is, and what to do about it.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

/// The result of anything in this crate that can meet bad input or a failed write.
pub type Result<T> = std::result::Result<T, Error>;

/// Bad input or a failed write. Its [`Display`] form is meant for the user.
#[derive(Debug, Clone)]
pub struct Error {
    kind: ErrorKind,
    place: String,
    problem: String,
    remedy: Box<str>,
    /// The dotted key, such as `camera.fov`, of the setting that caused the error. It is used to
    /// look up where that setting was written.
    key: Option<String>,
}

/// What has caused an [`Error`], for a program to match.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A setting or an argument is wrong, or does not suit the model.
    Setting,
    /// A model or an array is damaged, or has nothing to draw.
    Model,
    /// The input is valid, but needs more than one of the shot's `[limits]` allows.
    Limit,
    /// A file or folder cannot be read.
    Read,
    /// A file or folder cannot be written.
    Write,
    /// The job was stopped by its [`Cancellation`](crate::Cancellation).
    Cancelled,
}

impl Error {
    /// Creates an error from where the fault is, what it is, and what the user can do about it. Its
    /// kind is [`ErrorKind::Setting`].
    pub(crate) fn new(place: impl Display, problem: impl Display, remedy: impl Display) -> Self {
        let [place, problem, remedy] = [place.to_string(), problem.to_string(), remedy.to_string()];
        Self { kind: ErrorKind::Setting, place, problem, remedy: remedy.into(), key: None }
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// Creates an error in the value of the setting with this dotted key.
    pub(crate) fn in_setting(key: &str, problem: impl Display, remedy: impl Display) -> Self {
        Self::new(key, problem, remedy).of_key(key)
    }

    /// Records that the setting with this dotted `key`, such as `camera.fov`, caused the error. A
    /// setting that is already recorded is kept.
    pub(crate) fn of_key(self, key: &str) -> Self {
        Self { key: self.key.or_else(|| Some(key.into())), ..self }
    }

    /// If a setting caused the error, asks `find` where the setting with that key was written, and
    /// makes the answer the error's place. The former place becomes a prefix of the problem.
    pub(crate) fn located(mut self, find: impl FnOnce(&str) -> Option<String>) -> Self {
        match self.key.take().and_then(|key| find(&key)) {
            Some(place) => {
                Self { place, problem: format!("{}: {}", self.place, self.problem), ..self }
            }
            None => self,
        }
    }

    /// Creates the error for a file or folder that cannot be read.
    pub(crate) fn reading(path: &Path, cause: &io::Error) -> Self {
        let remedy = "check the path, and that it is a file that you may read";
        Self::new(path.display(), format!("cannot be read: {cause}"), remedy)
            .of_kind(ErrorKind::Read)
    }

    /// Creates the error for a file or folder that cannot be written.
    pub(crate) fn writing(path: &Path, cause: &io::Error) -> Self {
        let remedy = "choose a folder that you may write to, on a disk with room";
        Self::new(path.display(), format!("cannot be written: {cause}"), remedy)
            .of_kind(ErrorKind::Write)
    }

    /// Returns what has caused the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Returns the file, line or setting at fault.
    pub fn place(&self) -> &str {
        &self.place
    }

    /// Returns a description of what is wrong.
    pub fn problem(&self) -> &str {
        &self.problem
    }

    /// Returns what the user can do about the error.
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
