//! The native half of the Python package. Arrays cross as bytes, and the Python half, which is the
//! public interface, checks their shapes.
//!
//! - `recording`: meshes, cameras and the recorder.
//! - `shot`: a shot's settings.
//! - `jobs`: renders and frames, which run on threads of their own while Python waits in short
//!   turns.

mod jobs;
mod recording;
mod shot;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("PRESETS", Vec::from_iter(steadyink::presets().map(|(name, _)| name)))?;
    module.add_function(wrap_pyfunction!(command_line, module)?)?;
    module.add_class::<jobs::Frame>()?;
    module.add_class::<jobs::Frames>()?;
    module.add_class::<jobs::Render>()?;
    module.add_class::<recording::Mesh>()?;
    module.add_class::<recording::Recorder>()?;
    module.add_class::<recording::Recording>()?;
    module.add_class::<shot::Shot>()
}

#[pyfunction]
fn command_line(py: Python, program: PathBuf, arguments: Vec<OsString>) -> u8 {
    py.detach(|| steadyink::command_line(&program, arguments))
}

/// Returns the exception of `steadyink.errors` that stands for an error.
fn exception(error: steadyink::Error) -> PyErr {
    Python::attach(|py| {
        let parts = (format!("{:?}", error.kind()), error.place(), error.problem(), error.remedy());
        let made = py.import("steadyink.errors").and_then(|own| own.call_method1("of_kind", parts));
        made.map_or_else(|failure| failure, PyErr::from_value)
    })
}
