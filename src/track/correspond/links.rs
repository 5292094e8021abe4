//! The weighted bipartite graph between the segments of one frame and those of the frame before.

use std::hint::select_unpredictable;

use super::reproject::ReprojectedPaths;
use super::similarity::{Candidate, OldSegment, Scorer};
use crate::geom::{counting_sort, project_onto_line};
use crate::paths::{Segment, SegmentId};
use crate::track::params::links::{
    MAX_LINKS_PER_SEGMENT, MAX_REST_OFFSET_PX, MIN_FIRM_STRENGTH, OTHER_LINE_FACTOR,
    SAME_LINE_SEGMENTS,
};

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
    /// The index in `reverse` of the first entry for each segment of the frame before, followed by
    /// the number of entries.
    reverse_starts: Vec<u32>,
    /// The segments of this frame, grouped by the segments of the frame before that they link to.
    reverse: Vec<SegmentId>,
}

/// A link from a segment to a segment of an adjacent frame that may be the same line.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    /// The segment in the adjacent frame.
    pub other: SegmentId,
    /// Where this segment's start and end lie along the other segment, as fractions of the other
    /// segment. They may be outside 0 to 1.
    pub fractions: [f64; 2],
    /// The similarity of the two segments, from 0 to 1.
    pub strength: f64,
    /// Whether the two segments have exactly the same ends, on a surface that has not moved.
    pub identical: bool,
    /// Whether both segments lie on one line that has not moved, though it may be sampled anew.
    pub at_rest: bool,
}

impl Link {
    /// Returns the link from the segment `new` to the segment `old` of the frame before.
    fn new(old: &OldSegment, new: &Segment, strength: f32) -> Self {
        let &OldSegment { direction, old_length_px, length_px, .. } = old;
        let offset = new.middle() - old.middle;
        let ahead = offset.dot(&direction);
        let within = ahead.clamp(-length_px / 2.0, length_px / 2.0);
        let middle =
            0.5 + within / length_px.max(f64::MIN_POSITIVE) + (ahead - within) / old_length_px;
        let half = new.length() / 2.0 / length_px.max(old_length_px / 2.0).min(old_length_px * 2.0);
        let half = half.copysign(direction.dot(&new.delta()));
        Self {
            other: old.id,
            fractions: [middle - half, middle + half],
            strength: strength.into(),
            identical: old.unmoved && old.reprojected.ends == new.ends,
            at_rest: old.unmoved && (offset - direction * within).norm() < MAX_REST_OFFSET_PX,
        }
    }

    /// Returns a quantity at the start and the end of the segment that this link is from,
    /// interpolated linearly along the segment that it leads to. `values` has the quantity at both
    /// ends of each segment of that other frame.
    pub fn interpolate(&self, values: &[[f64; 2]]) -> [f64; 2] {
        let [from, to] = values[self.other];
        self.fractions.map(|fraction| from + (to - from) * fraction)
    }

    /// Returns whether the two segments are similar enough to be taken as the same line, and not
    /// merely as neighbouring lines.
    pub fn is_firm(&self) -> bool {
        self.strength >= MIN_FIRM_STRENGTH
    }
}

/// The new segment that is the most similar to an old one, among those scored so far.
#[derive(Clone, Copy, Default)]
struct BestSuccessor {
    strength: f32,
    segment: SegmentId,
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

    /// Returns the segments of this frame that have a link to a segment of the frame before.
    pub(super) fn linked_from(&self, old_segment: SegmentId) -> &[SegmentId] {
        match self.reverse_starts.get(old_segment.index()..old_segment.index() + 2) {
            Some(&[start, end]) => &self.reverse[start as usize..end as usize],
            _ => &[],
        }
    }

    /// Links the segments of `frame` to those of the frame `before` it, which are looked for within
    /// `radius_px` of where their surfaces have moved.
    pub fn new(before: &ReprojectedPaths, frame: &ReprojectedPaths, radius_px: f64) -> Self {
        let mut links =
            Self { successors: vec![None; before.paths.segments.len()], ..Self::default() };
        links.add_links(before, frame, radius_px);
        let reversed = frame.paths.all_segments().iter().flat_map(|segment| {
            links.of(segment).iter().map(move |link| (link.other.index(), segment))
        });
        (links.reverse_starts, links.reverse) = counting_sort(links.successors.len(), reversed);
        links
    }

