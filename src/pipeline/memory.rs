//! Estimates the memory of a job before it is needed, so that the job takes fewer threads or is
//! refused.
//!
//! The constants are peaks of resident memory that were measured; `docs/performance.md` says how.

use super::batches::batch_frames;
use crate::error::{Error, ErrorKind, Result};
use crate::geom::{Bounds, Vec3};
use crate::scene::Pose;
use crate::shot::Plan;
use crate::style::Buffer;

/// The bytes for each triangle of the scene that a job needs once, however many threads it has.
const SHARED_TRIANGLE_BYTES: f64 = 420.0;

/// The bytes that each thread needs for each triangle of the scene.
const THREAD_TRIANGLE_BYTES: f64 = 240.0;

/// The extra bytes for each triangle that a job needs once, however many threads it has, if the
/// style fills regions with colour.
const SHARED_FILL_TRIANGLE_BYTES: f64 = 170.0;

/// The extra bytes that each thread needs for each triangle, if the style fills regions with
/// colour.
const THREAD_FILL_TRIANGLE_BYTES: f64 = 390.0;

/// Each thread's memory for each output pixel of an 8-bit picture.
const PICTURE_PIXEL_BYTES: f64 = 4.0;

/// The planes of an EXR file take as much memory as this many 8-bit pictures.
pub const EXR_PICTURES: f64 = 64.0;

/// The extra bytes that each thread needs for each output pixel, if the depth, normal and other
/// per-pixel buffers are written as PNGs.
const BUFFER_PICTURE_PIXEL_BYTES: f64 = 10.0;

/// The bytes that each thread needs to fill regions with colour, for each output pixel that the
/// scene's projected bounding box covers.
const FILL_PIXEL_BYTES: f64 = 13.0;

/// The bytes that each thread needs for the depth, normal and other per-pixel buffers, for each
/// output pixel that the scene's projected bounding box covers.
const BUFFER_PIXEL_BYTES: f64 = 62.0;

/// The bytes that stroke tracking needs for each straight segment of a line, in each frame that it
/// keeps in memory.
const SEGMENT_BYTES: f64 = 350.0;

/// The number of evenly spaced frames in which the scene's bounding box is projected, to estimate
/// how much of the picture the scene covers.
const SAMPLED_FRAMES: usize = 5;

/// The estimated memory that a job needs, apart from that for tracking strokes between frames.
#[derive(Clone, Copy)]
struct MemoryEstimate {
    /// The bytes that all threads share.
    shared: f64,
    /// The bytes that each thread needs for the scene's geometry.
    thread_scene: f64,
    /// The bytes that each thread needs for pixels.
    thread_pixels: f64,
}

impl MemoryEstimate {
    /// Estimates the memory for frames with this many `pixels`, of which `covered_fraction` lie
    /// within the image of the scene's bounding box.
    fn new(plan: &Plan, pixels: f64, covered_fraction: f64) -> Self {
        let (style, triangles) = (&plan.style, plan.take.scene.topology.faces().len() as f64);
        let fills = f64::from(!style.fills.is_empty());
        let buffers = f64::from(Buffer::ALL.into_iter().any(|buffer| style.reads(buffer)));
        let shared = triangles * (SHARED_TRIANGLE_BYTES + fills * SHARED_FILL_TRIANGLE_BYTES);
        let thread_scene = triangles * (THREAD_TRIANGLE_BYTES + fills * THREAD_FILL_TRIANGLE_BYTES);
        let pixel = PICTURE_PIXEL_BYTES * if plan.output.deep { 2.0 } else { 1.0 }
            + BUFFER_PICTURE_PIXEL_BYTES * f64::from(style.with_buffers)
            + (fills * FILL_PIXEL_BYTES + buffers * BUFFER_PIXEL_BYTES) * covered_fraction;
        Self { shared, thread_scene, thread_pixels: pixels * pixel }
    }

    fn bytes(self, threads: usize) -> f64 {
        self.shared + (self.thread_scene + self.thread_pixels) * threads as f64
    }
}

