//! Finds and caches the faces that an edge touches, which are the only faces that it can pierce.
//!
//! Those faces depend on the pose and not on the view. So an edge that stands still, with nothing
//! that moves near it, is looked up in the bounding volume hierarchy once.

use crate::geom::{Bounds, Bvh, BvhScratch, Vec3};
use crate::mesh::{EdgeId, FaceId};
use crate::projected::{ProjectedMesh, ProjectedTriangle, Query};

/// The cache of the faces that each edge touches is cleared after this many frames, so that its
/// memory does not grow with the length of the animation.
const CACHE_LIFETIME_FRAMES: usize = 48;

/// With more moving instances than this, testing an edge against their boxes would cost as much as
/// looking it up, so the cache is not used.
const MAX_MOVING_INSTANCES: usize = 64;

/// A cache of the faces that each edge touches in 3D, which are the only faces that it can pass
/// through. Results are the same with and without it.
#[derive(Default, Clone)]
pub struct PiercingCandidates {
    /// The value of `Pose::revisions` in the frame before.
    revisions: Vec<usize>,
    /// For each instance, whether it has ever been seen to move.
    has_moved: Vec<bool>,
    /// The instances that were left out of the frame before.
    unseen: Vec<bool>,
    /// The boxes, in this frame, of the instances that have moved.
    moving_bounds: Vec<Bounds>,
    /// The number of frames since the cache was cleared.
    age_frames: usize,
    /// Whether the near plane cuts faces in this frame, in which case the cache is not used. A cut
    /// can leave a sliver of a face whose computed depth is so inexact that an edge seems to pass
    /// through it without touching it in 3D.
    is_near_clipped: bool,
    /// For each edge, the start and end of its range of `faces`, or `None` until it is looked up.
    face_ranges: Vec<Option<[u32; 2]>>,
    /// The indices of the faces that each cached edge touches in 3D, one edge after another.
    faces: Vec<u32>,
    scratch: BvhScratch,
    /// The triangles that the latest call to [`Self::test`] tested against its edge.
    triangles: Vec<ProjectedTriangle>,
}

impl PiercingCandidates {
    /// Prepares for a new frame. The cached faces are discarded if a mesh has started to move or to
    /// be seen, and also every [`CACHE_LIFETIME_FRAMES`] frames.
    pub(super) fn start_frame(&mut self, projected @ &ProjectedMesh { pose, .. }: &ProjectedMesh) {
        self.has_moved.resize(pose.revisions.len(), false);
        self.age_frames %= CACHE_LIFETIME_FRAMES;
        for ((has_moved, before), now) in
            self.has_moved.iter_mut().zip(&self.revisions).zip(&pose.revisions)
        {
            if before != now && !std::mem::replace(has_moved, true) {
                self.age_frames = 0;
            }
        }
        if self.unseen != projected.unseen {
            (self.unseen, self.age_frames) = (projected.unseen.clone(), 0);
        }
        self.revisions.clone_from(&pose.revisions);
        let moving = pose.bounds.iter().zip(&self.has_moved).filter(|(_, has_moved)| **has_moved);
        self.moving_bounds = moving.map(|(bounds, _)| *bounds).collect();
        self.is_near_clipped = projected.is_cut();
        if self.age_frames == 0 {
            self.faces.clear();
            self.face_ranges.clear();
        }
        // The segments of intersections keep their ids only while nothing moves.
        let segments = projected.face_segments.view_independent_count;
        let count = projected.topology.edge_count()
            + if self.moving_bounds.is_empty() { segments } else { 0 };
        self.face_ranges.resize(count, None);
        self.age_frames += 1;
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
        let is_undisturbed = || {
            let Bounds { min, max } = Bounds::from_points(&segment());
            let reach = Bounds { min: min.add_scalar(-radius), max: max.add_scalar(radius) };
            self.moving_bounds.len() <= MAX_MOVING_INSTANCES
                && !self.moving_bounds.iter().any(|moving| moving.overlaps(&reach))
        };
        let use_cache =
            !self.is_near_clipped && edge.index() < self.face_ranges.len() && is_undisturbed();
        let faces = if use_cache {
            let [first, end] = *self.face_ranges[edge.index()].get_or_insert_with(|| {
                let first = self.faces.len() as u32;
                let near = bvh.near_segment(segment(), radius, &mut self.scratch);
                self.faces.extend(near.iter().filter(|&&face| touches(FaceId(face))));
                [first, self.faces.len() as u32]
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
