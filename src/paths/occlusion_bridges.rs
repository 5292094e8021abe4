//! Continues a line behind a narrow occluder, such as a rope, a railing or a blade of grass.
//!
//! The gap is not painted, so the line's visibility stays exact. But the line stays one path with one
//! pattern, and is not cut into crumbs whose patterns would disagree when they meet again.

use super::Chaining;
use super::chaining::{Chain, ChainGraph, DirectedEdge, Gap};
use crate::geom::{SegmentGrid, Vec2};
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

/// The greatest ratio of a gap's length in 3D to its length in the image, plus one image unit. A line
/// is rarely foreshortened more, and another line that happens to continue it is usually farther off.
const MAX_FORESHORTENING: f64 = 6.0;

/// An end of a chain at which it passes behind or into a surface.
struct HiddenEnd {
    /// The chain's last edge at this end, directed away from the gap.
    step: DirectedEdge,
    at: Vec2,
    /// The unit direction in which the line goes on into the gap.
    onward: Vec2,
}

/// Joins the pairs of visible chain ends between which a line passes behind something.
pub fn add_bridges(graph: &mut ChainGraph) {
    let chains = graph.chains(Chaining::Junction);
    let open = chains.iter().filter(|chain| !chain.closed);
    let ends: Vec<_> =
        open.flat_map(|chain| [0, 1].map(|end| hidden_end(graph, chain, end))).flatten().collect();
    let tips: Vec<_> = ends.iter().map(|end| [end.at; 2]).collect();
    let extent = ends.iter().fold(Vec2::repeat(1.0), |most, end| most.sup(&end.at.abs()));
    let (mut grid, mut candidates) = (SegmentGrid::new(&tips, extent), Vec::new());
    for (first, end) in ends.iter().enumerate() {
        grid.near(
            [end.at, end.at + end.onward * MAX_GAP_PX],
            max_sidestep_px(MAX_GAP_PX),
            |second| {
                let cost =
                    (first < second).then(|| gap_cost(graph, [end, &ends[second]])).flatten();
                candidates.extend(cost.map(|cost| (cost, [first, second])));
            },
        );
    }
    candidates.sort_by(|(a, a_pair), (b, b_pair)| a.total_cmp(b).then(a_pair.cmp(b_pair)));
    let mut is_joined = vec![false; ends.len()];
    for (_, pair) in candidates {
        if !pair.iter().any(|&end| is_joined[end]) {
            graph.bridge(pair.map(|end| ends[end].step), Gap::Occluded);
            pair.into_iter().for_each(|end| is_joined[end] = true);
        }
    }
}

/// Returns the start (0) or the end (1) of `chain`, if the line goes out of sight there. An end
/// at which no occluding line is drawn does not count, since it must taper.
fn hidden_end(graph: &ChainGraph, chain: &Chain, end: usize) -> Option<HiddenEnd> {
    let singularity = graph.view_graph[chain.ends[end]];
    if !matches!(singularity, Some(Singularity::Crossing | Singularity::Piercing))
        || graph.is_free_end(chain.ends[end])
    {
        return None;
    }
    let count = chain.steps.len();
    let mut inward = (0..count).map(|index| match end {
        0 => chain.steps[index],
        _ => chain.steps[count - 1 - index].reversed(),
    });
    let step = inward.next()?;
    let [at, mut inner] = graph.ends(step);
    for next in inward {
        if (at - inner).norm() >= DIRECTION_SPAN_PX {
            break;
        }
        inner = graph.ends(next)[1];
    }
    Some(HiddenEnd { step, at, onward: (at - inner).try_normalize(0.0)? })
}

/// Returns how unlike one line two ends are, in image units, or `None` if they cannot be one.
fn gap_cost(graph: &ChainGraph, [a, b]: [&HiddenEnd; 2]) -> Option<f64> {
    let gap = b.at - a.at;
    if a.onward.dot(&b.onward) > -MIN_COSINE || gap.dot(&a.onward) < 0.0 || gap.dot(&b.onward) > 0.0
    {
        return None;
    }
    let [here, there] = [a, b].map(|end| graph.curve_points(end.step)[0]);
    let (length, sidestep) = (gap.norm(), gap.perp(&(a.onward - b.onward)).abs() / 2.0);
    let length_3d = (here.world - there.world).norm() / here.world_per_px;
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
