//! The buffers that a thread reuses from one frame's visibility to the next.

use std::sync::Arc;

use crate::contour_search::Cursor;
use crate::geom::Bvh;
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
    /// Refits the bounding volume hierarchy `self.bvh` to the vertices in `self.pose`, unless they
    /// are unchanged since the last fit.
    pub fn fit_bvh(&mut self, scene: &Scene) {
        if std::mem::replace(&mut self.fitted_revision, self.pose.revision) != self.pose.revision {
            Arc::make_mut(&mut self.bvh)
                .fit(&self.pose.positions, bytemuck::cast_slice(scene.topology.faces()));
        }
    }
}
