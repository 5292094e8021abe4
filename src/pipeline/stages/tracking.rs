//! Streams frames through the tracker, from frame 0.

use std::sync::Arc;

use rayon::prelude::*;

use super::paths::PathStage;
use super::view_graphs::ViewGraphStage;
use crate::contour_search::BLOCK_FRAMES;
use crate::error::Result;
use crate::pipeline::batches::batches;
use crate::pipeline::stats::Stage;
use crate::pipeline::{Context, memory};
use crate::track::{Correspondence, FrameStrokes, ReprojectedPaths, TrackedFrame, Tracker};

/// The number of earlier frames through which strokes are tracked for a quick preview of one frame.
/// A final picture is tracked from the start of the shot.
const PREVIEW_HISTORY_FRAMES: usize = 1;

/// Tracks strokes through the first `count` frames of the shot. Calls `sink` in parallel with each
/// frame's number, its tracking result, and that of the frame before if there is one.
pub fn track(
    context: &Context,
    count: usize,
    sink: impl Fn(usize, &TrackedFrame, Option<&TrackedFrame>) -> Result<()> + Sync,
) -> Result<()> {
    let plan = context.plan;
    let first_lap = if plan.cycle { plan.take.frames + 1 } else { 0 };
    context.progress.set_remaining(first_lap + count);
    let mut feed = TrackerFeed {
        context,
        view_graph_stage: ViewGraphStage::new(context),
        path_stage: PathStage::new(context),
    };

    // A cycle is first tracked once round without output. `arrival` keeps the last two frames of
    // that lap: the shot's last frame, and frame 0 as it is reached from there.
    let mut arrival = [None, None];
    feed.run(Tracker::new(&plan.track), first_lap, |frames| {
        frames.iter().for_each(|frame| arrival = [arrival[1].take(), Some(frame.clone())]);
        Ok(())
    })?;
    let [mut last, start] = arrival;
    let tracker = match start {
        Some(start) => Tracker::for_second_lap(&plan.track, start, plan.take.frames),
        None => Tracker::new(&plan.track),
    };
    let mut next = 0;
    feed.run(tracker, count, |frames| {
        frames.par_iter().enumerate().try_for_each(|(index, frame)| {
            sink(
                next + index,
                frame,
                index.checked_sub(1).map(|before| &frames[before]).or(last.as_ref()),
            )
        })?;
        (next, last) = (next + frames.len(), frames.last().cloned().or(last.take()));
        Ok(())
    })
}

/// The stages that produce the stroke tracker's input: each frame's view graph, and the polylines
/// that are chained from it.
struct TrackerFeed<'a> {
    context: &'a Context<'a>,
    view_graph_stage: ViewGraphStage<'a>,
    path_stage: PathStage<'a>,
}

impl TrackerFeed<'_> {
    /// Feeds frames to `tracker`, and passes the first `count` tracked frames to `sink`, in order.
    fn run(
        &mut self,
        mut tracker: Tracker,
        count: usize,
        mut sink: impl FnMut(&[TrackedFrame]) -> Result<()> + Send,
    ) -> Result<()> {
        let Self { context, view_graph_stage, path_stage } = self;
        let Context { plan, profiler, progress, .. } = context;
        let mut remaining = count;
        let mut deliver = |tracked: Vec<TrackedFrame>| {
            let taken = tracked.len().min(remaining);
            sink(&tracked[..taken])?;
            remaining -= taken;
            progress.advance(taken);
            Ok(())
        };
        let mut track = |matched: Vec<Correspondence>| {
            deliver(profiler.time(Stage::Track, || {
                matched.into_iter().flat_map(|frame| tracker.push(frame)).collect()
            }))
        };

        // While one batch is tracked and painted, the paths of the next are built and matched.
        let (mut matched, mut last) = (Vec::new(), None);
        let needed = if count == 0 { 0 } else { plan.track.frames_to_settle(count) };
        let needed = if plan.cycle { needed } else { needed.min(plan.take.frames) };
        for first in (0..needed).step_by(BLOCK_FRAMES) {
            let numbers = first..needed.min(first + BLOCK_FRAMES);
            let frames: Vec<_> = numbers.map(|number| number % plan.take.frames).collect();
            // The first batch is short, so that a job that needs too much memory is refused early.
            let first_batch_frames =
                if first == 0 { rayon::current_num_threads().min(frames.len()) } else { 0 };
            for batch in
                batches(&frames[..first_batch_frames]).chain(batches(&frames[first_batch_frames..]))
            {
                progress.check_cancelled()?;
                let build_next = || {
                    correspondences(
                        context,
                        &mut last,
                        view_graph_stage
                            .map(batch, |frame, packed| path_stage.build(frame, packed)),
                    )
                };
                let tracked: Result<()>;
                (tracked, matched) = rayon::join(|| track(matched), build_next);
                tracked?;
                let segments = last.as_ref().map_or(0, |frame| frame.paths.segments.len());
                memory::check_tracking(plan, needed, segments)?;
            }
        }
        track(matched)?;
        // Only a stream that has reached the end of the shot has frames left that are wanted.
        if needed == plan.take.frames && !plan.cycle {
            deliver(profiler.time(Stage::Track, || tracker.finish()))
        } else {
            Ok(())
        }
    }
}

/// Returns approximate strokes for a quick preview of one frame. They are tracked through only
/// [`PREVIEW_HISTORY_FRAMES`] earlier frames, and not from the start of the shot.
pub fn preview_strokes(context: &Context, frame: usize) -> FrameStrokes {
    let (mut view_graph_stage, path_stage) =
        (ViewGraphStage::new(context), PathStage::new(context));
    let frames: Vec<_> = (frame.saturating_sub(PREVIEW_HISTORY_FRAMES)..=frame).collect();
    let paths = batches(&frames)
        .flat_map(|batch| {
            view_graph_stage.map(batch, |frame, packed| path_stage.build(frame, packed))
        })
        .collect();
    let mut tracker = Tracker::new(&context.plan.track);
    let mut tracked: Vec<_> = correspondences(context, &mut None, paths)
        .into_iter()
        .flat_map(|frame| tracker.push(frame))
        .collect();
    tracked.extend(tracker.finish());
    tracked[frames.len() - 1].strokes(frames.len().checked_sub(2).map(|before| &tracked[before]))
}

/// Matches the lines in each of `frames` to those in the frame before it. `last` holds the frame
/// before the first, and is updated to the last of `frames`.
fn correspondences(
    context: &Context,
    last: &mut Option<Arc<ReprojectedPaths>>,
    frames: Vec<Arc<ReprojectedPaths>>,
) -> Vec<Correspondence> {
    let match_frame = |(index, frame): (usize, &Arc<ReprojectedPaths>)| {
        let before = index.checked_sub(1).map(|before| &*frames[before]).or(last.as_deref());
        context
            .profiler
            .time(Stage::Track, || Correspondence::new(before, frame.clone(), &context.plan.track))
    };
    let matched = frames.par_iter().enumerate().map(match_frame).collect();
    *last = frames.last().cloned();
    matched
}
