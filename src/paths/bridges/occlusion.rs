//! Continues a line behind a narrow occluder, such as a rope, a railing or a blade of grass.
//!
//! The gap is not painted, so the line's visibility stays exact. But the line stays one path with
//! one pattern, and is not cut into crumbs whose patterns would disagree when they meet again.

use fearless_simd::{Level, dispatch, prelude::*};
use petgraph::graph::NodeIndex;

use crate::geom::{PointBlock, PointGrid, Vec2, set_bits};
use crate::paths::Chaining;
use crate::paths::chaining::{ChainGraph, DirectedEdge, Gap};
use crate::paths::pairing::Pairing;
use crate::visibility::Singularity;

/// The longest gap that is bridged. Over a longer one a line may bend too much to be recognized.
const MAX_GAP_PX: f64 = 16.0;

/// The image length of line, from one of its ends, over which its direction there is measured.
const DIRECTION_SPAN_PX: f64 = 2.0;

/// The least cosine between the directions of a line on the two sides of a gap.
const MIN_COSINE: f64 = 0.7;

/// How far a line may step sideways across a gap of no length. Its two sides then lie on one edge,
/// or on edges of a contour that nearly coincide in the image.
const MAX_SIDESTEP_PX: f64 = 0.75;

/// How much farther a line may step sideways for each unit of a gap's length, since it may bend.
const MAX_SIDESTEP_FRACTION: f64 = 0.2;

/// The greatest ratio of a gap's length in 3D to its length in the image, plus one image unit. A
/// line is rarely foreshortened more, and another line that happens to continue it is usually
/// farther off.
const MAX_FORESHORTENING: f64 = 6.0;

/// An end of a chain at which it passes behind or into a surface.
struct HiddenEnd {
    /// The chain's last edge at this end, directed away from the gap.
    step: DirectedEdge,
    at: Vec2,
    /// The unit direction in which the line goes on into the gap.
    onward: Vec2,
}

/// Joins the pairs of visible chain ends between which a line passes behind something. Returns the
/// graph's pairing by [`Chaining::Junction`], with those bridges.
pub fn add_bridges(graph: &mut ChainGraph) -> Pairing {
    let mut pairing = Pairing::new(graph, Chaining::Junction, |_| true);
    let ends = hidden_ends(graph, &pairing);
    let mut candidates = Vec::new();
    let mut rate = |pair: [usize; 2]| {
        let cost = gap_cost(graph, pair.map(|end| &ends[end]));
        candidates.extend(cost.map(|cost| (cost, pair)));
    };
    dispatch!(Level::new(), simd => for_each_facing_pair(simd, &ends, &mut rate));
    candidates.sort_unstable_by(|(a, a_pair), (b, b_pair)| a.total_cmp(b).then(a_pair.cmp(b_pair)));
    let mut is_joined = vec![false; ends.len()];
    for (_, pair) in candidates {
        if !pair.iter().any(|&end| is_joined[end]) {
            graph.bridge(pair.map(|end| ends[end].step), Gap::Occluded);
            pairing.join(pair.map(|end| ends[end].step));
            pair.into_iter().for_each(|end| is_joined[end] = true);
        }
    }
    pairing
}

/// Returns the ends of chains at which the line goes out of sight. An end at which no occluding
/// line is drawn does not count, since it must taper.
fn hidden_ends(graph: &ChainGraph, pairing: &Pairing) -> Vec<HiddenEnd> {
    let is_occluded = |&vertex: &NodeIndex| {
        matches!(graph.view_graph[vertex], Some(Singularity::Crossing | Singularity::Piercing))
            && !graph.is_free_end(vertex)
    };
    let hidden_end = |step| {
        let inward = graph.heading(step, DIRECTION_SPAN_PX, |last| pairing.next(last));
        Some(HiddenEnd { step, at: graph.ends(step)[0], onward: -inward.try_normalize(0.0)? })
    };
    let vertices = graph.view_graph.node_indices().filter(is_occluded);
    let steps = vertices.flat_map(|vertex| graph.leaving(vertex));
    steps.filter(|&step| pairing.starts_chain(step)).filter_map(hidden_end).collect()
}

/// Calls `visit` with the indices of each two `ends` that are near and point at each other, and of
/// a few others. The lower index comes first.
#[inline(always)]
fn for_each_facing_pair<S: Simd>(simd: S, ends: &[HiddenEnd], visit: &mut impl FnMut([usize; 2])) {
    /// The quick test's limits are widened by this, which exceeds its rounding errors.
    const MARGIN: f32 = 0.01;
    let reach_px = MAX_GAP_PX / 2.0 + max_sidestep_px(MAX_GAP_PX);
    let grid = PointGrid::new(&Vec::from_iter(ends.iter().map(|end| end.at)), reach_px);
    let at = [0, 1].map(|axis| grid.by_slot(|end| ends[end].at[axis] as f32));
    let onward = [0, 1].map(|axis| grid.by_slot(|end| ends[end].onward[axis] as f32));
    let numbers = grid.by_slot(|end| end as i32);
    for (slot, &first) in grid.order.iter().enumerate() {
        let (end, own_x, own_y) = (&ends[first as usize], onward[0][slot], onward[1][slot]);
        for run in grid.runs(end.at + end.onward * (MAX_GAP_PX / 2.0), reach_px) {
            for block in PointBlock::split(run) {
                let gap_x = block.load(simd, &at[0]) - at[0][slot];
                let gap_y = block.load(simd, &at[1]) - at[1][slot];
                let (x, y) = (block.load(simd, &onward[0]), block.load(simd, &onward[1]));
                let sidestep = (gap_x * (y - own_y) - gap_y * (x - own_x)).abs() * 0.5;
                let length = (gap_x * gap_x + gap_y * gap_y).sqrt();
                let allowed = length * MAX_SIDESTEP_FRACTION as f32 + MAX_SIDESTEP_PX as f32;
                let may_fit = block.mask(simd)
                    & block.load_integers(simd, &numbers).simd_gt(first as i32)
                    & (x * own_x + y * own_y).simd_lt(MARGIN - MIN_COSINE as f32)
                    & (gap_x * own_x + gap_y * own_y).simd_gt(-MARGIN)
                    & sidestep.simd_lt(allowed + MARGIN);
                for lane in set_bits(may_fit.to_bitmask()) {
                    visit([first as usize, grid.order[block.first + lane] as usize]);
                }
            }
        }
    }
}

/// Returns how unlike one line two ends are, in image units, or `None` if they cannot be one.
fn gap_cost(graph: &ChainGraph, [a, b]: [&HiddenEnd; 2]) -> Option<f64> {
    let gap = b.at - a.at;
    if a.onward.dot(&b.onward) > -MIN_COSINE || gap.dot(&a.onward) < 0.0 || gap.dot(&b.onward) > 0.0
    {
        return None;
    }
    let (length, sidestep) = (gap.norm(), gap.perp(&(a.onward - b.onward)).abs() / 2.0);
    let length_3d = graph.distance_3d_px(a.step, b.step);
    let fits = graph.edge(a.step.edge).can_continue(graph.edge(b.step.edge))
        && graph.side(a.step) * graph.side(b.step) <= 0
        && length <= MAX_GAP_PX
        && sidestep <= max_sidestep_px(length)
        && length_3d <= MAX_FORESHORTENING * (length + 1.0);
    fits.then_some(length_3d + sidestep / MAX_SIDESTEP_FRACTION)
}

/// Returns how far a line may step sideways across a gap of this length.
fn max_sidestep_px(length_px: f64) -> f64 {
    MAX_SIDESTEP_PX + MAX_SIDESTEP_FRACTION * length_px
}
