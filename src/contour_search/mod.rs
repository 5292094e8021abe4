//! Finds the *candidates* of each frame of a block: the edges that may be contours. `curves` then
//! confirms each candidate with the exact test.
//!
//! The tutorial's extraction algorithms:
//!
//! - `brute_force`: brute force extraction, which tests the facing of every face.
//! - `precomputation`: pre-computation with dual spaces and cone trees, for skins and morphs too.
//! - `randomized`: randomized search, the only method here that can miss a contour.
//!
//! What they share:
//!
//! - `extractor`: the setting that chooses a method.
//! - `block_search`: runs the chosen method on each instance.
//! - `frame_set`, `search_result`: sets of frames as bit masks, and what one search finds.
//! - `time_intervals`: the common output, the intervals of frames in which each edge is a
//!   candidate.

mod block_search;
mod brute_force;
mod extractor;
mod frame_set;
mod precomputation;
mod randomized;
mod search_result;
mod time_intervals;

pub use block_search::{Precomputed, extract};
pub use extractor::Extractor;
pub use frame_set::BLOCK_FRAMES;
pub use precomputation::{
    ClipBounds, DeformingPart, DualTree, EdgesByMotion, OrientedPoint, edges_by_motion,
};
pub use time_intervals::{Cursor, Intervals};
