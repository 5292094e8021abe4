//! How the paths of one frame are divided into strokes, and the value of u along them.

use bytemuck::{Pod, Zeroable};

use crate::ids::id_type;
use crate::paths::{Path, PathId, SegmentId};

/// The identity of a stroke through time. No two strokes of one frame have the same id.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct StrokeId(pub u64);

id_type!(
    /// The index of a [`StrokeSpan`] within its frame. It says nothing about any other frame.
    SpanId
);

id_type!(
    /// The id of a group of strokes that all inherit their u from one stroke that began during
    /// look-ahead. The offset of that u is not chosen yet, so the group can be shifted as a whole.
    PhaseGroup
);

impl PhaseGroup {
    /// The group of all strokes whose u can no longer be shifted by look-ahead.
    pub const FIXED: Self = Self(0);
}

/// The strokes of one frame, and their parameter u. Every segment is in exactly one stroke.
#[derive(Debug, Default, Clone)]
pub struct Parameterization {
    /// The strokes, in the order of their paths, and in order along each path.
    pub spans: Vec<StrokeSpan>,
    /// The value of u at the start and the end of each segment.
    pub u: Vec<[f64; 2]>,
    /// The stroke that each segment is in.
    span_of: Vec<SpanId>,
    /// Each pair of a stroke of the frame before and a stroke of this frame that continues it.
    pub continuations: Vec<SpanPair>,
}

/// The part of a path that one stroke covers in one frame.
#[derive(Debug, Clone, Copy)]
pub struct StrokeSpan {
    pub id: StrokeId,
    /// The number of earlier frames in which the stroke has had its id.
    pub age_frames: u32,
    pub phase_group: PhaseGroup,
    pub path: PathId,
    /// The number of the path's segments before the stroke's first one. On a closed path, a stroke
    /// may continue past the path's start.
    pub first: usize,
    pub segment_count: usize,
}

/// A stroke of the frame before, and a stroke of the present frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SpanPair {
    pub new: SpanId,
    pub old: SpanId,
}

impl Parameterization {
    /// Adds a stroke of `path`, with `u` at the ends of each of its segments. Paths must be added
    /// in order, but the first one added need not be the frame's first.
    pub fn add(&mut self, span: StrokeSpan, path: &Path, u: impl IntoIterator<Item = [f64; 2]>) {
        if self.spans.last().is_none_or(|last| last.path != span.path) {
            let count = self.u.len() + path.segments.len();
            self.u.resize(count, [0.0; 2]);
            self.span_of.resize(count, SpanId(0));
        }
        let skipped = path.segments.end.index() - self.u.len();
        for (segment, u) in span.segments(path).zip(u) {
            self.u[segment.index() - skipped] = u;
            self.span_of[segment.index() - skipped] = self.next_span();
        }
        self.spans.push(span);
    }

    /// Returns the index that the next stroke to be added will have.
    pub fn next_span(&self) -> SpanId {
        SpanId(self.spans.len() as u32)
    }

    /// Appends the strokes and the u of `other`, whose paths must directly follow those already
    /// added.
    pub fn append(&mut self, other: Self) {
        let offset = self.next_span().0;
        self.u.extend(other.u);
        self.span_of.extend(other.span_of.iter().map(|span| SpanId(span.0 + offset)));
        self.spans.extend(other.spans);
    }

    /// Returns the stroke that a segment is in.
    pub fn span_of(&self, segment: SegmentId) -> SpanId {
        self.span_of[segment]
    }

    /// Returns the strokes of one path, in order.
    pub fn spans_of(&self, path: PathId) -> &[StrokeSpan] {
        let start = self.spans.partition_point(|span| span.path < path);
        let end = self.spans.partition_point(|span| span.path <= path);
        &self.spans[start..end]
    }

    /// Returns each segment with the value of u at its ends.
    pub fn segment_u(&self) -> impl Iterator<Item = (SegmentId, [f64; 2])> {
        (0..).map(SegmentId).zip(self.u.iter().copied())
    }

    /// Returns the segments before and after each break, where one stroke ends and the next begins.
    pub fn breaks<'a>(&'a self, paths: &'a [Path]) -> impl Iterator<Item = [SegmentId; 2]> + 'a {
        self.spans.iter().filter_map(|span| {
            let (path, after) = (&paths[span.path], span.first + span.segment_count);
            (path.closed || after < path.segments.len())
                .then(|| [path.segment_at(after - 1), path.segment_at(after)])
        })
    }

    /// Returns the least id that is greater than that of every stroke here.
    pub fn unused_id(&self) -> StrokeId {
        self.spans.iter().map(|span| StrokeId(span.id.0 + 1)).max().unwrap_or_default()
    }
}

impl StrokeSpan {
    /// Returns a stroke that has no id yet, on `segment_count` segments of a path from `first` on.
    pub fn new(path: PathId, first: usize, segment_count: usize, phase_group: PhaseGroup) -> Self {
        Self { id: StrokeId::default(), age_frames: 0, phase_group, path, first, segment_count }
    }

    /// Returns how many of the stroke's segments come before `segment`. `path` is the stroke's own.
    pub fn position_of(&self, segment: SegmentId, path: &Path) -> usize {
        let (segment, first) = (segment.index(), path.segment_at(self.first).index());
        if segment < first { segment + path.segments.len() - first } else { segment - first }
    }

    /// Returns the stroke's segments in order. `path` is the stroke's own.
    pub fn segments(
        &self,
        path: &Path,
    ) -> impl DoubleEndedIterator<Item = SegmentId> + Clone + use<> {
        let path = path.clone();
        (self.first..self.first + self.segment_count).map(move |position| path.segment_at(position))
    }
}
