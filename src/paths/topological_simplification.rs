//! Topological simplification (Bénard, Hertzmann and Kass), as in the tutorial's section of that
//! name.
//!
//! An *arc* is a line from one junction or end to the next. A short arc is removed if it is
//! *dangling* (a spur, a loop, or a line that touches nothing), or if another arc has the same two
//! ends. Such an arc of any length is removed if other lines already cover it, which is Northrup
//! and Markosian's rule for near-parallel overlaps. We add one condition: an arc against the
//! background always stays.
//!
//! Of the other arcs, only a short whole *chain* is removed: a zig-zag, which ends on other lines
//! and is covered by them. Taking one arc out of a longer chain would change which lines are
//! chained from one frame to the next, and the strokes would flicker.
//!
//! An arc near the length limit would flicker too, so it is only marked as minor here. Tracking
//! fades it out while it is under the limit.

use petgraph::graph::{EdgeIndex, NodeIndex};
use rustc_hash::FxHashMap;

use super::chaining::{Chain, ChainGraph};
use crate::curves::Kind;
use crate::geom::{SegmentGrid, Vec2, distance_to_segment};

/// A line within this image distance of another counts as covered by it, since it would only make
/// the other look thicker. This is about the width of a line.
const OVERLAP_PX: f64 = 3.0;

/// Spurs, loops and isolated lines up to this multiple of [`super::Options::shortest_px`] long are
/// marked as minor, so that the lines around them are chained as if they were absent.
const MINOR_SHORTEST_LENGTHS: f64 = 3.0;

const SPUR_FRACTION: f64 = 0.5;
const MAX_COVERED_SPUR_PX: f64 = 20.0;
const MAX_PARALLEL_PX: f64 = 4.0;
const CRUMB_SHORTEST: f64 = 1.0;
const OUTLINE_OVERLAP_PX: f64 = 1.0;
const CRUMB_OVERLAP_PX: f64 = 3.0;
const SLIVER_PX: f64 = 0.0;

pub fn drop_covered(graph: &mut ChainGraph, coverage: &mut CoverageTest, chains: &mut Vec<Chain>, shortest: f64) {
    let short = by_length(chains.extract_if(.., |chain| chain.length < shortest * CRUMB_SHORTEST).collect());
    for chain in short {
        let outline = graph.is_outline(&chain);
        if !outline && chain.length < SLIVER_PX && !chain.steps.iter().any(|step| coverage.needed[step.edge.index()]) || coverage.is_covered(graph, &chain, if outline { OUTLINE_OVERLAP_PX } else { CRUMB_OVERLAP_PX }) {
            graph.remove(&chain.steps);
        } else {
            chains.push(chain);
        }
    }
}

/// Removes the spurs, loops and isolated lines that are very short or that other lines cover. Marks
/// the short ones that remain as minor. `shortest` is the minimum length of a line, in image units.
pub fn simplify(graph: &mut ChainGraph, shortest: f64) -> CoverageTest {
    let mut coverage = CoverageTest::new(graph);
    let mut arcs = Vec::new();
    prune(graph, &mut coverage, &mut arcs, graph.view_graph.edge_indices().collect(), shortest);
    let arcs = by_length(arcs);
    arcs.iter().filter(|arc| arc.length < shortest).for_each(|arc| splice(graph, arc));
    mark_minor_arcs(graph, &arcs, shortest * MINOR_SHORTEST_LENGTHS);
    coverage
}

