//! Joins the end of a contour to the suggestive contour that continues it.
//!
//! On a smooth surface the two meet, tangent, at the curtain fold. On a mesh they miss each other
//! by a little, or overlap. So the gap is bridged, and the overlapping part of the suggestive
//! contour is dropped.

use crate::curves::Kind;
use crate::geom::{SegmentGrid, Vec2};
use crate::paths::Chaining;
use crate::paths::chaining::{Chain, ChainGraph, DirectedEdge, Gap};
use crate::paths::pairing::Pairing;

/// The longest gap that is bridged from a contour's end to a suggestive contour, measured in the
/// image along the contour's direction.
const MAX_GAP_PX: f64 = 16.0;

/// The greatest image length that may be dropped from the start of a suggestive contour, so that it
/// joins the end of a contour that it overlaps.
const MAX_OVERLAP_PX: f64 = 40.0;

/// The image length of line, from one of its ends, over which its direction at that end is
/// measured.
const DIRECTION_SPAN_PX: f64 = 8.0;

/// The greatest 3D distance across which a contour's end is joined to a suggestive contour. It is
/// in image units, at the scale that the image has at the contour's end.
const MAX_DEPTH_GAP_PX: f64 = 80.0;

/// The least cosine between the image directions of a contour's end and of a suggestive contour,
/// for the two to be joined across a gap.
const MIN_COSINE: f64 = 0.7;

/// How far a suggestive contour may start to one side of a contour's end, in the image, and still
/// be joined to it. More is allowed if it starts farther ahead.
const MAX_SIDESTEP_PX: f64 = 2.5;

/// How far a suggestive contour may start to one side of a contour's end and still be joined to it,
/// beyond [`MAX_SIDESTEP_PX`], as a fraction of how far ahead it starts.
const MAX_SIDESTEP_FRACTION: f64 = 0.4;

/// A possible bridge: a straight join across the gap from a contour's end to a suggestive contour.
struct Candidate {
    /// The length of the bridge, in image units.
    length: f64,
    /// The index of the contour in the list of contour ends that meet no other line.
    contour: usize,
    /// The index of the suggestive contour in the list of suggestive contour ends.
    suggestive: usize,
    /// How many edges are dropped from the start of the suggestive contour.
    skipped: usize,
}

/// Joins the free ends of contours to the suggestive contours that continue them, shortest gap
/// first. The part of a suggestive contour that overlaps its contour is removed from `graph`.
pub fn add_bridges(graph: &mut ChainGraph) {
    let pairing = Pairing::new(graph, Chaining::Junction, |_| true);
    let chains = pairing.chains(graph, graph.view_graph.edge_indices());
    let (mut contours, mut suggestives) = (Vec::new(), Vec::new());
    for steps in chains.iter().filter(|chain| !chain.closed).flat_map(halves) {
        match steps.first().map(|step| graph.view_graph[step.edge].kind) {
            Some(Kind::Contour) if graph.is_free_end(graph.vertices(steps[0])[0]) => {
                contours.push(steps)
            }
            Some(Kind::Suggestive) => suggestives.push(steps),
            _ => {}
        }
    }
    let tips: Vec<_> = contours.iter().map(|steps| [graph.ends(steps[0])[0]; 2]).collect();
    let extent = tips.iter().fold(Vec2::repeat(1.0), |most, at| most.sup(&at[0].abs()));
    let (mut grid, mut candidates) = (SegmentGrid::new(&tips, extent), Vec::new());
    for (suggestive, steps) in suggestives.iter().enumerate() {
        for skipped in 0..count_within(graph, steps, MAX_OVERLAP_PX) {
            grid.near([graph.ends(steps[skipped])[0]; 2], MAX_GAP_PX, |contour| {
                candidates.extend(
                    bridge_length(graph, &contours[contour], &steps[skipped..])
                        .map(|length| Candidate { length, contour, suggestive, skipped }),
                );
            });
        }
    }
    candidates.sort_by(|a, b| a.length.total_cmp(&b.length));
    for Candidate { contour, suggestive, skipped, .. } in candidates {
        if let (Some(&first), Some(&second)) =
            (contours[contour].first(), suggestives[suggestive].get(skipped))
        {
            graph.remove(&suggestives[suggestive][..skipped]);
            graph.bridge([first, second], Gap::Drawn);
            contours[contour].clear();
            suggestives[suggestive].clear();
        }
    }
}

/// Returns the edges from each end of a chain to its middle. If the chain has an odd number of
/// edges, both halves include the middle edge.
fn halves(Chain { steps, .. }: &Chain) -> [Vec<DirectedEdge>; 2] {
    let count = steps.len().div_ceil(2);
    [steps[..count].to_vec(), steps.iter().rev().take(count).map(|step| step.reversed()).collect()]
}

/// Returns how many of the consecutive edges `steps` start within `length` of the start of the
/// first, measured along the edges in image units.
fn count_within(graph: &ChainGraph, steps: &[DirectedEdge], length: f64) -> usize {
    let mut left = length;
    let is_within = |&&step: &&DirectedEdge| {
        let [from, to] = graph.ends(step);
        let before = left;
        left -= (to - from).norm();
        before > 0.0
    };
    steps.iter().take_while(is_within).count()
}

/// Returns the image distance between the starts of two lines, or `None` unless they are close, on
/// one instance, and lead away from each other in nearly opposite directions.
fn bridge_length(
    graph: &ChainGraph,
    contour: &[DirectedEdge],
    suggestive: &[DirectedEdge],
) -> Option<f64> {
    let direction = |steps: &[DirectedEdge]| {
        let last = steps[count_within(graph, steps, DIRECTION_SPAN_PX) - 1];
        (graph.ends(last)[1] - graph.ends(steps[0])[0]).try_normalize(0.0)
    };
    let [tip, start] = [contour[0], suggestive[0]].map(|step| graph.curve_points(step)[0]);
    let (onward, gap) = (-direction(contour)?, start.at - tip.at);
    let fits = graph.view_graph[contour[0].edge].instance
        == graph.view_graph[suggestive[0].edge].instance
        && (start.world - tip.world).norm() <= MAX_DEPTH_GAP_PX * tip.world_per_px
        && onward.dot(&direction(suggestive)?) >= MIN_COSINE
        && (0.0..=MAX_GAP_PX).contains(&gap.dot(&onward))
        && gap.perp(&onward).abs() <= MAX_SIDESTEP_PX + MAX_SIDESTEP_FRACTION * gap.dot(&onward);
    fits.then(|| gap.norm())
}
