//! Remembers the run-in of a cycle, so that the cycle's end can converge on it.
//!
//! The tracker is given a cycle's last frames first, so that frame 0 follows on from them. Frames
//! are counted here from the start of that run-in.

use std::sync::Arc;

use super::options::Options;
use super::parameterize::{LoopGoal, Parameterization};
use super::params::loop_closure::MAX_CLOSING_FRAMES;
use super::tracked_frame::TrackedFrame;
use super::weight::Thinning;

/// The lengths of a cycle and of its run-in, with the results for the run-in's last frames.
pub struct Cycle {
    frames: usize,
    run_in_frames: usize,
    /// The results for those of the run-in's last [`Self::closing_frames`] frames that are settled.
    run_in: Vec<RunInFrame>,
}

struct RunInFrame {
    parameterization: Arc<Parameterization>,
    thinning: Arc<Thinning>,
}

impl Options {
    /// Returns how many frames before frame 0 the tracking of a cycle of `frames` frames starts. It
    /// is a whole number of strides, so that the run-in is settled before any frame that needs it.
    pub fn run_in_frames(&self, frames: usize) -> usize {
        frames.min(MAX_CLOSING_FRAMES).next_multiple_of(self.schedule().stride_frames)
    }
}

impl Cycle {
    pub fn new(frames: usize, options: &Options) -> Self {
        Self { frames, run_in_frames: options.run_in_frames(frames), run_in: Vec::new() }
    }

    /// Takes the settled frame `number`, and keeps its results if a later frame converges on them.
    pub fn record(&mut self, number: usize, frame: &TrackedFrame) {
        if (self.run_in_frames - self.closing_frames()..self.run_in_frames).contains(&number) {
            self.run_in.push(RunInFrame {
                parameterization: frame.parameterization.clone(),
                thinning: frame.weights.thinning.clone(),
            });
        }
    }

    /// Returns what u must converge on in frame `number`, if that is one of the cycle's last frames
    /// and its run-in is settled.
    pub fn goal(&self, number: usize) -> Option<LoopGoal> {
        let (index, closing_frames) = (self.run_in_index(number)?, self.closing_frames());
        Some(LoopGoal {
            run_in: self.run_in.get(index)?.parameterization.clone(),
            run_in_before: index
                .checked_sub(1)
                .map(|last| self.run_in[last].parameterization.clone()),
            frames_left: closing_frames - 1 - index,
            closing_frames,
        })
    }

    /// Returns the choice of crowded lines that frame `number` must repeat from the run-in, if it
    /// is one of the cycle's last frames.
    pub fn thinning(&self, number: usize) -> Option<Arc<Thinning>> {
        Some(self.run_in.get(self.run_in_index(number)?)?.thinning.clone())
    }

    /// Returns the number of the cycle's last frames over which it converges on its run-in.
    fn closing_frames(&self) -> usize {
        self.frames.min(MAX_CLOSING_FRAMES)
    }

    /// Returns the index in `run_in` at which frame `number` would be, unless it comes too early.
    fn run_in_index(&self, number: usize) -> Option<usize> {
        number.checked_sub(self.run_in_frames + self.frames - self.closing_frames())
    }
}
