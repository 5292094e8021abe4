//! The vertices of one frame in image space, and the edges and triangles between them.

use crate::geom::Vec3;
use crate::mesh::{FaceId, Topology, VertexId};
use crate::scene::View;

/// The value of every coordinate of a vertex that the near plane clips away.
const CLIPPED: f64 = f64::INFINITY;

/// The image position and nearness (which rises toward the eye) of each vertex of the mesh,
/// followed by those of the points that curves add.
pub struct ProjectedVertices<'a> {
    topology: &'a Topology,
    /// The image x, y and nearness (which rises toward the eye) of each vertex, indexed by
    /// `VertexId`; [`CLIPPED`] if the near plane clips it away.
    points: Vec<Vec3>,
    any_clipped: bool,
}

/// A side of a triangle in image space: the part of an edge that the near plane leaves, or the line
/// along which the near plane cuts the triangle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ProjectedEdge {
    /// The image x, y and nearness of the two ends. Nearness is 1/depth in perspective, and
    /// otherwise −depth.
    pub ends: [Vec3; 2],
    /// The vertices at the ends of the unclipped edge, the lower id first; `None` for a cut made by
    /// the near plane.
    pub vertices: Option<[VertexId; 2]>,
}

/// A triangle in image space: a face of the mesh, or a sub-triangle that replaces part of a face.
#[derive(Debug, Clone, Copy)]
pub struct ProjectedTriangle {
    /// The mesh face that the triangle is, or replaces part of.
    pub face: FaceId,
    pub corners: [VertexId; 3],
    /// The image x, y and nearness (which rises toward the eye) of each corner; [`CLIPPED`] if the
    /// near plane clips it away.
    points: [Vec3; 3],
}

impl ProjectedTriangle {
    /// Returns the image x, y and nearness (which rises toward the eye) of the corners, or `None`
    /// if the near plane clips any away.
    #[inline]
    pub fn whole(&self) -> Option<&[Vec3; 3]> {
        let [a, b, c] = &self.points;
        (a.z + b.z + c.z != CLIPPED).then_some(&self.points)
    }
}

impl<'a> ProjectedVertices<'a> {
    pub(super) fn new(topology: &'a Topology) -> Self {
        Self {
            topology,
            points: Vec::with_capacity(2 * topology.vertex_count()),
            any_clipped: false,
        }
    }

    /// Projects world positions, and appends them as the next vertices.
    #[inline]
    pub(super) fn extend(&mut self, view: &View, positions: &[Vec3]) {
        let Self { points, any_clipped, .. } = self;
        points.extend(positions.iter().map(|position| {
            let camera = view.camera_point(position);
            *any_clipped |= camera.z < view.near;
            if camera.z < view.near { Vec3::repeat(CLIPPED) } else { view.image_point(&camera) }
        }));
    }

    /// Appends `count` vertices that all lie at one point, so that their faces cover nothing.
    pub(super) fn skip(&mut self, count: usize) {
        self.points.resize(self.points.len() + count, Vec3::zeros());
    }

    /// Returns the number of projected vertices, including the points that curves have added.
    pub(super) fn count(&self) -> usize {
        self.points.len()
    }

    /// Returns whether the near plane clips any vertex away.
    #[inline]
    pub(super) fn any_clipped(&self) -> bool {
        self.any_clipped
    }

    /// Returns the image x, y and nearness (which rises toward the eye) of a vertex, or `None` if
    /// the near plane clips it away.
    #[inline]
    pub(super) fn point(&self, vertex: VertexId) -> Option<Vec3> {
        Some(self.points[vertex.index()]).filter(|point| point.z != CLIPPED)
    }

    /// Returns a whole face of the mesh in image space.
    #[inline(always)]
    pub fn face(&self, face: FaceId) -> ProjectedTriangle {
        self.triangle(face, self.topology.corners(face))
    }

    /// Returns the image-space triangle between any three mesh vertices or added curve points,
    /// recorded as a part of `face`.
    #[inline(always)]
    pub fn triangle(&self, face: FaceId, corners @ [a, b, c]: [VertexId; 3]) -> ProjectedTriangle {
        let points = [self.points[a.index()], self.points[b.index()], self.points[c.index()]];
        ProjectedTriangle { face, corners, points }
    }
}
