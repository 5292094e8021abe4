//! The ray test: counts the faces on the line of sight through one point of a curve.
//!
//! The hierarchy only proposes triangles. The predicates of `occlusion` decide each of them in
//! image space, so that the count agrees with the events along the curves.

use super::event_graph::CurveVertex;
use crate::geom::{Bvh, BvhScratch};
use crate::projected::{ProjectedMesh, ProjectedTriangle, Query};
use crate::visibility::occlusion::FaceCounts;

/// Casts rays against the occluding triangles of one frame, and reuses its buffers between rays.
pub struct RayTest<'a> {
    projected: &'a ProjectedMesh<'a>,
    bvh: &'a Bvh,
    scratch: BvhScratch,
    /// The triangles that the current ray may hit.
    triangles: Vec<ProjectedTriangle>,
}

impl<'a> RayTest<'a> {
    /// Prepares to cast rays. `bvh` must be fitted to the pose of `projected`.
    pub fn new(projected: &'a ProjectedMesh<'a>, bvh: &'a Bvh) -> Self {
        Self { projected, bvh, scratch: BvhScratch::default(), triangles: Vec::new() }
    }

    /// Casts a ray through `vertex`, and returns two counts: the opaque faces in front of it, and
    /// the faces anywhere on its line of sight.
    pub fn cast(&mut self, vertex: &CurveVertex) -> FaceCounts {
        let Self { projected, bvh, scratch, triangles } = self;
        let (point, direction) = (vertex.world, projected.view.toward_eye(&vertex.world));
        projected.gather_in_faces(bvh.near_line(&point, &direction, scratch), triangles);
        projected.gather_off_faces(Query::Line { point, direction }, scratch, triangles);
        let counts = triangles.iter().map(|triangle| {
            let counts = vertex.biased.face_counts(projected, triangle);
            vertex.occluder_range.restrict(projected.scene, triangle.face, counts)
        });
        counts.fold(FaceCounts::default(), |sum, counts| sum + counts)
    }
}
