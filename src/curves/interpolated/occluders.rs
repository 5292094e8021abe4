//! The occluders of interpolated contours: each face counts as turned the way that its vertex
//! normals say.
//!
//! A face that a contour crosses is split into sub-triangles, each of which is turned one way.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::curves::surface::SurfaceView;
use crate::mesh::{FaceId, VertexId};
use crate::projected::{OccluderSource, ProjectedTriangle, ProjectedVertices};
use crate::scene::Scene;

/// The occluding faces of one frame, split along interpolated contours. Each part counts as
/// front-facing or back-facing by its interpolated normals, so facing changes only at those
/// contours and at creases.
pub struct InterpolatedOccluders<'a> {
    scene: &'a Scene,
    /// Each instance's normals and eye position, which decide whether its unsplit faces count as
    /// front-facing; `None` for an instance that has no surface in this frame.
    surface_views: Rc<[Option<SurfaceView<'a>>]>,
    sub_triangles: Vec<SubTriangle>,
    /// For each face that is split, the range of its triangles in `sub_triangles`.
    split_faces: FxHashMap<FaceId, Range<usize>>,
}

/// One triangle of a face that a contour splits. `winding` is the orientation in the image that it
/// counts as having for visibility: 1 for clockwise, −1 for counter-clockwise.
struct SubTriangle {
    corners: [VertexId; 3],
    winding: i32,
}

/// A convex polygon: the part of a face on one side of its interpolated contour.
pub struct FacePart {
    /// The polygon's corners, which are mesh vertices or contour points, in the order that the face
    /// is wound.
    pub corners: Vec<VertexId>,
    /// The orientation in the image that the polygon counts as having for visibility, by its
    /// interpolated normals: 1 for clockwise, −1 for counter-clockwise.
    pub winding: i32,
}

impl<'a> InterpolatedOccluders<'a> {
    /// Returns occluders with no face split yet. `surface_views` is indexed by instance.
    pub fn new(scene: &'a Scene, surface_views: Rc<[Option<SurfaceView<'a>>]>) -> Self {
        Self { scene, surface_views, sub_triangles: Vec::new(), split_faces: FxHashMap::default() }
    }

    /// Replaces a face by the triangles of its `parts`.
    pub fn split_face(&mut self, face: FaceId, parts: &[FacePart]) {
        let first = self.sub_triangles.len();
        for FacePart { corners, winding } in parts {
            let triangles = corners.array_windows().skip(1).map(|&[b, c]| [corners[0], b, c]);
            self.sub_triangles
                .extend(triangles.map(|corners| SubTriangle { corners, winding: *winding }));
        }
        self.split_faces.insert(face, first..self.sub_triangles.len());
    }

    /// Returns the sub-triangles of a face, which are none if the face is not split.
    #[inline]
    fn sub_triangles(&self, face: FaceId) -> &[SubTriangle] {
        self.split_faces.get(&face).map_or(&[], |range| &self.sub_triangles[range.clone()])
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
        let unsplit_winding = |surface_view: &SurfaceView| {
            let face = face.index() - surface_view.instance.faces.start;
            surface_view
                .winding(face, surface_view.facing(surface_view.surface.faces[face][0]) > 0.0)
        };
        let sub_triangle =
            self.sub_triangles(face).iter().find(|sub_triangle| sub_triangle.corners == corners);
        // A face of an instance with no surface view covers nothing.
        sub_triangle.map_or_else(
            || {
                self.surface_views[self.scene.instance_of_face(face)]
                    .as_ref()
                    .map_or(0, unsplit_winding)
            },
            |sub_triangle| sub_triangle.winding,
        )
    }
}
