//! The TOML text of shot and style files.
//!
//! - `text`: decodes and parses a file, and words its errors for the user.
//! - `dotted_keys`: sets keys such as `camera.fov` from text.
//! - `key_lines`: finds the line that a key is written on.

pub mod dotted_keys;
pub mod key_lines;
pub mod text;
