//! Uses the coming frames to improve the parameterization of the present ones.
//!
//! `window` makes trial passes over the coming frames, and turns what goes wrong in them into
//! hints. `phase` chooses the phase of new strokes for it, and `relax` spreads the remaining jumps
//! over time.

mod phase;
mod relax;
mod window;

pub use window::{TrialPass, parameterize_window};
