//! The curves of one frame: edges of the posed mesh, and face segments that run across its faces.
//!
//! The methods:
//!
//! - `mesh`: mesh contours and boundaries, and surface intersections.
//! - `interpolated`: interpolated contours, from vertex normals.
//! - `smooth`: the contours of parametric surfaces, with contour-consistent tessellation.
//! - `implicit`: the curves of implicit surfaces and volumes.
//! - `isolines`: suggestive contours, ridges, valleys, apparent ridges, isophotes and hatching.
//! - `shadows`: what casts a shadow on what, and the outlines of those shadows.
//! - `features`: creases, marks and material borders.
//!
//! What they share:
//!
//! - `source`: the interface of a method.
//! - `extractor`: chooses the methods that a shot asks for, and runs them on each frame.
//! - `surface`: the normals and curvature of a mesh taken as a smooth surface.
//! - `options`, `kind`: the settings, and the kinds of line.
//! - `curve`: the output, which visibility reads.

mod curve;
mod extractor;
mod features;
mod implicit;
mod interpolated;
mod isolines;
mod kind;
mod mesh;
mod options;
mod shadows;
mod smooth;
mod source;
mod surface;
#[cfg(test)]
mod tests;

pub use curve::{Curve, Curves, ImplicitSegment, OccludingEdge};
pub use extractor::{CurveExtractor, Scope};
pub use kind::Kind;
pub use mesh::WeldedSegments;
pub use options::{Contour, Hatching, Light, LightSource, Mounting, Options, Thresholds};
pub use shadows::{Casters, ShadowVolume};
pub use surface::{HatchLayout, SurfaceView, Surfaces};
