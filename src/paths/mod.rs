//! Stroke extraction: turns one frame's view graph into smooth paths in the image.
//!
//! This is the tutorial's "Stroke extraction" and "Topological simplification". [`build`] runs the
//! steps in this order:
//!
//! 1. `topological_simplification` removes short spurs, small loops and doubled contours.
//! 2. `bridges` continues lines behind narrow occluders, and from a contour to the suggestive
//!    contour that continues it.
//! 3. `chaining` joins view edges into chains by the junction rules of `pairing`, and `overlaps`
//!    removes the short ones that other lines cover.
//! 4. `sampling` cuts each chain into short segments that are anchored to the surface.
//! 5. `smoothing` fits a spline to each chain.
//! 6. `fade_weak` fades lines of curvature that are short or faint.
//! 7. `corners` splits chains into paths at sharp turns.
//! 8. `density` finds where lines crowd, so that some of them can be left out, and `decimation`
//!    merges straight segments.
//!
//! A *path* is geometry in one frame. [`crate::track`] divides paths into *strokes*, which persist
//! from frame to frame.

mod bridges;
mod chaining;
mod corners;
mod decimation;
mod density;
mod fade_weak;
mod ids;
mod local_space;
mod overlaps;
mod pairing;
mod sampling;
mod smoothing;
#[cfg(test)]
mod tests;
mod topological_simplification;

pub use decimation::{MAX_SEGMENT_PX, MAX_UNCROWDED_SEGMENT_PX};
pub use density::{Density, MIN_KEPT_FRACTION};
pub use ids::{PathId, PointId, SegmentId, SegmentRange};
pub use local_space::LocalSpace;

use std::ops::Range;

use serde::Deserialize;
use smallvec::SmallVec;

use crate::curves::Kind;
use crate::geom::{Vec2, Vec3f, project_onto_line};
use crate::mesh::EdgeId;
use crate::scene::{InstanceId, PackedAnchor};
use crate::visibility::ViewGraph;
use chaining::ChainGraph;
use corners::Part;
use density::{Crowding, DensityGrid};
use pairing::Pairing;

/// A chain no longer than this is a point of contact between surfaces, not a line, and is dropped.
const MIN_CHAIN_PX: f64 = 0.05;

/// The edge index of a segment that lies on no mesh edge.
const NO_EDGE: u32 = u32::MAX;

/// The settings of stroke extraction.
#[derive(Debug, Clone)]
pub struct Options {
    /// Spurs, loops and isolated lines shorter than this, in image units, fade out. Those under
    /// half this length are never drawn. At 0 nothing is removed.
    pub shortest_px: f64,
    /// How far smoothing may move a point, in image units; 0 leaves the polyline as found.
    pub smoothing_px: f64,
    pub chaining: Chaining,
    /// Paths are split where they turn by more than this angle. At 180 they are never split.
    pub corner_degrees: f64,
    /// The settings for fading out lines where they crowd in the image, or `None` to leave them.
    pub density: Option<Density>,
}

/// The rule for which line continues through a junction.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Chaining {
    /// A near line continues where a far line passes behind it.
    #[default]
    Junction,
    /// Where the outline against the background passes through a junction it continues, so that the
    /// outline forms one loop.
    Silhouette,
}

/// The paths of one frame. Each segment belongs to exactly one path, and the paths' ranges of
/// segments follow each other in order.
#[derive(Debug, Default)]
pub struct Paths {
    /// The paths, indexed by [`PathId`]. Visible paths come before hidden paths.
    pub paths: Vec<Path>,
    /// The segments of all paths, indexed by [`SegmentId`].
    pub segments: Vec<Segment>,
    /// The segments that density control may fade. Empty if density control is off.
    pub crowding: Crowding,
    /// The coordinates of the segments' 3D positions.
    pub space: LocalSpace,
}

