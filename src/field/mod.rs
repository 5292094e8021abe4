//! Surfaces that are where a function of space is zero, and their curves.
//!
//! A `formula` is kept as a `tape`, which gives exact derivatives and bounds by `interval` arithmetic. A volume is a
//! `grid`. At one time either is a `solid`, which `rays` pass through and whose `skin` is painted. The lines of a `locus` are
//! found on a formula by the `tracer`, and in a grid by `marching`.

mod formula;
mod grid;
mod interval;
mod locus;
mod marching;
mod rays;
mod skin;
mod solid;
mod tape;
#[cfg(test)]
mod tests;
mod tracer;

pub use formula::Formula;
pub use grid::VoxelGrid;
pub use locus::{Line, Locus};
pub use marching::Scan;
pub use skin::IsoMesh;
pub use solid::{ImplicitFunction, ImplicitSurface, Jet};
