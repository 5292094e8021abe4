//! Collects the strokes of one frame, path by path.

use std::ops::Range;

use super::identity::{self, Overlap};
use super::matching::PathMatch;
use super::parameterization::{
    Parameterization, PhaseGroup, SpanId, SpanPair, StrokeId, StrokeSpan,
};
use crate::paths::{Path, PathId, SegmentId};
use crate::track::correspond::Correspondence;

/// A [`Parameterization`] of consecutive paths, whose strokes have no ids yet. Builders for
/// different ranges of paths can be filled in parallel, and then appended to each other.
#[derive(Default)]
pub struct ParameterizationBuilder {
    pub parameterization: Parameterization,
    overlaps: Vec<Overlap>,
    /// The strokes that continue no stroke of the frame before.
    pub new_strokes: Vec<SpanId>,
}

impl ParameterizationBuilder {
    /// Appends the strokes of `other`, whose paths must directly follow those already added.
    pub fn append(&mut self, other: Self) {
        let offset = self.parameterization.next_span().0;
        let moved = |span: SpanId| SpanId(offset + span.0);
        self.overlaps.extend(other.overlaps.into_iter().map(|Overlap { pair, length_px }| {
            Overlap { pair: SpanPair { new: moved(pair.new), ..pair }, length_px }
        }));
        self.new_strokes.extend(other.new_strokes.into_iter().map(moved));
        self.parameterization.append(other.parameterization);
    }

    /// Adds a stroke that covers the range `positions` of the segments of `path`, counted from
    /// segment `matched.first`. `u` holds the stroke parameter at each of its points. The stroke's
    /// overlaps with strokes of the frame before are recorded from `matched.votes`.
    pub fn add_matched(
        &mut self,
        path_id: PathId,
        path: &Path,
        matched: &PathMatch,
        positions: &Range<usize>,
        u: &[f64],
    ) {
        let (votes, new) = (matched.votes_in(positions), self.parameterization.next_span());
        for same_voter in votes.chunk_by(|a, b| a.voter == b.voter) {
            let length_px = same_voter.iter().map(|vote| vote.weight_px).sum();
            let pair = same_voter[0].voter.map(|voter| SpanPair { old: voter.span, new });
            self.overlaps.extend(pair.map(|pair| Overlap { pair, length_px }));
        }
        let group = votes.get(votes.len() / 2).map_or(PhaseGroup::FIXED, |vote| vote.phase_group);
        let span =
            StrokeSpan::new(path_id, matched.first + positions.start, positions.len(), group);
        self.parameterization.add(span, path, u.windows(2).map(|pair| [pair[0], pair[1]]));
    }

    /// Adds the whole of `path` as one stroke that continues no stroke of the frame before, with
    /// `u` at the ends of each segment.
    pub fn add_new(&mut self, path_id: PathId, path: &Path, u: impl Iterator<Item = [f64; 2]>) {
        self.new_strokes.push(self.parameterization.next_span());
        let span = StrokeSpan::new(path_id, 0, path.segments.len(), PhaseGroup::FIXED);
        self.parameterization.add(span, path, u);
    }

    /// Adds a path of `frame` that is already divided into the strokes `spans`. `u` gives the
    /// stroke parameter at the ends of each segment. The strokes may later inherit the ids of those
    /// that they continue in `old`, the parameterization of the frame before.
    pub fn add_copied(
        &mut self,
        path_id: PathId,
        spans: &[StrokeSpan],
        u: impl Fn(SegmentId) -> [f64; 2],
        frame: &Correspondence,
        old: &Parameterization,
    ) {
        let paths = frame.paths();
        let path = &paths.paths[path_id];
        for span in spans {
            let (segments, new) = (span.segments(path), self.parameterization.next_span());
            self.overlaps.extend(segments.clone().filter_map(|segment| {
                let link = frame.predecessor(segment)?;
                Some(Overlap {
                    pair: SpanPair { old: old.span_of(link.other), new },
                    length_px: f64::from(link.strength) * paths.segments[segment].length(),
                })
            }));
            let span = StrokeSpan { path: path_id, ..*span };
            self.parameterization.add(span, path, segments.map(&u));
        }
    }

    /// If the frame before has exactly the same path as `path_id` of `frame`, copies its strokes
    /// from that frame's parameterization `old`. Returns whether it did.
    pub fn add_if_unchanged(
        &mut self,
        path_id: PathId,
        frame: &Correspondence,
        old: &Parameterization,
    ) -> bool {
        let segments = frame.paths().paths[path_id].segments;
        let identical = |segment| {
            frame.links(segment).iter().filter(|link| link.identical).map(|link| link.other)
        };
        let old_path_of = |segment| old.spans[old.span_of(segment)].path;
        let old_segment = |first: SegmentId, segment: SegmentId| {
            SegmentId(first.0 + segment.0 - segments.start.0)
        };
        let same_path_from = |first: SegmentId| {
            let old_path = old_path_of(first);
            let spans = old.spans_of(old_path);
            let is_same = |segment| {
                identical(segment)
                    .any(|old| old == old_segment(first, segment) && old_path_of(old) == old_path)
            };
            let old_count: usize = spans.iter().map(|span| span.segment_count).sum();
            (old_count == segments.len() && segments.iter().all(is_same)).then_some((first, spans))
        };
        let Some((first, spans)) = identical(segments.start).find_map(same_path_from) else {
            return false;
        };
        self.add_copied(path_id, spans, |segment| old.u[old_segment(first, segment)], frame, old);
        true
    }

    /// Gives the strokes their ids: those of the `old` strokes that they continue, or new ones from
    /// `next_id` on.
    pub fn finish(mut self, old: &Parameterization, next_id: &mut StrokeId) -> Parameterization {
        identity::assign(old, &mut self.parameterization, self.overlaps, next_id);
        self.parameterization
    }
}
