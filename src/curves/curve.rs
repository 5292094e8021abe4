//! What curve extraction gives to visibility: the curves to draw, and the edges that occlude.

use super::kind::Kind;
use crate::mesh::{EdgeId, FaceId};
use crate::projected::{ProjectedEdge, ProjectedMesh};

/// An edge or a chord to draw.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Curve {
    pub edge: EdgeId,
    pub kind: Kind,
    /// Its [`OccludingEdge::side_sum`] if all its faces lie on one side; otherwise 0.
    pub side_sum: i32,
    /// Whether it is an interpolated contour that lies on the farther side of the mesh's own fold.
    pub behind_fold: bool,
}

/// An edge or a chord across which the number of layers of surface changes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OccludingEdge {
    /// None where the near plane cuts a face.
    pub edge: Option<EdgeId>,
    /// One of its faces.
    pub face: FaceId,
    pub projected_edge: ProjectedEdge,
    /// The faces on the rim's positive side, less those on the other.
    pub side_sum: i32,
    /// Whether they hide what is behind them.
    pub opaque: bool,
}

#[derive(Debug, Default, PartialEq)]
pub struct Curves {
    /// In the order of their edges.
    pub drawn: Vec<Curve>,
    /// All of them, whichever kinds are drawn.
    pub occluders: Vec<OccludingEdge>,
    /// The chords that lie on solids, in order, whichever kinds are drawn.
    pub implicit_segments: Vec<ImplicitSegment>,
}

/// A chord that lies on a solid.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ImplicitSegment {
    pub edge: EdgeId,
    pub kind: Kind,
    /// Places among the pose's solids: the same one twice, unless it is where two meet.
    pub solids: [usize; 2],
}

impl Curve {
    /// One that does not occlude.
    pub(super) fn new(edge: EdgeId, kind: Kind) -> Self {
        Self { edge, kind, side_sum: 0, behind_fold: false }
    }
}

impl OccludingEdge {
    #[inline]
    pub(super) fn new(
        projected: &ProjectedMesh,
        edge: Option<EdgeId>,
        face: FaceId,
        projected_edge: ProjectedEdge,
        side_sum: i32,
    ) -> Self {
        Self { edge, face, projected_edge, side_sum, opaque: projected.scene.is_opaque(face) }
    }
}
