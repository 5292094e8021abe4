//! Temporal coherence: carries each stroke's parameter u from frame to frame.
//!
//! This is the tutorial's "Animation". `docs/coherence.md` describes the method. A *path* is
//! geometry in one frame. A *stroke* is a part of a path with one id and one continuous u, and it
//! persists from frame to frame.
//!
//! 1. `correspond` links the segments of consecutive frames. It depends on geometry alone, so
//!    frames are linked in parallel.
//! 2. `parameterize` divides a frame's paths into strokes and fits u, given the frame before.
//! 3. `weight` decides how heavily each point is drawn, so that no line pops.
//! 4. `lookahead` improves the parameterization with the coming frames.
//! 5. `tracker` runs these steps over the frames in order, and `cycle` makes a loop of them. A
//!    `checkpoint` lets it go on from where another run stopped.
//! 6. `strokes` is the result that is painted and cached. `changes` and `metrics` measure it.
//!
//! `params` holds every tuned constant.

mod changes;
mod checkpoint;
mod correspond;
mod cycle;
mod lookahead;
mod metrics;
mod options;
mod parameterize;
mod params;
mod strokes;
#[cfg(test)]
mod tests;
mod tracked_frame;
mod tracker;
mod weight;

pub use checkpoint::Checkpoint;
pub use correspond::{Correspondence, PosedView, ReprojectedPaths};
pub use metrics::{CoherenceMetrics, WidthInputs};
pub use options::{DashPeriod, Method, Options};
pub use parameterize::StrokeId;
pub use params::weight::MIN_DRAWN_WEIGHT;
pub use strokes::{FrameStrokes, Point, Stroke};
pub use tracked_frame::TrackedFrame;
pub use tracker::Tracker;
