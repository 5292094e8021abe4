//! The posed mesh in image space, which curve extraction adds to and visibility reads.
//!
//! - `mesh`: the projected mesh, which holds the three parts below.
//! - `vertices`: the projected vertices, and the edges and triangles between them.
//! - `face_segments`: the segments that curves run along where they do not follow mesh edges.
//! - `occluder_source`: the interface that gives the triangles which hide curves.

mod face_segments;
mod mesh;
mod occluder_source;
mod vertices;

pub use face_segments::FacePoint;
pub use mesh::ProjectedMesh;
pub use occluder_source::{OccluderSource, Query};
pub use vertices::{ProjectedEdge, ProjectedTriangle, ProjectedVertices};
