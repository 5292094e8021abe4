//! Splits a mesh by how its edges move.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::dual_space::{DualPoints, DualTree};
use crate::mesh::{EdgeFace, EdgeId, VertexId};
use crate::scene::{Scene, Shape};

/// A part of a skin with fewer edges is not worth a tree.
const SMALLEST_PART: usize = 128;

/// Every edge of one shape is in just one of these.
#[derive(Default)]
pub struct EdgesByMotion {
    /// The edges that a single matrix moves, with its [`slot`](crate::scene::Influence::slot).
    pub rigid: Vec<(u32, DualTree)>,
    pub bending: Vec<EdgeId>,
    /// Edges that must be tested in every frame: open, non-manifold or on a sliver.
    pub irregular: Vec<EdgeId>,
}

/// The parts of each shape.
pub fn edges_by_motion(scene: &Scene) -> Vec<EdgesByMotion> {
    let mut skinned = vec![false; scene.shapes.len()];
    scene.instances.iter().for_each(|instance| skinned[instance.shape] |= instance.skin.is_some());
    scene.shapes.par_iter().zip(skinned).map(|(shape, skinned)| split(shape, skinned)).collect()
}

fn split(shape: &Shape, skinned: bool) -> EdgesByMotion {
    let topology = &shape.topology;
    if !shape.morphs.is_empty() || shape.cage.is_some() {
        return EdgesByMotion {
            bending: topology.edge_ids().collect(),
            ..EdgesByMotion::default()
        };
    }
    let pulls = if skinned { shape.influences.len() / shape.positions.len().max(1) } else { 0 };
    let slot_of_vertex = |vertex: VertexId| {
        let mut pulls = shape.influences[vertex.index() * pulls..][..pulls]
            .iter()
            .filter(|pull| pull.weight != 0.0);
        pulls.next().map_or(Some(0), |pull| pulls.next().is_none().then_some(pull.slot))
    };
    let slot_of_face = |edge_face: &EdgeFace| {
        let [a, b, c] = topology.corners(edge_face.face()).map(slot_of_vertex);
        a.filter(|_| a == b && b == c)
    };

    let (points, mut parts, mut by_slot) =
        (DualPoints::new(shape), EdgesByMotion::default(), BTreeMap::new());
    for edge in topology.edge_ids() {
        let [a, b] = topology.edge_faces(edge) else {
            parts.irregular.push(edge);
            continue;
        };
        let slot = if pulls == 0 {
            Some(0)
        } else {
            slot_of_face(a).filter(|&slot| slot_of_face(b) == Some(slot))
        };
        match (slot, points.of_edge(edge, [a, b])) {
            (Some(slot), Some(dual)) => by_slot.entry(slot).or_insert_with(Vec::new).push(dual),
            (Some(_), None) => parts.irregular.push(edge),
            (None, _) => parts.bending.push(edge),
        }
    }
    for (slot, edges) in by_slot {
        if pulls > 0 && edges.len() < SMALLEST_PART {
            parts.bending.extend(edges.iter().map(|dual| dual.edge));
        } else {
            parts.rigid.push((slot, DualTree::new(points.frame, edges)));
        }
    }
    parts
}
