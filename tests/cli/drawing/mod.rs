//! Tests of which lines are found and visible, and how steady they are.

mod coherence;
mod draft_mode;
mod line_kinds;
mod surfaces;
pub mod volumes;
