//! The posed mesh in image space, which curve extraction adds to and visibility reads.
//!
//! `mesh` is the whole of it. It has the projected `vertices`, the `face_segments` that curves run along where they do not
//! follow edges, and an `occluder_source`, which gives the triangles that hide curves.

mod face_segments;
mod mesh;
mod occluder_source;
mod vertices;

pub use face_segments::FacePoint;
pub use mesh::ProjectedMesh;
pub use occluder_source::{OccluderSource, Query};
pub use vertices::{ProjectedEdge, ProjectedTriangle, ProjectedVertices};
