//! Streams frames through the tracker, from frame 0 or from a checkpoint.
//!
//! A cycle starts with a run-in through its last frames. A *position* counts the frames that the tracker
//! is given, from the start of that run-in.

use std::ops::Range;

use rayon::prelude::*;

use super::paths::PathStage;
use super::view_graphs::ViewGraphStage;
use crate::error::Result;
use crate::pipeline::batches::{batch_frames, batches, take_batch};
use crate::pipeline::caching::cache_keys::Shortcut;
use crate::pipeline::progress::Work;
use crate::pipeline::stats::{Counter, Stage};
use crate::pipeline::{Context, memory};
use crate::track::{
    Checkpoint, Correspondence, FrameStrokes, ReprojectedPaths, TrackedFrame, Tracker,
};

/// The number of earlier frames through which strokes are tracked for a quick preview of one frame.
/// A final picture is tracked from the start of the shot.
const PREVIEW_HISTORY_FRAMES: usize = 1;

/// A receiver of a frame's number, its tracking result, and that of the frame before if there is one.
type Sink<'s> = dyn Fn(usize, &TrackedFrame, Option<&TrackedFrame>) -> Result<()> + Sync + 's;

/// The half of the stream that builds the paths of each frame, and links them to the frame before.
struct Linker<'a> {
    context: &'a Context<'a>,
    view_graph_stage: ViewGraphStage<'a>,
    path_stage: PathStage<'a>,
    /// The paths of the last frame that was linked.
    last: Option<ReprojectedPaths>,
}

/// The half of the stream that tracks the linked frames, and passes them on.
struct Follower<'a> {
    context: &'a Context<'a>,
    tracker: Tracker,
    /// The position of frame 0.
    run_in: usize,
    /// The positions that are yet to be counted as done. Those from `run_in` on are passed to `sink`.
    pending: Range<usize>,
    /// The last frame that was counted as done.
    last: Option<TrackedFrame>,
    sink: &'a Sink<'a>,
}

/// Tracks strokes through `frames`, and through as many earlier frames as that takes. Calls `sink` in
/// parallel with each that is tracked.
pub fn track(context: &Context, frames: Range<usize>, sink: &Sink) -> Result<()> {
    let Context { plan, progress, .. } = context;
    let frame_count = plan.take.frames;
    let (tracker, run_in) = match plan.cycle {
        true => {
            (Tracker::for_cycle(&plan.track, frame_count), plan.track.run_in_frames(frame_count))
        }
        false => (Tracker::new(&plan.track), 0),
    };
    let end = plan.track.frames_to_settle(run_in + frames.end);
    let end = if plan.cycle { end } else { end.min(frame_count) };
    let (start, checkpoint) = latest_checkpoint(context, frames.start).unzip();
    let (start, run_in_end) = match start {
        Some(frame) if plan.cycle => (run_in + frame, plan.track.frames_to_settle(run_in)),
        Some(frame) => (frame, 0),
        None => (0, 0),
    };
    progress.set_remaining(run_in + frames.end - start);
    progress.expect(Work::Lines, run_in_end + end - start);

    let mut linker = Linker::new(context);
    let mut follower = Follower { context, tracker, run_in, pending: 0..0, last: None, sink };
    if let Some(checkpoint) = checkpoint {
        stream(&mut linker, &mut follower, 0..run_in_end)?;
        linker.last = None;
        let before = linker.link(&[start - run_in - 1]).remove(0);
        follower.last = Some(follower.tracker.restore(checkpoint, before));
    }
    follower.pending = start..run_in + frames.end;
    stream(&mut linker, &mut follower, start..end)?;
    // Only a stream that has reached the end of the shot has frames left that are wanted.
    if !follower.pending.is_empty() {
        let tracked = context.profiler.time(Stage::Track, || follower.tracker.finish());
        follower.deliver(&tracked)?;
    }
    Ok(())
}

/// Returns the latest cached checkpoint from which `frame` can be reached, with the number of the first
/// frame that follows it.
fn latest_checkpoint(
    Context { plan, cache, profiler, .. }: &Context,
    frame: usize,
) -> Option<(usize, Checkpoint)> {
    // A checkpoint of a longer shot has looked ahead to frames that this one may not have.
    let is_in_reach =
        |&start: &usize| plan.cycle || plan.track.frames_to_settle(start) <= plan.take.frames;
    let interval = plan.track.checkpoint_frames();
    let starts = (1..=frame / interval).rev().map(|count| count * interval);
    let load = |start| Some((start, cache.load_shortcut(Shortcut::Checkpoint, start)?));
    profiler.time(Stage::Cache, || starts.filter(is_in_reach).find_map(load))
}

