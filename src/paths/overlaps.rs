//! Removes lines that other lines already cover, which is Northrup and Markosian's rule for
//! near-parallel overlaps.
//!
//! Before chaining it is applied only to the doubled contours of a rough surface, and afterwards
//! only to short whole chains. Taking any covered arc away beforehand would leave the rest to be
//! chained to unrelated lines, differently in each frame.

use petgraph::graph::EdgeIndex;

use super::chaining::{Chain, ChainGraph, DirectedEdge};
use crate::curves::Kind;
use crate::geom::{SegmentGrid, Vec2, distance_to_segment, project_onto_line};

/// A line within this image distance of another counts as covered by it, since it would only make
/// the other look thicker. This is about the width of a line.
const OVERLAP_PX: f64 = 3.0;

/// A line that does not run beside another covers it only within this distance, which its ink
/// reaches. Otherwise a short piece would count as covered by the lines that it links, and leave a
/// hole.
const END_OVERLAP_PX: f64 = 1.5;

/// A line on the outline against the background counts as covered only within this distance, so
/// that the shape stays closed.
const OUTLINE_OVERLAP_PX: f64 = 1.0;

/// A contour doubles another only within this image distance. Two that are farther apart can be
/// seen as two, and are usually of different parts.
const DOUBLED_OVERLAP_PX: f64 = 1.5;

/// A contour doubles another only within this distance in 3D, in image units. The contours of one
/// rough surface are scattered about this far along the line of sight.
const MAX_DOUBLED_DEPTH_PX: f64 = 40.0;

/// The least fraction of a view edge that another must run beside to double it. It is above 0, so
/// that an edge which only continues it does not count.
const MIN_ABREAST_FRACTION: f64 = 0.05;

/// Removes from `chains`, which are those of `graph`, the covered ones that are under `shortest_px`
/// long, shortest first. The lines that met them still count as joined there, to the covering ink.
pub fn remove_covered(
    graph: &ChainGraph,
    coverage: &mut CoverageTest,
    chains: &mut Vec<Chain>,
    shortest_px: f64,
) {
    // A chain that only links two others end to end would leave a hole in their line.
    let is_spare =
        |chain: &Chain| chain.closed || chain.ends.iter().any(|&end| graph.degree(end) != 2);
    let mut short: Vec<_> =
        chains.extract_if(.., |chain| chain.length < shortest_px && is_spare(chain)).collect();
    short.sort_by_cached_key(|chain| chain.length.to_bits());
    chains.extend(short.into_iter().filter(|chain| {
        let reach_px = if graph.is_outline(chain) { OUTLINE_OVERLAP_PX } else { OVERLAP_PX };
        // A line of a kind that may be faint covers only another such line.
        let can_cover = |tested: EdgeIndex, edge: EdgeIndex| {
            graph.edge(tested).graded || !graph.edge(edge).graded
        };
        !coverage.remove_if_covered(graph, chain, reach_px, can_cover)
    }));
}

/// Tests whether a chain is covered by other lines that run close beside it.
pub struct CoverageTest {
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
    pub fn new(graph: &ChainGraph) -> Self {
        let can_cover =
            |&edge: &EdgeIndex| graph.is_kept(edge) && graph.edge(edge).chain_kind != Kind::Hatch;
        let edges: Vec<_> = graph.view_graph.edge_indices().filter(can_cover).collect();
        let ends: Vec<_> = edges.iter().map(|&edge| graph.edge(edge).ends).collect();
        let extent = ends.iter().flatten().fold(Vec2::repeat(1.0), |most, at| most.sup(&at.abs()));
        let none = vec![false; graph.view_graph.edge_count()];
        Self { edges, grid: SegmentGrid::new(&ends, extent), needed: none.clone(), absent: none }
    }

