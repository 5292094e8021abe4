//! Streams frames through the tracker, from frame 0.

use std::sync::Arc;

use rayon::prelude::*;

use super::paths::PathStage;
use super::view_graphs::{Drawings, batches};
use crate::contour_search::BLOCK_FRAMES;
use crate::error::Result;
use crate::pipeline::stats::Stage;
use crate::pipeline::{Context, memory};
use crate::track::{Correspondence, ReprojectedPaths, Track, Tracked, Tracker};

/// A glimpse looks this many frames back.
const GLIMPSED: usize = 1;

/// Hands each of the first `count` frames to `sink`, in parallel, with its number and the frame before.
pub fn track(
    context: &Context,
    count: usize,
    sink: impl Fn(usize, &Tracked, Option<&Tracked>) -> Result<()> + Sync,
) -> Result<()> {
    let plan = context.plan;
    let first_lap = if plan.cycle { plan.take.frames + 1 } else { 0 };
    context.progress.expect(first_lap + count);
    let mut stream =
        Stream { context, drawings: Drawings::new(context), drafter: PathStage::new(context) };

    // A cycle goes round once unseen, to learn how frame 0 looks when it is arrived at.
    let mut arrival = [None, None];
    stream.run(Tracker::new(&plan.track), first_lap, |frames| {
        frames.iter().for_each(|frame| arrival = [arrival[1].take(), Some(frame.clone())]);
        Ok(())
    })?;
    let [mut last, start] = arrival;
    let tracker = match start {
        Some(start) => Tracker::for_second_lap(&plan.track, start, plan.take.frames),
        None => Tracker::new(&plan.track),
    };
    let mut next = 0;
    stream.run(tracker, count, |frames| {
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

struct Stream<'a> {
    context: &'a Context<'a>,
    drawings: Drawings<'a>,
    drafter: PathStage<'a>,
}

impl Stream<'_> {
    /// Hands the first `count` tracked frames to `sink`, in order.
    fn run(
        &mut self,
        mut tracker: Tracker,
        count: usize,
        mut sink: impl FnMut(&[Tracked]) -> Result<()> + Send,
    ) -> Result<()> {
        let Self { context, drawings, drafter } = self;
        let Context { plan, meter, progress, .. } = context;
        let mut left = count;
        let mut deliver = |tracked: Vec<Tracked>| {
            let taken = tracked.len().min(left);
            sink(&tracked[..taken])?;
            left -= taken;
            progress.advance(taken);
            Ok(())
        };
        let mut track = |linked: Vec<Correspondence>| {
            deliver(meter.time(Stage::Track, || {
                linked.into_iter().flat_map(|frame| tracker.push(frame)).collect()
            }))
        };

        // While one batch is tracked and painted, the lines of the next are found and linked.
        let (mut linked, mut last) = (Vec::new(), None);
        let needed = if count == 0 { 0 } else { plan.track.frames_to_settle(count) };
        let needed = if plan.cycle { needed } else { needed.min(plan.take.frames) };
        for first in (0..needed).step_by(BLOCK_FRAMES) {
            let numbers = first..needed.min(first + BLOCK_FRAMES);
            let frames: Vec<_> = numbers.map(|number| number % plan.take.frames).collect();
            // The first batch is short, so that a job which cannot be held is refused early.
            let opening =
                if first == 0 { rayon::current_num_threads().min(frames.len()) } else { 0 };
            for batch in batches(&frames[..opening]).chain(batches(&frames[opening..])) {
                progress.check()?;
                let draft = || {
                    link(
                        context,
                        &mut last,
                        drawings.map(batch, |frame, packed| drafter.draft(frame, packed)),
                    )
                };
                let tracked: Result<()>;
                (tracked, linked) = rayon::join(|| track(linked), draft);
                tracked?;
                let segments = last.as_ref().map_or(0, |frame| frame.paths.segments.len());
                memory::check_tracking(plan, needed, segments)?;
            }
        }
        track(linked)?;
        // Only a stream that has reached the end of the shot has frames left that are wanted.
        if needed == plan.take.frames && !plan.cycle {
            deliver(meter.time(Stage::Track, || tracker.finish()))
        } else {
            Ok(())
        }
    }
}

/// A rough track of one frame, from just the few before it.
pub fn glimpse(context: &Context, frame: usize) -> Track {
    let (mut drawings, drafter) = (Drawings::new(context), PathStage::new(context));
    let frames: Vec<_> = (frame.saturating_sub(GLIMPSED)..=frame).collect();
    let drafts = batches(&frames)
        .flat_map(|batch| drawings.map(batch, |frame, packed| drafter.draft(frame, packed)))
        .collect();
    let mut tracker = Tracker::new(&context.plan.track);
    let mut tracked: Vec<_> = link(context, &mut None, drafts)
        .into_iter()
        .flat_map(|frame| tracker.push(frame))
        .collect();
    tracked.extend(tracker.finish());
    tracked[frames.len() - 1].track(frames.len().checked_sub(2).map(|before| &tracked[before]))
}

/// Links each of `frames` to the one before it, the first of them to `last`.
fn link(
    context: &Context,
    last: &mut Option<Arc<ReprojectedPaths>>,
    frames: Vec<Arc<ReprojectedPaths>>,
) -> Vec<Correspondence> {
    let link = |(index, frame): (usize, &Arc<ReprojectedPaths>)| {
        let before = index.checked_sub(1).map(|before| &*frames[before]).or(last.as_deref());
        context
            .meter
            .time(Stage::Track, || Correspondence::new(before, frame.clone(), &context.plan.track))
    };
    let linked = frames.par_iter().enumerate().map(link).collect();
    *last = frames.last().cloned();
    linked
}
