//! Anchored cone trees (Sander et al.).
//!
//! Each cluster of faces has two cones. From inside one, all its faces are seen from the front;
//! from inside the other, from the back. The paper clusters by a slow greedy search. We take the
//! clusters of the dual-space tree, whose planes are already alike, and anchor the cones on the
//! line through the mesh's centre along their axis.

use super::dual_space::{DualEdge, DualEye, EDGE_ON_RADIANS, children, descend};
use super::rigid_tree::DualTree;
use crate::contour_search::frame_set::{filter_frames, first_frames};
use crate::contour_search::search_result::SearchResult;
use crate::geom::{Vec3, Vec4};

/// A cluster of faces gets cones for skipping contour tests only if the cosine between each face's
/// normal and the mean normal exceeds this.
const MIN_AXIS_COSINE: f64 = 0.05;

/// The two cones of a cluster of faces. An eye inside the front cone sees all the faces from the
/// front, and an eye inside the back cone sees them all from the back.
#[derive(Clone, Copy)]
struct Cones {
    /// The unit mean of the faces' normals.
    axis: Vec3,
    /// The cosine of the widest angle between the axis and a face's normal.
    cosine: f64,
    /// The sine of the widest angle between the axis and a face's normal.
    sine: f64,
    /// The signed distance along `axis` from the mesh's centre to the apex of the cone from which
    /// all the faces are front-facing, as a fraction of the mesh's size.
    front_anchor: f64,
    /// The signed distance along `axis` from the mesh's centre to the apex of the cone from which
    /// all the faces are back-facing, as a fraction of the mesh's size.
    back_anchor: f64,
}

/// Adds to `found` the edges of `tree` that may be contours, skipping the nodes whose anchored
/// cones rule a contour out. `eyes` has one eye for each frame to search.
pub fn search(tree: &DualTree, eyes: &[DualEye], found: &mut SearchResult) {
    let mut cones = vec![None; tree.nodes.len()];
    build(&mut cones, 0, &tree.edges);
    let enter = |node: usize, frames| {
        filter_frames(frames, |frame| cones[node].is_none_or(|cones| !cones.contain(&eyes[frame])))
    };
    let at_leaf = |edge: &DualEdge, frames, found: &mut SearchResult| {
        found.add(edge.edge, filter_frames(frames, |frame| eyes[frame].may_separate(edge)));
    };
    descend(&tree.nodes, 0, &tree.edges, first_frames(eyes.len()), &enter, &at_leaf, found);
}

/// Fits cones to `node`, which holds `edges`, and to all its descendants.
fn build(cones: &mut [Option<Cones>], node: usize, edges: &[DualEdge]) {
    cones[node] = Cones::fit(edges);
    for (child, half) in children(cones.len(), node, edges).into_iter().flatten() {
        build(cones, child, half);
    }
}

impl Cones {
    /// Fits cones to the faces of `edges`, or returns `None` if their normals spread too widely.
    fn fit(edges: &[DualEdge]) -> Option<Self> {
        let planes = || {
            edges.iter().flat_map(|edge| edge.faces).map(|plane| Vec4::from(plane.map(f64::from)))
        };
        let axis = planes().sum::<Vec4>().xyz().try_normalize(0.0)?;
        let (mut cosine, mut sine) = (1.0_f64, 0.0_f64);
        let (mut front_anchor, mut back_anchor) = (f64::MIN, f64::MAX);
        for plane in planes() {
            let along = Some(plane.xyz().dot(&axis)).filter(|&along| along > MIN_AXIS_COSINE)?;
            let crossing = -plane.w / along;
            (cosine, sine) = (cosine.min(along), sine.max(plane.xyz().cross(&axis).norm()));
            (front_anchor, back_anchor) = (front_anchor.max(crossing), back_anchor.min(crossing));
        }
        Some(Self { axis, cosine, sine, front_anchor, back_anchor })
    }

    /// Returns whether an eye is inside either cone by a safe margin. The faces that the cones were
    /// fitted to then all face one way, and have no contour between them.
    fn contain(&self, eye: &DualEye) -> bool {
        let eye = Vec4::from(eye.0.map(f64::from));
        let (along, off_axis) = (eye.xyz().dot(&self.axis), eye.xyz().cross(&self.axis).norm());
        let beyond = (along - self.front_anchor * eye.w).max(self.back_anchor * eye.w - along);
        beyond * self.cosine - off_axis * self.sine > f64::from(EDGE_ON_RADIANS)
    }
}
