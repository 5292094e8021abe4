//! Finds and caches the faces that an edge touches, which are the only faces that it can pierce.
//!
//! Those faces depend on the pose and not on the view. So while only the camera moves, each edge is
//! looked up in the bounding volume hierarchy once.

use crate::geom::{Bvh, BvhScratch, Vec3};
use crate::mesh::{EdgeId, FaceId};
use crate::projected::{ProjectedMesh, ProjectedTriangle, Query};

/// The cache of the faces that each edge touches is cleared after this many frames, so that its
/// memory does not grow with the length of the animation.
const CACHE_LIFETIME_FRAMES: usize = 48;

/// A cache of the faces that each edge touches in 3D, which are the only faces that it can pass
/// through. It is used while the meshes stay still from one frame to the next. Results are the same
/// with and without it.
#[derive(Default, Clone)]
pub struct PiercingCandidates {
    /// The current frame's `Pose::revision`, a counter that rises whenever any mesh moves.
    revision: usize,
    /// The number of consecutive earlier frames in which the meshes were posed as they are in the
    /// current frame.
    age_frames: usize,
    /// Whether the near plane cuts faces in this frame, in which case the cache is not used. A cut
    /// can leave a sliver of a face whose computed depth is so inexact that an edge seems to pass
    /// through it without touching it in 3D.
    is_near_clipped: bool,
    /// For each edge, the start and end of its range of `faces`, or `None` until it is looked up.
    face_ranges: Vec<Option<(u32, u32)>>,
    /// The indices of the faces that each cached edge touches in 3D, one edge after another.
    faces: Vec<u32>,
    scratch: BvhScratch,
    /// The triangles that the latest call to [`Self::test`] tested against its edge.
    triangles: Vec<ProjectedTriangle>,
}

impl PiercingCandidates {
    /// Prepares for a new frame. The cached faces are discarded before their next use if a mesh has
    /// moved, and also every [`CACHE_LIFETIME_FRAMES`] frames.
    pub(super) fn start_frame(&mut self, projected: &ProjectedMesh) {
        let revision = std::mem::replace(&mut self.revision, projected.pose.revision);
        self.age_frames = if revision == self.revision { self.age_frames + 1 } else { 0 };
        self.is_near_clipped = projected.is_cut();
        if self.age_frames % CACHE_LIFETIME_FRAMES == 1 {
            self.faces.clear();
            self.face_ranges.clear();
            self.face_ranges.resize(
                projected.topology.edge_count() + projected.face_segments.view_independent_count,
                None,
            );
        }
    }

    /// Returns the triangles that the latest call to [`Self::test`] examined. They include all that
    /// touch the edge given to that call, and maybe others.
    pub fn tested(&self) -> &[ProjectedTriangle] {
        &self.triangles
    }

    /// Adds to `found` the result of `test` for each triangle within the world-space distance
    /// `radius` of `edge`, other than the edge's own faces.
    #[inline]
    pub fn test<T>(
        &mut self,
        edge: EdgeId,
        radius: f64,
        projected @ &ProjectedMesh { topology, pose, .. }: &ProjectedMesh,
        bvh: &Bvh,
        test: impl Fn(&ProjectedTriangle) -> Option<T>,
        found: &mut Vec<T>,
    ) {
        let ends = projected.ends(edge);
        let segment = || ends.map(|end| projected.position(end));
        let touches = |face: FaceId| {
            let corners = topology.corners(face);
            let triangle = || corners.map(|corner| pose.positions[corner.index()]);
            match ends.iter().filter(|end| corners.contains(end)).count() {
                0 => !are_apart(segment(), triangle(), radius),
                shared => shared == 1,
            }
        };
        let use_cache =
            self.age_frames > 0 && !self.is_near_clipped && edge.index() < self.face_ranges.len();
        let faces = if use_cache {
            let (first, end) = *self.face_ranges[edge.index()].get_or_insert_with(|| {
                let first = self.faces.len() as u32;
                let near = bvh.near_segment(segment(), radius, &mut self.scratch);
                self.faces.extend(near.iter().filter(|&&face| touches(FaceId(face))));
                (first, self.faces.len() as u32)
            });
            &self.faces[first as usize..end as usize]
        } else {
            bvh.near_segment(segment(), radius, &mut self.scratch)
        };
        projected.gather_in_faces(faces, &mut self.triangles);
        for triangle in &self.triangles {
            found.extend(
                test(triangle)
                    .filter(|_| use_cache || self.is_near_clipped || touches(triangle.face)),
            );
        }
        let in_face_count = self.triangles.len();
        let query = Query::Segment { ends: segment(), radius };
        projected.gather_off_faces(query, &mut self.scratch, &mut self.triangles);
        found.extend(self.triangles[in_face_count..].iter().filter_map(test));
    }
}

/// Returns whether a segment and a triangle are more than `gap` apart along some separating axis.
fn are_apart([from, to]: [Vec3; 2], triangle: [Vec3; 3], gap: f64) -> bool {
    let (delta, [a, b, c]) = (to - from, triangle.map(|corner| corner - from));
    let (sides, normal) = ([b - a, c - b, a - c], (b - a).cross(&(c - a)));
    let separates = |axis: Vec3| {
        let (heights, end) =
            (Vec3::new(a.dot(&axis), b.dot(&axis), c.dot(&axis)), delta.dot(&axis));
        (heights.min() - end.max(0.0)).max(end.min(0.0) - heights.max()) > gap * axis.norm()
    };
    separates(normal)
        || sides.iter().any(|side| separates(side.cross(&delta)) || separates(side.cross(&normal)))
}
