//! The triangles that take the place of some faces when contours are smooth. They lie off those, so they have a hierarchy of
//! their own.

use rustc_hash::FxHashSet;

use crate::geom::{Bvh, Vec3};
use crate::mesh::{FaceId, VertexId};

#[derive(Default)]
pub struct Shards {
    /// Whether each face has given way to them, as far as the last that has.
    replaced: Vec<bool>,
    /// Each with a face that it lies near.
    pub triangles: Vec<(FaceId, [VertexId; 3])>,
    /// The shards and faces that are not turned the way that the true surface is, by their corners as they
    /// have them, since two can lie back to back. Each covers
    /// minus one layer, as `interpolated` explains, so the outline still closes.
    inconsistent: FxHashSet<[VertexId; 3]>,
    pub bvh: Bvh,
}

impl Shards {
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

    #[inline]
    pub fn replaces(&self, face: FaceId) -> bool {
        self.replaced.get(face.index()) == Some(&true)
    }

    /// −1 for a triangle that is inconsistent, and otherwise 1.
    pub fn sign(&self, corners: [VertexId; 3]) -> i32 {
        if self.inconsistent.contains(&corners) { -1 } else { 1 }
    }

    /// How many triangles a scene of this many `faces` has with them, and how many of those are inconsistent.
    pub fn counts(&self, faces: usize) -> [usize; 2] {
        [
            faces + self.triangles.len() - self.replaced.iter().filter(|&&gone| gone).count(),
            self.inconsistent.len(),
        ]
    }
}
