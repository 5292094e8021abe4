//! Recovers the quads that an exporter cut into triangles.

use crate::geom::Vec3;
use crate::mesh::{EdgeId, Topology, VertexId};

/// A mesh is one of quads if this share of its triangles pair up.
const ENOUGH: f64 = 0.8;

/// The most that the corners of a quad may be off square: the mean size of their cosines.
const MOST_SKEW: f64 = 0.45;

/// Exporters write the halves of a quad one after the other, so such a pair counts as this much less skewed.
const IN_TURN: f64 = 0.4;

/// The diagonal of each quad, or none if the mesh is one of triangles. The file's own quads, with the `given`
/// diagonals, come first and then the squarest. No quad spans an edge that is to be `kept`.
pub fn diagonals(
    topology: &Topology,
    positions: &[Vec3],
    given: &[EdgeId],
    kept: impl Fn(EdgeId) -> bool,
) -> Vec<EdgeId> {
    let skew = |edge: EdgeId| {
        let [first, second] =
            <[_; 2]>::try_from(topology.edge_faces(edge)).ok()?.map(|edge_face| edge_face.face());
        if given.binary_search(&edge).is_ok() {
            return Some(f64::NEG_INFINITY);
        }
        let corners = quad(topology, edge).map(|corner| positions[corner.index()]);
        let sides = [0, 1, 2, 3].map(|k| (corners[(k + 1) % 4] - corners[k]).normalize());
        let skew = (0..4).map(|k| sides[k].dot(&sides[(k + 1) % 4]).abs()).sum::<f64>() / 4.0;
        Some(skew - if first.0.abs_diff(second.0) == 1 { IN_TURN } else { 0.0 })
    };
    let rate = |edge| Some((skew(edge).filter(|&skew| skew < MOST_SKEW && !kept(edge))?, edge));
    let mut rated: Vec<_> = topology.edge_ids().filter_map(rate).collect();
    rated.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut paired, mut diagonals) = (vec![false; topology.faces().len()], Vec::new());
    for (_, edge) in rated {
        let faces = topology.edge_faces(edge).iter().map(|edge_face| edge_face.face().index());
        if !faces.clone().any(|face| paired[face]) {
            faces.for_each(|face| paired[face] = true);
            diagonals.push(edge);
        }
    }
    if (2 * diagonals.len()) as f64 >= ENOUGH * paired.len() as f64 {
        diagonals
    } else {
        given.iter().copied().filter(|&edge| rate(edge).is_some()).collect()
    }
}

/// The corners of the quad with a diagonal, wound as that edge's first face is.
pub fn quad(topology: &Topology, diagonal: EdgeId) -> [VertexId; 4] {
    let (edge_faces, [a, b]) = (topology.edge_faces(diagonal), topology.ends(diagonal));
    let [from, to] = if edge_faces[0].direction() > 0 { [a, b] } else { [b, a] };
    let [near, far] = [0, 1].map(|k| topology.apex(edge_faces[k].face(), diagonal));
    [from, far, to, near]
}
