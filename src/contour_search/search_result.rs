//! What one search of a block of frames finds.

use super::frame_set::FrameSet;
use crate::mesh::EdgeId;

/// The edges that may be contours in each of a run of consecutive frames, and the number of tests
/// made to find them.
#[derive(Default)]
pub struct SearchResult {
    /// Edges, with the frames at which they start or stop being possible contours, in no set order.
    /// An edge may have several entries.
    pub toggles: Vec<Toggle>,
    /// How many times an edge was tested against an eye.
    pub edges_tested: usize,
    /// The number of frames that [`Self::add`] was given, summed over the edges.
    pub candidate_count: usize,
}

/// An edge, and the frames at which it starts or stops being a possible contour.
#[derive(Clone, Copy)]
pub struct Toggle {
    pub edge: EdgeId,
    pub frames: FrameSet,
}

impl SearchResult {
    /// Records that `edge` may be a contour in `frames`, and in no other frame.
    pub fn add(&mut self, edge: EdgeId, frames: FrameSet) {
        if frames != 0 {
            self.candidate_count += frames.count_ones() as usize;
            self.toggles.push(Toggle { edge, frames: frames ^ frames << 1 });
        }
    }
}
