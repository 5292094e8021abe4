//! Surfaces that are where a function of space is zero, and their curves.
//!
//! A `formula` is kept as a `tape`, which gives exact derivatives and bounds by `interval` arithmetic. A volume is a
//! `grid`. At one time either is a `solid`, which `rays` pass through and whose `skin` is painted. The lines of a `locus` are
//! found on a formula by the `tracer`, and in a grid by `marching`.

mod contour_tracing;
mod formula;
mod locus;
mod marching_lines;
mod ray_cast;
mod surface;
mod surface_nets;
#[cfg(test)]
mod tests;
mod voxel_grid;

pub use formula::parse::Formula;
pub use locus::{Line, Locus};
pub use marching_lines::Scan;
pub use surface::{ImplicitFunction, ImplicitSurface, Jet};
pub use surface_nets::IsoMesh;
pub use voxel_grid::VoxelGrid;
