//! The curves of one frame that are not edges of the mesh.
//!
//! A *chord* is a straight line within one face, between *knots* or vertices. Knots are numbered on from the
//! mesh's vertices, and chords from its edges, so visibility treats both alike.

use crate::geom::Vec3;
use crate::mesh::{EdgeId, FaceId, VertexId};

#[derive(Default)]
pub struct FaceSegments {
    pub points: Vec<FacePoint>,
    pub segments: Vec<FaceSegment>,
    /// How many of the chords depend on the pose alone. They come first.
    pub lasting: usize,
    /// Whether some chords lie off their faces, as those on a smooth or an implicit surface do.
    pub may_leave_faces: bool,
}

#[derive(Clone, Copy)]
pub struct FacePoint {
    pub world: Vec3,
    /// From 0 to 1.
    pub strength: f64,
    /// An edge that it lies on, and whose own line it is to join.
    pub joins: Option<EdgeId>,
    /// How far it is lifted toward the eye, if its own mesh asks for less.
    pub depth_bias: f64,
}

#[derive(Clone, Copy)]
pub struct FaceSegment {
    pub face: FaceId,
    /// The lower comes first.
    pub ends: [VertexId; 2],
}

impl FacePoint {
    pub fn at(world: Vec3) -> Self {
        Self { world, strength: 1.0, joins: None, depth_bias: 0.0 }
    }
}
