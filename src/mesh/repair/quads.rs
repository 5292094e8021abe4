//! Recovers the quads that an exporter cut into triangles.

use crate::geom::Vec3;
use crate::mesh::topology::{EdgeId, Topology, VertexId};

/// The fraction of a mesh's triangles that must pair up for it to count as a quad mesh.
const MIN_PAIRED_FRACTION: f64 = 0.8;

/// The skew below which two triangles may form a quad. Skew is the mean absolute cosine of the
/// quad's four angles, which is 0 for a rectangle.
const MAX_SKEW_COSINE: f64 = 0.45;

/// The amount subtracted from a candidate quad's skew (the mean absolute cosine of its angles) if
/// its two triangles have consecutive indices. It favours such pairs, because exporters write the
/// halves of a quad one after the other.
const CONSECUTIVE_BONUS_COSINE: f64 = 0.4;

/// Pairs triangles into quads, and returns the diagonal of each quad.
///
/// The file's own quads, whose sorted diagonals are `file_diagonals`, are taken first, and then the
/// most rectangular. If too few triangles pair up, only the file's own quads are returned. An edge
/// for which `must_keep` returns true is never a diagonal.
pub fn diagonals(
    topology: &Topology,
    positions: &[Vec3],
    file_diagonals: &[EdgeId],
    must_keep: impl Fn(EdgeId) -> bool,
) -> Vec<EdgeId> {
    let skew = |edge: EdgeId| {
        let [first, second] =
            <[_; 2]>::try_from(topology.edge_faces(edge)).ok()?.map(|edge_face| edge_face.face());
        if file_diagonals.binary_search(&edge).is_ok() {
            return Some(f64::NEG_INFINITY);
        }
        let corners = quad(topology, edge).map(|corner| positions[corner.index()]);
        let sides = [0, 1, 2, 3].map(|k| (corners[(k + 1) % 4] - corners[k]).normalize());
        let skew = (0..4).map(|k| sides[k].dot(&sides[(k + 1) % 4]).abs()).sum::<f64>() / 4.0;
        Some(skew - if first.0.abs_diff(second.0) == 1 { CONSECUTIVE_BONUS_COSINE } else { 0.0 })
    };
    let score =
        |edge| Some((skew(edge).filter(|&skew| skew < MAX_SKEW_COSINE && !must_keep(edge))?, edge));
    let mut candidates: Vec<_> = topology.edge_ids().filter_map(score).collect();
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut paired, mut diagonals) = (vec![false; topology.faces().len()], Vec::new());
    for (_, edge) in candidates {
        let faces = topology.edge_faces(edge).iter().map(|edge_face| edge_face.face().index());
        if !faces.clone().any(|face| paired[face]) {
            faces.for_each(|face| paired[face] = true);
            diagonals.push(edge);
        }
    }
    if (2 * diagonals.len()) as f64 >= MIN_PAIRED_FRACTION * paired.len() as f64 {
        diagonals
    } else {
        file_diagonals.iter().copied().filter(|&edge| score(edge).is_some()).collect()
    }
}

/// Returns the corners of the quad around `diagonal`, wound as that edge's first face is.
pub fn quad(topology: &Topology, diagonal: EdgeId) -> [VertexId; 4] {
    let (edge_faces, [a, b]) = (topology.edge_faces(diagonal), topology.ends(diagonal));
    let [from, to] = if edge_faces[0].direction() > 0 { [a, b] } else { [b, a] };
    let [near, far] = [0, 1].map(|k| topology.apex(edge_faces[k].face(), diagonal));
    [from, far, to, near]
}
