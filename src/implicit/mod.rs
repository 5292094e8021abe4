//! Implicit surfaces, which are the zero sets of functions of space, and the curves on them.
//!
//! The function is either a `formula` or a volume in a `voxel_grid`. `surface` evaluates both kinds
//! at one time, up to the second derivatives in a `jet`. `ray_cast` intersects rays with a surface,
//! and `surface_nets` triangulates it for painting.
//!
//! A `locus` defines a family of curves on a surface, such as its contours. `curve_search` finds
//! them, by `contour_tracing` on a formula and by `marching_lines` in a volume. `corrector` moves
//! points onto them.

mod contour_tracing;
mod corrector;
mod curve_search;
mod formula;
mod grid_index;
mod jet;
mod locus;
mod marching_lines;
mod ray_cast;
mod surface;
mod surface_nets;
#[cfg(test)]
mod tests;
mod voxel_grid;

pub use formula::parse::Formula;
pub use locus::{Locus, Polyline};
pub use marching_lines::Scan;
pub use surface::{ImplicitFunction, ImplicitSurface};
pub use surface_nets::IsoMesh;
pub use voxel_grid::VoxelGrid;
