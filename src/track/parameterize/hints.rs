//! What look-ahead asks of the parameterization of one frame.

use rustc_hash::FxHashMap;

use super::loop_closure::LoopGoal;
use crate::paths::{PathId, SegmentId};

/// Adjustments to one frame's stroke parameter u that avoid jumps and stretching in the coming
/// frames. The default adjusts nothing.
#[derive(Default)]
pub struct Hints {
    /// The offset and the mirroring to apply to u, for each path that starts a new stroke.
    pub births: FxHashMap<PathId, PhaseShift>,
    /// For each segment, how dense its pattern should be and how far that should slide in this
    /// frame. An empty list asks for neither.
    pub segments: Vec<SegmentHint>,
    /// What u must converge on, if the frame is one of the last of a cycle.
    pub loop_goal: Option<LoopGoal>,
}

/// The adjustment that look-ahead asks for at one segment: the rate of the stroke parameter u along
/// it, and a shift of u in this frame.
#[derive(Clone, Copy)]
pub struct SegmentHint {
    /// The change in u per unit of arc length to aim for.
    pub density: f32,
    /// The amount to add to u in this frame, to bring the stroke toward the phase of one that it
    /// will meet.
    pub drift_px: f32,
}

impl Hints {
    pub fn at(&self, segment: SegmentId) -> SegmentHint {
        let neutral = SegmentHint { density: 1.0, drift_px: 0.0 };
        self.segments.get(segment.index()).copied().unwrap_or(neutral)
    }
}

/// The map from u to `offset_px + u`, or to `offset_px - u` if it is mirrored.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct PhaseShift {
    pub mirrored: bool,
    pub offset_px: f64,
}

impl PhaseShift {
    pub fn apply(self, u: f64) -> f64 {
        self.offset_px + if self.mirrored { -u } else { u }
    }

    pub fn inverse(self) -> Self {
        Self { offset_px: if self.mirrored { self.offset_px } else { -self.offset_px }, ..self }
    }

    /// Returns the shift that applies `first` and then this one.
    pub fn after(self, first: Self) -> Self {
        Self { mirrored: self.mirrored != first.mirrored, offset_px: self.apply(first.offset_px) }
    }
}
