//! The buffers that a thread reuses from one frame's visibility to the next.

use std::sync::Arc;

use crate::contour_search::Cursor;
use crate::curves::{CurveExtractor, WeldedSegments};
use crate::geom::Bvh;
use crate::pipeline::Context;
use crate::pipeline::caching::cache_keys::Shortcut;
use crate::pipeline::stats::Counter;
use crate::scene::{Pose, Scene};
use crate::visibility::DepthBuffer;
use crate::visibility::ExactScratch;

/// One thread's working buffers for extracting curves and computing visibility. What they hold from
/// earlier frames saves time, and never affects a result.
#[derive(Default, Clone)]
pub struct FrameScratch {
    /// This thread's place in the precomputed time intervals during which each edge may be a
    /// contour. Moving it to a frame yields the edges to test in that frame.
    pub cursor: Cursor,
    pub pose: Pose,
    /// The bounding volume hierarchy of the posed faces. Clones share it until one is refitted.
    pub bvh: Arc<Bvh>,
    /// The value that the change counter `pose.revision` had when `bvh` was last fitted.
    fitted_revision: usize,
    pub exact: ExactScratch,
    /// The depth buffer that gives approximate visibility when `--draft` is set.
    pub depth_buffer: DepthBuffer,
}

impl FrameScratch {
    /// Returns the moving intersections that `extractor` finds in `self.pose`, which must be that
    /// of `frame`. They are cached, so that regions and other cameras share them.
    pub fn moving_intersections(
        &self,
        Context { plan, cache, profiler, .. }: &Context,
        extractor: &CurveExtractor,
        frame: usize,
    ) -> WeldedSegments {
        if !extractor.has_moving_intersections() {
            return WeldedSegments::default();
        }
        let cached = cache.load_shortcut(Shortcut::Intersections, frame);
        profiler.count(Counter::ReusedIntersections, cached.iter().count());
        cached.unwrap_or_else(|| {
            let found = extractor.moving_intersections(&plan.take.scene, &self.pose, &self.bvh);
            cache.save_shortcut(Shortcut::Intersections, frame, &found);
            found
        })
    }

    /// Refits the bounding volume hierarchy `self.bvh` to the vertices in `self.pose`, unless they
    /// are unchanged since the last fit.
    pub fn fit_bvh(&mut self, scene: &Scene) {
        if std::mem::replace(&mut self.fitted_revision, self.pose.revision) != self.pose.revision {
            Arc::make_mut(&mut self.bvh)
                .fit(&self.pose.positions, bytemuck::cast_slice(scene.topology.faces()));
        }
    }
}
