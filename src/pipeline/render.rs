//! The ways through the stages, each of which starts from the last layer that is cached.

use rayon::prelude::*;

use super::Context;
use super::blank_frames::BlankFrames;
use super::stages::paths::PathStage;
use super::stages::view_graphs::{Drawings, batches};
use super::stages::{debug, tracking};
use super::stats::Stage;
use crate::cache::CacheKind;
use crate::error::Result;
use crate::track::Track;
use crate::visibility::PackedViewGraph;

/// Hands `sink` the strokes of each frame that is drawn, with those of `frames` that show them, which are more than one in a
/// hold. They are tracked if that is `needed`, or would show.
pub fn strokes(
    context: &Context,
    frames: &[usize],
    needed: bool,
    sink: impl Fn(usize, &Track, &[usize]) -> Result<()> + Sync,
) -> Result<()> {
    let plan = context.plan;
    let held: Vec<_> =
        frames.chunk_by(|&a, &b| plan.drawn_frame(a) == plan.drawn_frame(b)).collect();
    let drawn: Vec<_> = held.iter().map(|frames| plan.drawn_frame(frames[0])).collect();
    let blank_frames = BlankFrames::new(plan);
    let sink = |frame, track: &Track| {
        let held = held[drawn.partition_point(|&own| own < frame)];
        blank_frames.check(frame, track, held);
        sink(frame, track, held)
    };
    if plan.style.debug.is_untracked() {
        debug::strokes(context, &drawn, sink)?;
    } else if needed || plan.shows_tracking() {
        tracks(context, &drawn, sink)?;
    } else {
        untracked(context, &drawn, sink)?;
    }
    blank_frames.warning(frames.len()).iter().for_each(|text| context.progress.warn(text));
    Ok(())
}

/// Hands the tracked strokes of each of `frames`, which rise, to `sink`.
pub fn tracks(
    context: &Context,
    frames: &[usize],
    sink: impl Fn(usize, &Track) -> Result<()> + Sync,
) -> Result<()> {
    let Context { layers, meter, progress, .. } = context;
    progress.expect(frames.len());
    let replay =
        |&frame: &usize| match meter.time(Stage::Cache, || layers.load(CacheKind::Tracks, frame)) {
            Some(track) => sink(frame, &track).map(|()| progress.advance(1)).err().map(Err),
            None => Some(Ok(frame)),
        };
    let missing: Vec<_> = frames.par_iter().filter_map(replay).collect::<Result<_>>()?;
    let Some(last) = missing.last() else { return Ok(()) };

    tracking::track(context, last + 1, |frame, tracked, before| {
        let wanted = missing.binary_search(&frame).is_ok();
        if !wanted && !layers.lacks(CacheKind::Tracks, frame) {
            return Ok(());
        }
        let track = meter.time(Stage::Track, || tracked.track(before));
        meter.time(Stage::Cache, || layers.save(CacheKind::Tracks, frame, &track));
        if wanted { sink(frame, &track) } else { Ok(()) }
    })
}

/// Hands the paths of each of `frames` to `sink`, as strokes that are not tracked.
fn untracked(
    context: &Context,
    frames: &[usize],
    sink: impl Fn(usize, &Track) -> Result<()> + Sync,
) -> Result<()> {
    let drafter = PathStage::new(context);
    drawings(context, frames, |frame, packed| sink(frame, &drafter.untracked(frame, packed)))
}

/// Hands the drawing of each of `frames` to `sink`.
pub fn drawings(
    context: &Context,
    frames: &[usize],
    sink: impl Fn(usize, &PackedViewGraph) -> Result<()> + Sync,
) -> Result<()> {
    let mut drawings = Drawings::new(context);
    context.progress.expect(frames.len());
    batches(frames).try_for_each(|batch| {
        context.progress.check()?;
        drawings.map(batch, &sink).into_iter().collect::<Result<()>>()?;
        context.progress.advance(batch.len());
        Ok(())
    })
}
