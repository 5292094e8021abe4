//! Closes T-junctions: cracks where a long open edge has shorter ones along it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cracks::{MOST_SHIFT, OpenEdge, lead_apart, open_edges};
use super::split_edges::{Edge, Part, Ruler, edge, split};
use crate::mesh::{Topology, VertexId};

/// The faces, once open edges are split at the vertices that lie on them, or across a crack of at most `width`; none if
/// no vertex does. Those vertices are added to `closed`.
pub fn close(
    ruler: &Ruler,
    topology: &Topology,
    sources: &[u32],
    width: f64,
    closed: &mut FxHashSet<VertexId>,
) -> Option<Vec<Part>> {
    let open = open_edges(topology, ruler.positions);
    let both_ways =
        |&OpenEdge { ends: [a, b], inward, .. }: &OpenEdge| [(a, b, inward), (b, a, inward)];
    let mut ways: Vec<_> = open.iter().flat_map(both_ways).collect();
    ways.sort_unstable_by_key(|way| (way.0, way.1));

    let (mut middles, mut inner) = (FxHashMap::default(), Vec::new());
    for &OpenEdge { ends: [a, b], inward, height } in &open {
        // Walk along the far side of the crack, from whichever end it is joined at.
        for ends @ [start, _] in [[a, b], [b, a]] {
            let onward = |&(from, reached): &(VertexId, f64)| {
                let ways = ways[ways.partition_point(|way| way.0 < from)..].iter();
                ways.take_while(|way| way.0 == from).find_map(|&(_, next, other)| {
                    let gap = if lead_apart(&inward, &other) {
                        width.min(MOST_SHIFT * height)
                    } else {
                        0.0
                    };
                    let place =
                        ruler.place_within(gap, ends, next).filter(|&place| place > reached)?;
                    (ruler.motion)(ends, place, next).then_some((next, place))
                })
            };
            inner.clear();
            inner.extend(
                std::iter::successors(Some((start, 0.0)), onward).skip(1).map(|step| step.0),
            );
            if !inner.is_empty() {
                halve(ends, &inner, &mut middles);
                break;
            }
        }
    }
    if middles.is_empty() {
        return None;
    }
    split(ruler, topology.faces().iter().copied().zip(sources.iter().copied()), &middles)
        .inspect(|_| closed.extend(middles.values()))
}

/// Records how to split an edge at all its `inner` vertices, which are in order.
fn halve([a, b]: [VertexId; 2], inner: &[VertexId], middles: &mut FxHashMap<Edge, VertexId>) {
    if let (before, [middle, after @ ..]) = inner.split_at(inner.len() / 2) {
        middles.insert(edge(a, b), *middle);
        halve([a, *middle], before, middles);
        halve([*middle, b], after, middles);
    }
}
