//! A frame's paths, with where the surface carries them by the next frame.

use crate::geom::{Vec2, Vec3};
use crate::mesh::Topology;
use crate::paths::{Paths, Segment};
use crate::scene::{Pose, View};

pub struct Frame {
    pub number: usize,
    pub paths: Paths,
    /// For each segment; none if it goes behind the camera.
    pub(super) carried: Vec<Option<Carried>>,
}

/// The middle of a segment, a frame later.
#[derive(Clone, Copy)]
pub struct Carried {
    pub at: Vec2,
    pub world: Vec3,
}

impl Frame {
    pub fn new(
        number: usize,
        paths: Paths,
        topology: &Topology,
        stages: [(&Pose, &View); 2],
    ) -> Self {
        let carry = |segment: &Segment| {
            let [now, next] = stages.map(|(pose, view)| {
                let world = pose.locate(topology, &segment.anchor);
                Some((world, view.project(&world)?))
            });
            // Smoothing has moved the segment off its anchor, so add the anchor's motion to it.
            let ((_, from), (world, to)) = (now?, next?);
            Some(Carried { at: segment.middle() + (to - from), world })
        };
        let carried = paths.segments.iter().map(carry).collect();
        Self { number, paths, carried }
    }
}
