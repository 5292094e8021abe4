//! Cuts a chain into short segments, each anchored to the surface.

use super::Segment;
use super::chaining::{Chain, ChainGraph};
use crate::visibility::CurvePoint;

/// The greatest length of a sampled segment. Tracking and stroke widths work at this resolution.
pub const MAX_SEGMENT_PX: f64 = 4.0;

/// A view edge shorter than this has no reliable direction, and is merged into the next edge.
const MIN_EDGE_PX: f64 = 0.02;

/// Replaces the contents of `segments` by the segments of `chain`, in order. Each view edge is cut
/// into equal parts no longer than [`MAX_SEGMENT_PX`].
pub fn sample(graph: &ChainGraph, chain: &Chain, segments: &mut Vec<Segment>) {
    segments.clear();
    let mut cursor = graph.curve_points(chain.steps[0])[0].at;
    let mut pinned = false;
    for &step in &chain.steps {
        let edge = &graph.view_graph[step.edge];
        let [from, to] = graph.curve_points(step);
        pinned |= graph.degree(graph.vertices(step)[0]) > 2;
        let length = (to.at - cursor).norm();
        if length < MIN_EDGE_PX {
            continue;
        }
        let count = (length / MAX_SEGMENT_PX).ceil();
        // After a bridge or a skipped edge, start from where the last segment ended.
        let (from, mut end) = (&CurvePoint { at: cursor, ..*from }, *from);
        for k in (1..=count as u32).map(f64::from) {
            let start = std::mem::replace(&mut end, from.interpolate(to, k / count));
            segments.push(Segment {
                ends: [std::mem::replace(&mut cursor, end.at), end.at],
                world: [start.world, end.world],
                anchors: [start.anchor, end.anchor],
                edge: edge.mesh_edge,
                edge_fractions: [start.edge_fraction, end.edge_fraction],
                kind: edge.kind,
                strength: [start.strength, end.strength],
                world_per_px: (start.world_per_px + end.world_per_px) / 2.0,
                side: if step.backward { -edge.side } else { edge.side },
                outline: edge.is_outline,
                invisibility: edge.invisibility as u8,
                pinned: std::mem::take(&mut pinned),
            });
        }
    }
    if let [first, .., last] = &mut segments[..]
        && chain.closed
    {
        last.ends[1] = first.ends[0];
    }
}
