//! The tracker's full result for one frame.

use std::sync::Arc;

use super::correspond::Correspondence;
use super::parameterize::{Parameterization, SpanId, StrokeSpan};
use super::params::weight::MIN_DRAWN_WEIGHT;
use super::weight::{PointWeight, Weights};
use crate::paths::{PointId, SegmentId};

/// A frame whose paths have been divided into strokes, parameterized and given weights. The three
/// parts describe the same paths, and none of them changes any more.
#[derive(Clone)]
pub struct TrackedFrame {
    pub(super) correspondence: Arc<Correspondence>,
    pub(super) parameterization: Arc<Parameterization>,
    pub(super) weights: Arc<Weights>,
}

impl TrackedFrame {
    /// Returns the stroke that a segment is in.
    pub(super) fn span_at(&self, segment: SegmentId) -> &StrokeSpan {
        &self.parameterization.spans[self.parameterization.span_of(segment)]
    }

    /// Returns the weights at the start and the end of a segment.
    pub(super) fn weights_at(&self, segment: SegmentId) -> [&PointWeight; 2] {
        PointId::ends_of(segment, self.span_at(segment).path).map(|end| &self.weights.points[end])
    }

    /// Returns whether any part of a segment is painted heavily enough to be seen.
    pub(super) fn has_ink(&self, segment: SegmentId) -> bool {
        !self.correspondence.paths().segments[segment].is_gap
            && self.weights_at(segment).iter().any(|end| end.weight > MIN_DRAWN_WEIGHT)
    }

    /// Returns whether a stroke is drawn at all in this frame.
    pub(super) fn is_drawn(&self, span: SpanId) -> bool {
        let span = &self.parameterization.spans[span];
        span.segments(&self.correspondence.paths().paths[span.path]).any(|id| self.has_ink(id))
    }

    /// Returns the strokes that are drawn in this frame, in order.
    pub(super) fn drawn_spans(&self) -> impl Iterator<Item = SpanId> + Clone {
        (0..self.parameterization.spans.len() as u32).map(SpanId).filter(|&id| self.is_drawn(id))
    }
}
