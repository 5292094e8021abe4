//! A mesh taken as a smooth surface, on which interpolated contours, lines of curvature and hatching are found.
//!
//! `rest_shapes` lists the shapes to prepare. Each gets its `differential_geometry` and, if it is hatched, its `hatch_lines`.
//! A `surface_view` adds one frame's pose and eye, and `zero_crossings` turns a function of the vertices into curves.

mod differential_geometry;
mod hatch_lines;
mod rest_shapes;
mod surface_view;
mod surfaces;
mod zero_crossings;

pub use rest_shapes::{RestShape, RestShapes};
pub use surface_view::SurfaceView;
pub use surfaces::Surfaces;
pub use zero_crossings::{Crossing, EdgeInterval, IsolineBuilder};
