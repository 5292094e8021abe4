//! The time intervals in which each edge can be a contour (after Kim and Baek), kept as the events
//! at which it enters and leaves the set of candidates.
//!
//! The paper solves for a polynomial camera path. Our frame times are known, so we ask only at
//! those. Time is cut into blocks, so that memory does not grow with the clip and any frame is near
//! a fresh start.

use super::extractor::Extractor;
use super::frame_set::{BLOCK_FRAMES, first_frames};
use super::search_result::Toggle;
use crate::geom::set_bits;
use crate::mesh::EdgeId;

/// The edges that may be contours in each frame of a block of consecutive frames, stored as the
/// changes from frame to frame.
pub struct Intervals {
    /// For each consecutive frame, the sorted edges that start or stop being possible contours
    /// there. No edge is a possible contour before the first frame.
    pub events: Vec<Vec<EdgeId>>,
    /// The extractor that searched each instance, indexed by instance.
    pub extractors: Vec<Extractor>,
}

impl Intervals {
    /// Builds each frame's sorted list of changes from `toggles`, which give the frames at which an
    /// edge starts or stops being a possible contour. Two toggles of one edge in one frame cancel.
    pub(super) fn new(
        frame_count: usize,
        edge_count: usize,
        toggles: impl Iterator<Item = Toggle>,
        extractors: Vec<Extractor>,
    ) -> Self {
        let mut by_edge = vec![0; edge_count];
        toggles.for_each(|toggle| by_edge[toggle.edge.index()] ^= toggle.frames);
        let mut events = vec![Vec::new(); frame_count];
        for (toggles, edge) in by_edge.into_iter().zip(0..) {
            set_bits(toggles & first_frames(frame_count))
                .for_each(|frame| events[frame].push(EdgeId(edge)));
        }
        Self { events, extractors }
    }
}

/// A position in a sequence of frames, with the edges that may be contours there. Moving forward
/// within one [`Intervals`] applies only the changes in between.
#[derive(Default, Clone)]
pub struct Cursor {
    /// The frame whose possible contour edges `candidates` holds; `None` before the first seek.
    frame: Option<usize>,
    /// The edges that may be contours in the current frame, sorted.
    candidates: Vec<EdgeId>,
    /// A buffer in which the next frame's list of possible contour edges is built.
    scratch: Vec<EdgeId>,
}

impl Cursor {
    /// Moves to `frame`, counted from the start of the animation, and returns the edges that may be
    /// contours there, sorted. `block` must be the search result for the run of frames that
    /// includes it.
    pub fn seek(&mut self, block: &Intervals, frame: usize) -> &[EdgeId] {
        let first = frame - frame % BLOCK_FRAMES;
        let next = match self.frame.replace(frame) {
            Some(last) if (first..=frame).contains(&last) => last + 1,
            _ => {
                self.candidates.clear();
                first
            }
        };
        block.events[next - first..frame + 1 - first].iter().for_each(|events| self.apply(events));
        &self.candidates
    }

    /// Toggles each edge of the sorted `events` in the list of possible contours: it is removed if
    /// present, and inserted if not.
    fn apply(&mut self, events: &[EdgeId]) {
        let mut before = self.candidates.iter().copied().peekable();
        self.scratch.clear();
        for &edge in events {
            self.scratch.extend(std::iter::from_fn(|| before.next_if(|&other| other < edge)));
            if before.next_if_eq(&edge).is_none() {
                self.scratch.push(edge);
            }
        }
        self.scratch.extend(before);
        std::mem::swap(&mut self.candidates, &mut self.scratch);
    }
}