/// Returns the largest number of threads, up to `threads`, that fits within the memory limit.
/// Each thread needs as much memory for pixels as this many plain `pictures`.
///
/// # Errors
/// If even one thread does not fit.
pub fn affordable_threads(plan: &Plan, threads: usize, pictures: f64) -> Result<usize> {
    let pixels = pictures * f64::from(plan.size[0]) * f64::from(plan.size[1]);
    if MemoryEstimate::new(plan, pixels, 1.0).bytes(threads) <= limit_bytes(plan) {
        return Ok(threads);
    }
    let estimate = MemoryEstimate::new(plan, pixels, covered_fraction(plan));
    (1..=threads).rfind(|&count| estimate.bytes(count) <= limit_bytes(plan)).ok_or_else(|| {
        let (for_scene, for_pixels) = (estimate.thread_scene, estimate.thread_pixels);
        let (key, remedy) = match plan.subdivision {
            _ if for_pixels > estimate.shared + for_scene && plan.style.with_buffers => {
                ("size", "set a smaller size, or leave out --buffers")
            }
            _ if for_pixels > estimate.shared + for_scene => ("size", "set a smaller size"),
            Some(_) => ("lines.subdivide", "set a lower lines.subdivide"),
            None => ("model", "simplify the model, or leave parts out with select.exclude"),
        };
        over_limit(plan, estimate.bytes(1), key, remedy)
    })
}

/// Fails if tracking strokes through `frames` frames would exceed the plan's memory limit.
/// `segments` is roughly the number of straight line segments in each frame.
pub fn check_tracking(plan: &Plan, frames: usize, segments: usize) -> Result<()> {
    // One batch is tracked while the next is computed.
    let held = frames.min(plan.track.held_frames() + 2 * batch_frames(segments));
    let bytes = MemoryEstimate::new(plan, 0.0, 0.0).bytes(rayon::current_num_threads())
        + (held * segments) as f64 * SEGMENT_BYTES;
    if bytes <= limit_bytes(plan) {
        return Ok(());
    }
    let remedy = format!(
        "set coherence.window lower than {}, or take fewer --threads",
        plan.track.window_frames
    );
    Err(over_limit(plan, bytes, "coherence.window", &remedy))
}

fn limit_bytes(plan: &Plan) -> f64 {
    plan.memory_megabytes as f64 * 1e6
}

/// Returns the error for a job that needs `bytes`, blamed on the setting `key`.
fn over_limit(plan: &Plan, bytes: f64, key: &str, remedy: &str) -> Error {
    let megabytes = (bytes / 1e6).ceil();
    Error::in_setting(
        key,
        format!(
            "needs about {megabytes} megabytes of memory, over the limit of {}",
            plan.memory_megabytes
        ),
        format!("{remedy}; or, if there is memory for it, pass --limit memory={megabytes}"),
    )
    .of_kind(ErrorKind::Limit)
}

/// Returns the largest fraction of the frame that the scene's bounding box covers in any sampled
/// frame.
fn covered_fraction(Plan { take, .. }: &Plan) -> f64 {
    let mut pose = Pose::default();
    let fraction = |sample: usize| {
        let view = take.pose(sample * (take.frames - 1) / (SAMPLED_FRAMES - 1), &mut pose);
        let (Bounds { min, max }, half) = (pose.extent(), view.half_frame);
        let corner = |bits: usize| Vec3::from_fn(|axis, _| [min, max][bits >> axis & 1][axis]);
        let shown =
            (0..8).map(|bits| Some(view.project(&corner(bits))?.sup(&-half).inf(&half).push(0.0)));
        shown.collect::<Option<Vec<_>>>().map_or(1.0, |corners| {
            let Bounds { min, max } = Bounds::from_points(&corners);
            (max - min).xy().product() / (4.0 * half.product())
        })
    };
    (0..SAMPLED_FRAMES).map(fraction).fold(0.0, f64::max)
}
