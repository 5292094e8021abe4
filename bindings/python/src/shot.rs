//! A shot's settings.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::exception;
use crate::recording::Recording;

#[pyclass]
pub struct Shot(pub steadyink::Shot);

#[pymethods]
impl Shot {
    #[new]
    fn new(path: PathBuf) -> PyResult<Self> {
        Ok(Self(steadyink::Shot::open(path).map_err(exception)?.keep_open()))
    }

    #[staticmethod]
    fn from_bytes(name: PathBuf, bytes: &[u8]) -> Self {
        Self(steadyink::Shot::from_bytes(name, bytes).keep_open())
    }

    #[staticmethod]
    fn from_recording(recording: &Recording) -> Self {
        Self(steadyink::Shot::from_recording(recording.0.clone()).keep_open())
    }

    fn set(&mut self, key: &str, value: &str) -> PyResult<()> {
        self.0.set(key, value).map_err(exception)
    }
}
