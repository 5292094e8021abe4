//! The frame loop.

use std::sync::Arc;

use rayon::prelude::*;

use super::drafting::Drafter;
use super::layers::Layers;
use super::output::Output;
use super::stats::Stage;
use super::{Context, Event};
use crate::error::Result;
use crate::track::{Frame, Linked, Tracked, Tracker};

/// Frames stream through in batches of this many for each thread.
const BATCH_PER_THREAD: usize = 4;

pub fn render(context: &Context, layers: &mut Layers, output: &mut Output) -> Result<()> {
    let (plan, wanted) = (&context.plan, output.frames_needed());
    let first_lap = if plan.cycle { plan.take.frames + 1 } else { 0 };
    let drafter = Drafter::new(context);
    let mut stream = Stream { context, layers, drafter, done: 0, total: first_lap + wanted };

    // A cycle goes round once unseen, to learn how frame 0 looks when it is arrived at.
    let mut arrival = [None, None];
    stream.run(Tracker::new(&plan.track), first_lap, |frames| {
        frames.iter().for_each(|frame| arrival = [arrival[1].take(), Some(frame.clone())]);
        Ok(())
    })?;
    let tracker = match arrival {
        [Some(last), Some(start)] => {
            output.start_after(last);
            Tracker::for_second_lap(&plan.track, start, plan.take.frames)
        }
        _ => Tracker::new(&plan.track),
    };
    stream.run(tracker, wanted, |frames| output.write(frames))
}

struct Stream<'a, 'b> {
    context: &'a Context<'a>,
    layers: &'a mut Layers<'b>,
    drafter: Drafter<'a>,
    done: usize,
    total: usize,
}

impl Stream<'_, '_> {
    /// Hands the first `count` tracked frames to `sink`, in order.
    fn run(
        &mut self,
        mut tracker: Tracker,
        count: usize,
        mut sink: impl FnMut(&[Tracked]) -> Result<()> + Send,
    ) -> Result<()> {
        let Self { context: Context { plan, meter, tell, .. }, layers, drafter, done, total } =
            self;
        let mut left = count;
        let mut deliver = |tracked: Vec<Tracked>| {
            let taken = tracked.len().min(left);
            sink(&tracked[..taken])?;
            (left, *done) = (left - taken, *done + taken);
            tell(Event::Progress { done: *done, total: *total });
            Ok(())
        };
        let mut track = |linked: Vec<Linked>| {
            deliver(meter.time(Stage::Track, || {
                linked.into_iter().flat_map(|frame| tracker.push(frame)).collect()
            }))
        };

        // While one batch is tracked and painted, the lines of the next are found and linked.
        let (mut linked, mut last) = (Vec::new(), None);
        let needed = if count == 0 { 0 } else { plan.track.frames_to_settle(count) };
        let (mut number, needed) =
            (0, if plan.cycle { needed } else { needed.min(plan.take.frames) });
        while number < needed {
            let block = layers.block_of(number % plan.take.frames);
            let intervals = layers.intervals(&block);
            let frames: Vec<_> = block.take(needed - number).collect();
            number += frames.len();
            for batch in frames.chunks(BATCH_PER_THREAD * rayon::current_num_threads()) {
                let draft = || {
                    let drafted = batch
                        .par_iter()
                        .map(|&frame| Arc::new(drafter.draft(frame, intervals.as_ref())));
                    link(self.context, &mut last, drafted.collect())
                };
                let tracked: Result<()>;
                (tracked, linked) = rayon::join(|| track(linked), draft);
                tracked?;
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

/// Links each of `frames` to the one before it, the first of them to `last`.
fn link(context: &Context, last: &mut Option<Arc<Frame>>, frames: Vec<Arc<Frame>>) -> Vec<Linked> {
    let link = |(index, frame): (usize, &Arc<Frame>)| {
        let before = index.checked_sub(1).map(|before| &*frames[before]).or(last.as_deref());
        context.meter.time(Stage::Track, || Linked::new(before, frame.clone(), &context.plan.track))
    };
    let linked = frames.par_iter().enumerate().map(link).collect();
    *last = frames.last().cloned();
    linked
}
