//! The tracker's full result for one frame.

use std::sync::Arc;

use super::correspond::Correspondence;
use super::fade::FadeState;
use super::parameterize::{Parameterization, SpanId};

/// A frame whose paths have been divided into strokes, parameterized and faded. The three parts
/// describe the same paths, and none of them changes any more.
#[derive(Clone)]
pub struct TrackedFrame {
    pub(super) correspondence: Arc<Correspondence>,
    pub(super) parameterization: Arc<Parameterization>,
    pub(super) fade: Arc<FadeState>,
}

impl TrackedFrame {
    /// Returns whether a stroke is drawn at all in this frame.
    pub(super) fn is_drawn(&self, span: SpanId) -> bool {
        self.fade.opacity[self.parameterization.spans[span].path] > 0.0
    }

    /// Returns the strokes that are drawn in this frame, in order.
    pub(super) fn drawn_spans(&self) -> impl Iterator<Item = SpanId> + Clone {
        (0..self.parameterization.spans.len() as u32).map(SpanId).filter(|&id| self.is_drawn(id))
    }
}
