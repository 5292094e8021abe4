//! What curve extraction gives to visibility: the curves to draw, and the edges that occlude.

use super::kind::Kind;
use crate::mesh::{EdgeId, FaceId};
use crate::projected::{ProjectedEdge, ProjectedMesh};

/// One straight piece of a line to draw, with its kind: a mesh edge, or a segment added across a
/// face.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Curve {
    /// The mesh edge that the curve runs along. An id past the mesh's edges names a segment added
    /// across a face.
    pub edge: EdgeId,
    pub kind: Kind,
    /// For a contour or a boundary, the number of faces to the right of the edge in the image minus
    /// the number to its left, going from its lower vertex id. It is 0 for other kinds.
    pub side_sum: i32,
    /// Whether this is an interpolated contour that its own surface hides: the mesh folds over in
    /// the image here, and the contour lies on the farther of the two overlapping sheets.
    pub behind_fold: bool,
}

/// A mesh edge, or a segment across a face, at which the number of surfaces that cover an image
/// point changes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OccludingEdge {
    /// The id of the mesh edge or of the segment across a face; `None` for a line along which the
    /// near plane cuts a face.
    pub edge: Option<EdgeId>,
    /// One of the faces that the edge lies on.
    pub face: FaceId,
    pub projected_edge: ProjectedEdge,
    /// The number of adjoining faces to the right of `projected_edge` in the image, going from its
    /// first end to its second, minus the number to its left.
    pub side_sum: i32,
    /// Whether the edge's faces hide what is behind them.
    pub opaque: bool,
}

/// The output of curve extraction for one frame.
#[derive(Debug, Default, PartialEq)]
pub struct Curves {
    /// The curves to draw, sorted by edge id, with at most one on each edge.
    pub drawn: Vec<Curve>,
    /// Every edge at which the number of surfaces covering the image changes, such as a contour or
    /// a boundary, whether or not it is drawn.
    pub occluders: Vec<OccludingEdge>,
    /// The straight pieces of the curves on implicit surfaces, sorted by edge id, whether or not
    /// they are drawn.
    pub implicit_segments: Vec<ImplicitSegment>,
}

/// One straight piece of a curve on an implicit surface.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ImplicitSegment {
    pub edge: EdgeId,
    pub kind: Kind,
    /// The implicit surfaces that the segment lies on, as indices into `Pose::implicits`. The two
    /// are equal unless the segment is where two implicit surfaces intersect.
    pub surfaces: [usize; 2],
}

impl Curve {
    /// Returns a curve along `edge` that has no effect on visibility (`side_sum` is 0). It is for
    /// kinds other than contours and boundaries.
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