/// An unbroken line in one frame's image. It is either wholly hidden, or wholly visible but for
/// short [gaps](Segment::is_gap).
#[derive(Debug, Clone)]
pub struct Path {
    /// The path's segments, at least one. Each starts where the one before it ends.
    pub segments: SegmentRange,
    /// Whether the last segment ends where the first starts.
    pub closed: bool,
    /// The kind of line that makes up the most of the path's length.
    pub kind: Kind,
    /// The mesh instance that most of the line belongs to, by image length. It is measured over the
    /// whole chain of view edges, before that is split into paths at its corners.
    pub instance: InstanceId,
    pub hidden: bool,
    /// The path's priority in density control: where lines crowd, the least relevant fade out.
    pub relevance: f64,
    /// What the path meets at its start and at its end.
    pub tips: [Tip; 2],
    /// Whether the path is a spur, loop or isolated line shorter than [`Options::shortest_px`]. It
    /// is drawn only while it fades out after being longer.
    pub below_min_length: bool,
}

/// What an end of a path meets, which decides how much the line tapers there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tip {
    /// The path meets no other line.
    Free,
    /// The path is a contour or a boundary, and meets only lines of other kinds, which are thinner.
    MeetsThinner,
    /// The path joins another line, closes on itself or leaves the frame, and does not taper.
    Joined,
}

/// A short, straight part of a path. Its length is not zero. Each pair of values is for the
/// segment's start and its end.
#[derive(Debug, Clone, Copy)]
pub struct Segment {
    /// The image positions of the segment's ends, after smoothing.
    pub ends: [Vec2; 2],
    /// The 3D positions of the segment's ends in [`Paths::space`], which smoothing does not move.
    pub local: [Vec3f; 2],
    /// The surface points that the segment's ends move with.
    pub anchors: [PackedAnchor; 2],
    /// The index of the segment's [`edge`](Self::edge), or [`NO_EDGE`].
    edge_index: u32,
    /// The positions of the segment's ends along its mesh edge, as fractions of that edge.
    pub edge_fractions: [f32; 2],
    pub kind: Kind,
    /// How strongly the line is drawn at the segment's ends, from 0 to 1.
    pub strength: [f32; 2],
    /// The length in [`Paths::space`] of one image unit at the segment.
    pub local_per_px: f32,
    /// The side on which the segment's surface lies in the image, looking from its start to its
    /// end: 1 for the right, −1 for the left, or 0 for both.
    pub side: i8,
    /// Whether the segment is on the scene's outline, with empty background on at least one side.
    pub outline: bool,
    /// The quantitative invisibility: how many faces hide the segment.
    pub invisibility: u8,
    /// Whether the segment only continues a visible line behind a narrow occluder. It carries the
    /// line's pattern, and is not painted.
    pub is_gap: bool,
    /// Whether another line meets the segment's start, which smoothing must then leave in place.
    pub pinned: bool,
}

/// A point of a path, with the segments that meet there.
#[derive(Debug, Clone, Copy)]
pub struct PathPoint {
    pub id: PointId,
    pub path: PathId,
    /// The two segments that meet at the point. At an end of an open path they are the same.
    pub beside: [SegmentId; 2],
    /// Which end of the segment `beside[0]` the point is: 0 for its start, or 1 for its end.
    pub end: usize,
}

impl Paths {
    /// Returns each path with its id, in order.
    pub fn iter(&self) -> impl Iterator<Item = (PathId, &Path)> {
        self.paths.iter().enumerate().map(|(index, path)| (PathId(index as u32), path))
    }

    /// Returns the number of points of all paths.
    pub fn point_count(&self) -> usize {
        self.segments.len() + self.paths.len()
    }

    /// Returns the indices of a path's points, for slicing an array that is indexed by [`PointId`].
    #[inline]
    pub fn points_of(&self, path: PathId) -> Range<usize> {
        let SegmentRange { start, end } = self.paths[path].segments;
        start.index() + path.index()..end.index() + path.index() + 1
    }

