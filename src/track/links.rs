//! The bipartite graph between the segments of one frame and those of the next.

use std::num::NonZero;
use std::sync::Arc;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::carry::{Carried, Frame};
use super::{Method, Options};
use crate::geom::{Vec2, foot};
use crate::paths::{Path, Paths, Segment};

/// Each new segment looks at this many old ones at most, however crowded the drawing is.
const NEIGHBOURS: NonZero<usize> = NonZero::new(10).unwrap();

/// Each new segment keeps links to at most this many old lines.
const MOST_LINKS: usize = 3;

/// Old segments of one path whose numbers differ by at most this are the same line.
const SAME_LINE: u32 = 2;

/// Half the length of a segment, at most, in image units.
const HALF_SEGMENT: f64 = 2.5;

/// A link loses half its strength when the line has moved this far in depth, in image units. A
/// contour slides along the line of sight, so this is far more than the search radius.
const DEPTH_SCALE: f64 = 120.0;

/// The strength left to a link between lines that have their surfaces on opposite sides.
const OPPOSITE_SIDES: f64 = 0.3;

/// Lines whose directions have a smaller cosine are not linked.
const LEAST_ALIGNMENT: f64 = 0.3;

/// Smoothing may move a line that is at rest by this much, in image units, as its ends change.
const AT_REST: f64 = 0.5;

/// A link of this strength or more joins a line to itself, not just to a neighbour.
const FIRM: f64 = 0.2;

/// A frame, and how it follows from the one before.
pub struct Linked {
    pub(super) frame: Arc<Frame>,
    /// Whether nothing is carried into it: it is the first, the camera has cut, or tracking is off.
    /// In the last case it has links all the same, to be measured by.
    pub(super) afresh: bool,
    /// Where each segment's links start; one more than there are segments, or none at all.
    starts: Vec<u32>,
    links: Vec<Link>,
    /// For each old segment, the new one that continues it best, with the link turned round.
    heirs: Vec<Option<Link>>,
}

/// A segment of the other frame that this one may be the same line as.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub other: u32,
    /// Where this segment's start and end lie along the other, in its lengths from its start.
    pub along: [f64; 2],
    /// From 0 to 1.
    pub strength: f64,
    /// Whether the two are the very same, and have not moved.
    pub still: bool,
    /// Whether they are on one line that has not moved, though it may be cut up anew.
    pub resting: bool,
}

impl Link {
    /// Reads a quantity that is known at the ends of the other frame's segments at this one's.
    pub fn read(&self, values: &[[f64; 2]]) -> [f64; 2] {
        let [from, to] = values[self.other as usize];
        self.along.map(|along| from + (to - from) * along)
    }

    pub fn is_firm(&self) -> bool {
        self.strength >= FIRM
    }
}

impl Linked {
    pub fn new(before: Option<&Frame>, frame: Arc<Frame>, options: &Options) -> Self {
        let mut linked =
            Self { frame, afresh: true, starts: Vec::new(), links: Vec::new(), heirs: Vec::new() };
        if let Some(Frame { paths, carried: Some(carried) }) = before {
            linked.afresh = options.method == Method::Off;
            linked.heirs = vec![None; carried.len()];
            linked.connect(paths, carried, options.radius);
        }
        linked
    }

    pub(super) fn paths(&self) -> &Paths {
        &self.frame.paths
    }

    /// The links of a segment of this frame, strongest first.
    pub(super) fn of(&self, segment: usize) -> &[Link] {
        match self.starts.get(segment..segment + 2) {
            Some(&[start, end]) => &self.links[start as usize..end as usize],
            _ => &[],
        }
    }

    /// The link from a segment of the frame before to this frame.
    pub(super) fn heir(&self, old_segment: usize) -> Option<&Link> {
        self.heirs.get(old_segment)?.as_ref()
    }

    /// Whether a segment of the frame before and its heir are each other's best match, or nearly.
    pub(super) fn is_mutual(&self, old_segment: usize, heir: usize) -> bool {
        self.of(heir).first().is_some_and(|back| {
            back.is_firm() && back.other.abs_diff(old_segment as u32) <= SAME_LINE
        })
    }

