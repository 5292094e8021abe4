//! A dual-space search for the edges of a skin or a morph, whose faces have no fixed dual point.
//!
//! The clip is known in advance. So in the space of the joint that moves a face most, one box holds
//! the face's dual point in all frames of a block, whatever the camera. The edges are ordered into
//! a k-d tree once, by their points at rest, and its nodes are fitted to those boxes for each
//! block. The tutorial's precomputation covers static meshes only; this extension is ours.

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

use super::dual_space::{
    DualBox, DualEdge, DualEye, DualNode, DualSpace, descend, fit_nodes, order,
};
use super::eye_path::EyePath;
use crate::contour_search::frame_set::first_frames;
use crate::contour_search::search_result::SearchResult;
use crate::geom::{Bounds, Mat4, Vec3};
use crate::mesh::{EdgeId, FaceId, Topology};
use crate::scene::Shape;

/// The greatest number of edges in a leaf. A part has few edges, which face many ways, so leaves
/// are smaller than those of a rigid mesh.
const MAX_LEAF_EDGES: usize = 2;

/// The deforming edges of a shape that one matrix moves more than any other does.
pub struct DeformingPart {
    /// The [`slot`](crate::scene::Influence::slot) of that matrix.
    pub slot: u32,
    pub space: DualSpace,
    /// The faces of the edges, each listed once, under their ids in the shape.
    pub faces: Vec<FaceId>,
    /// The edges, ordered so that a node's two children hold the two halves of its range.
    pub edges: Vec<PartEdge>,
}

/// An edge of a [`DeformingPart`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct PartEdge {
    edge: EdgeId,
    /// The indices of the edge's two faces in [`DeformingPart::faces`].
    faces: [u32; 2],
    /// The factor, 1 or −1, that orients the second face's dual point like the first's.
    second_sign: f32,
}

impl DeformingPart {
    /// Makes the part of `shape` that has `edges`, whose dual points are those at rest in `space`.
    pub(super) fn new(
        shape: &Shape,
        slot: u32,
        space: DualSpace,
        mut edges: Vec<DualEdge>,
    ) -> Self {
        order(&mut edges, MAX_LEAF_EDGES);
        let (topology, mut faces, mut indices) =
            (&shape.topology, Vec::new(), FxHashMap::default());
        let ends = edges.iter().flat_map(|dual| topology.ends(dual.edge));
        let centre = Bounds::from_points(ends.map(|end| &shape.positions[end])).centre();
        let part_edge = |&DualEdge { edge, .. }: &DualEdge| {
            let [a, b] = [0, 1].map(|side| topology.edge_faces(edge)[side]);
            let index = |face: FaceId| {
                *indices.entry(face).or_insert_with(|| {
                    faces.push(face);
                    faces.len() as u32 - 1
                })
            };
            let second_sign = -(a.direction() * b.direction()) as f32;
            PartEdge { edge, faces: [a.face(), b.face()].map(index), second_sign }
        };
        let edges = edges.iter().map(part_edge).collect();
        Self { slot, space: DualSpace { centre: centre.into(), ..space }, faces, edges }
    }

    /// Grows `boxes`, one for each face, to hold the faces' dual points in one pose. `positions`
    /// are the instance's in world space, and `world_from_mesh` is the part's matrix.
    pub(super) fn grow_boxes(
        &self,
        topology: &Topology,
        positions: &[Vec3],
        world_from_mesh: &Mat4,
        boxes: &mut [DualBox],
    ) {
        // Without a reliable matrix no eye is reliable, and all edges are candidates in this pose.
        let Some(placed) = self.space.place(world_from_mesh) else { return };
        for (&face, dual_box) in self.faces.iter().zip(boxes) {
            let corners = topology.corners(face).map(|corner| positions[corner]);
            *dual_box = match placed.dual_point(corners) {
                Some(point) => dual_box.union(&DualBox::around(point)),
                None => DualBox::EVERYTHING,
            };
        }
    }

    /// Adds to `found` the edges that may be contours. `eyes` has one eye for each frame to search,
    /// and `boxes` must hold each face's dual point in all of those frames.
    pub(in crate::contour_search) fn search(
        &self,
        boxes: &[DualBox],
        eyes: &[DualEye],
        found: &mut SearchResult,
    ) {
        let boxes_of = |&PartEdge { faces: [a, b], second_sign, .. }: &PartEdge| {
            [boxes[a as usize], boxes[b as usize].times_sign(second_sign)]
        };
        let (nodes, path) = (fit_nodes(&self.edges, MAX_LEAF_EDGES, &boxes_of), EyePath::new(eyes));
        let enter = |node: usize, frames| path.may_separate_boxes(frames, &nodes[node]);
        let at_leaf = |edge: &PartEdge, frames, found: &mut SearchResult| {
            found.add(edge.edge, path.may_separate_boxes(frames, &DualNode::new(boxes_of(edge))));
        };
        descend(&nodes, 0, &self.edges, first_frames(eyes.len()), &enter, &at_leaf, found);
    }
}
