//! Runs the stages in order.
//!
//! A `job` takes one of the ways of `render`, through `drawings`, `drafting`, `tracking`, `mapping` and the `press`,
//! to its `output` or a `preview`.
//! Each looks in the cache first, through `layers`.

mod blank_frames;
mod debug;
mod drafting;
mod drawings;
#[cfg(fuzzing)]
pub mod fuzzing;
mod inspect;
mod job;
mod layers;
mod mapping;
mod memory;
mod mesh_report;
mod output;
mod pool;
mod press;
mod preview;
mod progress;
mod recipes;
mod records;
mod render;
mod scratch;
mod stats;
#[cfg(test)]
mod tests;
mod tracking;

pub use inspect::Report;
pub use job::Job;
pub use preview::Preview;
pub use progress::Event;
pub use stats::Stats;

use crate::shot::Plan;

/// What all parts of a running job share.
struct Context<'a> {
    plan: &'a Plan,
    layers: layers::Layers<'a>,
    meter: stats::Meter,
    progress: &'a progress::Progress<'a>,
}
