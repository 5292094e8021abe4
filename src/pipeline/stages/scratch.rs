//! What a thread keeps from one frame's visibility to the next. None of it affects a result.

use std::sync::Arc;

use crate::contour_search::Cursor;
use crate::geom::Bvh;
use crate::scene::{Pose, Scene};
use crate::visibility::DepthBuffer;
use crate::visibility::PiercingCandidates;

#[derive(Default, Clone)]
pub struct FrameScratch {
    pub cursor: Cursor,
    pub pose: Pose,
    /// Shared between desks for as long as nothing moves.
    pub bvh: Arc<Bvh>,
    /// The revision of the pose that the hierarchy fits.
    fitted: usize,
    pub piercing_candidates: PiercingCandidates,
    pub depths: DepthBuffer,
}

impl FrameScratch {
    pub fn fit(&mut self, scene: &Scene) {
        if std::mem::replace(&mut self.fitted, self.pose.revision) != self.pose.revision {
            Arc::make_mut(&mut self.bvh)
                .fit(&self.pose.positions, bytemuck::cast_slice(scene.topology.faces()));
        }
    }
}
