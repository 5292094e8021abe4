//! Runs the stages in order: view graphs, paths, tracking, painting and export.
//!
//! - `job`: the public [`Job`], which sets up the threads and the [`Context`] for one run.
//! - `render`: the routes through the stages, each starting from the last result that is cached.
//! - `stages`: the per-frame work, one file for each stage.
//! - `batches`: the groups of frames that go through the stages together.
//! - `output`, `frames`, `preview`: where painted frames go: to files, an iterator or a callback.
//! - `caching`: what a job loads from the cache and saves to it.
//! - `memory`: the estimate that limits the number of threads.
//! - `progress`, `stats`, `blank_frames`: events, timings and warnings for the user.
//! - `pops`: the marks that come or go at once in the painted frames.
//! - `report`: the description of a shot that `inspect` prints.

mod batches;
mod blank_frames;
mod caching;
mod frames;
#[cfg(fuzzing)]
pub mod fuzzing;
mod job;
mod memory;
mod output;
mod pops;
mod preview;
mod progress;
mod render;
mod report;
mod stages;
mod stats;
#[cfg(test)]
mod tests;

pub use frames::{Frame, Frames};
pub use job::Job;
pub use pops::{FramePops, Pop};
pub use preview::{Picture, Preview, PreviewRequest};
pub use progress::{Cancellation, Event};
pub use report::inspect::Report;
pub use stats::Stats;

use crate::shot::Plan;
use caching::job_cache;

/// The state that all stages and threads of one running job share.
struct Context<'a> {
    plan: &'a Plan,
    cache: job_cache::JobCache<'a>,
    candidates: stages::candidates::CandidateStore,
    profiler: stats::Profiler,
    progress: &'a progress::Progress<'a>,
}
