//! Notices frames in which nothing is drawn, and works out the likely cause.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::geom::{Bounds, Vec2};
use crate::scene::{FRAME_HEIGHT_PX, Pose, Role, Take};
use crate::shot::Plan;
use crate::track::FrameStrokes;

/// If a frame is blank and every object in it has a projected bounding box with a shorter diagonal
/// than this, the objects are reported as too small. The unit is 1/1080 of the frame's height.
const MIN_SUBJECT_PX: f64 = 20.0;

/// A count of the blank frames of one job, which threads can share.
pub struct BlankFrames<'a> {
    plan: &'a Plan,
    count: AtomicUsize,
    /// The lowest number of any blank frame, or `usize::MAX` if there is none.
    first: AtomicUsize,
}

/// Why a frame has no lines.
#[derive(Debug, PartialEq)]
enum BlankCause {
    /// Every mesh instance is hidden, is scaled to nothing, or is a holdout, which occludes but is
    /// not drawn.
    NothingPresent,
    BehindCamera,
    /// Some vertices are in front of the camera, but none is beyond its near plane.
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

    /// Counts the frames numbered in `held` as blank if nothing is drawn in them. They all repeat
    /// the picture of frame number `drawn`, whose strokes are `strokes`.
    pub fn check(&self, drawn: usize, strokes: &FrameStrokes, held: &[usize]) {
        let Plan { take, style, .. } = self.plan;
        let half_frame = Vec2::new(take.aspect, 1.0) * (FRAME_HEIGHT_PX / 2.0);
        let is_in_frame = |at: [f32; 2]| (0..2).all(|k| f64::from(at[k].abs()) <= half_frame[k]);
        if strokes.points.iter().any(|point| is_in_frame(point.at)) {
            return;
        }
        let paints_surfaces = style.fills.len() + style.hazes.len() + style.edges.len() > 0;
        if !paints_surfaces
            || !matches!(cause(take, drawn), BlankCause::NoLineInView | BlankCause::TooSmall)
        {
            self.count.fetch_add(held.len(), Ordering::Relaxed);
            self.first.fetch_min(held[0], Ordering::Relaxed);
        }
    }

    /// Returns the warning for a job that made `frames` frames, or `None` if none was blank.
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
            BlankCause::NothingPresent => {
                ("every mesh is hidden, or scaled to nothing", "check start, clip and [select]")
            }
            BlankCause::BehindCamera => ("everything is behind the camera", reframe),
            BlankCause::BeforeNearPlane => (
                "the camera's near plane cuts everything away",
                "lower the near clipping distance and export again, since no parent scales it; or set camera.view",
            ),
            BlankCause::OutOfFrame => ("everything is outside the frame", reframe),
            BlankCause::TooSmall => ("the subject is too small for its lines to be kept", reframe),
            BlankCause::NoLineInView => (
                "the camera is inside a mesh, or sees no line of the kinds that are drawn",
                "check lines.kinds and select.holdout, leave an enclosing mesh out with select.exclude, or move the camera",
            ),
        };
        Some(format!("{which}, most likely because {cause}\n  help: {remedy}"))
    }
}

/// Returns the most likely reason why `frame` has no lines.
fn cause(take: &Take, frame: usize) -> BlankCause {
    let mut pose = Pose::default();
    let view = take.pose(frame, &mut pose);
    let drawn = (take.scene.instances_with_ids())
        .filter(|&(index, instance)| instance.role != Role::Holdout && pose.is_present(index));
    // `images` gets the image-space bounds of each instance that is wholly beyond the near plane.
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
            images.push(Bounds::from_points(&beyond));
        } else if !beyond.is_empty() {
            return BlankCause::NoLineInView;
        }
        (is_present, is_ahead) = (true, is_ahead || points.iter().any(|at| at.z > 0.0));
    }
    let is_in_frame = |image: &&Bounds| {
        (0..2).all(|k| image.min[k] <= view.half_frame[k] && image.max[k] >= -view.half_frame[k])
    };
    match images.iter().filter(is_in_frame).map(Bounds::diagonal).reduce(f64::max) {
        Some(..MIN_SUBJECT_PX) => BlankCause::TooSmall,
        Some(_) => BlankCause::NoLineInView,
        None if !images.is_empty() => BlankCause::OutOfFrame,
        None if is_ahead => BlankCause::BeforeNearPlane,
        None if is_present => BlankCause::BehindCamera,
        None => BlankCause::NothingPresent,
    }
}
