//! Which way each face counts as turned when contours are interpolated: as its vertex normals say.
//!
//! A face that a contour crosses is broken into shards, each turned one way.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::curves::surface::SurfaceView;
use crate::mesh::{FaceId, VertexId};
use crate::projected::{OccluderSource, ProjectedTriangle, ProjectedVertices};
use crate::scene::Scene;

pub struct InterpolatedOccluders<'a> {
    scene: &'a Scene,
    surface_views: Rc<[Option<SurfaceView<'a>>]>,
    sub_triangles: Vec<SubTriangle>,
    broken: FxHashMap<FaceId, Range<usize>>,
}

struct SubTriangle {
    corners: [VertexId; 3],
    winding: i32,
}

impl<'a> InterpolatedOccluders<'a> {
    /// Takes the sheet of each instance, which decides for its whole faces.
    pub fn new(scene: &'a Scene, surface_views: Rc<[Option<SurfaceView<'a>>]>) -> Self {
        Self { scene, surface_views, sub_triangles: Vec::new(), broken: FxHashMap::default() }
    }

    /// Breaks a face into convex polygons, each with the way that it counts as winding.
    pub fn split_face(&mut self, face: FaceId, polygons: &[(Vec<VertexId>, i32)]) {
        let first = self.sub_triangles.len();
        for (corners, winding) in polygons {
            let triangles = corners.array_windows().skip(1).map(|&[b, c]| [corners[0], b, c]);
            self.sub_triangles
                .extend(triangles.map(|corners| SubTriangle { corners, winding: *winding }));
        }
        self.broken.insert(face, first..self.sub_triangles.len());
    }

    /// None if the face is whole.
    #[inline]
    fn sub_triangles(&self, face: FaceId) -> &[SubTriangle] {
        self.broken
            .get(&face)
            .map_or(&[], |sub_triangles| &self.sub_triangles[sub_triangles.clone()])
    }
}

impl OccluderSource for InterpolatedOccluders<'_> {
    fn gather_in_faces(
        &self,
        vertices: &ProjectedVertices,
        faces: &[u32],
        triangles: &mut Vec<ProjectedTriangle>,
    ) {
        for face in faces.iter().map(|&face| FaceId(face)) {
            match self.sub_triangles(face) {
                [] => triangles.push(vertices.face(face)),
                sub_triangles => triangles.extend(
                    sub_triangles
                        .iter()
                        .map(|sub_triangle| vertices.triangle(face, sub_triangle.corners)),
                ),
            }
        }
    }

    fn has_negative_layers(&self) -> bool {
        true
    }

    fn winding(
        &self,
        &ProjectedTriangle { face, corners, .. }: &ProjectedTriangle,
        _geometric: i32,
    ) -> i32 {
        let whole = |surface_view: &SurfaceView| {
            let face = face.index() - surface_view.instance.faces.start;
            surface_view
                .winding(face, surface_view.facing(surface_view.surface.faces[face][0]) > 0.0)
        };
        let sub_triangle =
            self.sub_triangles(face).iter().find(|sub_triangle| sub_triangle.corners == corners);
        // What has no sheet counts for nothing.
        sub_triangle.map_or_else(
            || self.surface_views[self.scene.instance_of_face(face)].as_ref().map_or(0, whole),
            |sub_triangle| sub_triangle.winding,
        )
    }
}
