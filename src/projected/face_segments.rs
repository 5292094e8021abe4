//! The curves of one frame that are not edges of the mesh.
//!
//! A *face segment* is a straight line within one face, between *face points* or vertices. Face
//! points are numbered on from the mesh's vertices, and face segments from its edges, so visibility
//! treats both alike.

use crate::geom::Vec3;
use crate::mesh::{EdgeId, FaceId, VertexId};
use crate::scene::Anchor;

/// The points and straight segments that one frame's curves need in addition to the mesh's vertices
/// and edges.
#[derive(Default)]
pub struct FaceSegments {
    /// The curve points that are not mesh vertices. The `VertexId` of each is its index plus the
    /// mesh's vertex count.
    pub points: Vec<FacePoint>,
    /// The curve segments that are not mesh edges. The `EdgeId` of each is its index plus the
    /// mesh's edge count.
    pub segments: Vec<FaceSegment>,
    /// How many of the first `segments` depend on the pose alone, and so have the same ids in every
    /// view of that pose.
    pub view_independent_count: usize,
    /// Whether segments may lie off their faces, as those on a parametric or an implicit surface
    /// do.
    pub may_leave_faces: bool,
    /// For each segment of a shadow's outline, the points that cast its ends, sorted by the
    /// segment's id. Such a segment is anchored to those points, since it moves as they do.
    pub casting_points: Vec<(EdgeId, [Anchor; 2])>,
}

/// A point that lies on a curve but is not a vertex of the mesh, such as where a contour crosses an
/// edge.
#[derive(Clone, Copy)]
pub struct FacePoint {
    /// The position in world space.
    pub world: Vec3,
    /// How strongly a line shows at this point, from 0 (not at all) to 1 (fully).
    pub strength: f64,
    /// The mesh edge that the point lies on, if a curve along that edge should connect to the
    /// point.
    pub joined_edge: Option<EdgeId>,
    /// How far the point is moved toward the eye for occlusion tests, in world units. The depth
    /// bias of its instance applies instead if that is larger.
    pub depth_bias: f64,
}

/// A straight piece of a curve, for where the curve does not follow a whole mesh edge, as when it
/// crosses a face.
#[derive(Clone, Copy)]
pub struct FaceSegment {
    /// The mesh face that the segment lies in or near. For a segment on an implicit surface, it is
    /// a face of the placeholder mesh that stands for that surface.
    pub face: FaceId,
    /// The ids of the segment's ends, the lower first. Each is a mesh vertex or an added
    /// [`FacePoint`].
    pub ends: [VertexId; 2],
}

impl FacePoint {
    /// Returns a point at a world position, with a `strength` of 1 (unfaded), no `joined_edge` and
    /// no depth bias.
    pub fn at(world: Vec3) -> Self {
        Self { world, strength: 1.0, joined_edge: None, depth_bias: 0.0 }
    }
}
