//! The routes through the stages, each of which starts from the last result that is cached.

use rayon::prelude::*;

use super::Context;
use super::batches::batches;
use super::blank_frames::BlankFrames;
use super::progress::Work;
use super::stages::paths::PathStage;
use super::stages::view_graphs::ViewGraphStage;
use super::stages::{debug, tracking};
use super::stats::Stage;
use crate::cache::CacheKind;
use crate::error::Result;
use crate::track::FrameStrokes;
use crate::visibility::PackedViewGraph;

/// When strokes are tracked from frame to frame.
#[derive(Clone, Copy, PartialEq)]
pub enum Tracking {
    Always,
    /// Only if that would change the pictures.
    IfSeen,
    /// Each frame is drawn as if it were the only one of the shot.
    Never,
}

/// Computes the strokes for `frames`, which must be in ascending order, and warns of blank frames.
///
/// A style may repeat one drawing for several frames. `sink` gets the number of each frame that is
/// drawn, its strokes, and the members of `frames` that show them. `tracking` says whether they are
/// tracked between frames.
pub fn strokes(
    context: &Context,
    frames: &[usize],
    tracking: Tracking,
    sink: impl Fn(usize, &FrameStrokes, &[usize]) -> Result<()> + Sync,
) -> Result<()> {
    let plan = context.plan;
    let held: Vec<_> =
        frames.chunk_by(|&a, &b| plan.drawn_frame(a) == plan.drawn_frame(b)).collect();
    let drawn: Vec<_> = held.iter().map(|frames| plan.drawn_frame(frames[0])).collect();
    let blank_frames = BlankFrames::new(plan);
    let sink = |frame, strokes: &FrameStrokes| {
        context.progress.check_cancelled()?;
        let held = held[drawn.partition_point(|&other| other < frame)];
        blank_frames.check(frame, strokes, held);
        context.progress.time(Work::Pictures, || sink(frame, strokes, held))
    };
    context.progress.expect(Work::Pictures, drawn.len());
    if plan.style.debug.is_untracked() {
        debug::strokes(context, &drawn, sink)?;
    } else if tracking == Tracking::Never {
        stills(context, &drawn, sink)?;
    } else if tracking == Tracking::Always || plan.shows_tracking() {
        tracked(context, &drawn, sink)?;
    } else {
        untracked(context, &drawn, sink)?;
    }
    blank_frames.warning(frames.len()).iter().for_each(|text| context.progress.warn(text));
    Ok(())
}

/// Passes the tracked strokes of each of `frames`, which must be in ascending order, to `sink`.
/// Frames that are not cached are tracked from the latest checkpoint, or from the start of the
/// shot.
pub fn tracked(
    context: &Context,
    frames: &[usize],
    sink: impl Fn(usize, &FrameStrokes) -> Result<()> + Sync,
) -> Result<()> {
    let Context { cache, profiler, progress, .. } = context;
    progress.set_remaining(frames.len());
    let replay = |&frame: &usize| match profiler
        .time(Stage::Cache, || cache.load(CacheKind::Tracks, frame))
    {
        Some(strokes) => sink(frame, &strokes).map(|()| progress.advance(1)).err().map(Err),
        None => Some(Ok(frame)),
    };
    let mut missing = Vec::new();
    for batch in batches(frames) {
        missing.extend(batch.par_iter().filter_map(replay).collect::<Result<Vec<_>>>()?);
    }
    let Some((&first, &last)) = missing.first().zip(missing.last()) else { return Ok(()) };

    tracking::track(context, first..last + 1, &|frame, tracked, before| {
        let wanted = missing.binary_search(&frame).is_ok();
        if !wanted && !cache.lacks(CacheKind::Tracks, frame) {
            return Ok(());
        }
        let strokes = profiler.time(Stage::Track, || tracked.strokes(before));
        profiler.time(Stage::Cache, || cache.save(CacheKind::Tracks, frame, &strokes));
        if wanted { sink(frame, &strokes) } else { Ok(()) }
    })
}

/// Passes the number and strokes of each of `frames` to `sink`. Each chain of view edges becomes a
/// stroke as it is, without being matched to other frames.
fn untracked(
    context: &Context,
    frames: &[usize],
    sink: impl Fn(usize, &FrameStrokes) -> Result<()> + Sync,
) -> Result<()> {
    let path_stage = PathStage::new(context);
    view_graphs(context, frames, |frame, packed| sink(frame, &path_stage.untracked(frame, packed)))
}

/// Passes to `sink` the number of each of `frames`, and the strokes that it has on its own.
fn stills(
    context: &Context,
    frames: &[usize],
    sink: impl Fn(usize, &FrameStrokes) -> Result<()> + Sync,
) -> Result<()> {
    let path_stage = PathStage::new(context);
    view_graphs(context, frames, |frame, packed| {
        let paths = path_stage.build(frame, packed);
        sink(
            frame,
            &context.profiler.time(Stage::Track, || tracking::still_strokes(context, &paths)),
        )
    })
}

/// Passes the view graph of each of `frames` to `sink`.
pub fn view_graphs(
    context: &Context,
    frames: &[usize],
    sink: impl Fn(usize, &PackedViewGraph) -> Result<()> + Sync,
) -> Result<()> {
    let mut view_graph_stage = ViewGraphStage::new(context);
    context.progress.set_remaining(frames.len());
    context.progress.expect(Work::Lines, frames.len());
    batches(frames).try_for_each(|batch| {
        context.progress.check_cancelled()?;
        view_graph_stage.map(batch, &sink).into_iter().collect::<Result<()>>()?;
        context.progress.advance(batch.len());
        Ok(())
    })
}
