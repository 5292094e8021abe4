//! A drawing's pieces to paths: simplify, bridge, chain, sample and smooth, and find the crowds to thin out.

mod bridges;
mod chaining;
mod corners;
mod density;
mod fade_weak;
mod sampling;
mod smoothing;
#[cfg(test)]
pub mod tests;
mod topological_simplification;

pub use density::{Density, FINEST};

use std::ops::Range;

use serde::Deserialize;

use crate::curves::Kind;
use crate::geom::{Vec2, Vec3};
use crate::mesh::EdgeId;
use crate::scene::{Anchor, InstanceId};
use crate::visibility::ViewGraph;
use chaining::Network;
use density::Crowds;

/// Shorter paths, in image units, are contacts between surfaces rather than lines.
const SPECK: f64 = 0.05;

#[derive(Debug, Clone)]
pub struct Options {
    /// Spurs, loops and scraps shorter than this, in image units, are drawn only on their way to or
    /// from being longer; those under half of it never are. At 0 nothing is removed.
    pub shortest: f64,
    /// How far smoothing may move a point, in image units; 0 leaves the polyline as found.
    pub smoothing: f64,
    pub chaining: Chaining,
    /// Paths are split where they turn by more than this.
    pub corner_degrees: f64,
    /// Without it, nothing is thinned out.
    pub density: Option<Density>,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Chaining {
    /// A near line goes on where a far one passes behind it.
    #[default]
    Junction,
    /// The outline against the background goes on, as one loop.
    Silhouette,
}

/// The paths of one frame.
#[derive(Debug, Default)]
pub struct Paths {
    pub paths: Vec<Path>,
    pub segments: Vec<Segment>,
    pub crowds: Crowds,
}

/// An unbroken line in the image.
#[derive(Debug, Clone)]
pub struct Path {
    /// At least one. Each starts where the one before it ends.
    pub segments: Range<usize>,
    pub closed: bool,
    /// The kind and the instance of most of its length.
    pub kind: Kind,
    pub instance: InstanceId,
    pub hidden: bool,
    /// Where lines crowd, the least relevant give way.
    relevance: f64,
    /// What its start and its end meet.
    pub tips: [Tip; 2],
    /// Whether it is a short spur, loop or scrap, which fades as it comes and goes.
    pub minor: bool,
    /// Whether it is too short to draw, unless it is part of a longer line in the frames around.
    pub doubtful: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tip {
    /// No other line.
    Free,
    /// It is a contour, and meets only lines that are drawn finer.
    Dwindling,
    Joined,
}

/// A short, straight part of a path. Its length is not zero.
#[derive(Debug, Clone, Copy)]
pub struct Segment {
    pub ends: [Vec2; 2],
    pub world: [Vec3; 2],
    pub anchors: [Anchor; 2],
    /// The mesh edge that most of it lies on, if any, and the fractions along that edge at its ends.
    pub edge: Option<EdgeId>,
    pub along: [f64; 2],
    pub kind: Kind,
    /// At its ends, from 0 to 1.
    pub strength: [f64; 2],
    /// The length in the world of one image unit there.
    pub unit: f64,
    /// The side on which its surface lies, 1 or −1; 0 if on both.
    pub side: i8,
    /// Whether it has only the background beside it.
    pub outline: bool,
    /// How many faces hide it.
    pub invisibility: u8,
    /// Whether another line meets it at its start.
    pub pinned: bool,
}

impl Path {
    /// The frame's number for the segment at a place, which on a closed path may be past its end.
    #[inline]
    pub fn segment(&self, place: usize) -> usize {
        let count = self.segments.len();
        self.segments.start + if place < count { place } else { place % count }
    }
}

impl Segment {
    /// Whether it parts a surface from the background, so that a fill would leak without it.
    pub fn encloses(&self) -> bool {
        self.outline && self.kind != Kind::Loose
    }

    pub fn middle(&self) -> Vec2 {
        (self.ends[0] + self.ends[1]) / 2.0
    }

