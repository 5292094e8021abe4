//! Detects the camera cuts in a take, and whether the take's end leads back to its start.

use super::{Pose, Take, View};
use crate::geom::{Bounds, Vec2};

/// An animation counts as looping if the on-screen motion from its last frame to its first is at
/// most this many times the larger motion of the two neighbouring frame steps. The ratio is above 1
/// to allow for motion whose speed varies.
const MAX_CYCLE_STEP_RATIO: f64 = 1.6;

/// The approximate number of vertices whose on-screen motion is measured to decide whether an
/// animation loops. The limit keeps that test quick on a large mesh.
const SAMPLED_VERTICES: usize = 2000;

/// When deciding whether an animation loops, an instance is ignored if its bounding-box diagonal is
/// at most this fraction of the largest instance's. It is too small for its motion to be seen.
const MIN_INSTANCE_SIZE_FRACTION: f64 = 1e-3;

/// A camera's move in one frame counts as a cut only if it exceeds this, so that a small jolt is
/// not a cut. A move is measured as: angle turned + distance travelled / distance to the scene.
const MIN_CUT_STEP_RADIANS: f64 = 0.2;

/// A camera's move in one frame counts as a cut only if it is more than this many times its moves
/// in the frames before and after. This tells a cut from a fast pan.
const MIN_CUT_STEP_RATIO: f64 = 4.0;

impl Take {
    /// Returns whether the animation loops seamlessly: the on-screen motion from the last frame to
    /// the first is not much larger than in the neighbouring frame steps. A still scene does not
    /// count.
    pub fn is_cycle(&self) -> bool {
        if self.frames < 4 {
            return false;
        }
        let mut pose = Pose::default();
        let [before, last, first, after, middle] =
            [self.frames - 2, self.frames - 1, 0, 1, self.frames / 2]
                .map(|frame| self.sample_image_positions(frame, &mut pose));
        let step = |a: &[Option<Vec2>], b: &[Option<Vec2>]| -> f64 {
            a.iter().zip(b).filter_map(|(&a, &b)| Some((a? - b?).norm())).sum()
        };
        let neighbouring_step = step(&before, &last).max(step(&first, &after));
        neighbouring_step.max(step(&first, &middle)) > 0.0
            && step(&last, &first) <= MAX_CYCLE_STEP_RATIO * neighbouring_step
    }

    /// Returns the image positions of a sample of the vertices, clamped to the frame. An entry is
    /// `None` if its instance has shrunk to almost nothing. Moves `pose` to the frame.
    fn sample_image_positions(&self, frame: usize, pose: &mut Pose) -> Vec<Option<Vec2>> {
        let view = self.pose(frame, pose);
        let in_frame = |at: Vec2| at.inf(&view.half_frame).sup(&-view.half_frame);
        let largest = pose.bounds.iter().map(Bounds::diagonal).fold(0.0, f64::max);
        let vertices =
            self.scene.instances.iter().zip(&pose.bounds).flat_map(|(instance, bounds)| {
                let implicit = pose.implicit_surface(instance.face(0));
                let has_size = bounds.diagonal() > MIN_INSTANCE_SIZE_FRACTION * largest;
                pose.positions[instance.vertices.clone()].iter().map(move |at| {
                    has_size.then(|| implicit.map_or(*at, |implicit| implicit.project(at)))
                })
            });
        let image_position = |at| view.project(&at).map(in_frame).unwrap_or_default();
        vertices
            .step_by(pose.positions.len().div_ceil(SAMPLED_VERTICES))
            .map(|at| at.map(image_position))
            .collect()
    }

    /// Returns whether the camera cuts between `frame` and the next frame. `pose` must be the pose
    /// of `frame`.
    pub fn cuts_after(&self, frame: usize, pose: &Pose) -> bool {
        if self.last_cut(frame + 1).is_some_and(|cut| cut.frame == frame + 1) {
            return true;
        }
        // The travel of a followed node is subtracted, so that its jump back to the start of a
        // repeating clip does not count as a cut.
        let view = |frame| {
            let (skeleton, mut view) = self.skeleton_and_view(frame);
            view.eye -= self.camera_at(frame).travel(&skeleton);
            view
        };
        let (now, next) = (view(frame), view(frame + 1));
        let extent = pose.extent();
        let distance = (extent.centre() - now.eye).norm().max(extent.diagonal() / 4.0);
        let step = |a: &View, b: &View| b.turn_since(a) + (b.eye - a.eye).norm() / distance;
        let around =
            || step(&view(frame.saturating_sub(1)), &now).max(step(&next, &view(frame + 2)));
        step(&now, &next) > MIN_CUT_STEP_RADIANS
            && step(&now, &next) > MIN_CUT_STEP_RATIO * around()
    }
}
