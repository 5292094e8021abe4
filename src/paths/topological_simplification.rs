//! Topological simplification (Bénard, Hertzmann and Kass), as in the tutorial's section of that
//! name.
//!
//! An *arc* is a line from one junction or end to the next. A very short arc is removed if it is
//! *dangling*: a spur, a loop, or a line that touches nothing. A dangling arc of any length, or one
//! of two with the same ends, is removed if it only doubles a contour, and so is a *zig-zag*: a
//! short whole chain between two others. We add one condition: an arc against the background always
//! stays. No other arc is removed, since that would change which lines are chained from one frame
//! to the next, and the strokes would flicker.
//!
//! An arc near the length limit would flicker too, so it is only marked as minor here. Tracking
//! fades it out while it is under the limit.

use petgraph::graph::{EdgeIndex, NodeIndex};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Chaining;
use super::chaining::{Chain, ChainEdge, ChainGraph, DirectedEdge};
use super::overlaps::CoverageTest;
use super::pairing::Pairing;
use crate::curves::Kind;

/// Spurs, loops and isolated lines under this multiple of [`super::Options::shortest_px`] long are
/// removed.
const REMOVED_SHORTEST_LENGTHS: f64 = 0.5;

/// Spurs, loops and isolated lines up to this multiple of [`super::Options::shortest_px`] long are
/// marked as minor, so that the lines around them are chained as if they were absent.
const MINOR_SHORTEST_LENGTHS: f64 = 3.0;

/// Removes the spurs, loops and isolated lines that are very short, and marks the short ones that
/// remain as minor. `shortest` is the minimum length of a line, in image units.
pub fn simplify(graph: &mut ChainGraph, coverage: &mut CoverageTest, shortest: f64) {
    let (mut arcs, min_length) = (Vec::new(), shortest * REMOVED_SHORTEST_LENGTHS);
    prune(graph, coverage, &mut arcs, graph.view_graph.edge_indices().collect(), min_length);
    let touched = remove_zigzags(graph, coverage, min_length);
    let stale = take_stale(graph, &mut arcs, touched);
    prune(graph, coverage, &mut arcs, stale, min_length);

    arcs.retain(|arc| arc.length < shortest * MINOR_SHORTEST_LENGTHS);
    let arcs = by_length(arcs);
    arcs.iter().filter(|arc| arc.length < shortest).for_each(|arc| splice(graph, arc));
    mark_minor_arcs(graph, &arcs);
}

/// Removes the chains under `min_length` long that end on other lines and only double a contour.
/// Returns the vertices that they had.
fn remove_zigzags(
    graph: &mut ChainGraph,
    coverage: &mut CoverageTest,
    min_length: f64,
) -> Vec<NodeIndex> {
    let is_contour = |edge: &ChainEdge| edge.chain_kind == Kind::Contour;
    let pairing = Pairing::new(graph, Chaining::Junction, is_contour);
    let is_short_end = |&edge: &EdgeIndex| {
        let ends = [false, true].map(|backward| DirectedEdge { edge, backward });
        let own = graph.edge(edge);
        is_contour(own)
            && !own.outline
            && own.length_px < min_length
            && ends.into_iter().any(|end| pairing.starts_chain(end))
    };
    let short_ends = graph.view_graph.edge_indices().filter(is_short_end);
    let (mut chains, mut touched) = (pairing.chains(graph, short_ends), Vec::new());
    chains.retain(|chain| chain.length < min_length);
    for chain in by_length(chains) {
        let is_spare = chain.ends.iter().all(|&vertex| graph.degree(vertex) > 2);
        if is_spare && !graph.is_outline(&chain) && coverage.is_doubled_contour(graph, &chain) {
            graph.remove(&chain.steps);
            touched.extend(chain.steps.iter().flat_map(|&step| graph.vertices(step)));
        }
    }
    touched
}

