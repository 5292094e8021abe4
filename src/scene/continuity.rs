//! Where a take's motion breaks off, and whether its end joins its start.

use super::{Pose, Take, View};
use crate::geom::{Bounds, Vec2};

/// The step from the last frame to the first may be this many times the steps beside it.
const CYCLE_STEP: f64 = 1.6;

/// About this many vertices are followed to measure a step.
const WITNESSES: usize = 2000;

/// A cut moves the camera by more than this many radians, or distances to the scene, in one frame,
/// and by this many times its steps before and after.
const CUT_STEP: f64 = 0.2;
const CUT_SUDDENNESS: f64 = 4.0;

impl Take {
    /// Whether something moves, and the last frame leads to the first as any frame leads to the next.
    pub fn is_cycle(&self) -> bool {
        if self.frames < 4 {
            return false;
        }
        let mut pose = Pose::default();
        let [before, last, first, after, middle] =
            [self.frames - 2, self.frames - 1, 0, 1, self.frames / 2].map(|frame| {
                let view = self.pose(frame, &mut pose);
                let witnesses =
                    pose.positions.iter().step_by(pose.positions.len().div_ceil(WITNESSES));
                let in_frame = |at: Vec2| at.inf(&view.half_frame).sup(&-view.half_frame);
                witnesses
                    .map(|p| view.project(p).map(in_frame).unwrap_or_default())
                    .collect::<Vec<_>>()
            });
        let step =
            |a: &[Vec2], b: &[Vec2]| a.iter().zip(b).map(|(a, b)| (a - b).norm()).sum::<f64>();
        let usual = step(&before, &last).max(step(&first, &after));
        usual.max(step(&first, &middle)) > 0.0 && step(&last, &first) <= CYCLE_STEP * usual
    }

    /// Whether the camera cuts between `frame`, which is in `pose`, and the next.
    pub fn cuts_after(&self, frame: usize, pose: &Pose) -> bool {
        let view = |frame| self.arrange(frame).1;
        let (now, next) = (view(frame), view(frame + 1));
        let scene = Bounds::of(pose.bounds.iter().flat_map(|bounds| [&bounds.min, &bounds.max]));
        let distance = (scene.centre() - now.eye).norm().max(scene.diagonal() / 4.0);
        let step = |a: &View, b: &View| b.turn_since(a) + (b.eye - a.eye).norm() / distance;
        let around =
            || step(&view(frame.saturating_sub(1)), &now).max(step(&next, &view(frame + 2)));
        step(&now, &next) > CUT_STEP && step(&now, &next) > CUT_SUDDENNESS * around()
    }
}
