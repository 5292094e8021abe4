//! Uses the coming frames to improve the parameterization of the present ones.
//!
//! `window` makes trial passes over the coming frames, and turns what goes wrong in them into
//! hints. `phase` chooses the phase of new strokes for it, and `relax` spreads the remaining jumps
//! over time. `loop_closure` makes the last frame of a cycle lead into the first.

mod loop_closure;
mod phase;
mod relax;
mod window;

pub use loop_closure::LoopCloser;
pub use window::{TrialPass, parameterize_window};