/// Gives the frames at these `positions` to the tracker. While one batch is tracked and painted, the paths
/// of the next are built and linked.
fn stream(linker: &mut Linker, follower: &mut Follower, positions: Range<usize>) -> Result<()> {
    let Context { plan, progress, .. } = linker.context;
    let first = follower.run_in.next_multiple_of(plan.take.frames) - follower.run_in;
    let frames: Vec<_> = positions.map(|position| (first + position) % plan.take.frames).collect();
    // The first batch is short, so that a job that needs too much memory is refused early.
    let (mut rest, mut count, mut linked) = (&frames[..], rayon::current_num_threads(), Vec::new());
    while let Some(batch) = take_batch(&mut rest, count) {
        progress.check_cancelled()?;
        let tracked: Result<()>;
        (tracked, linked) = rayon::join(|| follower.follow(linked), || linker.link(batch));
        tracked?;
        let segments = linker.last.as_ref().map_or(0, |frame| frame.paths.segments.len());
        memory::check_tracking(plan, frames.len(), segments)?;
        count = batch_frames(segments);
    }
    follower.follow(linked)
}

/// Returns approximate strokes for a quick preview of one frame. They are tracked through only
/// [`PREVIEW_HISTORY_FRAMES`] earlier frames, and not from the start of the shot.
pub fn preview_strokes(context: &Context, frame: usize) -> FrameStrokes {
    let mut linker = Linker::new(context);
    let frames: Vec<_> = (frame.saturating_sub(PREVIEW_HISTORY_FRAMES)..=frame).collect();
    last_strokes(context, batches(&frames).flat_map(|batch| linker.link(batch)))
}

/// Returns the strokes that a frame with these `paths` has if no other frame is known.
pub fn still_strokes(context: &Context, paths: &ReprojectedPaths) -> FrameStrokes {
    last_strokes(context, [Correspondence::new(None, paths, &context.plan.track)].into_iter())
}

/// Tracks one or more consecutive `frames` as if they were a whole shot, and returns the strokes of the last.
fn last_strokes(context: &Context, frames: impl Iterator<Item = Correspondence>) -> FrameStrokes {
    let mut tracker = Tracker::new(&context.plan.track);
    let mut tracked: Vec<_> = frames.flat_map(|frame| tracker.push(frame)).collect();
    tracked.extend(tracker.finish());
    let last = tracked.pop().expect("a tracker returns every frame that it is given");
    last.strokes(tracked.last())
}

impl<'a> Linker<'a> {
    fn new(context: &'a Context) -> Self {
        let (view_graph_stage, path_stage) =
            (ViewGraphStage::new(context), PathStage::new(context));
        Self { context, view_graph_stage, path_stage, last: None }
    }

    /// Builds the paths of a batch of frames, and links each to those of the frame before it.
    fn link(&mut self, batch: &[usize]) -> Vec<Correspondence> {
        let Self {
            context: Context { plan, profiler, progress, .. },
            view_graph_stage,
            path_stage,
            last,
        } = self;
        let mut frames = view_graph_stage.map(batch, |frame, packed| {
            progress.time_more(Work::Lines, || path_stage.build(frame, packed))
        });
        let link = |(index, frame): (usize, &ReprojectedPaths)| {
            let before = index.checked_sub(1).map(|before| &frames[before]).or(last.as_ref());
            let link = || Correspondence::new(before, frame, &plan.track);
            progress.time_more(Work::Lines, || profiler.time(Stage::Track, link))
        };
        let linked = frames.par_iter().enumerate().map(link).collect();
        *last = frames.pop();
        linked
    }
}

impl Follower<'_> {
    /// Gives `frames` to the tracker, saves any checkpoint that it passes, and delivers what it finalizes.
    fn follow(&mut self, frames: Vec<Correspondence>) -> Result<()> {
        let Context { plan, profiler, cache, .. } = self.context;
        profiler.count(Counter::Tracked, frames.len());
        for frame in frames {
            let tracked = profiler.time(Stage::Track, || self.tracker.push(frame));
            let next = self.tracker.settled_frames().saturating_sub(self.run_in);
            if !tracked.is_empty()
                && (1..plan.take.frames).contains(&next)
                && next.is_multiple_of(plan.track.checkpoint_frames())
                && cache.disk.is_some()
                && let Some(checkpoint) = self.tracker.checkpoint()
            {
                profiler.time(Stage::Cache, || {
                    cache.save_shortcut(Shortcut::Checkpoint, next, &checkpoint)
                });
            }
            self.deliver(&tracked)?;
        }
        Ok(())
    }

    /// Passes on those of the frames that the tracker has just finalized that are pending.
    fn deliver(&mut self, tracked: &[TrackedFrame]) -> Result<()> {
        let frames @ [.., last] = &tracked[..tracked.len().min(self.pending.len())] else {
            return Ok(());
        };
        frames.par_iter().enumerate().with_max_len(1).try_for_each(|(index, frame)| {
            let before = index.checked_sub(1).map(|before| &frames[before]).or(self.last.as_ref());
            let number = (self.pending.start + index).checked_sub(self.run_in);
            number.map_or(Ok(()), |number| (self.sink)(number, frame, before))
        })?;
        self.context.progress.advance(frames.len());
        (self.pending.start, self.last) = (self.pending.start + frames.len(), Some(last.clone()));
        Ok(())
    }
}
