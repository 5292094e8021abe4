//! Density control, which thins out lines where they crowd.
//!
//! - `a_priori`: the density of all lines, which tells where they crowd.
//! - `causal`: the density of the lines that are already drawn beside a segment.
//! - `control`: which lines are left out, and how much the rest are narrowed.

mod a_priori;
mod causal;
mod control;

pub use a_priori::DensityGrid;
pub use control::{Crowding, Density, MIN_KEPT_FRACTION, relevance};
