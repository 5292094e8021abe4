//! A mesh taken as a smooth surface, on which interpolated contours, lines of curvature and
//! hatching are found. Its geometry is kept in *surface space*, where the mesh is centred on the
//! origin and has a size of about 1.
//!
//! - `rest_shapes`: the distinct shapes to prepare, with their creases.
//! - `differential_geometry`: a shape's normals and curvature.
//! - `hatch_lines`: the lines that can hatch a shape.
//! - `surface_view`: one instance's surface in one frame, with the eye.
//! - `surfaces`: the prepared data of all instances, from which surface views are made.
//! - `zero_crossings`: turns the zeros of a function on the vertices into curves.

mod differential_geometry;
mod hatch_lines;
mod rest_shapes;
mod surface_view;
mod surfaces;
mod zero_crossings;

pub use hatch_lines::HatchLayout;
pub use rest_shapes::{RestShape, RestShapes};
pub use surface_view::SurfaceView;
pub use surfaces::Surfaces;
pub use zero_crossings::{Crossing, EdgeInterval, IsolineBuilder};
