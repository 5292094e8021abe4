//! The time intervals in which each edge can be a contour (after Kim and Baek), kept as the events
//! at which it enters and leaves the set of candidates.
//!
//! The paper solves for a polynomial camera path. Our frame times are known, so we ask only at those.
//! Time is cut into blocks, so that memory does not grow with the clip and any frame is near a fresh
//! start.

use super::{Extractor, Frames, first};
use crate::geom::bits;
use crate::mesh::EdgeId;

pub const BLOCK_FRAMES: usize = Frames::BITS as usize;

/// The events of one block of frames.
pub struct Intervals {
    /// For each frame, in order, the edges that enter or leave. Before the first, none is in.
    pub events: Vec<Vec<EdgeId>>,
    /// What found them, for each instance.
    pub extractors: Vec<Extractor>,
}

impl Intervals {
    pub(super) fn new(
        frames: usize,
        edges: usize,
        toggles: impl Iterator<Item = (EdgeId, Frames)>,
        extractors: Vec<Extractor>,
    ) -> Self {
        let mut by_edge = vec![0; edges];
        toggles.for_each(|(edge, toggles)| by_edge[edge.index()] ^= toggles);
        let mut events = vec![Vec::new(); frames];
        for (toggles, edge) in by_edge.into_iter().zip(0..) {
            bits(toggles & first(frames)).for_each(|frame| events[frame].push(EdgeId(edge)));
        }
        Self { events, extractors }
    }
}

/// The candidates of one frame, which can be moved to another by applying the events between.
#[derive(Default, Clone)]
pub struct Cursor {
    frame: Option<usize>,
    candidates: Vec<EdgeId>,
    spare: Vec<EdgeId>,
}

impl Cursor {
    /// The candidates of `frame`, in order. `block` is the one that holds it.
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

    fn apply(&mut self, events: &[EdgeId]) {
        let mut before = self.candidates.iter().copied().peekable();
        self.spare.clear();
        for &edge in events {
            self.spare.extend(std::iter::from_fn(|| before.next_if(|&other| other < edge)));
            if before.next_if_eq(&edge).is_none() {
                self.spare.push(edge);
            }
        }
        self.spare.extend(before);
        std::mem::swap(&mut self.candidates, &mut self.spare);
    }
}
