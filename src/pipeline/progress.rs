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
        /// The frames done so far.
        done: usize,
        /// The frames to do, with any that are only tracked to reach the ones asked for.
        total: usize,
    },
    /// Something that the user should know, which does not stop the job.
    Warning(&'a str),
    /// Something that was chosen for the user, with the setting that chooses otherwise.
    Note(&'a str),
}

pub type Observer<'a> = dyn Fn(Event) + Send + Sync + 'a;

pub struct Progress<'a> {
    tell: &'a Observer<'a>,
    cancelled: &'a AtomicBool,
    /// The frames done, and the frames to do in all.
    frames: Mutex<[usize; 2]>,
}

impl<'a> Progress<'a> {
    pub fn new(tell: &'a Observer<'a>, cancelled: &'a AtomicBool) -> Self {
        Self { tell, cancelled, frames: Mutex::default() }
    }

    /// Says how many frames are left to do.
    pub fn expect(&self, frames: usize) {
        self.update(|[done, _]| [done, done + frames]);
    }

    pub fn advance(&self, frames: usize) {
        self.update(|[done, total]| [done + frames, total]);
    }

    /// Fails if the work is no longer wanted.
    pub fn check(&self) -> Result<()> {
        match self.cancelled.load(Ordering::Relaxed) {
            true => Err(Error::new("the job", "was cancelled", "start it again")),
            false => Ok(()),
        }
    }

    pub fn warn(&self, text: &str) {
        (self.tell)(Event::Warning(text));
    }

    pub fn note(&self, text: &str) {
        (self.tell)(Event::Note(text));
    }

    fn update(&self, change: impl FnOnce([usize; 2]) -> [usize; 2]) {
        let mut frames = self.frames.lock().unwrap_or_else(PoisonError::into_inner);
        *frames = change(*frames);
        (self.tell)(Event::Progress { done: frames[0], total: frames[1] });
    }
}