/// Removes the arcs through `edges` that dangle and are under `min_length` long, or that only
/// double a contour, and repeats this around each removal until nothing changes. Adds those that
/// stay to `arcs`.
fn prune(
    graph: &mut ChainGraph,
    coverage: &mut CoverageTest,
    arcs: &mut Vec<Chain>,
    mut edges: Vec<EdgeIndex>,
    min_length: f64,
) {
    while !edges.is_empty() {
        let fresh = by_length(graph.arcs(edges));
        let degrees = |graph: &ChainGraph, arc: &Chain| arc.ends.map(|vertex| graph.degree(vertex));
        let degrees_before: Vec<_> = fresh.iter().map(|arc| degrees(graph, arc)).collect();

        let mut touched = Vec::new();
        for ((arc, before), has_parallel) in
            fresh.iter().zip(degrees_before).zip(find_parallel_arcs(graph, &fresh))
        {
            // An arc whose neighbour has just gone may now be part of a longer one.
            if degrees(graph, arc) != before || graph.is_outline(arc) {
                continue;
            }
            let is_dangling = graph.is_dangling(arc);
            let is_spare = is_dangling || has_parallel && before.iter().all(|&degree| degree > 2);
            if is_dangling && arc.length < min_length
                || is_spare && coverage.is_doubled_contour(graph, arc)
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
    if touched.is_empty() {
        return Vec::new();
    }
    let mut stale = vec![false; graph.view_graph.node_count()];
    touched.into_iter().for_each(|vertex| stale[vertex.index()] = true);
    let mut edges = Vec::new();
    for _ in 0..2 {
        let (mut taken, mut index) = (Vec::new(), 0);
        while let Some(arc) = arcs.get(index) {
            match arc.ends.iter().any(|vertex| stale[vertex.index()]) {
                true => taken.push(arcs.swap_remove(index)),
                false => index += 1,
            }
        }
        for arc in taken {
            arc.ends.iter().for_each(|vertex| stale[vertex.index()] = true);
            edges.push(arc.steps[0].edge);
        }
    }
    edges
}

/// Sorts chains by length, shortest first.
fn by_length(mut chains: Vec<Chain>) -> Vec<Chain> {
    // The bits of a length sort as the length does, since it is not negative.
    chains.sort_by_cached_key(|chain| chain.length.to_bits());
    chains
}

/// Returns for each arc whether it is a contour, and another arc has the same two ends, so that the
/// two form a loop.
fn find_parallel_arcs(graph: &ChainGraph, arcs: &[Chain]) -> Vec<bool> {
    let ends = |Chain { ends: [a, b], .. }: &Chain| (*a.min(b), *a.max(b));
    let mut counts = FxHashMap::<_, u32>::with_capacity_and_hasher(arcs.len(), FxBuildHasher);
    arcs.iter().for_each(|arc| *counts.entry(ends(arc)).or_default() += 1);
    let is_contour = |arc: &Chain| graph.edge(arc.steps[0].edge).chain_kind == Kind::Contour;
    arcs.iter().map(|arc| is_contour(arc) && counts[&ends(arc)] > 1).collect()
}

/// Lets the short `arc` be chained to a line of another mesh instance, at an end where only those
/// two meet. This is allowed at one end only, so that no path has much of two instances.
fn splice(graph: &mut ChainGraph, arc: &Chain) {
    if let Some(&vertex) = arc.ends.iter().find(|&&vertex| graph.degree(vertex) == 2) {
        graph.splice(vertex);
    }
}

/// Marks the spurs, loops and isolated lines among the short `arcs` as minor.
/// It leaves at least two unmarked edges at each junction, to form a line through it.
fn mark_minor_arcs(graph: &mut ChainGraph, arcs: &[Chain]) {
    let mut major_degrees: Vec<_> =
        graph.view_graph.node_indices().map(|vertex| graph.degree(vertex)).collect();
    for arc in arcs {
        let [start, end] = arc.ends;
        let is_spare =
            |vertex: NodeIndex| graph.is_free_end(vertex) || major_degrees[vertex.index()] > 2;
        if graph.is_dangling(arc)
            && !graph.is_outline(arc)
            && (start == end || is_spare(start) && is_spare(end))
        {
            graph.mark_minor(arc);
            arc.ends.iter().for_each(|vertex| major_degrees[vertex.index()] -= 1);
        }
    }
}
