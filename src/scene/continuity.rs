//! Where a take's motion breaks off, and whether its end joins its start.

use super::{Pose, Take, View};
use crate::geom::{Bounds, Vec2};

/// The step from the last frame to the first may be this many times the steps beside it.
const CYCLE_STEP: f64 = 1.6;

/// About this many vertices are followed to measure a step.
const WITNESSES: usize = 2000;

/// A part under this share of the size of the largest cannot be seen to move.
const SHRUNK: f64 = 1e-3;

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
            [self.frames - 2, self.frames - 1, 0, 1, self.frames / 2]
                .map(|frame| self.witnesses(frame, &mut pose));
        let step = |a: &[Option<Vec2>], b: &[Option<Vec2>]| -> f64 {
            a.iter().zip(b).filter_map(|(&a, &b)| Some((a? - b?).norm())).sum()
        };
        let usual = step(&before, &last).max(step(&first, &after));
        usual.max(step(&first, &middle)) > 0.0 && step(&last, &first) <= CYCLE_STEP * usual
    }

    /// Where some of the vertices show. A part that has shrunk to nothing is free to be anywhere.
    fn witnesses(&self, frame: usize, pose: &mut Pose) -> Vec<Option<Vec2>> {
        let view = self.pose(frame, pose);
        let in_frame = |at: Vec2| at.inf(&view.half_frame).sup(&-view.half_frame);
        let largest = pose.bounds.iter().map(Bounds::diagonal).fold(0.0, f64::max);
        let vertices = self.scene.instances.iter().zip(&pose.bounds).flat_map(|(part, bounds)| {
            let solid = pose.implicit_surface(part.face(0));
            let there = bounds.diagonal() > SHRUNK * largest;
            pose.positions[part.vertices.clone()]
                .iter()
                .map(move |at| there.then(|| solid.map_or(*at, |solid| solid.settle(at))))
        });
        let shown = |at| view.project(&at).map(in_frame).unwrap_or_default();
        vertices.step_by(pose.positions.len().div_ceil(WITNESSES)).map(|at| at.map(shown)).collect()
    }

    /// Whether the camera cuts between `frame`, which is in `pose`, and the next.
    pub fn cuts_after(&self, frame: usize, pose: &Pose) -> bool {
        if self.last_cut(frame + 1).is_some_and(|cut| cut.frame == frame + 1) {
            return true;
        }
        // A camera that follows a node back to the start of its clip sees no cut.
        let view = |frame| {
            let (skeleton, mut view) = self.arrange(frame);
            view.eye -= self.camera_at(frame).travel(&skeleton);
            view
        };
        let (now, next) = (view(frame), view(frame + 1));
        let scene = pose.extent();
        let distance = (scene.centre() - now.eye).norm().max(scene.diagonal() / 4.0);
        let step = |a: &View, b: &View| b.turn_since(a) + (b.eye - a.eye).norm() / distance;
        let around =
            || step(&view(frame.saturating_sub(1)), &now).max(step(&next, &view(frame + 2)));
        step(&now, &next) > CUT_STEP && step(&now, &next) > CUT_SUDDENNESS * around()
    }
}
