//! Splits the edges of each shape by how they move, and builds a dual-space tree for each rigid
//! part.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::dual_space::{DualPoints, DualTree};
use crate::mesh::{EdgeFace, EdgeId, VertexId};
use crate::scene::{Scene, Shape};

/// A rigid part of a skinned shape gets a dual-space tree for its contour search only if it has at
/// least this many edges. Smaller parts are searched by brute force.
const MIN_TREE_EDGES: usize = 128;

/// The edges of one shape, split by how they move. Every edge is in exactly one of the three lists,
/// under its id in the shape.
#[derive(Default)]
pub struct EdgesByMotion {
    /// For each rigidly moving part, the [`slot`](crate::scene::Influence::slot) of the node or
    /// joint matrix that moves it, and the dual-space tree of its edges.
    pub rigid: Vec<(u32, DualTree)>,
    /// The edges that are tested for contours by brute force: their faces deform, or they are in a
    /// rigid part too small to be worth a search tree.
    pub bending: Vec<EdgeId>,
    /// The edges that count as possible contours in every frame: those that are open, non-manifold,
    /// or beside a face too thin to have a reliable normal.
    pub irregular: Vec<EdgeId>,
}

/// Groups the edges of every shape into rigidly moving parts and the rest, and builds a contour
/// search tree for each rigid part. The result is indexed by shape.
pub fn edges_by_motion(scene: &Scene) -> Vec<EdgesByMotion> {
    let mut skinned = vec![false; scene.shapes.len()];
    scene.instances.iter().for_each(|instance| skinned[instance.shape] |= instance.skin.is_some());
    scene.shapes.par_iter().zip(skinned).map(|(shape, skinned)| split(shape, skinned)).collect()
}

/// Groups the edges of one shape into rigidly moving parts, deforming edges, and edges that are
/// always possible contours. `skinned` says whether any instance of the shape has a skin.
fn split(shape: &Shape, skinned: bool) -> EdgesByMotion {
    let topology = &shape.topology;
    if !shape.morphs.is_empty() || shape.cage.is_some() {
        return EdgesByMotion {
            bending: topology.edge_ids().collect(),
            ..EdgesByMotion::default()
        };
    }
    let influences_per_vertex =
        if skinned { shape.influences.len() / shape.positions.len().max(1) } else { 0 };
    let slot_of_vertex = |vertex: VertexId| {
        let mut influences = shape.influences[vertex.index() * influences_per_vertex..]
            [..influences_per_vertex]
            .iter()
            .filter(|influence| influence.weight != 0.0);
        influences
            .next()
            .map_or(Some(0), |influence| influences.next().is_none().then_some(influence.slot))
    };
    let slot_of_face = |edge_face: &EdgeFace| {
        let [a, b, c] = topology.corners(edge_face.face()).map(slot_of_vertex);
        a.filter(|_| a == b && b == c)
    };

    let (points, mut split_edges, mut by_slot) =
        (DualPoints::new(shape), EdgesByMotion::default(), BTreeMap::new());
    for edge in topology.edge_ids() {
        let [a, b] = topology.edge_faces(edge) else {
            split_edges.irregular.push(edge);
            continue;
        };
        let slot = if influences_per_vertex == 0 {
            Some(0)
        } else {
            slot_of_face(a).filter(|&slot| slot_of_face(b) == Some(slot))
        };
        match (slot, points.of_edge(edge, [a, b])) {
            (Some(slot), Some(dual)) => by_slot.entry(slot).or_insert_with(Vec::new).push(dual),
            (Some(_), None) => split_edges.irregular.push(edge),
            (None, _) => split_edges.bending.push(edge),
        }
    }
    for (slot, edges) in by_slot {
        if influences_per_vertex > 0 && edges.len() < MIN_TREE_EDGES {
            split_edges.bending.extend(edges.iter().map(|dual| dual.edge));
        } else {
            split_edges.rigid.push((slot, DualTree::new(points.centre_and_size, edges)));
        }
    }
    split_edges
}
