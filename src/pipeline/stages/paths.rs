//! The stage that turns a frame's view graph into paths.

use super::pool::Pool;
use crate::curves::{Casters, Kind};
use crate::geom::Bvh;
use crate::paths::{self, Paths};
use crate::pipeline::Context;
use crate::pipeline::stats::Stage;
use crate::scene::{Pose, View};
use crate::track::{FrameStrokes, PosedView, ReprojectedPaths};
use crate::visibility::PackedViewGraph;

/// Chains the view edges of any frame into smoothed polylines, called paths. Threads can share it.
pub struct PathStage<'a> {
    context: &'a Context<'a>,
    /// Reusable buffers for the scene's posed vertices, in a frame and in the frame after it.
    poses: Pool<[Pose; 2]>,
    /// Reusable hierarchies of the faces in the frame after, on which shadows are cast anew.
    trees: Pool<Bvh>,
}

impl<'a> PathStage<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, poses: Pool::new(), trees: Pool::new() }
    }

    /// Chains a frame's view graph `packed` into smoothed polylines. Returns them with the image
    /// positions to which their surface points move in the next frame, unless the camera cuts
    /// there.
    pub fn build(&self, frame: usize, packed: &PackedViewGraph) -> ReprojectedPaths {
        let Context { plan, profiler, .. } = self.context;
        let take = &plan.take;
        self.poses.with(Default::default, |[pose, next_pose]| {
            let next = if plan.cycle { (frame + 1) % take.frames } else { frame + 1 };
            let (view, next_view) =
                profiler.time(Stage::Pose, || (take.pose(frame, pose), take.pose(next, next_pose)));
            let paths = self.paths(packed, pose, &view);
            let next = (!take.cuts_after(frame, pose))
                .then_some(PosedView { pose: next_pose, view: &next_view });
            let reproject = |bvh: &mut Bvh| {
                let (scene, now) = (&take.scene, PosedView { pose, view: &view });
                let casters = plan.curves.needs_shadows().then(|| {
                    if plan.curves.wants(Kind::Shadow) {
                        bvh.fit(&next_pose.positions, bytemuck::cast_slice(scene.topology.faces()));
                    }
                    Casters::new(
                        scene,
                        next_pose,
                        bvh,
                        plan.curves.light.placed(next_pose, &next_view),
                    )
                });
                ReprojectedPaths::new(paths, scene, now, next, casters)
            };
            profiler.time(Stage::Track, || self.trees.with(Bvh::default, reproject))
        })
    }

    /// Chains a frame's view graph `packed` into polylines, and returns them as strokes without
    /// matching them to any other frame.
    pub fn untracked(&self, frame: usize, packed: &PackedViewGraph) -> FrameStrokes {
        let Context { plan, profiler, .. } = self.context;
        self.poses.with(Default::default, |[pose, _]| {
            let view = profiler.time(Stage::Pose, || plan.take.pose(frame, pose));
            let paths = self.paths(packed, pose, &view);
            profiler.time(Stage::Paths, || FrameStrokes::untracked(&paths))
        })
    }

    fn paths(&self, packed: &PackedViewGraph, pose: &Pose, view: &View) -> Paths {
        let Context { plan, profiler, .. } = self.context;
        profiler.time(Stage::Paths, || {
            paths::build(&packed.unpack(&plan.take.scene, pose, view), &plan.paths)
        })
    }
}
