//! The bipartite graph between the segments of one frame and those of the next.

use std::hint::select_unpredictable;
use std::sync::Arc;

use super::reproject::{Carried, ReprojectedPaths};
use super::similarity::{Rater, Rating, Source};
use crate::geom::project_onto_line;
use crate::paths::{Path, Paths, Segment};
use crate::scene::InstanceId;
use crate::track::{Method, Options};

/// Each new segment keeps links to at most this many old lines.
const MOST_LINKS: usize = 3;

/// Old segments of one path whose numbers differ by at most this are the same line.
const SAME_LINE: u32 = 2;

/// Smoothing may move a line that is at rest by this much, in image units, as its ends change.
const AT_REST: f64 = 0.5;

/// A link of this strength or more joins a line to itself, not just to a neighbour.
const FIRM: f64 = 0.2;

/// A frame, and how it follows from the one before.
pub struct Correspondence {
    pub frame: Arc<ReprojectedPaths>,
    /// Whether nothing is carried into it: it is the first, the camera has cut, or tracking is off.
    /// In the last case it has links all the same, to be measured by.
    pub afresh: bool,
    pub uneased_hatching: Vec<InstanceId>,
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
    fn new(old: &Source, new: &Segment, strength: f32) -> Self {
        let &Source { heading, length, span, .. } = old;
        let offset = new.middle() - old.middle;
        let ahead = offset.dot(&heading);
        let within = ahead.clamp(-span / 2.0, span / 2.0);
        let middle = 0.5 + within / span.max(f64::MIN_POSITIVE) + (ahead - within) / length;
        let half = new.length() / 2.0 / span.max(length / 2.0).min(length * 2.0);
        let half = half.copysign(heading.dot(&new.delta()));
        Self {
            other: old.index,
            along: [middle - half, middle + half],
            strength: strength.into(),
            still: old.unmoved && old.carried.ends == new.ends,
            resting: old.unmoved && (offset - heading * within).norm() < AT_REST,
        }
    }

    /// Reads a quantity that is known at the ends of the other frame's segments at this one's.
    pub fn read(&self, values: &[[f64; 2]]) -> [f64; 2] {
        let [from, to] = values[self.other as usize];
        self.along.map(|along| from + (to - from) * along)
    }

    pub fn is_firm(&self) -> bool {
        self.strength >= FIRM
    }
}

impl Correspondence {
    pub fn new(
        before: Option<&ReprojectedPaths>,
        frame: Arc<ReprojectedPaths>,
        options: &Options,
    ) -> Self {
        let mut linked = Self {
            frame,
            afresh: true,
            uneased_hatching: options.uneased_hatching.clone(),
            starts: Vec::new(),
            links: Vec::new(),
            heirs: Vec::new(),
        };
        if let Some(ReprojectedPaths { paths, carried: Some(carried) }) = before {
            linked.afresh = options.method == Method::Off;
            linked.heirs = vec![None; carried.len()];
            linked.connect(paths, carried, options.radius);
        }
        linked
    }

    pub fn paths(&self) -> &Paths {
        &self.frame.paths
    }

    /// The links of a segment of this frame, strongest first.
    pub fn of(&self, segment: usize) -> &[Link] {
        match self.starts.get(segment..segment + 2) {
            Some(&[start, end]) => &self.links[start as usize..end as usize],
            _ => &[],
        }
    }

    /// The link from a segment of the frame before to this frame.
    pub fn heir(&self, old_segment: usize) -> Option<&Link> {
        self.heirs.get(old_segment)?.as_ref()
    }

    /// Whether a segment of the frame before and its heir are each other's best match, or nearly.
    pub fn is_mutual(&self, old_segment: usize, heir: usize) -> bool {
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
        let Some(mut rater) = Rater::new(&sources, radius) else { return };

        let (new, mut heirs) = (&self.frame.paths, vec![(0.0, 0); sources.len()]);
        self.starts.push(0);
        self.links.reserve(2 * new.segments.len());
        for path in &new.paths {
            rater.rate(&new.segments[path.segments.clone()], |segment, ratings| {
                let number = self.starts.len() - 1;
                for &Rating { source, strength } in &*ratings {
                    let heir = &mut heirs[source as usize];
                    *heir = select_unpredictable(strength > heir.0, (strength, number), *heir);
                }
                for _ in 0..MOST_LINKS {
                    let Some(best) = ratings.iter().copied().max_by_key(Rating::rank) else {
                        break;
                    };
                    let source = &sources[best.source as usize];
                    self.links.push(Link::new(source, segment, best.strength));
                    sift(ratings, |other| !is_same_line(source, &sources[other.source as usize]));
                }
                self.starts.push(self.links.len() as u32);
            });
        }
        for (source, (strength, heir)) in sources.iter().zip(heirs).filter(|(_, heir)| heir.0 > 0.0)
        {
            let segment = &new.segments[heir];
            let along = source
                .carried
                .ends
                .map(|end| project_onto_line(segment.ends[0], segment.ends[1], end));
            let link = Link { other: heir as u32, along, ..Link::new(source, segment, strength) };
            self.heirs[source.index as usize] = Some(link);
        }

        // Favour one-to-one: weaken each link to an old segment that another continues better.
        for link in &mut self.links {
            let best = self.heirs[link.other as usize].map_or(1.0, |heir| heir.strength);
            link.strength *= (link.strength / best).powi(2);
        }
    }
}

#[inline]
fn is_same_line(a: &Source, b: &Source) -> bool {
    (a.path == b.path) & (a.index.abs_diff(b.index) <= SAME_LINE)
}

/// As [`Vec::retain`], but with no branch to mispredict.
#[inline]
fn sift<T: Copy>(items: &mut Vec<T>, keep: impl Fn(&T) -> bool) {
    let mut kept = 0;
    for index in 0..items.len() {
        let item = items[index];
        items[kept] = item;
        kept += usize::from(keep(&item));
    }
    items.truncate(kept);
}