    /// Returns each point of a path, in order.
    #[inline]
    pub fn points(&self, id: PathId) -> impl Iterator<Item = PathPoint> {
        let Path { segments, closed, .. } = self.paths[id];
        let (first, last) = (segments.start, SegmentId(segments.end.0 - 1));
        (first.0..=segments.end.0).map(move |number| {
            let is_last = number == segments.end.0;
            let beside = match (number == first.0, is_last) {
                (true, _) => [first, if closed { last } else { first }],
                (_, true) => [last, if closed { first } else { last }],
                _ => [SegmentId(number), SegmentId(number - 1)],
            };
            PathPoint { id: PointId(number + id.0), path: id, beside, end: is_last.into() }
        })
    }

    /// Returns the range of all of the frame's segments.
    pub fn all_segments(&self) -> SegmentRange {
        SegmentRange::new(0..self.segments.len())
    }
}

impl Path {
    /// Returns the segment that is `position` segments from the path's start. A position past the
    /// path's end wraps round, as on a closed path.
    #[inline]
    pub fn segment_at(&self, position: usize) -> SegmentId {
        let count = self.segments.len();
        let wrapped = if position < count { position } else { position % count };
        SegmentId(self.segments.start.0 + wrapped as u32)
    }
}

impl Segment {
    /// Returns the mesh edge that most of the segment lies on, or `None` if the segment crosses a
    /// face.
    pub fn edge(&self) -> Option<EdgeId> {
        (self.edge_index != NO_EDGE).then_some(EdgeId(self.edge_index))
    }

    /// Returns whether the segment separates a surface from the background, so that the shape would
    /// look open without it.
    pub fn encloses_surface(&self) -> bool {
        self.outline && self.kind != Kind::Loose
    }

    /// Returns one segment from this one's start to the end of `next`, which follows it. What the
    /// two do not share is taken from the longer.
    fn merged(&self, next: &Self) -> Self {
        let longer =
            if next.delta().norm_squared() > self.delta().norm_squared() { next } else { self };
        let ([first, last], ends) = (longer.edge_fractions, [self.ends[0], next.ends[1]]);
        let along_longer = |at| project_onto_line(longer.ends[0], longer.ends[1], at) as f32;
        Self {
            ends,
            local: [self.local[0], next.local[1]],
            anchors: [self.anchors[0], next.anchors[1]],
            edge_fractions: ends.map(|at| first + (last - first) * along_longer(at)),
            strength: [self.strength[0], next.strength[1]],
            outline: self.outline || next.outline,
            pinned: self.pinned,
            ..*longer
        }
    }

    /// Returns the segment's midpoint in the image.
    pub fn middle(&self) -> Vec2 {
        (self.ends[0] + self.ends[1]) / 2.0
    }

    /// Returns the vector from the segment's start to its end, in image units.
    pub fn delta(&self) -> Vec2 {
        self.ends[1] - self.ends[0]
    }

    /// Returns the segment's length in image units.
    pub fn length(&self) -> f64 {
        self.delta().norm()
    }
}

/// Extracts the paths of a view graph. Visible and hidden view edges are chained separately.
pub fn build(view_graph: &ViewGraph, options: &Options) -> Paths {
    let space = LocalSpace::new(view_graph.edge_weights().map(|edge| &edge.ends[0]));
    let mut paths = Paths { space, ..Paths::default() };
    paths.segments.reserve(2 * view_graph.edge_count());
    for hidden in [false, true] {
        if view_graph.edge_weights().any(|edge| (edge.invisibility > 0) == hidden) {
            add_paths(view_graph, hidden, options, &mut paths);
        }
    }
    let density = options.density.map(|density| DensityGrid::new(&paths.segments, density));
    if options.smoothing_px > 0.0 {
        decimation::decimate(&mut paths, |at| {
            density.as_ref().is_some_and(|all| all.is_crowded(at))
        });
    }
    // Tracking holds the paths of many frames, so they are moved to a buffer with no spare room.
    paths.segments = paths.segments.to_vec();
    paths.crowding = density.map(|density| Crowding::new(&paths, &density)).unwrap_or_default();
    paths
}

