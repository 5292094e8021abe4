//! One instance's triangles in one frame, while they are cut and retriangulated. Each is labelled
//! with the way that the parametric surface is turned there, so the contour is where labels change.

use rustc_hash::FxHashMap;

use crate::mesh::{FaceId, VertexId};
use crate::projected::ProjectedMesh;

/// An index into [`LabelledMesh::vertices`]. The mesh's own vertices come first, numbered by `Fan`,
/// and then the added contour points. Triangles on opposite sides of a crease never share the index
/// of a contour point.
pub type VertexIndex = u32;

/// A triangle that is to be inserted into a [`LabelledMesh`].
pub struct NewTriangle {
    /// The corners, counter-clockwise as seen from outside the surface.
    pub corners: [VertexIndex; 3],
    /// The label: whether the parametric surface is turned toward the eye here.
    pub is_front: bool,
}

/// A triangle of a [`LabelledMesh`], with its neighbours and whether the smooth surface is
/// front-facing there.
#[derive(Clone, Copy)]
pub struct Triangle {
    /// The corners, counter-clockwise as seen from outside the surface.
    pub corners: [VertexIndex; 3],
    /// The index of the triangle across the side that starts at each corner; `None` at a crease or
    /// a boundary.
    pub neighbours: [Option<u32>; 3],
    /// The face of the original mesh that this triangle corresponds to. For a triangle made by
    /// retriangulation, it is a nearby face.
    pub face: FaceId,
    /// The label: whether the parametric surface is turned toward the eye here.
    pub is_front: bool,
    /// Whether other triangles have replaced this triangle.
    pub is_removed: bool,
}

/// A triangulation of one instance, in which each triangle is labelled front-facing or back-facing.
/// Replaced triangles stay in the list, so indices remain valid, and the neighbour links between
/// the remaining triangles are mutual.
pub struct LabelledMesh {
    /// For each [`VertexIndex`], the id in the frame's `ProjectedMesh` of that mesh vertex or added
    /// contour point.
    pub vertices: Vec<VertexId>,
    /// The instance's faces in order, followed by the triangles added since.
    pub triangles: Vec<Triangle>,
}

/// Returns the orientation in the image of a triangle that is counter-clockwise from outside: −1
/// (counter-clockwise) if it is front-facing, and otherwise 1 (clockwise).
#[inline]
pub fn winding(is_front: bool) -> i32 {
    if is_front { -1 } else { 1 }
}

impl Triangle {
    /// Returns the ends of the side that starts at corner `side`.
    #[inline]
    pub fn side(&self, side: usize) -> [VertexIndex; 2] {
        [self.corners[side], self.corners[(side + 1) % 3]]
    }
}

impl LabelledMesh {
    /// Appends a contour point, given by its id in the `ProjectedMesh`, and returns its index in
    /// this mesh.
    pub fn add_vertex(&mut self, vertex: VertexId) -> VertexIndex {
        self.vertices.push(vertex);
        self.vertices.len() as VertexIndex - 1
    }

    /// Converts a triangle's corners from indices in this mesh to ids in the frame's
    /// `ProjectedMesh`.
    #[inline]
    pub fn vertex_ids(&self, corners: [VertexIndex; 3]) -> [VertexId; 3] {
        corners.map(|index| self.vertices[index as usize])
    }

    /// Returns whether the flat triangle with these corners faces the way that `is_front` says:
    /// toward the eye if it is true, and away if it is false.
    #[inline]
    pub fn matches_label(
        &self,
        projected: &ProjectedMesh,
        corners: [VertexIndex; 3],
        is_front: bool,
    ) -> bool {
        projected.winding_of_corners(self.vertex_ids(corners)) == winding(is_front)
    }

    /// Returns whether a triangle is still in the mesh, and faces the opposite way (toward or away
    /// from the eye) to the smooth surface that it approximates.
    #[inline]
    pub fn is_inconsistent(&self, projected: &ProjectedMesh, triangle: u32) -> bool {
        let Triangle { corners, is_front, is_removed, .. } = self.triangles[triangle as usize];
        !is_removed && !self.matches_label(projected, corners, is_front)
    }

    /// Replaces the `old` triangles by `new` triangles with the same border, and links their
    /// neighbours. Each new triangle comes with a face that it lies near.
    pub fn replace(&mut self, old: &[u32], new: impl IntoIterator<Item = (NewTriangle, FaceId)>) {
        old.iter().for_each(|&index| self.triangles[index as usize].is_removed = true);
        // The directed sides that have no neighbour yet, each with its triangle and side number.
        let mut unmatched = FxHashMap::default();
        for triangle in old.iter().map(|&index| self.triangles[index as usize]) {
            for (side, other) in (0..3).filter_map(|side| Some((side, triangle.neighbours[side]?)))
            {
                let ([from, to], neighbour) =
                    (triangle.side(side), &self.triangles[other as usize]);
                let back = (0..3)
                    .find(|&back| !neighbour.is_removed && neighbour.side(back) == [to, from]);
                unmatched.extend(back.map(|back| ([to, from], (other, back))));
            }
        }
        for (NewTriangle { corners, is_front }, face) in new {
            let (index, mut triangle) = (
                self.triangles.len() as u32,
                Triangle { corners, neighbours: [None; 3], face, is_front, is_removed: false },
            );
            for side in 0..3 {
                let [from, to] = triangle.side(side);
                if let Some((other, back)) = unmatched.remove(&[to, from]) {
                    (triangle.neighbours[side], self.triangles[other as usize].neighbours[back]) =
                        (Some(other), Some(index));
                } else {
                    unmatched.insert([from, to], (index, side));
                }
            }
            self.triangles.push(triangle);
        }
    }
}
