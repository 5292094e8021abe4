//! Notices frames in which nothing is drawn, and works out the likely cause.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::geom::{Bounds, Vec2};
use crate::scene::{FRAME_HEIGHT, Pose, Role, Take};
use crate::shot::Plan;
use crate::track::Track;

/// A subject that is smaller than this across is too small for its lines to be kept.
const TINY_PX: f64 = 20.0;

/// A tally of the blank frames of one job. It can be shared between threads.
pub struct BlankFrames<'a> {
    plan: &'a Plan,
    count: AtomicUsize,
    first: AtomicUsize,
}

/// Why a frame has no lines.
#[derive(Debug, PartialEq)]
enum Cause {
    NothingPresent,
    BehindCamera,
    BeforeNearPlane,
    OutOfFrame,
    TooSmall,
    /// Surfaces are in the frame, but none of their lines is.
    NoLineInView,
}

impl<'a> BlankFrames<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, count: 0.into(), first: usize::MAX.into() }
    }

    /// Looks at the strokes of the frame `drawn`, which are shown in the frames `held`.
    pub fn check(&self, drawn: usize, track: &Track, held: &[usize]) {
        let Plan { take, style, .. } = self.plan;
        let half_frame = Vec2::new(take.aspect, 1.0) * (FRAME_HEIGHT / 2.0);
        let is_in_frame = |at: [f32; 2]| (0..2).all(|k| f64::from(at[k].abs()) <= half_frame[k]);
        if track.points.iter().any(|point| is_in_frame(point.at)) {
            return;
        }
        let paints_surfaces = style.fills.len() + style.hazes.len() + style.edges.len() > 0;
        if !paints_surfaces || !matches!(cause(take, drawn), Cause::NoLineInView | Cause::TooSmall)
        {
            self.count.fetch_add(held.len(), Ordering::Relaxed);
            self.first.fetch_min(held[0], Ordering::Relaxed);
        }
    }

    /// The warning for a job that made this many frames, if any was blank.
    pub fn warning(self, frames: usize) -> Option<String> {
        let (count, first) = (self.count.into_inner(), self.first.into_inner());
        let which = match count {
            0 => return None,
            1 => format!("frame {first} is blank"),
            _ if count == frames => format!("all {count} frames are blank"),
            _ => format!("{count} of {frames} frames are blank, from frame {first}"),
        };
        let reframe =
            "set camera.view to frame the clip, or choose another camera with camera.name";
        let (cause, remedy) = match cause(&self.plan.take, self.plan.drawn_frame(first)) {
            Cause::NothingPresent => {
                ("every mesh is hidden, or scaled to nothing", "check start, clip and [select]")
            }
            Cause::BehindCamera => ("everything is behind the camera", reframe),
            Cause::BeforeNearPlane => (
                "the camera's near plane cuts everything away",
                "lower the near clipping distance and export again, since no parent scales it; or set camera.view",
            ),
            Cause::OutOfFrame => ("everything is outside the frame", reframe),
            Cause::TooSmall => ("the subject is too small for its lines to be kept", reframe),
            Cause::NoLineInView => (
                "the camera is inside a mesh, or sees no line of the kinds that are drawn",
                "check lines.kinds and select.holdout, leave an enclosing mesh out with select.exclude, or move the camera",
            ),
        };
        Some(format!("{which}, most likely because {cause}\n  help: {remedy}"))
    }
}

fn cause(take: &Take, frame: usize) -> Cause {
    let mut pose = Pose::default();
    let view = take.pose(frame, &mut pose);
    let drawn = (take.scene.instances_with_ids())
        .filter(|&(index, instance)| instance.role != Role::Holdout && pose.is_present(index));
    // For each mesh, the box around its image. That of a mesh which the near plane cuts has no bounds.
    let (mut images, mut is_present, mut is_ahead) = (Vec::new(), false, false);
    for (_, instance) in drawn {
        let points: Vec<_> = pose.positions[instance.vertices.clone()]
            .iter()
            .map(|at| view.camera_point(at))
            .collect();
        let beyond: Vec<_> = points
            .iter()
            .filter(|at| at.z >= view.near)
            .map(|at| view.image_point(at).xy().push(0.0))
            .collect();
        if beyond.len() == points.len() {
            images.push(Bounds::of(&beyond));
        } else if !beyond.is_empty() {
            return Cause::NoLineInView;
        }
        (is_present, is_ahead) = (true, is_ahead || points.iter().any(|at| at.z > 0.0));
    }
    let is_in_frame = |own: &&Bounds| {
        (0..2).all(|k| own.min[k] <= view.half_frame[k] && own.max[k] >= -view.half_frame[k])
    };
    match images.iter().filter(is_in_frame).map(Bounds::diagonal).reduce(f64::max) {
        Some(..TINY_PX) => Cause::TooSmall,
        Some(_) => Cause::NoLineInView,
        None if !images.is_empty() => Cause::OutOfFrame,
        None if is_ahead => Cause::BeforeNearPlane,
        None if is_present => Cause::BehindCamera,
        None => Cause::NothingPresent,
    }
}
