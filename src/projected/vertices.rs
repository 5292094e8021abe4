//! The vertices of one frame in image space, and the edges and triangles between them.

use crate::geom::Vec3;
use crate::mesh::{FaceId, Topology, VertexId};
use crate::scene::View;

/// Every coordinate of a vertex that the near plane cuts away has this value.
const CUT_AWAY: f64 = f64::INFINITY;

/// The image position and the nearness of each vertex of the mesh, and then of each knot.
pub struct ProjectedVertices<'a> {
    topology: &'a Topology,
    points: Vec<Vec3>,
    any_cut_away: bool,
}

/// A side of a face in image space: what is left of an edge, or where the near plane cuts the face.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ProjectedEdge {
    pub ends: [Vec3; 2],
    /// The vertices of its edge, the lower first; none where the near plane cuts a face.
    pub vertices: Option<[VertexId; 2]>,
}

/// A triangle in image space: a face of the mesh, or one that takes the place of part of a face.
#[derive(Debug, Clone, Copy)]
pub struct ProjectedTriangle {
    pub face: FaceId,
    pub corners: [VertexId; 3],
    points: [Vec3; 3],
}

impl ProjectedTriangle {
    /// Its corners in image space, unless the near plane cuts any away.
    #[inline]
    pub fn whole(&self) -> Option<&[Vec3; 3]> {
        let [a, b, c] = &self.points;
        (a.z + b.z + c.z != CUT_AWAY).then_some(&self.points)
    }
}

impl<'a> ProjectedVertices<'a> {
    pub(super) fn new(topology: &'a Topology) -> Self {
        Self { topology, points: Vec::new(), any_cut_away: false }
    }

    /// Projects more vertices, which are numbered after those that are here.
    #[inline]
    pub(super) fn extend(&mut self, view: &View, positions: &[Vec3]) {
        let Self { points, any_cut_away, .. } = self;
        points.extend(positions.iter().map(|position| {
            let camera = view.camera_point(position);
            *any_cut_away |= camera.z < view.near;
            if camera.z < view.near { Vec3::repeat(CUT_AWAY) } else { view.image_point(&camera) }
        }));
    }

    pub(super) fn count(&self) -> usize {
        self.points.len()
    }

    #[inline]
    pub(super) fn any_cut_away(&self) -> bool {
        self.any_cut_away
    }

    /// A vertex in image space, unless the near plane cuts it away.
    #[inline]
    pub(super) fn point(&self, vertex: VertexId) -> Option<Vec3> {
        Some(self.points[vertex.index()]).filter(|point| point.z != CUT_AWAY)
    }

    /// A whole face of the mesh, in image space.
    #[inline(always)]
    pub fn face(&self, face: FaceId) -> ProjectedTriangle {
        self.triangle(face, self.topology.corners(face))
    }

    /// The triangle between any three vertices, which belongs to `face`.
    #[inline(always)]
    pub fn triangle(&self, face: FaceId, corners @ [a, b, c]: [VertexId; 3]) -> ProjectedTriangle {
        let points = [self.points[a.index()], self.points[b.index()], self.points[c.index()]];
        ProjectedTriangle { face, corners, points }
    }
}
