//! What is wrong with a model, before it is known which file to blame.

use std::path::Path;

use crate::error::Error;

pub type Parsed<T> = Result<T, ImportError>;

#[derive(Debug, Clone)]
pub struct ImportError {
    pub problem: String,
    pub remedy: String,
    /// Of a text file, counted from 1.
    pub line: Option<usize>,
    /// Whether the input is sound, but too large.
    pub over_limit: bool,
}

impl ImportError {
    pub fn new(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { problem: problem.into(), remedy: remedy.into(), line: None, over_limit: false }
    }

    pub fn at(self, path: &Path) -> Error {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        Error::new(format!("{}{line}", path.display()), self.problem, self.remedy)
    }
}

pub fn damaged(problem: impl Into<String>) -> ImportError {
    ImportError::new(problem, "the file is damaged or cut off; copy or export it again")
}
