//! Anchored cone trees (Sander et al.).
//!
//! Each cluster of faces has two cones. From inside one, all its faces are seen from the front; from
//! inside the other, from the back. The paper clusters by a slow greedy search. We take the clusters of
//! the dual-space tree, whose planes are already alike, and anchor the cones on the line through the
//! mesh's centre along their axis.

use super::dual_space::{DualEdge, DualEye, DualTree, LEAF_EDGES, SLACK, descend};
use super::{Found, first, keep};
use crate::geom::{Vec3, Vec4};

/// A cluster whose normals have a smaller cosine to their mean has no useful cones.
const NARROWEST: f64 = 0.05;

#[derive(Clone, Copy)]
struct Cones {
    axis: Vec3,
    /// Of the widest angle between the axis and a normal.
    cosine: f64,
    sine: f64,
    /// How far along the axis the front cone and the back cone are anchored.
    anchors: [f64; 2],
}

pub fn search(tree: &DualTree, eyes: &[DualEye], found: &mut Found) {
    let mut cones = vec![None; tree.nodes.len()];
    build(&mut cones, 0, &tree.edges);
    let enter = |node: usize, frames| {
        keep(frames, |frame| cones[node].is_none_or(|cones| !cones.hold(&eyes[frame])))
    };
    let at_leaf = |edge: &DualEdge, frames, found: &mut Found| {
        found.add(edge.edge, keep(frames, |frame| eyes[frame].may_part(edge)));
    };
    descend(0, &tree.edges, first(eyes.len()), &enter, &at_leaf, found);
}

fn build(cones: &mut [Option<Cones>], node: usize, edges: &[DualEdge]) {
    cones[node] = Cones::around(edges);
    if edges.len() > LEAF_EDGES {
        let (low, high) = edges.split_at(edges.len() / 2);
        build(cones, 2 * node + 1, low);
        build(cones, 2 * node + 2, high);
    }
}

impl Cones {
    fn around(edges: &[DualEdge]) -> Option<Self> {
        let planes = || {
            edges.iter().flat_map(|edge| edge.faces).map(|plane| Vec4::from(plane.map(f64::from)))
        };
        let axis = planes().sum::<Vec4>().xyz().try_normalize(0.0)?;
        let (mut cosine, mut sine, mut anchors) = (1.0_f64, 0.0_f64, [f64::MIN, f64::MAX]);
        for plane in planes() {
            let along = Some(plane.xyz().dot(&axis)).filter(|&along| along > NARROWEST)?;
            let crossing = -plane.w / along;
            (cosine, sine) = (cosine.min(along), sine.max(plane.xyz().cross(&axis).norm()));
            anchors = [anchors[0].max(crossing), anchors[1].min(crossing)];
        }
        Some(Self { axis, cosine, sine, anchors })
    }

    /// Whether an eye is well inside either cone.
    fn hold(&self, eye: &DualEye) -> bool {
        let eye = Vec4::from(eye.0.map(f64::from));
        let (along, aside) = (eye.xyz().dot(&self.axis), eye.xyz().cross(&self.axis).norm());
        let beyond = (along - self.anchors[0] * eye.w).max(self.anchors[1] * eye.w - along);
        beyond * self.cosine - aside * self.sine > f64::from(SLACK)
    }
}
