//! TODO

pub mod fade_state;
pub mod minor_lines;
pub mod strength;
