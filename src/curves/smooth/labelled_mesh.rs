//! One instance's triangles in one frame, while they are cut and sewn. Each is labelled with the way that the true surface
//! is turned there, so the contour is where labels change.

use rustc_hash::FxHashMap;

use crate::mesh::{FaceId, VertexId};
use crate::projected::ProjectedMesh;

/// A corner's number: that of a fan, or a later one for a knot. No two sides of a sharp edge share one.
pub type VertexIndex = u32;

#[derive(Clone, Copy)]
pub struct Triangle {
    /// Wound outward.
    pub pins: [VertexIndex; 3],
    /// The triangle beyond the side from each corner; none beyond a sharp edge.
    pub beside: [Option<u32>; 3],
    /// The scene's face that it is, or lies near.
    pub face: FaceId,
    pub is_front: bool,
    pub is_gone: bool,
}

pub struct LabelledMesh {
    pub vertices: Vec<VertexId>,
    /// The instance's faces come first.
    pub triangles: Vec<Triangle>,
}

/// The way that a triangle which is turned to the eye, or away, winds in the image.
#[inline]
pub fn winding(is_front: bool) -> i32 {
    if is_front { -1 } else { 1 }
}

impl Triangle {
    #[inline]
    pub fn side(&self, side: usize) -> [VertexIndex; 2] {
        [self.pins[side], self.pins[(side + 1) % 3]]
    }
}

impl LabelledMesh {
    pub fn pin(&mut self, vertex: VertexId) -> VertexIndex {
        self.vertices.push(vertex);
        self.vertices.len() as VertexIndex - 1
    }

    #[inline]
    pub fn corners(&self, pins: [VertexIndex; 3]) -> [VertexId; 3] {
        pins.map(|pin| self.vertices[pin as usize])
    }

    /// Whether a triangle would be seen from the side that a label says.
    #[inline]
    pub fn agrees(
        &self,
        projected: &ProjectedMesh,
        pins: [VertexIndex; 3],
        is_front: bool,
    ) -> bool {
        projected.turn(self.corners(pins)) == winding(is_front)
    }

    #[inline]
    pub fn is_wrong(&self, projected: &ProjectedMesh, triangle: u32) -> bool {
        let Triangle { pins, is_front, is_gone, .. } = self.triangles[triangle as usize];
        !is_gone && !self.agrees(projected, pins, is_front)
    }

    /// Puts some `new` triangles, each with its label and its face, in place of `old` ones that have the same border.
    pub fn replace(
        &mut self,
        old: &[u32],
        new: impl IntoIterator<Item = ([VertexIndex; 3], bool, FaceId)>,
    ) {
        old.iter().for_each(|&own| self.triangles[own as usize].is_gone = true);
        // The sides that have yet to find what is beyond them.
        let mut loose = FxHashMap::default();
        for triangle in old.iter().map(|&own| self.triangles[own as usize]) {
            for (side, other) in (0..3).filter_map(|side| Some((side, triangle.beside[side]?))) {
                let ([from, to], beyond) = (triangle.side(side), &self.triangles[other as usize]);
                let back = (0..3).find(|&back| !beyond.is_gone && beyond.side(back) == [to, from]);
                loose.extend(back.map(|back| ([to, from], (other, back))));
            }
        }
        for (pins, is_front, face) in new {
            let (number, mut triangle) = (
                self.triangles.len() as u32,
                Triangle { pins, beside: [None; 3], face, is_front, is_gone: false },
            );
            for side in 0..3 {
                let [from, to] = triangle.side(side);
                if let Some((other, back)) = loose.remove(&[to, from]) {
                    (triangle.beside[side], self.triangles[other as usize].beside[back]) =
                        (Some(other), Some(number));
                } else {
                    loose.insert([from, to], (number, side));
                }
            }
            self.triangles.push(triangle);
        }
    }
}
