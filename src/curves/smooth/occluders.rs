//! The occluders of smooth contours: the sub-triangles that replace some of the mesh's faces. They
//! lie off those faces, so they have their own bounding volume hierarchy.

use rustc_hash::FxHashSet;

use crate::geom::{Bvh, BvhScratch, Vec3};
use crate::mesh::{FaceId, VertexId};
use crate::projected::{OccluderSource, ProjectedTriangle, ProjectedVertices, Query};

/// The triangles that occlude in one frame with smooth contours. They are the mesh's faces, with
/// those near a contour replaced by sub-triangles whose edges follow it.
#[derive(Default)]
pub struct SmoothOccluders {
    /// Whether each face is replaced by sub-triangles, indexed by `FaceId`. Faces past the end of
    /// the list are not replaced.
    replaced: Vec<bool>,
    sub_triangles: Vec<SubTriangle>,
    /// The triangles that are front-facing where the parametric surface is back-facing, or the
    /// reverse. Such a triangle folds the mesh over in the image, so it counts as −1 in the number
    /// of surfaces that hide a point. That cancels the extra layers and keeps outlines closed.
    /// Corners are in winding order, which tells two back-to-back triangles apart.
    inconsistent: FxHashSet<[VertexId; 3]>,
    /// The bounding volume hierarchy of `sub_triangles`.
    bvh: Bvh,
}

/// A triangle of the tessellation that is not a face of the mesh.
struct SubTriangle {
    /// A face of the mesh that the triangle lies near.
    face: FaceId,
    corners: [VertexId; 3],
}

impl SmoothOccluders {
    /// Adds a triangle that lies near `face`, and is wound as that face is.
    pub fn add_sub_triangle(&mut self, face: FaceId, corners: [VertexId; 3]) {
        self.sub_triangles.push(SubTriangle { face, corners });
    }

    /// Marks a face of the mesh as replaced, so that it does not occlude.
    pub fn remove_face(&mut self, face: FaceId) {
        self.replaced.resize(self.replaced.len().max(face.index() + 1), false);
        self.replaced[face.index()] = true;
    }

    /// Records that the triangle with these corners is turned the opposite way to the parametric
    /// surface.
    pub fn note_inconsistent(&mut self, corners: [VertexId; 3]) {
        self.inconsistent.insert(corners);
    }

    /// Builds the bounding volume hierarchy. Call it after the last sub-triangle is added.
    pub fn build_bvh(&mut self, position: impl Fn(VertexId) -> Vec3) {
        let points: Vec<_> = self
            .sub_triangles
            .iter()
            .flat_map(|triangle| triangle.corners.map(&position))
            .collect();
        self.bvh.fit(&points, Vec::from_iter(0..points.len() as u32).as_chunks().0);
    }

    /// Returns the number of triangles in the tessellation, given the number of faces in the scene.
    pub fn triangle_count(&self, face_count: usize) -> usize {
        face_count + self.sub_triangles.len()
            - self.replaced.iter().filter(|&&is_replaced| is_replaced).count()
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
        let triangle =
            |&SubTriangle { face, corners }: &SubTriangle| vertices.triangle(face, corners);
        let found = match query {
            Query::Everywhere => return triangles.extend(self.sub_triangles.iter().map(triangle)),
            Query::Line { point, direction } => self.bvh.near_line(&point, &direction, search),
            Query::Segment { ends, radius } => self.bvh.near_segment(ends, radius, search),
        };
        triangles.extend(found.iter().map(|&index| triangle(&self.sub_triangles[index as usize])));
    }

    fn winding(&self, triangle: &ProjectedTriangle, geometric: i32) -> i32 {
        if self.inconsistent.contains(&triangle.corners) { -geometric } else { geometric }
    }

    fn has_negative_layers(&self) -> bool {
        true
    }
}
