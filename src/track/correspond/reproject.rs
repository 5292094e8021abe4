//! Reprojection: moves each segment with the surface under it into the next frame's image.

use crate::geom::{Vec2, Vec3};
use crate::mesh::{FaceId, Topology};
use crate::paths::{Paths, Segment, SegmentId};
use crate::scene::{Pose, View};
use crate::track::params::links::{MAX_SLIP_PX, SLIP_PX_PER_RADIAN};

/// One frame's paths, with the position of each segment in the next frame.
pub struct ReprojectedPaths {
    pub paths: Paths,
    /// Each segment's position in the next frame, or `None` for one that goes behind the camera.
    /// The whole list is `None` if there is a camera cut between the two frames.
    pub reprojected: Option<Vec<Option<ReprojectedSegment>>>,
    /// The distance from the frame's centre to its edges, in image units.
    pub half_frame: Vec2,
}

/// A segment after its surface and the camera have moved on by one frame.
#[derive(Clone, Copy)]
pub struct ReprojectedSegment {
    /// The image positions of the segment's start and end.
    pub ends: [Vec2; 2],
    /// The world position of the segment's midpoint.
    pub world_middle: Vec3,
    /// An estimate of how far the line may slip over its surface in the image, as the surface turns
    /// relative to the eye. It is 0 for a line that is fixed to its surface.
    pub slip_px: f64,
}

/// The scene's pose and the camera's view in one frame.
#[derive(Clone, Copy)]
pub struct PosedView<'a> {
    pub pose: &'a Pose,
    pub view: &'a View,
}

impl PosedView<'_> {
    /// Returns the cosine between a face's normal and the direction to the eye, or 0 if the face has
    /// no area. Near a contour, its change is the angle by which the face turns.
    fn facing(&self, topology: &Topology, face: FaceId) -> f64 {
        let [a, b, c] = topology.corners(face).map(|corner| self.pose.positions[corner.index()]);
        let (normal, toward_eye) = ((b - a).cross(&(c - a)), self.view.toward_eye(&a));
        let lengths = (normal.norm_squared() * toward_eye.norm_squared()).sqrt();
        if lengths > 0.0 { normal.dot(&toward_eye) / lengths } else { 0.0 }
    }
}

impl ReprojectedPaths {
    /// Reprojects the `paths` of the frame `now` into the frame `next`, which is `None` at a cut.
    pub fn new(paths: Paths, topology: &Topology, now: PosedView, next: Option<PosedView>) -> Self {
        // Consecutive segments often lie on one face, whose turn is then computed once.
        let mut last_turn = None;
        let mut slip_px = |segment: &Segment, next: PosedView| {
            let face = segment.anchors[0].face;
            let turn = || next.facing(topology, face) - now.facing(topology, face);
            let known = last_turn.filter(|&(last, _)| last == face);
            let (_, radians) = *last_turn.insert(known.unwrap_or_else(|| (face, turn().abs())));
            (radians * SLIP_PX_PER_RADIAN).min(MAX_SLIP_PX)
        };
        let mut reproject = |segment: &Segment, next: PosedView| {
            let [start, end] = [0, 1].map(|end| {
                let (anchor, world) = (&segment.anchors[end], segment.world[end]);
                let [from, to] = match now.pose.move_implicit_point(anchor.face, &world, next.pose)
                {
                    Some(carried) => [world, carried],
                    None => [now.pose, next.pose].map(|pose| pose.locate(topology, anchor)),
                };
                // Smoothing has moved the segment off its anchors, so their motion is added to it.
                Some((segment.ends[end] + (next.view.project(&to)? - now.view.project(&from)?), to))
            });
            let ((start, world_start), (end, world_end)) = (start?, end?);
            Some(ReprojectedSegment {
                ends: [start, end],
                world_middle: (world_start + world_end) / 2.0,
                slip_px: if segment.kind.slips() { slip_px(segment, next) } else { 0.0 },
            })
        };
        let reprojected = next
            .map(|next| paths.segments.iter().map(|segment| reproject(segment, next)).collect());
        Self { paths, reprojected, half_frame: now.view.half_frame }
    }

    /// Returns a segment's position in the next frame, unless the camera cuts or it goes behind the
    /// camera.
    #[inline]
    pub fn moved(&self, segment: SegmentId) -> Option<&ReprojectedSegment> {
        self.reprojected.as_ref()?[segment].as_ref()
    }

    /// Returns how far the start of a segment moves in the image by the next frame, or zero if that
    /// is not known.
    #[inline]
    pub fn motion(&self, segment: SegmentId) -> Vec2 {
        let start = self.paths.segments[segment].ends[0];
        self.moved(segment).map_or(Vec2::zeros(), |moved| moved.ends[0] - start)
    }
}
