//! Which way each face counts as turned when contours are interpolated: as its vertex normals say.
//!
//! A face that a contour crosses is broken into shards, each turned one way.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::sheet::Sheet;
use crate::mesh::{FaceId, VertexId};
use crate::scene::Scene;

#[derive(Default)]
pub struct Facings<'a> {
    sheets: Vec<Option<Sheet<'a>>>,
    shards: Vec<Shard>,
    broken: FxHashMap<FaceId, Range<usize>>,
}

pub struct Shard {
    pub corners: [VertexId; 3],
    winding: i32,
}

impl<'a> Facings<'a> {
    /// Takes the sheet of each instance, which decides for its whole faces.
    pub fn with(self, sheets: Vec<Option<Sheet<'a>>>) -> Self {
        Self { sheets, ..self }
    }

    /// Breaks a face into convex polygons, each with the way that it counts as winding.
    pub fn shatter(&mut self, face: FaceId, polygons: &[(Vec<VertexId>, i32)]) {
        let first = self.shards.len();
        for (corners, winding) in polygons {
            let triangles = corners.array_windows().skip(1).map(|&[b, c]| [corners[0], b, c]);
            self.shards.extend(triangles.map(|corners| Shard { corners, winding: *winding }));
        }
        self.broken.insert(face, first..self.shards.len());
    }

    /// None if the face is whole.
    #[inline]
    pub fn shards(&self, face: FaceId) -> &[Shard] {
        self.broken.get(&face).map_or(&[], |shards| &self.shards[shards.clone()])
    }

    /// That of a face, or of its shard with these corners.
    pub fn winding(&self, scene: &Scene, face: FaceId, corners: [VertexId; 3]) -> i32 {
        let whole = |sheet: &Sheet| {
            let face = face.index() - sheet.instance.faces.start;
            sheet.winding(face, sheet.facing(sheet.surface.faces[face][0]) > 0.0)
        };
        let shard = self.shards(face).iter().find(|shard| shard.corners == corners);
        // What has no sheet counts for nothing.
        shard.map_or_else(
            || self.sheets[scene.owner(face)].as_ref().map_or(0, whole),
            |shard| shard.winding,
        )
    }
}
