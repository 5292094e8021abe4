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

/// Removes from `chains`, which are those of `graph`, the covered ones that are under `shortest_px`
/// long, shortest first. The lines that met them still count as joined there, to the covering ink.
pub fn remove_covered(graph: &ChainGraph, chains: &mut Vec<Chain>, shortest_px: f64) {
    // A chain that only links two others end to end would leave a hole in their line.
    let is_spare =
        |chain: &Chain| chain.closed || chain.ends.iter().any(|&end| graph.degree(end) != 2);
    let mut short: Vec<_> =
        chains.extract_if(.., |chain| chain.length < shortest_px && is_spare(chain)).collect();
    short.sort_by(|a, b| a.length.total_cmp(&b.length));
    let mut coverage = CoverageTest::new(graph);
    chains.extend(short.into_iter().filter(|chain| {
        let reach_px = if graph.is_outline(chain) { OUTLINE_OVERLAP_PX } else { OVERLAP_PX };
        !coverage.remove_if_covered(graph, chain, reach_px)
    }));
}

/// Tests whether a chain is covered by other lines that run close beside it.
struct CoverageTest {
    /// The view edges that can cover others, which are those of the graph except hatching.
    edges: Vec<EdgeIndex>,
    /// A spatial index of `edges`, in the image.
    grid: SegmentGrid,
    /// For each view edge, whether it covers a chain that was removed, and so must stay.
    needed: Vec<bool>,
    /// For each view edge, whether it is part of a removed chain, or of the one being tested.
    absent: Vec<bool>,
}

impl CoverageTest {
    fn new(graph: &ChainGraph) -> Self {
        let can_cover =
            |&edge: &EdgeIndex| graph.is_kept(edge) && graph.edge(edge).chain_kind != Kind::Hatch;
        let edges: Vec<_> = graph.view_graph.edge_indices().filter(can_cover).collect();
        let ends: Vec<_> = edges.iter().map(|&edge| graph.edge(edge).ends).collect();
        let extent = ends.iter().flatten().fold(Vec2::repeat(1.0), |most, at| most.sup(&at.abs()));
        let none = vec![false; graph.view_graph.edge_count()];
        Self { edges, grid: SegmentGrid::new(&ends, extent), needed: none.clone(), absent: none }
    }

    /// Returns whether other edges run within `reach_px` of the whole of `chain` in the image. If so,
    /// the chain covers nothing from now on, and those edges are never removed.
    fn remove_if_covered(&mut self, graph: &ChainGraph, chain: &Chain, reach_px: f64) -> bool {
        // Hatching is meant to run close to other lines.
        let must_stay = |edge: EdgeIndex| {
            self.needed[edge.index()] || graph.edge(edge).chain_kind == Kind::Hatch
        };
        if chain.steps.iter().any(|step| must_stay(step.edge)) {
            return false;
        }
        let mut samples = chain.steps.iter().flat_map(|&step| {
            let [from, to] = graph.ends(step);
            let count = ((to - from).norm() / reach_px) as usize + 1;
            (0..count).map(move |k| (step, from.lerp(&to, (k as f64 + 0.5) / count as f64)))
        });
        chain.steps.iter().for_each(|step| self.absent[step.edge.index()] = true);
        let mut covering = Vec::new();
        let is_covered = samples.all(|(step, at)| {
            covering.last().is_some_and(|&edge| distance(graph, edge, at) < reach_px)
                || (self.covering_edge(graph, at, graph.edge(step.edge).graded, reach_px))
                    .inspect(|&edge| covering.push(edge))
                    .is_some()
        });
        chain.steps.iter().for_each(|step| self.absent[step.edge.index()] = is_covered);
        covering.into_iter().for_each(|edge| self.needed[edge.index()] |= is_covered);
        is_covered
    }

    /// Returns an edge that passes within `reach_px` of the image point `at`, preferring edges that
    /// will not be removed. Edges of a kind that may be faint count only if `graded` says that the
    /// tested line is of such a kind too.
    fn covering_edge(
        &mut self,
        graph: &ChainGraph,
        at: Vec2,
        graded: bool,
        reach_px: f64,
    ) -> Option<EdgeIndex> {
        let mut best = None;
        self.grid.near([at, at], reach_px, |index| {
            let edge = self.edges[index];
            let rank = (graph.edge(edge).outline, self.needed[edge.index()]);
            if best.is_none_or(|(best, _)| rank > best)
                && (graded || !graph.edge(edge).graded)
                && !self.absent[edge.index()]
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
