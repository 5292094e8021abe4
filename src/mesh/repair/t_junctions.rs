//! Closes T-junctions: cracks where a long open edge has shorter ones along it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cracks::{MAX_SHIFT_FRACTION, OpenEdge, directions_differ, open_edges};
use super::split_edges::{Edge, RepairContext, SourcedFace, sorted_edge, sourced_faces, split};
use crate::geom::Vec3;
use crate::mesh::topology::{Topology, VertexId};

/// A boundary edge (one with a single face), taken in one of its two directions.
struct OpenHalfEdge {
    from: VertexId,
    to: VertexId,
    /// The unit direction from the edge into its face.
    inward: Vec3,
}

/// Closes T-junctions by splitting each boundary edge at the vertices that lie on it or within
/// `width` of it across a crack, and adds those vertices to `junction_vertices`. `sources` has the
/// input face that each face came from. Returns all the faces, or `None` if there is no such vertex
/// or the splits would make too many faces.
pub fn close(
    context: &RepairContext,
    topology: &Topology,
    sources: &[u32],
    width: f64,
    junction_vertices: &mut FxHashSet<VertexId>,
) -> Option<Vec<SourcedFace>> {
    let open = open_edges(topology, context.positions);
    let both_directions = |&OpenEdge { ends: [a, b], inward, .. }: &OpenEdge| {
        [(a, b), (b, a)].map(|(from, to)| OpenHalfEdge { from, to, inward })
    };
    let mut half_edges: Vec<_> = open.iter().flat_map(both_directions).collect();
    half_edges.sort_unstable_by_key(|edge| (edge.from, edge.to));

    let (mut split_vertices, mut inner) = (FxHashMap::default(), Vec::new());
    for &OpenEdge { ends: [a, b], inward, height } in &open {
        // Walk along the far side of the crack, from whichever end it is joined at.
        for ends @ [start, _] in [[a, b], [b, a]] {
            let next_on_edge = |&(from, reached): &(VertexId, f64)| {
                let half_edges =
                    half_edges[half_edges.partition_point(|edge| edge.from < from)..].iter();
                half_edges.take_while(|edge| edge.from == from).find_map(
                    |&OpenHalfEdge { to: next, inward: other, .. }| {
                        let gap = if directions_differ(&inward, &other) {
                            width.min(MAX_SHIFT_FRACTION * height)
                        } else {
                            0.0
                        };
                        let fraction = context
                            .fraction_along_within(gap, ends, next)
                            .filter(|&fraction| fraction > reached)?;
                        (context.stays_on_edge)(ends, fraction, next).then_some((next, fraction))
                    },
                )
            };
            inner.clear();
            inner.extend(
                std::iter::successors(Some((start, 0.0)), next_on_edge)
                    .skip(1)
                    .map(|(vertex, _)| vertex),
            );
            if !inner.is_empty() {
                record_splits(ends, &inner, &mut split_vertices);
                break;
            }
        }
    }
    if split_vertices.is_empty() {
        return None;
    }
    split(context, sourced_faces(topology, sources), &split_vertices)
        .inspect(|_| junction_vertices.extend(split_vertices.values()))
}

/// Records how to split the edge from `a` to `b` at all the `inner` vertices, which lie on it in
/// that order. Adds to `split_vertices` an entry from the edge to the middle vertex of `inner`, and
/// then does the same recursively for the two halves of the edge.
fn record_splits(
    [a, b]: [VertexId; 2],
    inner: &[VertexId],
    split_vertices: &mut FxHashMap<Edge, VertexId>,
) {
    if let (before, [middle, after @ ..]) = inner.split_at(inner.len() / 2) {
        split_vertices.insert(sorted_edge(a, b), *middle);
        record_splits([a, *middle], before, split_vertices);
        record_splits([*middle, b], after, split_vertices);
    }
}
