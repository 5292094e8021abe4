//! Reprojection: moves each segment with the surface under it into the next frame's image.

use crate::geom::{Vec2, Vec3};
use crate::mesh::Topology;
use crate::paths::{Paths, Segment};
use crate::scene::{Pose, View};

/// One frame's paths, with the position of each segment in the next frame.
pub struct ReprojectedPaths {
    pub paths: Paths,
    /// Each segment's position in the next frame, or `None` for one that goes behind the camera.
    /// The whole list is `None` if there is a camera cut between the two frames.
    pub reprojected: Option<Vec<Option<ReprojectedSegment>>>,
}

/// A segment after its surface and the camera have moved on by one frame.
#[derive(Clone, Copy)]
pub struct ReprojectedSegment {
    /// The image positions of the segment's start and end.
    pub ends: [Vec2; 2],
    /// The world position of the segment's midpoint.
    pub world_middle: Vec3,
}

/// The scene's pose and the camera's view in one frame.
#[derive(Clone, Copy)]
pub struct PosedView<'a> {
    pub pose: &'a Pose,
    pub view: &'a View,
}

impl ReprojectedPaths {
    /// Reprojects the `paths` of the frame `now` into the frame `next`, which is `None` at a cut.
    pub fn new(paths: Paths, topology: &Topology, now: PosedView, next: Option<PosedView>) -> Self {
        let reproject = |segment: &Segment, next: PosedView| {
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
            })
        };
        let reprojected = next
            .map(|next| paths.segments.iter().map(|segment| reproject(segment, next)).collect());
        Self { paths, reprojected }
    }
}
