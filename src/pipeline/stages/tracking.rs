//! Streams frames through the tracker, from frame 0.

use rayon::prelude::*;

use super::paths::PathStage;
use super::view_graphs::ViewGraphStage;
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
    let Context { plan, profiler, progress, .. } = context;
    let frame_count = plan.take.frames;
    // A cycle starts with a run-in through its last frames, which are not passed on.
    let (mut tracker, run_in) = match plan.cycle {
        true => {
            (Tracker::for_cycle(&plan.track, frame_count), plan.track.run_in_frames(frame_count))
        }
        false => (Tracker::new(&plan.track), 0),
    };
    progress.set_remaining(run_in + count);
    let (mut delivered, mut last_tracked) = (0, None);
    let mut deliver = |tracked: Vec<TrackedFrame>| {
        let frames = &tracked[..tracked.len().min(run_in + count - delivered)];
        frames.par_iter().enumerate().try_for_each(|(index, frame)| {
            let before =
                index.checked_sub(1).map(|before| &frames[before]).or(last_tracked.as_ref());
            (delivered + index)
                .checked_sub(run_in)
                .map_or(Ok(()), |number| sink(number, frame, before))
        })?;
        progress.advance(frames.len());
        delivered += frames.len();
        last_tracked = frames.last().cloned().or(last_tracked.take());
        Ok(())
    };
    let mut track = |matched: Vec<Correspondence>| {
        deliver(profiler.time(Stage::Track, || {
            matched.into_iter().flat_map(|frame| tracker.push(frame)).collect()
        }))
    };

    let needed = plan.track.frames_to_settle(run_in + count);
    let needed = if plan.cycle { needed } else { needed.min(frame_count) };
    let start = run_in.next_multiple_of(frame_count) - run_in;
    let frames: Vec<_> = (start..start + needed).map(|number| number % frame_count).collect();
    // The first batch is short, so that a job that needs too much memory is refused early.
    let (first_frames, later_frames) = frames.split_at(rayon::current_num_threads().min(needed));
    let (mut view_graph_stage, path_stage) =
        (ViewGraphStage::new(context), PathStage::new(context));
    // While one batch is tracked and painted, the paths of the next are built and matched.
    let (mut matched, mut last) = (Vec::new(), None);
    for batch in batches(first_frames).chain(batches(later_frames)) {
        progress.check_cancelled()?;
        let build_next = || {
            let paths =
                view_graph_stage.map(batch, |frame, packed| path_stage.build(frame, packed));
            correspondences(context, &mut last, paths)
        };
        let tracked: Result<()>;
        (tracked, matched) = rayon::join(|| track(matched), build_next);
        tracked?;
        let segments = last.as_ref().map_or(0, |frame| frame.paths.segments.len());
        memory::check_tracking(plan, needed, segments)?;
    }
    track(matched)?;
    // Only a stream that has reached the end of the shot has frames left that are wanted.
    if needed == frame_count && !plan.cycle {
        deliver(profiler.time(Stage::Track, || tracker.finish()))?;
    }
    Ok(())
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
    last: &mut Option<ReprojectedPaths>,
    mut frames: Vec<ReprojectedPaths>,
) -> Vec<Correspondence> {
    let match_frame = |(index, frame): (usize, &ReprojectedPaths)| {
        let before = index.checked_sub(1).map(|before| &frames[before]).or(last.as_ref());
        context
            .profiler
            .time(Stage::Track, || Correspondence::new(before, frame, &context.plan.track))
    };
    let matched = frames.par_iter().enumerate().map(match_frame).collect();
    *last = frames.pop();
    matched
}
