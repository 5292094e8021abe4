//! Sews hairline cracks, where the open edges of two faces run side by side without sharing vertices.
//!
//! Two borders are a crack only if their faces lead away from each other. The borders of two thin sheets that lie on
//! each other lead the same way, and stay apart.

use super::weld::weld_within;
use super::{Topology, VertexId};
use crate::geom::Vec3;

/// Two borders lead the same way if the cosine of the angle between their inward directions is above this.
const SAME_WAY_COSINE: f64 = 0.9;

/// Sewing moves a vertex by at most this share of the shortest edge or the lowest face at its border, so that no face
/// turns over.
pub const MOST_SHIFT: f64 = 0.25;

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
        let &[wing] = topology.wings(edge) else { return None };
        let (ends, apex) = (topology.ends(edge), topology.apex(wing.face(), edge));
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

pub fn lead_apart(a: &Vec3, b: &Vec3) -> bool {
    a.dot(b) < SAME_WAY_COSINE * a.norm() * b.norm()
}

/// For each vertex, the one that it becomes when those that face each other across a crack of at most `width` are
/// joined. Only vertices that `move_together` are. It gives none if no vertex changes.
pub fn join_vertices(
    topology: &Topology,
    positions: &[Vec3],
    width: f64,
    move_together: impl Fn(VertexId, VertexId) -> bool,
) -> Option<Vec<VertexId>> {
    let (mut inwards, mut leeways) =
        (vec![Vec3::zeros(); positions.len()], vec![None; positions.len()]);
    for OpenEdge { ends: ends @ [a, b], inward, height } in open_edges(topology, positions) {
        let leeway = MOST_SHIFT * height.min((positions[a.index()] - positions[b.index()]).norm());
        for end in ends.map(VertexId::index) {
            inwards[end] += inward;
            leeways[end] = Some(leeway.min(leeways[end].unwrap_or(width)));
        }
    }
    let open: Vec<_> = (0..positions.len()).filter(|&vertex| leeways[vertex].is_some()).collect();
    let places: Vec<_> = open.iter().map(|&vertex| positions[vertex]).collect();
    let are_joined = |a: usize, b: usize| {
        let gap = Some((places[a] - places[b]).norm());
        let (a, b) = (open[a], open[b]);
        gap <= leeways[a]
            && gap <= leeways[b]
            && lead_apart(&inwards[a], &inwards[b])
            && move_together(VertexId(a as u32), VertexId(b as u32))
    };
    let welding = weld_within(width, &places, are_joined);
    (welding.sources.len() < open.len()).then(|| {
        let mut joined: Vec<_> = (0..positions.len() as u32).map(VertexId).collect();
        for (&vertex, welded) in open.iter().zip(&welding.welded) {
            joined[vertex] = VertexId(open[welding.sources[welded.index()]] as u32);
        }
        joined
    })
}
