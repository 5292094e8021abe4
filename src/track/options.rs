//! The settings of tracking, and how many frames they make the tracker hold.

use serde::Deserialize;

use super::params::weight::LOOKAHEAD_FRAMES;

/// The fewest frames between two checkpoints. One takes as much room as the strokes of two frames.
const MIN_CHECKPOINT_FRAMES: usize = 32;

/// How the parameter u of a frame's strokes is chosen.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// The stroke parameter u is carried from the frame before, and adjusted to avoid the jumps and
    /// the stretching that would occur in the coming frames.
    Spacetime,
    /// u is carried from the frame before.
    Propagate,
    /// u is the arc length from each stroke's start, whatever it was in the frame before.
    Off,
}

/// The settings of tracking.
#[derive(Debug, Clone)]
pub struct Options {
    pub method: Method,
    /// At 0 the pattern keeps an even size in the image. At 1 it stays fixed to the surface.
    pub rigidity: f64,
    /// The image radius within which a line of the frame before is looked for in the present frame,
    /// around the position to which its surface has moved.
    pub radius_px: f64,
    /// How far the patterns of two abutting strokes may each slide in one frame, to come into phase
    /// so that the strokes can join.
    pub healing_px_per_frame: f64,
    /// The least number of frames that [`Method::Spacetime`] looks ahead.
    pub window_frames: usize,
    /// Whether lines fade in and out. If not, every line that is found has its full width.
    pub fades: bool,
    /// The style's dash pattern, if it has one. Strokes that differ by whole periods are in phase.
    pub dashes: Option<DashPeriod>,
}

/// A pattern that repeats along u, with one dash at the start of each period.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DashPeriod {
    pub period_px: f64,
    pub dash_px: f64,
}

/// How many frames the tracker finalizes at a time, and how far beyond them it looks.
pub(super) struct Schedule {
    /// The number of frames whose strokes are finalized together, in one batch.
    pub stride_frames: usize,
    /// The number of frames beyond a batch that the tracker examines before it finalizes that
    /// batch.
    pub lookahead_frames: usize,
}

impl Options {
    pub(super) fn schedule(&self) -> Schedule {
        let (stride_frames, lookahead_frames) = match self.method {
            Method::Spacetime => (
                self.window_frames.max(LOOKAHEAD_FRAMES / 2),
                self.window_frames.max(LOOKAHEAD_FRAMES),
            ),
            Method::Propagate => (LOOKAHEAD_FRAMES, LOOKAHEAD_FRAMES),
            Method::Off => (1, 0),
        };
        Schedule { stride_frames, lookahead_frames }
    }

    /// Returns the most frames that a tracker holds at once.
    pub fn held_frames(&self) -> usize {
        let Schedule { stride_frames, lookahead_frames } = self.schedule();
        stride_frames + lookahead_frames
    }

    /// Returns the number of frames from one checkpoint to the next. Frames are finalized a stride
    /// at a time, so it is a whole number of strides.
    pub fn checkpoint_frames(&self) -> usize {
        MIN_CHECKPOINT_FRAMES.next_multiple_of(self.schedule().stride_frames)
    }

    /// Returns how many frames a tracker must be given before it has returned the final strokes of
    /// the first `frames` frames.
    pub fn frames_to_settle(&self, frames: usize) -> usize {
        let Schedule { stride_frames, lookahead_frames } = self.schedule();
        frames.next_multiple_of(stride_frames) + lookahead_frames + 1
    }
}
