//! An error in a model's data, before the path of the file is attached.

use std::path::Path;

use crate::error::{Error, ErrorKind};

/// The result of reading some part of a model.
pub type Parsed<T> = Result<T, ImportError>;

/// A reason why a model cannot be read, with the remedy to suggest to the user.
#[derive(Debug, Clone)]
pub struct ImportError {
    pub problem: String,
    pub remedy: String,
    /// The line of a text file that has the error, counted from 1, if it is known.
    pub line: Option<usize>,
    /// Whether the input is valid but exceeds a limit. Such an error never becomes a warning.
    pub over_limit: bool,
    /// Whether the file is valid, but has no faces or lines.
    pub is_blank: bool,
}

impl ImportError {
    pub fn new(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            problem: problem.into(),
            remedy: remedy.into(),
            line: None,
            over_limit: false,
            is_blank: false,
        }
    }

    /// Converts to the crate's error type, located in the file at `path`.
    pub fn at(self, path: &Path) -> Error {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        let kind = if self.over_limit { ErrorKind::Limit } else { ErrorKind::Model };
        Error::new(format!("{}{line}", path.display()), self.problem, self.remedy).of_kind(kind)
    }
}

/// Returns the error for a file that is corrupt or truncated.
pub fn damaged(problem: impl Into<String>) -> ImportError {
    ImportError::new(problem, "the file is damaged or cut off; copy or export it again")
}
