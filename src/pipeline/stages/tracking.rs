//! Streams frames through the tracker, from frame 0 or from a checkpoint.
//!
//! A cycle starts with a run-in through its last frames. A *position* counts the frames that the
//! tracker is given, from the start of that run-in.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::links::LinkStage;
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

/// A receiver of a frame's number, its tracking result, and that of the frame before if there is
/// one.
type Sink<'s> = dyn Fn(usize, &TrackedFrame, Option<&TrackedFrame>) -> Result<()> + Sync + 's;

/// A tracker, with the receiver to which the frames that it finalizes are delivered.
struct Delivery<'a> {
    context: &'a Context<'a>,
    tracker: Tracker,
    /// The position of frame 0.
    run_in: usize,
    /// The positions that are yet to be counted as done. Those from `run_in` on are passed to
    /// `sink`.
    pending: Range<usize>,
    /// The last frame that was counted as done.
    last: Option<TrackedFrame>,
    sink: &'a Sink<'a>,
}

/// Tracks strokes through `frames`, and through as many earlier frames as that takes. Calls `sink`
/// in parallel with each that is tracked.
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

    let mut link_stage = LinkStage::new(context);
    let mut delivery = Delivery { context, tracker, run_in, pending: 0..0, last: None, sink };
    if let Some(checkpoint) = checkpoint {
        stream(&mut link_stage, &mut delivery, 0..run_in_end)?;
        let before = link_stage.link(None, &[start - run_in - 1], 0).remove(0);
        delivery.last = Some(delivery.tracker.restore(checkpoint, before));
    }
    delivery.pending = start..run_in + frames.end;
    stream(&mut link_stage, &mut delivery, start..end)?;
    // Only a stream that has reached the end of the shot has frames left that are wanted.
    if !delivery.pending.is_empty() {
        let tracked = context.profiler.time(Stage::Track, || delivery.tracker.finish());
        delivery.deliver(&tracked)?;
    }
    Ok(())
}

/// Returns the latest cached checkpoint from which `frame` can be reached, with the number of the
/// first frame that follows it.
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

/// Gives the frames at these `positions` to the tracker. While one batch is tracked and painted,
/// the paths of the next are built and linked.
fn stream(
    link_stage: &mut LinkStage,
    delivery: &mut Delivery,
    positions: Range<usize>,
) -> Result<()> {
    let Context { plan, progress, .. } = delivery.context;
    let first = delivery.run_in.next_multiple_of(plan.take.frames) - delivery.run_in;
    let frame_at = |position: usize| (first + position) % plan.take.frames;
    let frames: Vec<_> = positions.clone().map(frame_at).collect();
    // The first batch is short, so that a job that needs too much memory is refused early.
    let (mut rest, mut count, mut linked) = (&frames[..], rayon::current_num_threads(), Vec::new());
    while let Some(batch) = take_batch(&mut rest, count) {
        progress.check_cancelled()?;
        let left = batch.len() + rest.len();
        let before = (positions.end - left).checked_sub(1).map(frame_at);
        let link = || link_stage.link(before, batch, left.saturating_sub(plan.take.frames));
        let tracked: Result<()>;
        (tracked, linked) = rayon::join(|| delivery.track(linked), link);
        tracked?;
        memory::check_tracking(plan, frames.len(), link_stage.segment_count())?;
        count = batch_frames(link_stage.segment_count());
    }
    delivery.track(linked)
}

/// Returns approximate strokes for a quick preview of one frame. They are tracked through only
/// [`PREVIEW_HISTORY_FRAMES`] earlier frames, and not from the start of the shot.
pub fn preview_strokes(context: &Context, frame: usize) -> FrameStrokes {
    let (mut link_stage, first) =
        (LinkStage::new(context), frame.saturating_sub(PREVIEW_HISTORY_FRAMES));
    let frames: Vec<_> = (first..=frame).collect();
    let link =
        |batch: &[usize]| link_stage.link((batch[0] > first).then(|| batch[0] - 1), batch, 0);
    last_strokes(context, batches(&frames).flat_map(link))
}

/// Returns the strokes that a frame with these `paths` has if no other frame is known.
pub fn still_strokes(context: &Context, paths: &ReprojectedPaths) -> FrameStrokes {
    last_strokes(
        context,
        [Correspondence::new(None, paths, &context.plan.track).into()].into_iter(),
    )
}

/// Tracks one or more consecutive `frames` as if they were a whole shot, and returns the strokes of
/// the last.
fn last_strokes(
    context: &Context,
    frames: impl Iterator<Item = Arc<Correspondence>>,
) -> FrameStrokes {
    let mut tracker = Tracker::new(&context.plan.track);
    let mut tracked: Vec<_> = frames.flat_map(|frame| tracker.push(frame)).collect();
    tracked.extend(tracker.finish());
    let last = tracked.pop().expect("a tracker returns every frame that it is given");
    last.strokes(tracked.last())
}

impl Delivery<'_> {
    /// Gives `frames` to the tracker, saves any checkpoint that it passes, and delivers what it
    /// finalizes.
    fn track(&mut self, frames: Vec<Arc<Correspondence>>) -> Result<()> {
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
