//! Decides how much of each line is drawn, so that no line appears, vanishes or changes at once.
//!
//! `minor_lines` gives each short path an opacity, `strength` limits how fast a line's strength
//! changes, and `fade_state` combines both with the growth of lines from their tips. All three
//! depend on the geometry of the neighbouring frames, and not on the parameterization.

mod fade_state;
mod minor_lines;
mod strength;

pub use fade_state::{FadeState, fade_window};