    /// Returns whether all of `arc` runs beside other contours or boundaries of its instance that
    /// have their surface on the same side. The two sides of a thin part do not count. If so, the
    /// arc must be removed.
    pub fn is_doubled_contour(&mut self, graph: &ChainGraph, arc: &Chain) -> bool {
        let forward = |edge| DirectedEdge { edge, backward: false };
        let oriented = |edge: EdgeIndex| {
            let [from, to] = graph.edge(edge).ends;
            (to - from) * f64::from(graph.edge(edge).side)
        };
        let can_cover = |tested: EdgeIndex, edge: EdgeIndex| {
            graph.edge(tested).can_continue(graph.edge(edge))
                && oriented(tested).dot(&oriented(edge)) > 0.0
                && are_abreast(graph, tested, edge)
                && graph.distance_3d_px(forward(tested), forward(edge)) < MAX_DOUBLED_DEPTH_PX
        };
        graph.edge(arc.steps[0].edge).chain_kind == Kind::Contour
            && self.remove_if_covered(graph, arc, DOUBLED_OVERLAP_PX, can_cover)
    }

    /// Returns whether other edges run within `reach_px` of the whole of `chain` in the image. If
    /// so, the chain covers nothing from now on, and those edges are never removed. `can_cover`
    /// tells whether an edge of the chain can be covered by another edge.
    fn remove_if_covered(
        &mut self,
        graph: &ChainGraph,
        chain: &Chain,
        reach_px: f64,
        can_cover: impl Fn(EdgeIndex, EdgeIndex) -> bool,
    ) -> bool {
        // Hatching is meant to run close to other lines.
        let must_stay = |edge: EdgeIndex| {
            self.needed[edge.index()] || graph.edge(edge).chain_kind == Kind::Hatch
        };
        if chain.steps.iter().any(|step| must_stay(step.edge)) {
            return false;
        }
        let mut samples = chain.steps.iter().flat_map(|&step| {
            let [from, to] = graph.ends(step);
            let count = ((to - from).norm() / reach_px.min(END_OVERLAP_PX)) as usize + 1;
            (0..count).map(move |k| (step, from.lerp(&to, (k as f64 + 0.5) / count as f64)))
        });
        chain.steps.iter().for_each(|step| self.absent[step.edge.index()] = true);
        let mut covering = Vec::new();
        let is_covered = samples.all(|(step, at)| {
            let covers = |edge: EdgeIndex| {
                let distance_px = distance(graph, edge, at);
                distance_px < reach_px
                    && (distance_px < END_OVERLAP_PX || are_abreast(graph, step.edge, edge))
                    && can_cover(step.edge, edge)
            };
            covering.last().is_some_and(|&edge| covers(edge))
                || self
                    .covering_edge(graph, at, reach_px, covers)
                    .inspect(|&edge| covering.push(edge))
                    .is_some()
        });
        chain.steps.iter().for_each(|step| self.absent[step.edge.index()] = is_covered);
        covering.into_iter().for_each(|edge| self.needed[edge.index()] |= is_covered);
        is_covered
    }

    /// Returns an edge that `can_cover` accepts, among those within `reach_px` of the image point
    /// `at`. It prefers edges that will not be removed.
    fn covering_edge(
        &mut self,
        graph: &ChainGraph,
        at: Vec2,
        reach_px: f64,
        can_cover: impl Fn(EdgeIndex) -> bool,
    ) -> Option<EdgeIndex> {
        let mut best = None;
        self.grid.near([at, at], reach_px, |index| {
            let edge = self.edges[index];
            let rank = (graph.edge(edge).outline, self.needed[edge.index()]);
            if best.is_none_or(|(best, _)| rank > best)
                && graph.is_kept(edge)
                && !self.absent[edge.index()]
                && can_cover(edge)
            {
                best = Some((rank, edge));
            }
        });
        best.map(|(_, edge)| edge)
    }
}

/// Returns whether two view edges run side by side in the image, and not end to end or across.
fn are_abreast(graph: &ChainGraph, a: EdgeIndex, b: EdgeIndex) -> bool {
    let [from, to] = graph.edge(a).ends;
    let [first, second] =
        graph.edge(b).ends.map(|end| project_onto_line(from, to, end).clamp(0.0, 1.0));
    let [along, other] = [a, b].map(|edge| graph.edge(edge).ends[1] - graph.edge(edge).ends[0]);
    (first - second).abs() > MIN_ABREAST_FRACTION
        && along.dot(&other).abs() > along.perp(&other).abs()
}

/// Returns the image distance from a point to a view edge.
fn distance(graph: &ChainGraph, edge: EdgeIndex, at: Vec2) -> f64 {
    let [a, b] = graph.edge(edge).ends;
    distance_to_segment(a, b, at)
}