    fn connect(&mut self, old: &Paths, carried: &[Option<Carried>], radius: f64) {
        let mut sources = Vec::with_capacity(carried.len());
        for (path, Path { segments, .. }) in old.paths.iter().enumerate() {
            let source = |index: usize| {
                Some(Source::new(index, path, &old.segments[index], carried[index]?))
            };
            sources.extend(segments.clone().filter_map(source));
        }
        let middles: Vec<[f64; 2]> = sources.iter().map(|source| source.middle.into()).collect();
        let Ok(tree) = ImmutableKdTree::<f64, 2>::new_from_slice(&middles) else { return };

        let mut near = Vec::new();
        let reach = (radius + HALF_SEGMENT).powi(2);
        self.starts.push(0);
        for (segment, number) in self.frame.paths.segments.iter().zip(0..) {
            let (middle, length): ([f64; 2], _) = (segment.middle().into(), segment.length());
            for found in tree
                .query(&middle)
                .nearest_n::<SquaredEuclidean<f64>>(NEIGHBOURS)
                .within(reach)
                .execute()
            {
                let source = &sources[found.item as usize];
                let Some(link) = source.link(segment, length, radius) else { continue };
                let heir = &mut self.heirs[link.other as usize];
                if heir.is_none_or(|heir| link.strength > heir.strength) {
                    let along =
                        source.carried.ends.map(|end| foot(segment.ends[0], segment.ends[1], end));
                    *heir = Some(Link { other: number, along, ..link });
                }
                near.push((link, source.path));
            }
            let rank = |a: &&(Link, usize), b: &&(Link, usize)| {
                a.0.strength.total_cmp(&b.0.strength).then(b.0.other.cmp(&a.0.other))
            };
            for _ in 0..MOST_LINKS {
                let Some(&(best, path)) = near.iter().max_by(rank) else { break };
                self.links.push(best);
                near.retain(|other| {
                    other.1 != path || other.0.other.abs_diff(best.other) > SAME_LINE
                });
            }
            near.clear();
            self.starts.push(self.links.len() as u32);
        }

        // Favour one-to-one: weaken each link to an old segment that another continues better.
        for link in &mut self.links {
            let best = self.heirs[link.other as usize].map_or(1.0, |heir| heir.strength);
            link.strength *= (link.strength / best).powi(2);
        }
    }
}

/// An old segment where the surface has carried it, with all that linking asks of it.
struct Source {
    index: u32,
    path: usize,
    carried: Carried,
    middle: Vec2,
    heading: Vec2,
    /// As it was, and as it is carried.
    length: f64,
    span: f64,
    side: i8,
    unmoved: bool,
}

impl Source {
    fn new(index: usize, path: usize, old: &Segment, carried: Carried) -> Self {
        let [from, to] = carried.ends;
        let (length, span) = (old.length(), (to - from).norm());
        // A segment that has turned end-on says little about direction, or about places beside it.
        let heading = if span > length / 4.0 { (to - from) / span } else { old.run() / length };
        let (middle, unmoved) = ((from + to) / 2.0, carried.ends == old.ends);
        Self {
            index: index as u32,
            path,
            carried,
            middle,
            heading,
            length,
            span,
            side: old.side,
            unmoved,
        }
    }

    fn link(&self, new: &Segment, new_length: f64, radius: f64) -> Option<Link> {
        let &Self { carried, heading, length, span, .. } = self;
        let (alignment, offset) =
            (heading.dot(&new.run()) / new_length, new.middle() - self.middle);
        let ahead = offset.dot(&heading);
        let within = ahead.clamp(-span / 2.0, span / 2.0);
        let miss = (offset - heading * within).norm();
        if miss >= radius || alignment.abs() < LEAST_ALIGNMENT {
            return None;
        }
        let middle = 0.5 + within / span.max(f64::MIN_POSITIVE) + (ahead - within) / length;
        let half =
            (new_length / 2.0 / span.max(length / 2.0).min(length * 2.0)).copysign(alignment);

        let drift = ((new.world[0] + new.world[1]) / 2.0 - carried.world).norm_squared();
        let scale = (new.unit * DEPTH_SCALE).powi(2);
        let opposite = self.side * new.side == if alignment < 0.0 { 1 } else { -1 };
        let sides = if opposite { OPPOSITE_SIDES } else { 1.0 };
        let strength =
            (radius - miss) * alignment.abs() * sides * scale / (radius * (scale + drift));
        (strength > 1e-3).then_some(Link {
            other: self.index,
            along: [middle - half, middle + half],
            strength,
            still: self.unmoved && carried.ends == new.ends,
            resting: self.unmoved && miss < AT_REST,
        })
    }
}
