//! The dual-space tree of a mesh, or a part of one, that moves rigidly.

use super::dual_space::{
    DualEdge, DualEye, DualNode, DualSpace, EDGE_ON_RADIANS, descend, fit_nodes, may_be_contour,
    order,
};
use super::eye_path::EyePath;
use crate::contour_search::frame_set::first_frames;
use crate::contour_search::search_result::{SearchResult, Toggle};
use crate::geom::{Vec3, Vec4};
use crate::mesh::EdgeId;

/// The greatest number of edges in a leaf.
const MAX_LEAF_EDGES: usize = 16;

/// A balanced k-d tree over the edges of a rigid mesh, each as a pair of points in dual space.
pub struct DualTree {
    pub space: DualSpace,
    /// The edges, ordered so that a node's two children hold the two halves of its range.
    pub edges: Vec<DualEdge>,
    /// The nodes, root first. The children of node `i` are `2i + 1` and `2i + 2`.
    pub nodes: Vec<DualNode>,
}

/// A point of a surface, and its unit normal.
pub struct OrientedPoint {
    pub position: Vec3,
    pub normal: Vec3,
}

impl DualTree {
    pub(super) fn new(space: DualSpace, mut edges: Vec<DualEdge>) -> Self {
        order(&mut edges, MAX_LEAF_EDGES);
        Self { space, nodes: fit_nodes(&edges, MAX_LEAF_EDGES, &DualEdge::boxes), edges }
    }

    /// Builds the tree for interpolated contours, in which a dual point is the tangent plane at a
    /// vertex. Each edge comes with its two ends, in a mesh of size 1 centred on the origin.
    pub fn of_vertices(edges: impl Iterator<Item = (EdgeId, [OrientedPoint; 2])>) -> Self {
        let point =
            |OrientedPoint { position, normal }| normal.push(-normal.dot(&position)).cast().into();
        let edges = edges.map(|(edge, ends)| DualEdge { faces: ends.map(point), edge });
        Self::new(DualSpace { centre: [0.0; 3], size: 1.0 }, edges.collect())
    }

    /// Returns the edges that may be contours for one homogeneous `eye`, given in the space where
    /// the mesh has size 1 and is centred on the origin.
    pub fn candidates(&self, eye: &Vec4) -> impl Iterator<Item = EdgeId> + use<> {
        let mut found = SearchResult::default();
        self.search_wedges(&[DualEye((eye / eye.abs().sum()).cast().into())], &mut found);
        found.toggles.into_iter().map(|toggle| toggle.edge)
    }

    /// Adds to `found` the edges that may be contours, in one traversal for all frames. `eyes` has
    /// one eye for each frame to search.
    pub(in crate::contour_search) fn search_path(
        &self,
        eyes: &[DualEye],
        found: &mut SearchResult,
    ) {
        let path = EyePath::new(eyes);
        let enter = |node: usize, frames| path.may_separate_boxes(frames, &self.nodes[node]);
        let at_leaf = |edge: &DualEdge, frames, found: &mut SearchResult| {
            found.add(edge.edge, path.may_separate_points(frames, &edge.faces));
        };
        descend(&self.nodes, 0, &self.edges, first_frames(eyes.len()), &enter, &at_leaf, found);
    }

    /// Adds to `found` the edges that may be contours, given one eye for each consecutive frame.
    /// After the first frame, it searches only the wedge of dual space between that frame's eye
    /// hyperplane and the previous frame's, since only the faces in it have changed their facing.
    pub(in crate::contour_search) fn search_wedges(
        &self,
        eyes: &[DualEye],
        found: &mut SearchResult,
    ) {
        for (frame, eye) in eyes.iter().enumerate() {
            let previous = frame.checked_sub(1).map(|previous| &eyes[previous]);
            if previous.is_some_and(|previous| previous.0 == eye.0) {
                continue;
            }
            let enter = |node: usize, frames| {
                let DualNode { centres, radii } = &self.nodes[node];
                // A second margin keeps rounding from changing any edge's status below this node.
                let sides = |eye: &DualEye| {
                    eye.sides(centres, radii.each_ref().map(|r| eye.spread(r) + EDGE_ON_RADIANS))
                };
                let now = sides(eye);
                let in_wedge = previous.map_or(may_be_contour(now), |previous| {
                    now.contains(&0) || now != sides(previous)
                });
                if in_wedge { frames } else { 0 }
            };
            let at_leaf = |edge: &DualEdge, frames, found: &mut SearchResult| {
                if eye.may_separate(edge)
                    != previous.is_some_and(|previous| previous.may_separate(edge))
                {
                    found.toggles.push(Toggle { edge: edge.edge, frames });
                }
            };
            descend(&self.nodes, 0, &self.edges, 1 << frame, &enter, &at_leaf, found);
        }
    }
}
