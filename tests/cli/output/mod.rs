//! Tests of which files are written, in which formats and under which names.

mod file_names;
mod formats;
mod frames;