    pub fn delta(&self) -> Vec2 {
        self.ends[1] - self.ends[0]
    }

    pub fn length(&self) -> f64 {
        self.delta().norm()
    }
}

/// The lines of a drawing. None is partly visible and partly hidden.
pub fn build(view_graph: &ViewGraph, options: &Options) -> Paths {
    let mut paths = Paths::default();
    paths.segments.reserve(2 * view_graph.edge_count());
    for hidden in [false, true] {
        if view_graph.edge_weights().any(|piece| (piece.invisibility > 0) == hidden) {
            add_paths(view_graph, hidden, options, &mut paths);
        }
    }
    paths.crowds = options.density.map(|density| Crowds::new(&paths, density)).unwrap_or_default();
    paths
}

fn add_paths(view_graph: &ViewGraph, hidden: bool, options: &Options, paths: &mut Paths) {
    let mut network = Network::new(view_graph, hidden);
    if options.shortest > 0.0 {
        topological_simplification::simplify(&mut network, options.shortest);
    }
    bridges::build(&mut network);
    let (mut smoother, mut segments) = (smoothing::Smoother::default(), Vec::new());
    for chain in network.chains(options.chaining).iter().filter(|chain| chain.length > SPECK) {
        sampling::segments(&network, chain, &mut segments);
        if options.smoothing > 0.0 {
            smoother.smooth(&mut segments, chain.closed, options.smoothing);
        }
        segments.retain(|segment| segment.length() > 0.0);
        if options.shortest > 0.0 {
            fade_weak::fade(&mut segments, options.shortest);
        }
        let parts = corners::split(&mut segments, chain.closed, options.corner_degrees);
        // The outline has no free ends, though where parts just touch its lines may share no joint.
        let lasts = [chain.steps[0], chain.steps[chain.steps.len() - 1]];
        let tips = [0, 1].map(|end| match (&view_graph[lasts[end].piece], chain.joints[end]) {
            (piece, _) if chain.closed || piece.outline && piece.kind != Kind::Loose => Tip::Joined,
            (_, joint) if network.is_free_end(joint) => Tip::Free,
            (piece, joint) if piece.kind.is_occluding() && network.has_one_contour(joint) => {
                Tip::Dwindling
            }
            _ => Tip::Joined,
        });
        let minor = chain.steps.iter().all(|step| network.is_minor(step.piece));
        let pieces = chain.steps.iter().map(|step| &view_graph[step.piece]);
        let instance =
            commonest(pieces.map(|p| (p.instance, (p.ends[1].at - p.ends[0].at).norm())));
        let kind = view_graph[chain.steps[chain.steps.len() / 2].piece].kind;
        let relevance = options.density.map_or(0.0, |_| density::relevance(&network, chain, kind));
        let first = paths.segments.len();
        paths.segments.extend(&segments);
        paths.paths.extend(parts.into_iter().map(|(part, closed)| {
            Path {
                segments: first + part.start..first + part.end,
                closed,
                kind: commonest(segments[part.clone()].iter().map(|s| (s.kind, s.length()))),
                instance,
                hidden,
                relevance,
                tips: [(part.start == 0, tips[0]), (part.end == segments.len(), tips[1])]
                    .map(|(is_end, tip)| if is_end { tip } else { Tip::Joined }),
                minor,
                doubtful: minor && chain.length < options.shortest,
            }
        }));
    }
}

/// The value with the greatest total length, of at least one.
fn commonest<T: Copy + PartialEq>(parts: impl Iterator<Item = (T, f64)>) -> T {
    let mut totals: Vec<(T, f64)> = Vec::new();
    for (value, length) in parts {
        match totals.iter_mut().find(|total| total.0 == value) {
            Some(total) => total.1 += length,
            None => totals.push((value, length)),
        }
    }
    totals.iter().fold(totals[0], |best, &total| if total.1 > best.1 { total } else { best }).0
}
