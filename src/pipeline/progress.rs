//! What a job tells its observer.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};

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
    /// Something that the user should know, which does not stop the job.
    Warning(&'a str),
    /// A message about a choice that was made for the user, such as which clip plays. It names the
    /// setting that overrides the choice.
    Note(&'a str),
}

/// A callback that receives a job's events, from any thread.
pub type Observer<'a> = dyn Fn(Event) + Send + Sync + 'a;

/// Counts a job's frames, sends events to its observer, and carries its cancellation flag.
pub struct Progress<'a> {
    observer: &'a Observer<'a>,
    cancelled: &'a AtomicBool,
    frames: Mutex<FrameCounts>,
}

/// The number of frames that are done, and the number to do in all.
#[derive(Default)]
struct FrameCounts {
    done: usize,
    total: usize,
}

impl<'a> Progress<'a> {
    pub fn new(observer: &'a Observer<'a>, cancelled: &'a AtomicBool) -> Self {
        Self { observer, cancelled, frames: Mutex::default() }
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
            true => Err(Error::new("the job", "was cancelled", "start it again")),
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
