//! The weighted bipartite graph between the segments of one frame and those of the frame before.

use fearless_simd::{Level, dispatch, prelude::*};

use super::reproject::ReprojectedPaths;
use super::similarity::{Candidate, OldSegment, Scorer};
use crate::geom::{counting_sort, project_onto_line};
use crate::paths::{Segment, SegmentId};
use crate::track::params::links::{MAX_REST_OFFSET_PX, MIN_FIRM_STRENGTH, MIN_VOTING_FRACTION};

/// The links between the segments of one frame and those of the frame before.
#[derive(Default)]
pub struct Links {
    /// The index in `links` of each segment's first link, followed by the number of links. It is
    /// empty if the frame has no links.
    link_starts: Vec<u32>,
    /// The links from each of this frame's segments to segments of the frame before.
    links: Vec<Link>,
    /// For each segment of the frame before, the link to the segment here that continues it best.
    successors: Vec<Option<Link>>,
}

/// The segments of one frame, grouped by the segments of the frame before that they link to.
pub struct ReverseLinks {
    /// The index in `segments` of the first entry for each segment of the frame before, followed by
    /// the number of entries.
    starts: Vec<u32>,
    segments: Vec<SegmentId>,
}

/// A link from a segment to a segment of an adjacent frame that may be the same line.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    /// The segment in the adjacent frame.
    pub other: SegmentId,
    /// Where this segment's start and end lie along the other segment, as fractions of the other
    /// segment. They may be outside 0 to 1.
    pub fractions: [f32; 2],
    /// The similarity of the two segments, from 0 to 1.
    pub strength: f32,
    /// Whether the two segments have exactly the same ends, on a surface that has not moved.
    pub identical: bool,
    /// Whether both segments lie on one line that has not moved, though it may be sampled anew.
    pub at_rest: bool,
}

impl Link {
    /// Returns the link from the segment `new` to the segment `old` of the frame before.
    #[inline]
    fn new(old: &OldSegment, new: &Segment, strength: f32) -> Self {
        let &OldSegment { direction, old_length_px, length_px, .. } = old;
        let offset = new.middle() - old.middle();
        let ahead = offset.dot(&direction);
        let within = ahead.clamp(-length_px / 2.0, length_px / 2.0);
        let middle =
            0.5 + within / length_px.max(f64::MIN_POSITIVE) + (ahead - within) / old_length_px;
        let half = new.length() / 2.0 / length_px.max(old_length_px / 2.0).min(old_length_px * 2.0);
        let half = half.copysign(direction.dot(&new.delta()));
        Self {
            other: old.id,
            fractions: [(middle - half) as f32, (middle + half) as f32],
            strength,
            identical: old.unmoved && old.ends == new.ends,
            at_rest: old.unmoved && (offset - direction * within).norm() < MAX_REST_OFFSET_PX,
        }
    }

    /// Returns a quantity at the start and the end of the segment that this link is from,
    /// interpolated linearly along the segment that it leads to. `values` has the quantity at both
    /// ends of each segment of that other frame.
    pub fn interpolate(&self, values: &[[f64; 2]]) -> [f64; 2] {
        let [from, to] = values[self.other];
        self.fractions.map(|fraction| from + (to - from) * f64::from(fraction))
    }

    /// Returns whether the two segments are similar enough to be taken as the same line, and not
    /// merely as neighbouring lines.
    pub fn is_firm(&self) -> bool {
        self.strength >= MIN_FIRM_STRENGTH
    }
}

impl Links {
    /// Returns the links from a segment of this frame to the frame before, most similar first.
    pub fn of(&self, segment: SegmentId) -> &[Link] {
        match self.link_starts.get(segment.index()..segment.index() + 2) {
            Some(&[start, end]) => &self.links[start as usize..end as usize],
            _ => &[],
        }
    }

    /// Returns the link from a segment of the frame before to the most similar one in this frame.
    pub fn successor(&self, old_segment: SegmentId) -> Option<&Link> {
        self.successors.get(old_segment.index())?.as_ref()
    }

    /// Links the segments of `frame` to those of the frame `before` it, which are looked for within
    /// `radius_px` of where their surfaces have moved.
    pub fn new(before: &ReprojectedPaths, frame: &ReprojectedPaths, radius_px: f64) -> Self {
        let (olds, segments) = (OldSegment::all(before, &frame.paths.space), &frame.paths.segments);
        let mut scorer = Scorer::new(&olds, radius_px);
        let mut links = Self {
            link_starts: Vec::with_capacity(segments.len() + 1),
            links: Vec::with_capacity(2 * segments.len()),
            successors: vec![None; before.paths.segments.len()],
        };
        dispatch!(Level::new(), simd => links.add_links(simd, &mut scorer, &olds, frame));
        for (Candidate { old, strength }, other) in scorer.successors() {
            let (old, new) = (&olds[old], &segments[other]);
            let fractions =
                old.ends.map(|end| project_onto_line(new.ends[0], new.ends[1], end) as f32);
            links.successors[old.id] =
                Some(Link { other, fractions, ..Link::new(old, new, strength) });
        }
        // To favour one-to-one matches, a link is weakened if its old segment has a better
        // successor.
        for link in &mut links.links {
            let best = links.successors[link.other].map_or(1.0, |successor| successor.strength);
            link.strength *= (link.strength / best).min(1.0).powi(2);
        }
        links
    }

    /// Links each segment of `frame` to the most similar of `olds`, for which `scorer` was made.
    #[inline(always)]
    fn add_links<S: Simd>(
        &mut self,
        simd: S,
        scorer: &mut Scorer,
        olds: &[OldSegment],
        frame: &ReprojectedPaths,
    ) {
        self.link_starts.push(0);
        for (id, segment) in frame.paths.all_segments().iter().zip(&frame.paths.segments) {
            let slip_px = frame.moved(id).map_or(0.0, |moved| moved.slip_px.into());
            for Candidate { old, strength } in scorer.best_candidates(simd, id, segment, slip_px) {
                self.links.push(Link::new(&olds[old], segment, strength));
            }
            self.link_starts.push(self.links.len() as u32);
        }
    }

    /// Drops the links that are much weaker than the first of their segment, and frees their
    /// memory.
    pub(super) fn drop_weak(&mut self) {
        let (mut strong, mut start) = (Vec::<Link>::with_capacity(self.links.len()), 0);
        for end in self.link_starts.iter_mut().skip(1) {
            let own = &self.links[std::mem::replace(&mut start, *end as usize)..*end as usize];
            strong.extend(
                own.iter().filter(|link| link.strength >= MIN_VOTING_FRACTION * own[0].strength),
            );
            *end = strong.len() as u32;
        }
        self.links = strong[..].to_vec();
    }

    pub(super) fn reversed(&self) -> ReverseLinks {
        let ids = (0..self.link_starts.len().saturating_sub(1) as u32).map(SegmentId);
        let pairs = ids.flat_map(|id| self.of(id).iter().map(move |link| (link.other.index(), id)));
        let (starts, segments) = counting_sort(self.successors.len(), pairs);
        ReverseLinks { starts, segments }
    }
}

impl ReverseLinks {
    /// Returns the segments of this frame that have a link to a segment of the frame before.
    pub fn of(&self, old_segment: SegmentId) -> &[SegmentId] {
        let starts = &self.starts[old_segment.index()..];
        &self.segments[starts[0] as usize..starts[1] as usize]
    }
}