/// Removes the spurs, loops and isolated lines through `edges` that are under half of `shortest`
/// long or are covered by other lines, and repeats this around each removal until nothing changes.
/// Adds the arcs (lines between junctions or ends) that stay to `arcs`.
fn prune(
    graph: &mut ChainGraph,
    coverage: &mut CoverageTest,
    arcs: &mut Vec<Chain>,
    mut edges: Vec<EdgeIndex>,
    shortest: f64,
) {
    while !edges.is_empty() {
        let fresh = by_length(graph.arcs(edges));
        let degrees = |graph: &ChainGraph, arc: &Chain| arc.ends.map(|vertex| graph.degree(vertex));
        let degrees_before: Vec<_> = fresh.iter().map(|arc| degrees(graph, arc)).collect();

        let mut touched = Vec::new();
        for ((arc, before), has_parallel) in
            fresh.iter().zip(degrees_before).zip(find_parallel_arcs(&fresh))
        {
            // An arc whose neighbour has just gone may now be part of a longer one.
            if degrees(graph, arc) == before
                && (is_dangling(graph, arc)
                    || has_parallel && arc.length < MAX_PARALLEL_PX && before.iter().all(|&degree| degree > 2))
                && !graph.is_outline(arc)
                && (arc.length < shortest * SPUR_FRACTION || arc.length < MAX_COVERED_SPUR_PX && coverage.is_covered(graph, arc, OVERLAP_PX))
            {
                graph.remove(&arc.steps);
                touched.extend(arc.ends);
            }
        }
        arcs.extend(fresh);
        edges = take_stale(graph, arcs, touched);
    }
}

/// Takes from `arcs` those that end at a `touched` vertex, and their neighbours, since a removal
/// may have changed them. Returns one edge of each, from which the arcs can be found again.
fn take_stale(
    graph: &ChainGraph,
    arcs: &mut Vec<Chain>,
    touched: Vec<NodeIndex>,
) -> Vec<EdgeIndex> {
    let mut stale = vec![false; graph.view_graph.node_count()];
    touched.into_iter().for_each(|vertex| stale[vertex.index()] = true);
    let mut edges = Vec::new();
    for _ in 0..2 {
        let taken: Vec<_> = arcs
            .extract_if(.., |arc| arc.ends.iter().any(|vertex| stale[vertex.index()]))
            .collect();
        for arc in taken {
            arc.ends.iter().for_each(|vertex| stale[vertex.index()] = true);
            edges.push(arc.steps[0].edge);
        }
    }
    edges
}

/// Sorts chains by length, shortest first.
fn by_length(mut chains: Vec<Chain>) -> Vec<Chain> {
    chains.sort_by(|a, b| a.length.total_cmp(&b.length));
    chains
}

/// Returns for each arc whether another arc has the same two ends, so that the two form a loop.
fn find_parallel_arcs(arcs: &[Chain]) -> Vec<bool> {
    let ends = |Chain { ends: [a, b], .. }: &Chain| (*a.min(b), *a.max(b));
    let mut counts = FxHashMap::<_, u32>::default();
    arcs.iter().for_each(|arc| *counts.entry(ends(arc)).or_default() += 1);
    arcs.iter().map(|arc| counts[&ends(arc)] > 1).collect()
}

/// Lets the short `arc` be chained to a line of another mesh instance, at an end where only those
/// two meet. This is allowed at one end only, so that no path has much of two instances.
fn splice(graph: &mut ChainGraph, arc: &Chain) {
    if let Some(&vertex) = arc.ends.iter().find(|&&vertex| graph.degree(vertex) == 2) {
        graph.splice(vertex);
    }
}

/// Marks the spurs, loops and isolated lines among `arcs` that are shorter than `max_length` as
/// minor. It leaves at least two unmarked edges at each junction, to form a line through it.
fn mark_minor_arcs(graph: &mut ChainGraph, arcs: &[Chain], max_length: f64) {
    let mut major_degrees: Vec<_> =
        graph.view_graph.node_indices().map(|vertex| graph.degree(vertex)).collect();
    for arc in arcs.iter().filter(|arc| arc.length < max_length) {
        let [start, end] = arc.ends;
        let is_spare =
            |vertex: NodeIndex| graph.is_free_end(vertex) || major_degrees[vertex.index()] > 2;
        if is_dangling(graph, arc)
            && !graph.is_outline(arc)
            && (start == end || is_spare(start) && is_spare(end))
        {
            graph.mark_minor(arc);
            arc.ends.iter().for_each(|vertex| major_degrees[vertex.index()] -= 1);
        }
    }
}

