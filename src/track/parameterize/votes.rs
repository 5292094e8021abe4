//! Votes for the value of u at a segment, from what was drawn before (Kalnins et al.).

use super::parameterization::{Parameterization, PhaseGroup, SpanId};
use crate::paths::{PathId, Segment};
use crate::track::correspond::Link;

/// A value of the stroke parameter u that an earlier frame proposes for the middle of one segment
/// of the present frame.
#[derive(Debug, Clone, Copy)]
pub struct Vote {
    /// The index of the segment along its path, counted from segment `PathMatch::first`. That is
    /// the path's first segment, unless the path is closed.
    pub position: usize,
    /// The image arc length along the path, from the start of segment `PathMatch::first` to the
    /// middle of this segment.
    pub arc_px: f64,
    pub u: f64,
    /// The change in u per unit of arc length. It is negative where u falls along the path.
    pub rate: f64,
    /// The weight of this proposed u: the segment's length, times the confidence, from 0 to 1, that
    /// it is the same line as the one that u comes from.
    pub weight_px: f64,
    /// The stroke of the frame before that this value of u comes from, if it comes from one.
    pub voter: Option<Voter>,
    pub phase_group: PhaseGroup,
    /// Whether the line has not moved since the frame before, so that any sliding of its pattern
    /// would be seen.
    pub at_rest: bool,
    /// Where the last gap before this segment ends, counted like `position`, or 0 if there is none.
    pub last_gap_end: usize,
}

/// A stroke of the frame before, and the path that it was on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Voter {
    pub span: SpanId,
    pub path: PathId,
}

/// Returns about ln |`rate`|, where `rate` is the change in u per unit of arc length. It is
/// 0 at a pattern's natural size, positive if it is squeezed and negative if it is stretched.
pub fn strain(rate: f64) -> f64 {
    // This Padé approximant is within 2% of the logarithm until a pattern looks stretched.
    2.0 * (rate.abs() - 1.0) / (rate.abs() + 1.0)
}

/// Returns the positive rate that has this [`strain`], which must be between −2 and 2.
pub fn rate_of_strain(strain: f64) -> f64 {
    (2.0 + strain) / (2.0 - strain)
}

impl Vote {
    /// Returns the proposal that u runs from `from` to `to` along `segment`, weighted by the
    /// segment's length times `strength`. Its `position` and `arc_px` are left at 0, to be set
    /// later.
    pub fn new(segment: &Segment, [from, to]: [f64; 2], strength: f64) -> Self {
        let length = segment.length();
        Self {
            position: 0,
            arc_px: 0.0,
            u: (from + to) / 2.0,
            rate: (to - from) / length,
            weight_px: length * strength,
            voter: None,
            phase_group: PhaseGroup::FIXED,
            at_rest: false,
            last_gap_end: 0,
        }
    }

    /// Returns the u that is proposed for `segment` by the segment of the frame before that `link`
    /// leads to. `old` is that frame's parameterization.
    pub fn through_link(link: &Link, segment: &Segment, old: &Parameterization) -> Self {
        let span = old.span_of(link.other);
        Self {
            voter: Some(Voter { span, path: old.spans[span].path }),
            phase_group: old.spans[span].phase_group,
            at_rest: link.at_rest,
            ..Self::new(segment, link.interpolate(&old.u), link.strength.into())
        }
    }

    /// Returns 1 if u rises along the path, and otherwise −1.
    pub fn direction(&self) -> f64 {
        1.0_f64.copysign(self.rate)
    }

    /// Returns whether the line passes behind an occluder between an `earlier` vote and this one.
    pub fn is_across_gap_from(&self, earlier: &Self) -> bool {
        self.last_gap_end > earlier.position
    }

    pub fn strain(&self) -> f64 {
        strain(self.rate)
    }

    /// Returns what u would be at the arc length `arc_px` along the path, if it continued from this
    /// value at one unit of u per unit of length.
    pub fn extrapolate_to(&self, arc_px: f64) -> f64 {
        self.u + (arc_px - self.arc_px) * self.direction()
    }
}
