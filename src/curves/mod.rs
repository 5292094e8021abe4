//! The curves of one frame: edges of the posed mesh, and chords that run across its faces.
//!
//! Each method is a `source` of curves, and the `extractor` runs those that a shot asks for. `mesh` has the mesh's own contours
//! and its intersections, and `features` its creases and material borders. `interpolated` and `smooth` are the other two ways to
//! find contours. `isolines` are the lines of curvature and light on a smooth `surface`. `implicit` has the curves of formulas
//! and volumes.

mod curve;
mod extractor;
mod features;
mod implicit;
mod interpolated;
mod isolines;
mod kind;
mod mesh;
mod options;
mod smooth;
mod source;
mod surface;
#[cfg(test)]
mod tests;

pub use curve::{Curve, Curves, ImplicitSegment, OccludingEdge};
pub use extractor::{CurveExtractor, Scope};
pub use kind::Kind;
pub use options::{Contour, Hatching, Light, Mounting, Options, Thresholds};
pub use surface::{SurfaceView, Surfaces};
