//! What release 0.1.0 promised: its files, its library and its command line.
//!
//! Later changes must pass these tests unedited. A failure here means that a change breaks
//! somebody's files, program or scripts, so correct the change. A later release adds tests of its
//! own, and leaves these as they are.
//!
//! `fixtures` has the release's own shot files and presets, byte for byte, and a stroke file that
//! it wrote. The files named `every-*` were written for these tests, and the release accepts them
//! with no warning.

mod commands;
mod files;
mod library;
mod support;