/// Returns whether an arc is a loop or has a free end, so that removing it opens no gap.
fn is_dangling(graph: &ChainGraph, arc: &Chain) -> bool {
    let [start, end] = arc.ends;
    start == end || graph.is_free_end(start) || graph.is_free_end(end)
}

/// Tests whether an arc is covered by other lines that run close beside it.
pub struct CoverageTest {
    /// A spatial index of all view edges, in the image.
    grid: SegmentGrid,
    /// For each view edge, whether it must not count as covered: it covers an arc that was removed,
    /// or was found to be uncovered somewhere. Edges are only ever removed, so this stays true.
    needed: Vec<bool>,
    /// For each view edge, whether it is part of the arc being tested.
    in_tested_arc: Vec<bool>,
}

impl CoverageTest {
    fn new(graph: &ChainGraph) -> Self {
        let edges: Vec<_> =
            graph.view_graph.edge_indices().map(|edge| graph.edge(edge).ends).collect();
        let extent = edges.iter().flatten().fold(Vec2::repeat(1.0), |most, at| most.sup(&at.abs()));
        let none = vec![false; edges.len()];
        Self { grid: SegmentGrid::new(&edges, extent), needed: none.clone(), in_tested_arc: none }
    }

    /// Returns whether other edges run close beside the whole of `arc` in the image. If so, it
    /// marks those edges so that they will not be removed as covered in their turn.
    fn is_covered(&mut self, graph: &ChainGraph, arc: &Chain, reach_px: f64) -> bool {
        // Hatching is meant to run close to other lines.
        let is_needed = |edge: EdgeIndex| {
            self.needed[edge.index()] || graph.edge(edge).chain_kind == Kind::Hatch
        };
        if arc.steps.iter().any(|step| is_needed(step.edge)) {
            return false;
        }
        let samples = arc.steps.iter().flat_map(|&step| {
            let [from, to] = graph.ends(step);
            let count = ((to - from).norm() / reach_px) as usize + 1;
            (0..count).map(move |k| (step, from.lerp(&to, (k as f64 + 0.5) / count as f64)))
        });
        arc.steps.iter().for_each(|step| self.in_tested_arc[step.edge.index()] = true);
        let (mut covering, mut covered) = (Vec::new(), true);
        for (step, at) in samples {
            if covering.last().is_some_and(|&edge| distance(graph, edge, at) < reach_px) {
                continue;
            }
            let Some(edge) = self.covering_edge(graph, at, graph.edge(step.edge).graded, reach_px) else {
                self.needed[step.edge.index()] = true;
                covered = false;
                break;
            };
            covering.push(edge);
        }
        arc.steps.iter().for_each(|step| self.in_tested_arc[step.edge.index()] = false);
        covering.into_iter().for_each(|edge| self.needed[edge.index()] |= covered);
        covered
    }

    /// Returns an edge that passes close to the image point `at` and is not in the arc being
    /// tested, preferring edges that will not be removed. Edges of a kind that may be faint count
    /// only if `graded` says that the tested line is of such a kind too.
    fn covering_edge(&mut self, graph: &ChainGraph, at: Vec2, graded: bool, reach_px: f64) -> Option<EdgeIndex> {
        let mut best = None;
        self.grid.near([at, at], reach_px, |index| {
            let edge = EdgeIndex::new(index);
            let rank = (graph.edge(edge).outline, self.needed[index]);
            let better = best.is_none_or(|(best, _)| rank > best);
            if better
                && (graded || !graph.edge(edge).graded)
                && !self.in_tested_arc[index]
                && graph.edge(edge).chain_kind != Kind::Hatch
                && graph.is_kept(edge)
                && distance(graph, edge, at) < reach_px
            {
                best = Some((rank, edge));
            }
        });
        best.map(|(_, edge)| edge)
    }
}

/// Returns the image distance from a point to a view edge.
fn distance(graph: &ChainGraph, edge: EdgeIndex, at: Vec2) -> f64 {
    let [a, b] = graph.edge(edge).ends;
    distance_to_segment(a, b, at)
}
