//! Estimates the memory of a job before it is needed, so that the job takes fewer threads or is refused.
//!
//! The constants are peaks of resident memory that were measured; `docs/performance.md` says how.

use super::stages::view_graphs::batch_frames;
use crate::error::{Error, Result};
use crate::geom::{Bounds, Vec3};
use crate::scene::Pose;
use crate::shot::Plan;
use crate::style::Buffer;

/// The bytes for a triangle that all threads share, and those that each thread takes.
const TRIANGLE_BYTES: [f64; 2] = [420.0, 240.0];

/// A style with fills takes this many more of each.
const FILLED_TRIANGLE_BYTES: [f64; 2] = [170.0, 390.0];

/// A thread takes these bytes for each pixel of the frame, for its picture and for the pictures of buffers.
const PICTURE_PIXEL_BYTES: f64 = 4.0;
const BUFFER_PICTURE_PIXEL_BYTES: f64 = 10.0;

/// It takes these for each pixel within the box around the scene, for fills and for buffers.
const FILL_PIXEL_BYTES: f64 = 13.0;
const BUFFER_PIXEL_BYTES: f64 = 62.0;

/// The tracker takes these bytes for each segment of each frame that it holds.
const SEGMENT_BYTES: f64 = 800.0;

/// The box around the scene is measured in this many frames, which are spread evenly.
const SAMPLED_FRAMES: usize = 5;

/// The bytes that a job takes apart from tracking.
#[derive(Clone, Copy)]
struct Estimate {
    shared: f64,
    /// Each thread takes the first for the scene, and the second for pixels.
    per_thread: [f64; 2],
}

impl Estimate {
    /// The estimate for frames of some `pixels`, of which this share is within the box around the scene.
    fn new(plan: &Plan, pixels: f64, covered_share: f64) -> Self {
        let (style, triangles) = (&plan.style, plan.take.scene.topology.faces().len() as f64);
        let fills = f64::from(!style.fills.is_empty());
        let buffers = f64::from(Buffer::ALL.into_iter().any(|buffer| style.reads(buffer)));
        let [shared, own] =
            [0, 1].map(|k| triangles * (TRIANGLE_BYTES[k] + fills * FILLED_TRIANGLE_BYTES[k]));
        let pixel = PICTURE_PIXEL_BYTES * if plan.output.deep { 2.0 } else { 1.0 }
            + BUFFER_PICTURE_PIXEL_BYTES * f64::from(style.with_buffers)
            + (fills * FILL_PIXEL_BYTES + buffers * BUFFER_PIXEL_BYTES) * covered_share;
        Self { shared, per_thread: [own, pixels * pixel] }
    }

    fn bytes(self, threads: usize) -> f64 {
        self.shared + (self.per_thread[0] + self.per_thread[1]) * threads as f64
    }
}

/// How many of some `threads` there is memory for, in a job that `paints` frames or does not.
///
/// # Errors
/// If there is none for one.
pub fn affordable_threads(plan: &Plan, threads: usize, paints: bool) -> Result<usize> {
    let pixels = if paints { f64::from(plan.size[0]) * f64::from(plan.size[1]) } else { 0.0 };
    if Estimate::new(plan, pixels, 1.0).bytes(threads) <= limit(plan) {
        return Ok(threads);
    }
    let estimate = Estimate::new(plan, pixels, covered_share(plan));
    (1..=threads).rfind(|&count| estimate.bytes(count) <= limit(plan)).ok_or_else(|| {
        let [for_scene, for_pixels] = estimate.per_thread;
        let (key, remedy) = match plan.subdivision {
            _ if for_pixels > estimate.shared + for_scene && plan.style.with_buffers => {
                ("size", "set a smaller size, or leave out --buffers")
            }
            _ if for_pixels > estimate.shared + for_scene => ("size", "set a smaller size"),
            Some(_) => ("lines.subdivide", "set a lower lines.subdivide"),
            None => ("model", "simplify the model, or leave parts out with select.exclude"),
        };
        refusal(plan, estimate.bytes(1), key, remedy)
    })
}

/// Fails if there is no memory to track some `frames` that each have about this many `segments`.
pub fn check_tracking(plan: &Plan, frames: usize, segments: usize) -> Result<()> {
    // One batch is tracked while the next is drawn.
    let held = frames.min(plan.track.held_frames() + 2 * batch_frames());
    let bytes = Estimate::new(plan, 0.0, 0.0).bytes(rayon::current_num_threads())
        + (held * segments) as f64 * SEGMENT_BYTES;
    if bytes <= limit(plan) {
        return Ok(());
    }
    let remedy =
        format!("set coherence.window lower than {}, or take fewer --threads", plan.track.window);
    Err(refusal(plan, bytes, "coherence.window", &remedy))
}

fn limit(plan: &Plan) -> f64 {
    plan.memory_megabytes as f64 * 1e6
}

fn refusal(plan: &Plan, bytes: f64, key: &str, remedy: &str) -> Error {
    let megabytes = (bytes / 1e6).ceil();
    Error::in_setting(
        key,
        format!(
            "needs about {megabytes} megabytes of memory, over the limit of {}",
            plan.memory_megabytes
        ),
        format!("{remedy}; or, if there is memory for it, pass --limit memory={megabytes}"),
    )
}

/// The largest share of the frame that the box around the scene covers.
fn covered_share(Plan { take, .. }: &Plan) -> f64 {
    let mut pose = Pose::default();
    let share = |sample: usize| {
        let view = take.pose(sample * (take.frames - 1) / (SAMPLED_FRAMES - 1), &mut pose);
        let (Bounds { min, max }, half) = (pose.extent(), view.half_frame);
        let corner = |bits: usize| Vec3::from_fn(|axis, _| [min, max][bits >> axis & 1][axis]);
        let shown =
            (0..8).map(|bits| Some(view.project(&corner(bits))?.sup(&-half).inf(&half).push(0.0)));
        shown.collect::<Option<Vec<_>>>().map_or(1.0, |corners| {
            let Bounds { min, max } = Bounds::of(&corners);
            (max - min).xy().product() / (4.0 * half.product())
        })
    };
    (0..SAMPLED_FRAMES).map(share).fold(0.0, f64::max)
}
