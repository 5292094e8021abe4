//! From a frame's drawing to its paths.

use std::sync::Arc;

use super::pool::Pool;
use crate::paths::{self, Paths};
use crate::pipeline::Context;
use crate::pipeline::stats::Stage;
use crate::scene::{Pose, View};
use crate::track::{ReprojectedPaths, Track};
use crate::visibility::PackedViewGraph;

pub struct PathStage<'a> {
    context: &'a Context<'a>,
    poses: Pool<[Pose; 2]>,
}

impl<'a> PathStage<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, poses: Pool::new() }
    }

    /// The frame's paths, and where they are carried by the next.
    pub fn draft(&self, frame: usize, packed: &PackedViewGraph) -> Arc<ReprojectedPaths> {
        let Context { plan, meter, .. } = self.context;
        let take = &plan.take;
        self.poses.lend(Default::default, |[pose, next_pose]| {
            let next = if plan.cycle { (frame + 1) % take.frames } else { frame + 1 };
            let (view, next_view) =
                meter.time(Stage::Pose, || (take.pose(frame, pose), take.pose(next, next_pose)));
            let paths = self.paths(packed, pose, &view);
            let next = (!take.cuts_after(frame, pose)).then_some((&*next_pose, &next_view));
            Arc::new(meter.time(Stage::Track, || {
                ReprojectedPaths::new(paths, &take.scene.topology, (pose, &view), next)
            }))
        })
    }

    /// The frame's paths as strokes, with no regard to any other frame.
    pub fn untracked(&self, frame: usize, packed: &PackedViewGraph) -> Track {
        let Context { plan, meter, .. } = self.context;
        self.poses.lend(Default::default, |[pose, _]| {
            let view = meter.time(Stage::Pose, || plan.take.pose(frame, pose));
            let paths = self.paths(packed, pose, &view);
            meter.time(Stage::Paths, || Track::plain(&paths))
        })
    }

    fn paths(&self, packed: &PackedViewGraph, pose: &Pose, view: &View) -> Paths {
        let Context { plan, meter, .. } = self.context;
        meter.time(Stage::Paths, || {
            paths::build(&packed.view_graph(&plan.take.scene, pose, view), &plan.paths)
        })
    }
}
