//! What a job tells its observer.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::error::{Error, ErrorKind, Result};

/// The time that a frame's picture is taken to need until one has been timed, as a multiple of that
/// for its lines. The first value is for a style with no fills, and the second for one with fills.
const GUESSED_PICTURE_COSTS: [f64; 2] = [0.15, 2.0];

/// Something that happens while a [`Job`](crate::Job) runs.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'a> {
    /// Another frame is done.
    #[non_exhaustive]
    Progress {
        /// The number of frames done so far.
        done: usize,
        /// The number of frames to do, including any that are tracked only to reach those asked
        /// for.
        total: usize,
    },
    /// The job has done more of its work, which may not have finished any frame.
    #[non_exhaustive]
    Estimate {
        /// What the job is doing, in a few words, such as "finding lines".
        stage: &'a str,
        /// The share of the job's time that is thought to be over, from 0 to 1. It leaves out the
        /// time for reading the model.
        fraction: f64,
    },
    /// Something that the user should know, which does not stop the job.
    Warning(&'a str),
    /// A message about a choice that was made for the user, such as which clip plays. It names the
    /// setting that overrides the choice.
    Note(&'a str),
}

/// A switch that stops a [`Job`](crate::Job) from any thread. Its clones are the same switch.
#[derive(Debug, Default, Clone)]
pub struct Cancellation(pub(super) Arc<AtomicBool>);

impl Cancellation {
    /// Makes each job that has this switch stop within a few frames, with an error of the kind
    /// [`ErrorKind::Cancelled`]. Each of its files is then whole or absent.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// A callback that receives a job's events, from any thread.
pub type Observer<'a> = dyn Fn(Event) + Send + Sync + 'a;

/// Counts a job's frames, sends events to its observer, and carries its cancellation flag.
pub struct Progress<'a> {
    observer: &'a Observer<'a>,
    cancelled: &'a AtomicBool,
    frames: Mutex<FrameCounts>,
    estimate: Mutex<TimeEstimate>,
}

/// One of the two kinds of work that a job does on each frame. The lines of a frame are found many
/// frames before its picture is painted, and some frames need only their lines.
#[derive(Clone, Copy)]
pub enum Work {
    Lines,
    Pictures,
}

/// The work of each kind that is done and to do, indexed by [`Work`].
#[derive(Default)]
struct TimeEstimate {
    frames: [FrameCounts; 2],
    /// The time that the frames which are done took, summed over threads.
    seconds: [f64; 2],
    /// The time of a picture over that of a frame's lines, until both have been timed.
    guessed_picture_cost: f64,
}

impl TimeEstimate {
    /// Returns the share of the time for all the work that is over.
    fn fraction(&self) -> f64 {
        let [lines, pictures] = &self.frames;
        let costs = match lines.done > 0 && pictures.done > 0 {
            true => [self.seconds[0] / lines.done as f64, self.seconds[1] / pictures.done as f64],
            false => [1.0, self.guessed_picture_cost],
        };
        let sum = |count: fn(&FrameCounts) -> usize| {
            count(lines) as f64 * costs[0] + count(pictures) as f64 * costs[1]
        };
        sum(|counts| counts.done)
            / sum(|counts| counts.total.max(counts.done)).max(f64::MIN_POSITIVE)
    }
}

/// The number of frames that are done, and the number to do in all.
#[derive(Default)]
struct FrameCounts {
    done: usize,
    total: usize,
}

impl<'a> Progress<'a> {
    pub fn new(observer: &'a Observer<'a>, cancelled: &'a AtomicBool) -> Self {
        Self { observer, cancelled, frames: Mutex::default(), estimate: Mutex::default() }
    }

    /// Sets what a picture is taken to cost until one has been timed, by whether the style
    /// `has_fills`.
    pub fn guess_costs(&self, has_fills: bool) {
        self.estimate().guessed_picture_cost = GUESSED_PICTURE_COSTS[usize::from(has_fills)];
    }

    /// Reports a stage that comes before the work on any frame.
    pub fn start_stage(&self, stage: &str) {
        (self.observer)(Event::Estimate { stage, fraction: 0.0 });
    }

    /// Sets the number of frames on which `work` is left to do.
    pub fn expect(&self, work: Work, frames: usize) {
        let counts = &mut self.estimate().frames[work as usize];
        counts.total = counts.done + frames;
    }

    /// Runs `run`, which does the `work` of one frame, and reports how much of the job is then
    /// over.
    pub fn time<T>(&self, work: Work, run: impl FnOnce() -> T) -> T {
        let result = self.time_more(work, run);
        let mut estimate = self.estimate();
        estimate.frames[work as usize].done += 1;
        let stage = match &estimate.frames {
            [lines, _] if lines.done >= lines.total => "painting",
            [_, pictures] if pictures.done == 0 => "finding lines",
            _ => "finding lines and painting",
        };
        (self.observer)(Event::Estimate { stage, fraction: estimate.fraction() });
        result
    }

    /// Runs `run`, and adds its time to that of the `work` on a frame that has been counted
    /// already.
    pub fn time_more<T>(&self, work: Work, run: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = run();
        self.estimate().seconds[work as usize] += started.elapsed().as_secs_f64();
        result
    }

    fn estimate(&self) -> MutexGuard<'_, TimeEstimate> {
        self.estimate.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sets the number of frames that are left to do.
    pub fn set_remaining(&self, frames: usize) {
        self.update(|counts| counts.total = counts.done + frames);
    }

    /// Counts this many more frames as done.
    pub fn advance(&self, frames: usize) {
        self.update(|counts| counts.done += frames);
    }

    /// Fails if the job has been cancelled.
    pub fn check_cancelled(&self) -> Result<()> {
        match self.cancelled.load(Ordering::Relaxed) {
            true => Err(Error::new("the job", "was cancelled", "start it again")
                .of_kind(ErrorKind::Cancelled)),
            false => Ok(()),
        }
    }

    pub fn warn(&self, text: &str) {
        (self.observer)(Event::Warning(text));
    }

    pub fn note(&self, text: &str) {
        (self.observer)(Event::Note(text));
    }

    fn update(&self, change: impl FnOnce(&mut FrameCounts)) {
        let mut frames = self.frames.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut frames);
        (self.observer)(Event::Progress { done: frames.done, total: frames.total });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fraction_counts_lines_before_any_picture_and_then_weighs_both_by_their_times() {
        let estimate = |lines, pictures, seconds| TimeEstimate {
            frames: [
                FrameCounts { done: lines, total: 100 },
                FrameCounts { done: pictures, total: 50 },
            ],
            seconds,
            guessed_picture_cost: 2.0,
        };
        assert_eq!(estimate(0, 0, [0.0; 2]).fraction(), 0.0);
        assert_eq!(estimate(40, 0, [4.0, 0.0]).fraction(), 0.2);
        assert_eq!(estimate(60, 10, [60.0, 60.0]).fraction(), 0.3);
        assert_eq!(estimate(100, 50, [1.0, 9.0]).fraction(), 1.0);
    }
}
