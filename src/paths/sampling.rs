//! Cuts a chain into short segments, each anchored to the surface.

use super::chaining::{Chain, ChainGraph, DirectedEdge};
use super::{NO_EDGE, Segment};
use crate::visibility::CurvePoint;

/// The greatest length of a sampled segment. Smoothing and painting work at this resolution.
pub const SAMPLE_SPACING_PX: f64 = 4.0;

/// A view edge shorter than this has no reliable direction, and is merged into the next edge.
const MIN_EDGE_PX: f64 = 0.02;

/// Replaces the contents of `segments` by the segments of `chain`, in order. Each view edge, and
/// each bridged gap, is cut into equal parts no longer than [`SAMPLE_SPACING_PX`].
pub fn sample(graph: &ChainGraph, chain: &Chain, segments: &mut Vec<Segment>) {
    segments.clear();
    let mut sampler =
        Sampler { graph, segments, last: *graph.curve_points(chain.steps[0])[0], pinned: false };
    for &step in &chain.steps {
        sampler.add_gap_before(step);
        sampler.pinned |= graph.degree(graph.vertices(step)[0]) > 2;
        let [from, to] = graph.curve_points(step);
        let from = CurvePoint { at: sampler.last.at, ..*from };
        sampler.add(step, to, |fraction| from.interpolate(to, fraction));
    }
    if chain.closed {
        sampler.add_gap_before(chain.steps[0]);
        if let [first, .., last] = &mut segments[..] {
            last.ends[1] = first.ends[0];
            first.pinned |= last.is_gap;
        }
    }
}

/// Appends the segments of one chain, a view edge at a time.
struct Sampler<'a> {
    graph: &'a ChainGraph<'a>,
    segments: &'a mut Vec<Segment>,
    /// The point at which the last segment ended, and the next one starts in the image.
    last: CurvePoint,
    /// Whether another line meets the chain at `last`.
    pinned: bool,
}

impl Sampler<'_> {
    /// Adds segments across the gap to the start of `step`, if there is one. They move with the
    /// surface at the nearer side of the gap, and lie on no mesh edge.
    fn add_gap_before(&mut self, step: DirectedEdge) {
        let (from, to, first) = (self.last, self.graph.curve_points(step)[0], self.segments.len());
        if (to.at - from.at).norm_squared() < (2.0 * MIN_EDGE_PX).powi(2) {
            return;
        }
        let is_occluded = self.graph.leaves_occluded_gap(step);
        self.pinned |= is_occluded;
        self.add(step, to, |fraction| CurvePoint {
            at: from.at.lerp(&to.at, fraction),
            world: from.world.lerp(&to.world, fraction),
            ..if fraction < 0.5 { from } else { *to }
        });
        for segment in &mut self.segments[first..] {
            (segment.edge_index, segment.is_gap) = (NO_EDGE, is_occluded);
        }
        self.pinned |= is_occluded;
    }

    /// Adds segments like the edge of `step`, as far as the point `to`. `point_at` gives the point
    /// at a fraction of the way there.
    #[inline]
    fn add(&mut self, step: DirectedEdge, to: &CurvePoint, point_at: impl Fn(f64) -> CurvePoint) {
        let (edge, length) = (&self.graph.view_graph[step.edge], (to.at - self.last.at).norm());
        if length < MIN_EDGE_PX {
            return;
        }
        let space = self.graph.space;
        let (count, mut end) = ((length / SAMPLE_SPACING_PX).ceil(), point_at(0.0));
        for k in (1..=count as u32).map(f64::from) {
            let start = std::mem::replace(&mut end, point_at(k / count));
            self.segments.push(Segment {
                ends: [std::mem::replace(&mut self.last, end).at, end.at],
                local: [&start.world, &end.world].map(|world| space.local_point(world)),
                anchors: [start.anchor.pack(), end.anchor.pack()],
                edge_index: edge.mesh_edge.map_or(NO_EDGE, |edge| edge.0),
                edge_fractions: [start.edge_fraction as f32, end.edge_fraction as f32],
                kind: edge.kind,
                strength: [start.strength as f32, end.strength as f32],
                local_per_px: space.local_length((start.world_per_px + end.world_per_px) / 2.0),
                side: self.graph.side(step),
                outline: edge.is_outline,
                invisibility: edge.invisibility as u8,
                is_gap: false,
                pinned: std::mem::take(&mut self.pinned),
            });
        }
    }
}
