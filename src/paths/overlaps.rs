//! Removes short chains that other lines already cover, which is Northrup and Markosian's rule for
//! near-parallel overlaps.
//!
//! It runs after chaining and removes only whole chains. Taking part of a line away beforehand would
//! leave the rest to be chained to unrelated lines, differently in each frame.

use petgraph::graph::EdgeIndex;

use super::chaining::{Chain, ChainGraph};
use crate::curves::Kind;
use crate::geom::{SegmentGrid, Vec2, distance_to_segment};

/// A line within this image distance of another counts as covered by it, since it would only make
/// the other look thicker. This is about the width of a line.
const OVERLAP_PX: f64 = 3.0;

/// A line on the outline against the background counts as covered only within this distance, so that
/// the shape stays closed.
const OUTLINE_OVERLAP_PX: f64 = 1.0;
const FREE_PX: f64 = 20.0;

/// Removes from `chains` and from `graph` the covered chains that are under `shortest_px` long,
/// shortest first.
pub fn remove_covered(graph: &mut ChainGraph, chains: &mut Vec<Chain>, shortest_px: f64) {
    let mut coverage = CoverageTest::new(graph);
    let mut short: Vec<_> = chains
        .extract_if(.., |chain| {
            chain.length < shortest_px
                || chain.length < FREE_PX
                    && chain.ends.iter().any(|&vertex| graph.is_free_end(vertex))
        })
        .collect();
    short.sort_by(|a, b| a.length.total_cmp(&b.length));
    for chain in short {
        // A chain that links two others end to end would leave a hole in their line.
        let is_spare =
            graph.is_dangling(&chain) || chain.ends.iter().all(|&vertex| graph.degree(vertex) > 2);
        let reach_px = if graph.is_outline(&chain) { OUTLINE_OVERLAP_PX } else { OVERLAP_PX };
        if is_spare && coverage.is_covered(graph, &chain, reach_px) {
            graph.remove(&chain.steps);
        } else {
            chains.push(chain);
        }
    }
}

/// Tests whether a chain is covered by other lines that run close beside it.
struct CoverageTest {
    /// A spatial index of all view edges, in the image.
    grid: SegmentGrid,
    /// For each view edge, whether it must not count as covered: it covers a chain that was removed,
    /// or was found to be uncovered somewhere. Edges are only ever removed, so this stays true.
    needed: Vec<bool>,
    /// For each view edge, whether it is part of the chain being tested.
    in_tested_chain: Vec<bool>,
}

impl CoverageTest {
    fn new(graph: &ChainGraph) -> Self {
        let edges: Vec<_> =
            graph.view_graph.edge_indices().map(|edge| graph.edge(edge).ends).collect();
        let extent = edges.iter().flatten().fold(Vec2::repeat(1.0), |most, at| most.sup(&at.abs()));
        let none = vec![false; edges.len()];
        Self { grid: SegmentGrid::new(&edges, extent), needed: none.clone(), in_tested_chain: none }
    }

    /// Returns whether other edges run within `reach_px` of the whole of `chain` in the image. If so, it
    /// marks those edges so that they will not be removed as covered in their turn.
    fn is_covered(&mut self, graph: &ChainGraph, chain: &Chain, reach_px: f64) -> bool {
        // Hatching is meant to run close to other lines.
        let is_needed = |edge: EdgeIndex| {
            self.needed[edge.index()] || graph.edge(edge).chain_kind == Kind::Hatch
        };
        if chain.steps.iter().any(|step| is_needed(step.edge)) {
            return false;
        }
        let samples = chain.steps.iter().flat_map(|&step| {
            let [from, to] = graph.ends(step);
            let count = ((to - from).norm() / reach_px) as usize + 1;
            (0..count).map(move |k| (step, from.lerp(&to, (k as f64 + 0.5) / count as f64)))
        });
        chain.steps.iter().for_each(|step| self.in_tested_chain[step.edge.index()] = true);
        let (mut covering, mut covered) = (Vec::new(), true);
        for (step, at) in samples {
            if covering.last().is_some_and(|&edge| distance(graph, edge, at) < reach_px) {
                continue;
            }
            let Some(edge) = self.covering_edge(graph, at, graph.edge(step.edge).graded, reach_px)
            else {
                self.needed[step.edge.index()] = true;
                covered = false;
                break;
            };
            covering.push(edge);
        }
        chain.steps.iter().for_each(|step| self.in_tested_chain[step.edge.index()] = false);
        covering.into_iter().for_each(|edge| self.needed[edge.index()] |= covered);
        covered
    }

    /// Returns an edge that passes within `reach_px` of the image point `at` and is not in the chain being
    /// tested, preferring edges that will not be removed. Edges of a kind that may be faint count
    /// only if `graded` says that the tested line is of such a kind too.
    fn covering_edge(
        &mut self,
        graph: &ChainGraph,
        at: Vec2,
        graded: bool,
        reach_px: f64,
    ) -> Option<EdgeIndex> {
        let mut best = None;
        self.grid.near([at, at], reach_px, |index| {
            let edge = EdgeIndex::new(index);
            let rank = (graph.edge(edge).outline, self.needed[index]);
            let better = best.is_none_or(|(best, _)| rank > best);
            if better
                && (graded || !graph.edge(edge).graded)
                && !self.in_tested_chain[index]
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
