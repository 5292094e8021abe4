//! Splits the edges of each shape by how they move, and orders each part for its dual-space search.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::deforming_part::DeformingPart;
use super::dual_space::DualPoints;
use super::rigid_tree::DualTree;
use crate::mesh::{EdgeFace, EdgeId, Stencils};
use crate::scene::{Influence, Scene, Shape};

/// A rigid part of a skinned shape gets a tree of its own only if it has at least this many edges.
/// A smaller one joins the deforming edges of its joint, whose tree has smaller leaves.
const MIN_TREE_EDGES: usize = 2048;

/// The edges of one shape, split by how they move. Every edge is in exactly one of the three lists,
/// under its id in the shape.
#[derive(Default)]
pub struct EdgesByMotion {
    /// For each rigidly moving part, the [`slot`](Influence::slot) of the node or joint matrix that
    /// moves it, and the dual-space tree of its edges.
    pub rigid: Vec<(u32, DualTree)>,
    /// The edges whose faces deform, grouped by the joint that moves them most.
    pub deforming: Vec<DeformingPart>,
    /// The edges that count as possible contours in every frame: those that are open, non-manifold,
    /// or beside a rigid face too thin to have a reliable normal.
    pub irregular: Vec<EdgeId>,
}

/// The matrix that moves one vertex most.
#[derive(Clone, Copy)]
struct Mover {
    slot: u32,
    weight: f64,
    /// Whether nothing else moves the vertex.
    is_alone: bool,
}

/// Groups the edges of every shape into parts by how they move. The result is indexed by shape.
pub fn edges_by_motion(scene: &Scene) -> Vec<EdgesByMotion> {
    let mut skinned = vec![false; scene.shapes.len()];
    scene.instances.iter().for_each(|instance| skinned[instance.shape] |= instance.skin.is_some());
    scene.shapes.par_iter().zip(skinned).map(|(shape, skinned)| split(shape, skinned)).collect()
}

/// Groups the edges of one shape. `skinned` says whether any instance of the shape has a skin.
fn split(shape: &Shape, skinned: bool) -> EdgesByMotion {
    let (topology, movers) = (&shape.topology, movers(shape, skinned));
    let (points, mut parts) = (DualPoints::new(shape), EdgesByMotion::default());
    let mut by_slot = BTreeMap::<u32, [Vec<_>; 2]>::new();
    for edge in topology.edge_ids() {
        let [a, b] = topology.edge_faces(edge) else {
            parts.irregular.push(edge);
            continue;
        };
        let [from, to] = topology.ends(edge).map(|end| movers[end]);
        let slot = if from.weight >= to.weight { from.slot } else { to.slot };
        let is_rigid = |edge_face: &EdgeFace| {
            let corners = topology.corners(edge_face.face()).map(|corner| movers[corner]);
            corners.iter().all(|mover| mover.is_alone && mover.slot == slot)
        };
        let [rigid, deforming] = by_slot.entry(slot).or_default();
        match (is_rigid(a) && is_rigid(b), points.of_edge(edge, [a, b])) {
            (true, (dual, true)) => rigid.push(dual),
            (true, _) => parts.irregular.push(edge),
            (false, (dual, _)) => deforming.push(dual),
        }
    }
    for (slot, [mut rigid, mut deforming]) in by_slot {
        if skinned && rigid.len() < MIN_TREE_EDGES {
            deforming.append(&mut rigid);
        }
        if !rigid.is_empty() {
            parts.rigid.push((slot, DualTree::new(points.space, rigid)));
        }
        if !deforming.is_empty() {
            parts.deforming.push(DeformingPart::new(shape, slot, points.space, deforming));
        }
    }
    parts
}

/// Returns the mover of each vertex of a shape.
fn movers(shape: &Shape, skinned: bool) -> Vec<Mover> {
    let is_alone = !shape.is_morphed() && shape.cage.is_none();
    if !skinned || shape.influences.is_empty() {
        return vec![Mover { slot: 0, weight: 1.0, is_alone }; shape.positions.len()];
    }
    let mover = |influences: &[Influence]| {
        let weighted = || influences.iter().filter(|influence| influence.weight != 0.0);
        let strongest = weighted().max_by(|a, b| a.weight.total_cmp(&b.weight));
        let &Influence { slot, weight } = strongest.unwrap_or(&Influence::UNSKINNED);
        Mover { slot, weight, is_alone: is_alone && weighted().count() <= 1 }
    };
    let levels = shape.cage.as_ref().map_or(&[][..], |cage| &cage.levels);
    Stencils::inherit(levels, shape.influences_by_vertex().map(mover).collect())
}
