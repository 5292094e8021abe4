//! Which way each face counts as turned when contours are interpolated: as its vertex normals say.
//!
//! A face that a contour crosses is broken into shards, each turned one way.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::curves::surface::Sheet;
use crate::mesh::{FaceId, VertexId};
use crate::projected::{Facet, OccluderSource, ProjectedVertices};
use crate::scene::Scene;

pub struct Facings<'a> {
    scene: &'a Scene,
    sheets: Rc<[Option<Sheet<'a>>]>,
    shards: Vec<Shard>,
    broken: FxHashMap<FaceId, Range<usize>>,
}

struct Shard {
    corners: [VertexId; 3],
    winding: i32,
}

impl<'a> Facings<'a> {
    /// Takes the sheet of each instance, which decides for its whole faces.
    pub fn new(scene: &'a Scene, sheets: Rc<[Option<Sheet<'a>>]>) -> Self {
        Self { scene, sheets, shards: Vec::new(), broken: FxHashMap::default() }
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
    fn shards(&self, face: FaceId) -> &[Shard] {
        self.broken.get(&face).map_or(&[], |shards| &self.shards[shards.clone()])
    }
}

impl OccluderSource for Facings<'_> {
    fn gather_in_faces(
        &self,
        vertices: &ProjectedVertices,
        faces: &[u32],
        facets: &mut Vec<Facet>,
    ) {
        for face in faces.iter().map(|&face| FaceId(face)) {
            match self.shards(face) {
                [] => facets.push(vertices.face(face)),
                shards => {
                    facets.extend(shards.iter().map(|shard| vertices.triangle(face, shard.corners)))
                }
            }
        }
    }

    fn has_negative_layers(&self) -> bool {
        true
    }

    fn winding(&self, &Facet { face, corners, .. }: &Facet, _geometric: i32) -> i32 {
        let whole = |sheet: &Sheet| {
            let face = face.index() - sheet.instance.faces.start;
            sheet.winding(face, sheet.facing(sheet.surface.faces[face][0]) > 0.0)
        };
        let shard = self.shards(face).iter().find(|shard| shard.corners == corners);
        // What has no sheet counts for nothing.
        shard.map_or_else(
            || self.sheets[self.scene.owner(face)].as_ref().map_or(0, whole),
            |shard| shard.winding,
        )
    }
}
