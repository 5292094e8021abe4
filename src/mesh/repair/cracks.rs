//! Closes hairline cracks, where the open edges of two faces run side by side without sharing
//! vertices.
//!
//! Two boundaries form a crack only if their faces extend away from each other. Where two thin
//! sheets lie on top of each other, their faces extend the same way, so they are not joined.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use super::weld::weld_within;
use crate::geom::{Vec3, counting_sort};
use crate::mesh::topology::{Topology, VertexId};

/// The cosine of the angle within which two directions count as the same.
const SAME_DIRECTION_COSINE: f64 = 0.9;

/// The farthest that closing a crack may move a vertex, as a fraction of the length of a boundary
/// edge at that vertex or of the height of that edge's face, whichever is less. It keeps faces from
/// flipping over.
pub const MAX_SHIFT_FRACTION: f64 = 0.25;

/// A limit on the pairwise comparisons in the search for cracks. At most this many boundary
/// vertices are compared in each cluster of nearby vertices, and at most this many boundary edges
/// at each vertex. Only a mesh whose vertices have collapsed together reaches the limit.
const MAX_COMPARED_PER_CLUSTER: usize = 64;

/// A vertex on a mesh boundary: the directions of its boundary edges, and the farthest that closing
/// a crack may move it.
struct BoundaryVertex {
    edges: Vec<EdgeDirections>,
    max_shift: f64,
}

/// Two unit directions at one end of a boundary edge: `along` the edge away from that end, and
/// `inward` from the edge into its face.
struct EdgeDirections {
    along: Vec3,
    inward: Vec3,
}

/// An edge with exactly one face.
pub struct OpenEdge {
    pub ends: [VertexId; 2],
    /// The unit direction into the face, perpendicular to the edge.
    pub inward: Vec3,
    /// The distance from the edge to the third corner of the face.
    pub height: f64,
}

pub fn open_edges(topology: &Topology, positions: &[Vec3]) -> Vec<OpenEdge> {
    let describe = |edge| {
        let &[edge_face] = topology.edge_faces(edge) else { return None };
        let (ends, apex) = (topology.ends(edge), topology.apex(edge_face.face(), edge));
        let [from, to, apex] = [ends[0], ends[1], apex].map(|vertex| positions[vertex.index()]);
        let along = (to - from).try_normalize(0.0).unwrap_or_default();
        let across = apex - from - along * along.dot(&(apex - from));
        Some(OpenEdge {
            ends,
            inward: across.try_normalize(0.0).unwrap_or_default(),
            height: across.norm(),
        })
    };
    topology.edge_ids().filter_map(describe).collect()
}

/// Returns whether two unit vectors point in clearly different directions.
pub fn directions_differ(a: &Vec3, b: &Vec3) -> bool {
    a.dot(b) < SAME_DIRECTION_COSINE
}

/// Joins pairs of boundary vertices that face each other across a crack of at most `width`, if
/// `move_together` says that they stay together as the mesh deforms. Returns the vertex that
/// replaces each vertex, or `None` if none are joined.
pub fn join_vertices(
    topology: &Topology,
    positions: &[Vec3],
    width: f64,
    move_together: impl Fn(VertexId, VertexId) -> bool,
) -> Option<Vec<VertexId>> {
    let mut boundary_vertices = BTreeMap::<VertexId, BoundaryVertex>::new();
    for OpenEdge { ends: [a, b], inward, height } in open_edges(topology, positions) {
        let delta = positions[b.index()] - positions[a.index()];
        for (end, along) in [(a, delta.normalize()), (b, -delta.normalize())] {
            let boundary_vertex = boundary_vertices
                .entry(end)
                .or_insert(BoundaryVertex { edges: Vec::new(), max_shift: width });
            boundary_vertex.max_shift =
                boundary_vertex.max_shift.min(MAX_SHIFT_FRACTION * height.min(delta.norm()));
            boundary_vertex.edges.push(EdgeDirections { along, inward });
        }
    }
    let (vertices, boundary_vertices): (Vec<_>, Vec<_>) = boundary_vertices.into_iter().unzip();
    let boundary_positions: Vec<_> =
        vertices.iter().map(|vertex| positions[vertex.index()]).collect();
    let are_near = |a: usize, b: usize| {
        (boundary_positions[a] - boundary_positions[b]).norm()
            <= boundary_vertices[a].max_shift.min(boundary_vertices[b].max_shift)
            && move_together(vertices[a], vertices[b])
    };
    let clusters = weld_within(width, &boundary_positions, are_near);
    let members =
        clusters.welded.iter().enumerate().map(|(member, cluster)| (cluster.index(), member));
    let (starts, members) = counting_sort(clusters.sources.len(), members);

    let (mut sets, mut is_changed) = (UnionFind::<u32>::new(positions.len()), false);
    for cluster in
        starts.array_windows().map(|&[first, end]| &members[first as usize..end as usize])
    {
        for (rank, &a) in cluster.iter().enumerate().take(MAX_COMPARED_PER_CLUSTER) {
            for &b in cluster[..rank]
                .iter()
                .filter(|&&b| boundary_vertices[a].is_across_crack_from(&boundary_vertices[b]))
            {
                is_changed |= sets.union(vertices[a].0, vertices[b].0);
            }
        }
    }
    is_changed.then(|| sets.into_labeling().into_iter().map(VertexId).collect())
}

impl BoundaryVertex {
    /// Returns whether this vertex and `other` lie on opposite sides of a crack: they have boundary
    /// edges that run the same way, but whose faces extend in different directions.
    fn is_across_crack_from(&self, other: &Self) -> bool {
        let mut pairs =
            self.edges.iter().take(MAX_COMPARED_PER_CLUSTER).flat_map(|a| {
                other.edges.iter().take(MAX_COMPARED_PER_CLUSTER).map(move |b| (a, b))
            });
        pairs.any(|(a, b)| {
            a.along.dot(&b.along) > SAME_DIRECTION_COSINE && directions_differ(&a.inward, &b.inward)
        })
    }
}
