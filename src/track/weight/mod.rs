//! Makes the weight of every line continuous in time, so that none appears, vanishes or changes at
//! once.
//!
//! The earlier stages only say what they would like: a line's strength, whether it is too short,
//! and, in `thinning`, whether it is crowded out. That is each point's *target*. `filter` follows
//! the target at a bounded rate, along the points' counterparts in the adjacent frames. `bounds`
//! gives the limits that one frame sets on the next, in either direction of time, and
//! `along_path` keeps them continuous along each line. None of this
//! depends on the parameterization or on the style.

mod along_path;
mod bounds;
mod filter;
mod thinning;

pub use bounds::PointWeight;
pub use filter::{Weights, filter_window};
pub use thinning::Thinning;