    fn add_links(&mut self, before: &ReprojectedPaths, frame: &ReprojectedPaths, radius_px: f64) {
        let old_paths = &before.paths;
        let mut olds = Vec::with_capacity(old_paths.segments.len());
        for (path_id, path) in old_paths.iter() {
            olds.extend(path.segments.iter().filter_map(|id| {
                Some(OldSegment::new(id, path_id, &old_paths.segments[id], *before.moved(id)?))
            }));
        }
        let Some(mut scorer) = Scorer::new(&olds, radius_px) else { return };

        let new_paths = &frame.paths;
        let mut best_successors = vec![BestSuccessor::default(); olds.len()];
        self.link_starts.push(0);
        self.links.reserve(2 * new_paths.segments.len());
        for path in &new_paths.paths {
            let slip_px = |position| {
                frame.moved(path.segment_at(position)).map_or(0.0, |moved| moved.slip_px)
            };
            scorer.score_path(
                &new_paths.segments[path.segments],
                slip_px,
                |segment, candidates| {
                    let id = SegmentId(self.link_starts.len() as u32 - 1);
                    prefer_own_line(segment, candidates, &olds);
                    for &Candidate { old, strength } in &*candidates {
                        let best = &mut best_successors[old as usize];
                        let this = BestSuccessor { strength, segment: id };
                        *best = select_unpredictable(strength > best.strength, this, *best);
                    }
                    for _ in 0..MAX_LINKS_PER_SEGMENT {
                        let Some(best) = candidates.iter().copied().max_by_key(Candidate::rank)
                        else {
                            break;
                        };
                        let old = &olds[best.old as usize];
                        self.links.push(Link::new(old, segment, best.strength));
                        retain_branchless(candidates, |other| {
                            !is_same_line(old, &olds[other.old as usize])
                        });
                    }
                    self.link_starts.push(self.links.len() as u32);
                },
            );
        }
        for (old, best) in olds.iter().zip(best_successors).filter(|(_, best)| best.strength > 0.0)
        {
            let new = &new_paths.segments[best.segment];
            let fractions =
                old.reprojected.ends.map(|end| project_onto_line(new.ends[0], new.ends[1], end));
            self.successors[old.id] =
                Some(Link { other: best.segment, fractions, ..Link::new(old, new, best.strength) });
        }

        // To favour one-to-one matches, a link is weakened if its old segment has a better
        // successor.
        for link in &mut self.links {
            let best = self.successors[link.other].map_or(1.0, |successor| successor.strength);
            link.strength *= (link.strength / best).powi(2);
        }
    }
}

/// Weakens the `candidates` for `segment` other than itself, if it has not moved, or else those that
/// are not on its own mesh edge, if any is.
#[inline]
fn prefer_own_line(segment: &Segment, candidates: &mut [Candidate], olds: &[OldSegment]) {
    let kinship = |each: &Candidate| {
        let old = &olds[each.old as usize];
        u8::from(segment.edge.is_some() && old.edge == segment.edge)
            + 2 * u8::from(old.unmoved && old.reprojected.ends == segment.ends)
    };
    let closest = candidates.iter().map(kinship).max();
    let others = candidates.iter_mut().filter(|each| Some(kinship(each)) < closest);
    others.for_each(|each| each.strength *= OTHER_LINE_FACTOR);
}

#[inline]
fn is_same_line(a: &OldSegment, b: &OldSegment) -> bool {
    (a.path == b.path) & (a.id.0.abs_diff(b.id.0) <= SAME_LINE_SEGMENTS)
}

/// Does the same as [`Vec::retain`], with no branch that the processor could mispredict.
#[inline]
fn retain_branchless<T: Copy>(items: &mut Vec<T>, keep: impl Fn(&T) -> bool) {
    let mut kept = 0;
    for index in 0..items.len() {
        let item = items[index];
        items[kept] = item;
        kept += usize::from(keep(&item));
    }
    items.truncate(kept);
}
