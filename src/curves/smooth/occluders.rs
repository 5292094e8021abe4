//! The triangles that take the place of some faces when contours are smooth. They lie off those, so they have a hierarchy of
//! their own.

use rustc_hash::FxHashSet;

use crate::geom::{Bvh, BvhScratch, Vec3};
use crate::mesh::{FaceId, VertexId};
use crate::projected::{OccluderSource, ProjectedTriangle, ProjectedVertices, Query};

#[derive(Default)]
pub struct SmoothOccluders {
    /// Whether each face has given way to them, as far as the last that has.
    replaced: Vec<bool>,
    /// Each with a face that it lies near.
    pub triangles: Vec<(FaceId, [VertexId; 3])>,
    /// The shards and faces that are not turned the way that the true surface is, by their corners as they
    /// have them, since two can lie back to back. Each covers
    /// minus one layer, as `interpolated` explains, so the outline still closes.
    inconsistent: FxHashSet<[VertexId; 3]>,
    bvh: Bvh,
}

impl SmoothOccluders {
    pub fn remove(&mut self, face: FaceId) {
        self.replaced.resize(self.replaced.len().max(face.index() + 1), false);
        self.replaced[face.index()] = true;
    }

    pub fn note_inconsistent(&mut self, corners: [VertexId; 3]) {
        self.inconsistent.insert(corners);
    }

    /// Builds the hierarchy, once all are there.
    pub fn close(&mut self, position: impl Fn(VertexId) -> Vec3) {
        let points: Vec<_> =
            self.triangles.iter().flat_map(|(_, corners)| corners.map(&position)).collect();
        self.bvh.fit(&points, Vec::from_iter(0..points.len() as u32).as_chunks().0);
    }

    /// How many triangles a scene of this many `faces` has with these in it.
    pub fn triangle_count(&self, faces: usize) -> usize {
        faces + self.triangles.len() - self.replaced.iter().filter(|&&gone| gone).count()
    }

    pub fn inconsistent_count(&self) -> usize {
        self.inconsistent.len()
    }
}

impl OccluderSource for SmoothOccluders {
    fn gather_in_faces(
        &self,
        vertices: &ProjectedVertices,
        faces: &[u32],
        triangles: &mut Vec<ProjectedTriangle>,
    ) {
        let kept = faces.iter().filter(|&&face| self.replaced.get(face as usize) != Some(&true));
        triangles.extend(kept.map(|&face| vertices.face(FaceId(face))));
    }

    fn gather_off_faces(
        &self,
        vertices: &ProjectedVertices,
        query: Query,
        search: &mut BvhScratch,
        triangles: &mut Vec<ProjectedTriangle>,
    ) {
        let triangle = |&(face, corners): &(FaceId, _)| vertices.triangle(face, corners);
        let found = match query {
            Query::Everywhere => return triangles.extend(self.triangles.iter().map(triangle)),
            Query::Line { point, direction } => self.bvh.near_line(&point, &direction, search),
            Query::Segment { ends, radius } => self.bvh.near_segment(ends, radius, search),
        };
        triangles.extend(found.iter().map(|&index| triangle(&self.triangles[index as usize])));
    }

    fn winding(&self, triangle: &ProjectedTriangle, geometric: i32) -> i32 {
        if self.inconsistent.contains(&triangle.corners) { -geometric } else { geometric }
    }

    fn has_negative_layers(&self) -> bool {
        true
    }
}
