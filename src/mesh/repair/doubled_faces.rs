//! Removes faces that only repeat others, such as the second copy of a double-sided surface.

use super::split_edges::{RepairContext, SourcedFace, sourced_faces};
use crate::mesh::topology::{EdgeId, Topology, VertexId};

/// Returns the faces of `topology` with duplicates of either winding removed, or `None` if it has
/// no duplicates. `sources` holds the index that each face had before repair; that index is
/// appended to `doubles` for each removed face.
pub fn without_doubled_faces(
    context: &RepairContext,
    topology: &Topology,
    sources: &[u32],
    doubles: &mut Vec<u32>,
) -> Option<Vec<SourcedFace>> {
    let (mut doubled, mut around) = (vec![false; topology.faces().len()], Vec::new());
    for edge in topology.edge_ids() {
        around.clear();
        let faces = topology.edge_faces(edge).iter().map(|edge_face| edge_face.face());
        around.extend(faces.map(|face| (topology.apex(face, edge), face)));
        around.sort_unstable();
        for pair in around.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            doubled[pair[1].1.index()] = true;
        }
        if let [(apex, face)] = around[..] {
            doubled[face.index()] |= is_redundant_diagonal(context, topology, edge, apex, &doubled);
        }
    }
    let flagged = sources.iter().zip(&doubled).filter(|(_, doubled)| **doubled);
    doubles.extend(flagged.map(|(source, _)| source));
    let parts = sourced_faces(topology, sources);
    let single = parts.zip(&doubled).filter(|(_, doubled)| !**doubled);
    doubled.contains(&true).then(|| single.map(|(part, _)| part).collect())
}

/// Returns whether the face on the boundary edge `edge` is half of a flat quad that two other faces
/// already cover. `edge` is then one diagonal of the quad, and those two faces meet along the
/// other. `apex` is the face's corner opposite `edge`.
fn is_redundant_diagonal(
    context: &RepairContext,
    topology: &Topology,
    edge: EdgeId,
    apex: VertexId,
    is_removed: &[bool],
) -> bool {
    let across = |end: VertexId| {
        topology.edge_between(end, apex).into_iter().flat_map(move |side| {
            let faces = topology.edge_faces(side).iter().map(|edge_face| edge_face.face());
            faces
                .filter(|face| !is_removed[face.index()])
                .map(move |face| topology.apex(face, side))
        })
    };
    let ends @ [a, b] = topology.ends(edge);
    across(a).any(|far| {
        far != b && context.segments_cross(ends, [apex, far]) && across(b).any(|other| other == far)
    })
}
