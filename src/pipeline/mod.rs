//! Runs the stages in order.
//!
//! A `job` takes one of the ways of `render`, through `drawings`, `drafting`, `tracking`, `mapping` and the `press`,
//! to its `output` or a `preview`.
//! Each looks in the cache first, through `layers`.

mod blank_frames;
mod caching;
#[cfg(fuzzing)]
pub mod fuzzing;
mod job;
mod memory;
mod output;
mod preview;
mod progress;
mod render;
mod report;
mod stages;
mod stats;
#[cfg(test)]
mod tests;

pub use job::Job;
pub use preview::Preview;
pub use progress::Event;
pub use report::inspect::Report;
pub use stats::Stats;

use crate::shot::Plan;
use caching::job_cache;

/// What all parts of a running job share.
struct Context<'a> {
    plan: &'a Plan,
    layers: job_cache::Layers<'a>,
    meter: stats::Meter,
    progress: &'a progress::Progress<'a>,
}
