//! Sews hairline cracks, where the open edges of two faces run side by side without sharing vertices.
//!
//! Two borders are a crack only if their faces lead away from each other. The borders of two thin sheets that lie on
//! each other lead the same way, and stay apart.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;

use super::weld::weld_within;
use crate::geom::{Vec3, counting_sort};
use crate::mesh::{Topology, VertexId};

/// Two directions are the same if the cosine of their angle is above this.
const SAME_WAY_COSINE: f64 = 0.9;

/// Sewing moves a vertex by at most this share of the shortest edge or the lowest face at its border, so that no face
/// turns over.
pub const MOST_SHIFT: f64 = 0.25;

/// At most this many corners or edges are compared at one place. More meet only in a mesh that is crushed.
const MOST_CORNERS: usize = 64;

/// The open edges at one vertex, and how far sewing may move it.
struct Border {
    edges: Vec<Heading>,
    leeway: f64,
}

/// The unit directions along an open edge from one of its ends, and into its face.
struct Heading {
    along: Vec3,
    inward: Vec3,
}

/// An edge with one face.
pub struct OpenEdge {
    pub ends: [VertexId; 2],
    /// The unit direction into its face, square to it.
    pub inward: Vec3,
    /// The distance from it to the third corner of its face.
    pub height: f64,
}

pub fn open_edges(topology: &Topology, positions: &[Vec3]) -> Vec<OpenEdge> {
    let describe = |edge| {
        let &[edge_face] = topology.edge_faces(edge) else { return None };
        let (ends, apex) = (topology.ends(edge), topology.apex(edge_face.face(), edge));
        let [from, to, apex] = [ends[0], ends[1], apex].map(|at| positions[at.index()]);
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

/// Whether two unit directions into faces differ.
pub fn lead_apart(a: &Vec3, b: &Vec3) -> bool {
    a.dot(b) < SAME_WAY_COSINE
}

/// For each vertex, the one that it becomes when those that face each other across a crack of at most `width` are
/// joined. Only vertices that `move_together` are. It gives none if no vertex changes.
pub fn join_vertices(
    topology: &Topology,
    positions: &[Vec3],
    width: f64,
    move_together: impl Fn(VertexId, VertexId) -> bool,
) -> Option<Vec<VertexId>> {
    let mut borders = BTreeMap::<VertexId, Border>::new();
    for OpenEdge { ends: [a, b], inward, height } in open_edges(topology, positions) {
        let run = positions[b.index()] - positions[a.index()];
        for (end, along) in [(a, run.normalize()), (b, -run.normalize())] {
            let border = borders.entry(end).or_insert(Border { edges: Vec::new(), leeway: width });
            border.leeway = border.leeway.min(MOST_SHIFT * height.min(run.norm()));
            border.edges.push(Heading { along, inward });
        }
    }
    let (vertices, borders): (Vec<_>, Vec<_>) = borders.into_iter().unzip();
    let places: Vec<_> = vertices.iter().map(|vertex| positions[vertex.index()]).collect();
    let are_near = |a: usize, b: usize| {
        (places[a] - places[b]).norm() <= borders[a].leeway.min(borders[b].leeway)
            && move_together(vertices[a], vertices[b])
    };
    let clusters = weld_within(width, &places, are_near);
    let members =
        clusters.welded.iter().enumerate().map(|(member, cluster)| (cluster.index(), member));
    let (starts, members) = counting_sort(clusters.sources.len(), members);

    let (mut sets, mut is_changed) = (UnionFind::<u32>::new(positions.len()), false);
    for cluster in
        starts.array_windows().map(|&[first, end]| &members[first as usize..end as usize])
    {
        for (place, &a) in cluster.iter().enumerate().take(MOST_CORNERS) {
            for &b in
                cluster[..place].iter().filter(|&&b| borders[a].faces_across_a_crack(&borders[b]))
            {
                is_changed |= sets.union(vertices[a].0, vertices[b].0);
            }
        }
    }
    is_changed.then(|| sets.into_labeling().into_iter().map(VertexId).collect())
}

impl Border {
    fn faces_across_a_crack(&self, other: &Self) -> bool {
        let mut pairs = self
            .edges
            .iter()
            .take(MOST_CORNERS)
            .flat_map(|a| other.edges.iter().take(MOST_CORNERS).map(move |b| (a, b)));
        pairs.any(|(a, b)| {
            a.along.dot(&b.along) > SAME_WAY_COSINE && lead_apart(&a.inward, &b.inward)
        })
    }
}