/// Chains the visible edges of `view_graph` into paths, and appends these to `paths`. If `hidden`
/// is true, it chains the hidden edges instead.
fn add_paths(view_graph: &ViewGraph, hidden: bool, options: &Options, paths: &mut Paths) {
    let mut graph = ChainGraph::new(view_graph, paths.space, hidden);
    let mut pairing = None;
    let mut coverage = (options.shortest_px > 0.0).then(|| overlaps::CoverageTest::new(&graph));
    if let Some(coverage) = &mut coverage {
        topological_simplification::simplify(&mut graph, coverage, options.shortest_px);
        if !hidden {
            pairing = Some(bridges::occlusion::add_bridges(&mut graph));
        }
    }
    if view_graph.edge_weights().any(|edge| edge.kind == Kind::Suggestive) {
        bridges::suggestive::add_bridges(&mut graph);
        pairing = None;
    }
    let pairing = (pairing.filter(|_| options.chaining == Chaining::Junction))
        .unwrap_or_else(|| Pairing::new(&graph, options.chaining, |_| true));
    let (mut smoother, mut segments) = (smoothing::Smoother::default(), Vec::new());
    let mut chains = pairing.chains(&graph, view_graph.edge_indices());
    if let Some(coverage) = &mut coverage {
        overlaps::remove_covered(&graph, coverage, &mut chains, options.shortest_px);
    }
    for chain in chains.iter().filter(|chain| chain.length > MIN_CHAIN_PX) {
        sampling::sample(&graph, chain, &mut segments);
        if options.smoothing_px > 0.0 {
            smoother.smooth(&mut segments, chain.closed, options.smoothing_px);
        }
        segments.retain(|segment| segment.ends[0] != segment.ends[1]);
        if options.shortest_px > 0.0 {
            fade_weak::fade(&mut segments, options.shortest_px);
        }
        let parts = corners::split(&mut segments, chain.closed, options.corner_degrees);
        // The outline has no free ends, although its lines may share no vertex where two objects
        // just touch.
        let end_steps = [chain.steps[0], chain.steps[chain.steps.len() - 1]];
        let tips = [0, 1].map(|end| match (&view_graph[end_steps[end].edge], chain.ends[end]) {
            (edge, _) if chain.closed || edge.is_outline && edge.kind != Kind::Loose => Tip::Joined,
            (_, vertex) if graph.is_free_end(vertex) => Tip::Free,
            (edge, vertex) if edge.kind.is_occluding() && graph.has_one_contour(vertex) => {
                Tip::MeetsThinner
            }
            _ => Tip::Joined,
        });
        let minor = chain.steps.iter().all(|step| graph.is_minor(step.edge));
        let edges = chain.steps.iter().map(|step| graph.edge(step.edge));
        let instance = commonest(edges.map(|edge| (edge.instance, edge.length_px)));
        let kind = view_graph[chain.steps[chain.steps.len() / 2].edge].kind;
        let relevance = options.density.map_or(0.0, |_| density::relevance(&graph, chain, kind));
        let first = paths.segments.len();
        paths.segments.extend(&segments);
        paths.paths.extend(parts.into_iter().map(|Part { range, closed }| {
            Path {
                segments: SegmentRange::new(first + range.start..first + range.end),
                closed,
                kind: commonest(segments[range.clone()].iter().map(|s| (s.kind, s.length()))),
                instance,
                hidden,
                relevance,
                tips: [(range.start == 0, tips[0]), (range.end == segments.len(), tips[1])]
                    .map(|(is_end, tip)| if is_end { tip } else { Tip::Joined }),
                below_min_length: minor && chain.length < options.shortest_px,
            }
        }));
    }
}

/// Sums the lengths in `parts`, which are pairs of a value and a length, for each distinct value.
/// Returns the value with the greatest sum. `parts` must not be empty.
fn commonest<T: Copy + PartialEq>(parts: impl Iterator<Item = (T, f64)>) -> T {
    let mut totals = SmallVec::<[(T, f64); 4]>::new();
    for (value, length) in parts {
        match totals.iter_mut().find(|(seen, _)| *seen == value) {
            Some((_, total)) => *total += length,
            None => totals.push((value, length)),
        }
    }
    totals.iter().fold(totals[0], |best, &total| if total.1 > best.1 { total } else { best }).0
}
