//! Finds the edges that can be contours in each frame of a block, without the exact test.
//!
//! `edges_by_motion` splits each mesh into rigid parts and what bends. A rigid part has a `dual`-space tree,
//! which `eye_path` and `cones` search too. What bends gets a sign `sweep`, or a `random` search. `extract` runs
//! the method that is asked for, and all give the same thing: `intervals` of frames for each edge.
//!
//! All but `random` are conservative. They name candidates, and `curves` confirms each.

mod brute_force;
mod cone_tree;
mod dual_space;
mod edges_by_motion;
mod extractor;
mod eye_path;
mod randomized;
mod time_intervals;

pub use dual_space::DualTree;
pub use edges_by_motion::{EdgesByMotion, edges_by_motion};
pub use extractor::{Extractor, extract};
pub use time_intervals::{BLOCK_FRAMES, Cursor, Intervals};

use crate::geom::bits;
use crate::mesh::EdgeId;

/// A set of the frames of one block, a bit each.
type Frames = u64;

/// What a search has found.
#[derive(Default)]
struct Found {
    /// Edges, with frames in which they enter or leave the set of candidates.
    toggles: Vec<(EdgeId, Frames)>,
    /// How many times an edge was tested against an eye, and how many times a cluster was.
    edges_tested: usize,
    clusters_tested: usize,
}

impl Found {
    /// Records all the frames in which an edge is a candidate.
    fn add(&mut self, edge: EdgeId, frames: Frames) {
        if frames != 0 {
            self.toggles.push((edge, frames ^ frames << 1));
        }
    }
}

/// The members of a set of frames that pass a test.
#[inline]
fn keep(frames: Frames, test: impl Fn(usize) -> bool) -> Frames {
    bits(frames).fold(0, |kept, frame| kept | Frames::from(test(frame)) << frame)
}

/// The first `count` frames, of at least one.
fn first(count: usize) -> Frames {
    Frames::MAX >> (BLOCK_FRAMES - count)
}
