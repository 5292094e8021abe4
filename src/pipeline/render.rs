//! The frame loop.

use std::sync::Arc;

use rayon::prelude::*;

use super::Context;
use super::drafting::Drafter;
use super::layers::Layers;
use super::output::Output;
use super::stats::Stage;
use crate::error::Result;
use crate::track::{Frame, Links, Tracker};

/// Frames stream through in batches of this many for each thread.
const BATCH_PER_THREAD: usize = 4;

pub fn render(context: &Context, layers: &mut Layers, output: &Output) -> Result<()> {
    let Context { plan, meter, .. } = context;
    let drafter = Drafter::new(context);
    let mut tracker = Tracker::new(&plan.track);
    let mut last_frame: Option<Arc<Frame>> = None;

    let mut finish = |frames: Vec<Arc<Frame>>| {
        let link = |(index, frame): (usize, &Arc<Frame>)| {
            let before = index.checked_sub(1).map(|before| &frames[before]).or(last_frame.as_ref());
            let link = |before: &Arc<Frame>| Links::between(before, frame, &plan.track);
            meter.time(Stage::Track, || before.map(link).unwrap_or_default())
        };
        let links: Vec<_> = frames.par_iter().enumerate().map(link).collect();
        last_frame = frames.last().cloned();
        let track = |(frame, links)| meter.time(Stage::Track, || tracker.push(frame, links));
        let tracked: Vec<_> = frames.into_iter().zip(&links).map(track).collect();
        tracked.par_iter().try_for_each(|frame| output.write(frame))
    };

    // While one batch is tracked and painted, the lines of the next are found.
    let mut drafted = Vec::new();
    for block in layers.blocks(output.frames_needed()) {
        let intervals = layers.intervals(&block);
        let numbers: Vec<_> = block.take_while(|&frame| frame < output.frames_needed()).collect();
        for batch in numbers.chunks(BATCH_PER_THREAD * rayon::current_num_threads()) {
            let draft = |&frame: &usize| Arc::new(drafter.draft(frame, intervals.as_ref()));
            let written;
            (written, drafted) =
                rayon::join(|| finish(drafted), || batch.par_iter().map(draft).collect());
            written?;
        }
    }
    finish(drafted)
}
