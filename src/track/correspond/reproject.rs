//! A frame's paths, with where the surface carries them by the next frame.

use crate::geom::{Vec2, Vec3};
use crate::mesh::Topology;
use crate::paths::{Paths, Segment};
use crate::scene::{Pose, View};

pub struct ReprojectedPaths {
    pub paths: Paths,
    /// For each segment, unless it goes behind the camera. None at all if the camera cuts.
    pub carried: Option<Vec<Option<Carried>>>,
}

/// A segment, a frame later.
#[derive(Clone, Copy)]
pub struct Carried {
    pub ends: [Vec2; 2],
    /// Its middle.
    pub world: Vec3,
}

impl ReprojectedPaths {
    /// `next` is the pose and view of the next frame, unless the camera cuts to it.
    pub fn new(
        paths: Paths,
        topology: &Topology,
        now: (&Pose, &View),
        next: Option<(&Pose, &View)>,
    ) -> Self {
        let carry = |segment: &Segment, next: (&Pose, &View)| {
            let [start, end] = [0, 1].map(|k| {
                let [from, to] =
                    match now.0.carry(segment.anchors[k].face, &segment.world[k], next.0) {
                        Some(carried) => [segment.world[k], carried],
                        None => {
                            [now.0, next.0].map(|pose| pose.locate(topology, &segment.anchors[k]))
                        }
                    };
                // Smoothing has moved the segment off its anchors, so add their motion to it.
                Some((segment.ends[k] + (next.1.project(&to)? - now.1.project(&from)?), to))
            });
            let (start, end) = (start?, end?);
            Some(Carried { ends: [start.0, end.0], world: (start.1 + end.1) / 2.0 })
        };
        let carried =
            next.map(|next| paths.segments.iter().map(|segment| carry(segment, next)).collect());
        Self { paths, carried }
    }
}
