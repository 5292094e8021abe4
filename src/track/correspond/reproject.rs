//! Reprojection: moves each segment with the surface under it into the next frame's image.

use std::sync::Arc;

use crate::curves::{Casters, Kind};
use crate::geom::{Vec2, Vec3f};
use crate::mesh::{FaceId, Topology};
use crate::paths::{Paths, Segment, SegmentId};
use crate::scene::{Carrier, PackedAnchor, Pose, Scene, View};
use crate::track::params::links::{MAX_SLIP_PX, SLIP_PX_PER_RADIAN};

/// One frame's paths, with the position of each segment in the next frame.
pub struct ReprojectedPaths {
    pub paths: Arc<Paths>,
    /// Each segment's motion to the next frame, or `None` for one that goes behind the camera.
    /// The whole list is `None` if there is a camera cut between the two frames.
    pub reprojected: Option<Vec<Option<SegmentMotion>>>,
    /// The distance from the frame's centre to its edges, in image units.
    pub half_frame: Vec2,
}

/// How a segment moves with its surface and the camera in one frame.
#[derive(Clone, Copy)]
pub struct SegmentMotion {
    /// How far the segment's start and end move in the image.
    shifts: [[f32; 2]; 2],
    /// The position of the segment's midpoint in the next frame, in this frame's [`Paths::space`].
    pub local_middle: Vec3f,
    /// An estimate of how far the line may slip over its surface in the image, as the surface turns
    /// relative to the eye. It is 0 for a line that is fixed to its surface.
    pub slip_px: f32,
}

impl SegmentMotion {
    /// Returns how far the segment's start (0) or end (1) moves in the image.
    #[inline]
    pub fn shift(&self, end: usize) -> Vec2 {
        Vec2::new(self.shifts[end][0].into(), self.shifts[end][1].into())
    }

    /// Returns the image positions of the ends of `segment` after this motion.
    #[inline]
    pub fn apply(&self, segment: &Segment) -> [Vec2; 2] {
        [segment.ends[0] + self.shift(0), segment.ends[1] + self.shift(1)]
    }

    /// Returns whether the segment stays exactly where it is in the image.
    pub fn is_zero(&self) -> bool {
        self.shifts == [[0.0; 2]; 2]
    }
}

/// The scene's pose and the camera's view in one frame.
#[derive(Clone, Copy)]
pub struct PosedView<'a> {
    pub pose: &'a Pose,
    pub view: &'a View,
}

impl PosedView<'_> {
    /// Returns the cosine between a face's normal and the direction to the eye, or 0 if the face
    /// has no area. Near a contour, its change is the angle by which the face turns.
    fn facing(&self, topology: &Topology, face: FaceId) -> f64 {
        let [a, b, c] = topology.corners(face).map(|corner| self.pose.positions[corner.index()]);
        let (normal, toward_eye) = ((b - a).cross(&(c - a)), self.view.toward_eye(&a));
        let lengths = (normal.norm_squared() * toward_eye.norm_squared()).sqrt();
        if lengths > 0.0 { normal.dot(&toward_eye) / lengths } else { 0.0 }
    }
}

impl ReprojectedPaths {
    /// Reprojects the `paths` of the frame `now` into the frame `next`, which is `None` at a cut.
    /// The outlines of shadows are cast anew by `casters`, which are those of `next`.
    pub fn new(
        paths: Paths,
        scene: &Scene,
        now: PosedView,
        next: Option<PosedView>,
        mut casters: Option<Casters>,
    ) -> Self {
        let topology = &scene.topology;
        let carrier = Carrier::new(scene, now.pose, next.unwrap_or(now).pose);
        // Consecutive segments often lie on one face, whose turn is then computed once.
        let mut last_turn = None;
        let mut slip_px = |segment: &Segment, next: PosedView| {
            let face = segment.anchors[0].face;
            let turn = || next.facing(topology, face) - now.facing(topology, face);
            let known = last_turn.filter(|&(last, _)| last == face);
            let (_, radians) = *last_turn.insert(known.unwrap_or_else(|| (face, turn().abs())));
            (radians * SLIP_PX_PER_RADIAN).min(MAX_SLIP_PX)
        };
        let ground = casters.as_ref().and_then(|casters| casters.scene.ground);
        let mut carry = |kind: Kind, anchor: &PackedAnchor, local: &Vec3f, next: PosedView| {
            let world = paths.space.world_point(local);
            let [from, to] = carrier.carry(&anchor.unpack(), &world);
            let [from, to] = match &mut casters {
                Some(casters) if kind == Kind::Shadow => {
                    [world, casters.shadow_near(&to, (world - from).norm())]
                }
                _ if ground.is_some_and(|ground| ground.face == anchor.face) => [world; 2],
                _ => [from, to],
            };
            // Smoothing has moved the segment off its anchors, so only their motion is used.
            Some(((next.view.project(&to)? - now.view.project(&from)?).cast::<f32>().into(), to))
        };
        // A segment usually starts at the point where the one before it ended.
        let mut last_end = None;
        let mut reproject = |segment @ Segment { anchors, local, .. }: &Segment,
                             next: PosedView| {
            let start = match last_end {
                Some((point, carried)) if point == (anchors[0], local[0]) => carried,
                _ => carry(segment.kind, &anchors[0], &local[0], next),
            };
            let (_, end) = *last_end.insert((
                (anchors[1], local[1]),
                carry(segment.kind, &anchors[1], &local[1], next),
            ));
            let ((start, world_start), (end, world_end)) = (start?, end?);
            Some(SegmentMotion {
                shifts: [start, end],
                local_middle: paths.space.local_point(&((world_start + world_end) / 2.0)),
                slip_px: if segment.kind.slips() { slip_px(segment, next) as f32 } else { 0.0 },
            })
        };
        let reprojected = next
            .map(|next| paths.segments.iter().map(|segment| reproject(segment, next)).collect());
        Self { paths: Arc::new(paths), reprojected, half_frame: now.view.half_frame }
    }

    /// Returns a segment's motion to the next frame, unless the camera cuts or it goes behind the
    /// camera.
    #[inline]
    pub fn moved(&self, segment: SegmentId) -> Option<&SegmentMotion> {
        self.reprojected.as_ref()?[segment].as_ref()
    }

    /// Returns how far the start of a segment moves in the image by the next frame, or zero if that
    /// is not known.
    #[inline]
    pub fn motion(&self, segment: SegmentId) -> Vec2 {
        self.moved(segment).map_or(Vec2::zeros(), |moved| moved.shift(0))
    }
}
