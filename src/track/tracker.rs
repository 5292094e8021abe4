//! Runs tracking over the frames of a shot, a window at a time.

use std::sync::Arc;

use super::checkpoint::Checkpoint;
use super::correspond::Correspondence;
use super::cycle::Cycle;
use super::lookahead::{self, TrialPass};
use super::options::{Method, Options};
use super::parameterize::{Hints, Propagator};
use super::tracked_frame::TrackedFrame;
use super::weight::{self, Weights};

/// Tracks strokes through a shot, which is the only stage that is sequential in time. It takes
/// every frame in order, and returns each one, final, when it has seen enough of the following
/// frames.
pub struct Tracker {
    options: Options,
    /// The frames that have been pushed, and have not been finalized and returned yet.
    window: Vec<Arc<Correspondence>>,
    /// The state that carries the stroke parameter u forward, as of the last frame that was
    /// returned.
    propagator: Propagator,
    /// The first of the provisional runs that carry u through `window` to foresee jumps. It
    /// advances as each frame is pushed, so that it runs while other threads work on other frames.
    trial: Option<TrialPass>,
    last_settled: Option<TrackedFrame>,
    cycle: Option<Cycle>,
}

impl Tracker {
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            window: Vec::new(),
            propagator: Propagator::default(),
            trial: None,
            last_settled: None,
            cycle: None,
        }
    }

    /// Returns a tracker for a looping animation of `frames` frames, which makes the last frame
    /// lead into the first. It must be given [`Options::run_in_frames`] frames before frame 0, and
    /// returns those too.
    pub fn for_cycle(options: &Options, frames: usize) -> Self {
        Self { cycle: Some(Cycle::new(frames, options)), ..Self::new(options) }
    }

    /// Returns the number of frames that have been finalized, including those of any run-in.
    pub fn settled_frames(&self) -> usize {
        self.propagator.next_frame
    }

    /// Returns the tracker's state after the last frame that it has finalized, if there is any.
    pub fn checkpoint(&self) -> Option<Checkpoint> {
        Some(Checkpoint::new(&self.propagator, self.last_settled.as_ref()?))
    }

    /// Goes on from a `checkpoint` of a tracker with the same options and frames, and drops the
    /// frames that are held. `last` has the paths of the frame before the checkpoint, which is
    /// returned as it was tracked. The run-in of a cycle is no part of a checkpoint, and must have
    /// been finalized.
    pub fn restore(&mut self, checkpoint: Checkpoint, last: Arc<Correspondence>) -> TrackedFrame {
        let (propagator, last) = checkpoint.restore(last);
        (self.propagator, self.trial, self.window) = (propagator, None, Vec::new());
        self.last_settled.insert(last).clone()
    }

    /// Takes the next frame, and returns the earlier frames whose strokes have now become final.
    pub fn push(&mut self, frame: Arc<Correspondence>) -> Vec<TrackedFrame> {
        if self.options.method == Method::Spacetime {
            let trial = self.trial.get_or_insert_with(|| TrialPass::new(&self.propagator));
            trial.run(&self.window, &[], &self.options);
        }
        // A full window waits for one more frame, because it can be settled whole if none comes.
        let is_full = self.window.len() == self.options.held_frames();
        let settled =
            if is_full { self.settle(self.options.schedule().stride_frames) } else { Vec::new() };
        self.window.push(frame);
        settled
    }

    /// Finalizes the strokes of the frames that are still held at the end of the shot, and returns
    /// those frames.
    pub fn finish(&mut self) -> Vec<TrackedFrame> {
        self.settle(self.window.len())
    }

    /// Computes the final parameterization and weights of the oldest `count` frames that are held,
    /// and removes and returns those frames.
    fn settle(&mut self, count: usize) -> Vec<TrackedFrame> {
        let Self { options, window, propagator, trial, cycle, .. } = self;
        let first = propagator.next_frame;
        let hints = (first..first + window.len()).map(|number| Hints {
            loop_goal: cycle.as_ref().and_then(|cycle| cycle.goal(number)),
            ..Hints::default()
        });
        let parameterize = || match options.method {
            Method::Spacetime => {
                let trial = trial.take().unwrap_or_else(|| TrialPass::new(propagator));
                lookahead::parameterize_window(
                    propagator,
                    trial,
                    window,
                    hints.collect(),
                    count,
                    options,
                )
            }
            Method::Propagate | Method::Off => (window[..count].iter().zip(hints))
                .map(|(frame, hints)| propagator.advance(frame, &hints, options))
                .collect(),
        };
        let before =
            self.last_settled.as_ref().map(|last| (last.correspondence.paths(), &*last.weights));
        let given_thinning = |index: usize| cycle.as_ref()?.thinning(first + index);
        let (parameterizations, weights) = rayon::join(parameterize, || match options.fades {
            true => weight::filter_window(before, given_thinning, window, count),
            false => window[..count].iter().map(|frame| Weights::unfiltered(frame)).collect(),
        });
        let parts = window.drain(..count).zip(parameterizations).zip(weights);
        let settled = Vec::from_iter(parts.map(|((correspondence, parameterization), weights)| {
            TrackedFrame { correspondence, parameterization, weights: Arc::new(weights) }
        }));
        if let Some(cycle) = cycle {
            (first..).zip(&settled).for_each(|(number, frame)| cycle.record(number, frame));
        }
        self.last_settled = settled.last().cloned();
        settled
    }
}
