//! The 4D dual space of a rigid mesh (Hertzmann and Zorin).
//!
//! A face is the point (n, −n·p) of dual space, and an eye is a hyperplane. An edge is a contour
//! when the hyperplane parts its two faces. We depart from the paper's eight octrees: one k-d tree
//! holds each edge as a pair of points, with a box around either side's points, so a sharp edge does
//! not inflate the boxes above it. A query takes all the eyes of a block of frames at once, and each
//! subtree is entered only with the frames that can find something there.

use bytemuck::{Pod, Zeroable};

use super::{Frames, each};
use crate::geom::{Bounds, Mat4, Vec3, Vec4, linear_part, transform};
use crate::mesh::{EdgeId, Wing};
use crate::scene::{Shape, View};

const LEAF_EDGES: usize = 16;

/// A face this close to edge-on, in radians, counts as facing both ways. It covers the rounding of
/// dual points to `f32`, and that of the frame loop's own `f64` positions within the next two limits.
const SLACK: f32 = 2e-5;

/// A face thinner than this share of the mesh's size has no trustworthy normal.
const THINNEST: f64 = 1e-6;

/// Nor has any, in a mesh placed or seen from more than this many times its size away from the origin.
const FARTHEST: f64 = 1e4;

type DualPoint = [f32; 4];

#[derive(Default)]
pub struct DualTree {
    /// The centre and the size of the mesh. Dual points are taken after mapping these to 0 and 1.
    pub frame: [f64; 4],
    /// Edges that must be tested in every frame: open, non-manifold or on a sliver.
    pub irregular: Vec<EdgeId>,
    /// The rest. Each node halves its parent's run of them.
    pub edges: Vec<DualEdge>,
    /// The children of node `i` are `2i + 1` and `2i + 2`.
    pub nodes: Vec<DualNode>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct DualEdge {
    /// Its two faces, wound alike.
    faces: [DualPoint; 2],
    edge: EdgeId,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct DualNode {
    centres: [DualPoint; 2],
    radii: [DualPoint; 2],
}

/// An eye as a hyperplane of dual space, scaled so that its coordinates' magnitudes add up to 1.
#[derive(Default, Clone, Copy)]
pub struct DualEye(DualPoint);

impl DualTree {
    pub fn new(shape: &Shape) -> Self {
        let bounds = Bounds::of(&shape.positions);
        let (centre, size) = (bounds.centre(), bounds.diagonal());
        let dual_point = |face: &[_; 3]| {
            let [a, b, c] =
                face.map(|v: crate::mesh::VertexId| (shape.positions[v.index()] - centre) / size);
            let normal = (b - a).cross(&(c - a));
            let area = normal.norm();
            let thick = area > THINNEST * ((b - a).norm() + (c - a).norm());
            thick.then(|| (normal.push(-normal.dot(&a)) / area).cast::<f32>())
        };
        let points: Vec<_> = shape.topology.faces().iter().map(dual_point).collect();

        let mut tree = Self { frame: centre.push(size).into(), ..Self::default() };
        for edge in shape.topology.edge_ids() {
            let point = |wing: &Wing| points[wing.face().index()];
            if let [a, b] = shape.topology.wings(edge)
                && let (Some(first), Some(second)) = (point(a), point(b))
            {
                let second = if a.direction() == b.direction() { -second } else { second };
                tree.edges.push(DualEdge { faces: [first.into(), second.into()], edge });
            } else {
                tree.irregular.push(edge);
            }
        }
        let leaves = tree.edges.len().div_ceil(LEAF_EDGES).next_power_of_two();
        tree.nodes = vec![DualNode::zeroed(); 2 * leaves - 1];
        build(&mut tree.nodes, 0, &mut tree.edges);
        tree
    }

    /// A view's eye in the dual space of an instance, if the tree can be trusted from there.
    pub fn eye(&self, world_from_mesh: &Mat4, view: &View) -> Option<DualEye> {
        let [x, y, z, size] = self.frame;
        let centre = transform(world_from_mesh, &Vec3::new(x, y, z));
        let axes = linear_part(world_from_mesh) * size;
        let inverse = axes.try_inverse()?;
        let magnitude = centre.norm() + view.eye.norm() + axes.norm();
        let eye: Vec4 = (inverse * view.toward_eye(&centre)).push(view.eye_point().w);
        (magnitude * inverse.norm() < FARTHEST)
            .then(|| DualEye((eye / eye.abs().sum()).cast().into()))
    }

    /// Reports each regular edge with those of `frames` in which it can be a contour, if any.
    pub fn query(&self, eyes: &[DualEye], frames: Frames, found: &mut impl FnMut(EdgeId, Frames)) {
        self.descend(0, &self.edges, eyes, frames, found);
    }

    fn descend(
        &self,
        index: usize,
        edges: &[DualEdge],
        eyes: &[DualEye],
        frames: Frames,
        found: &mut impl FnMut(EdgeId, Frames),
    ) {
        let keep = |frames, parts: &dyn Fn(&DualEye) -> bool| {
            each(frames).fold(0, |kept, frame| kept | Frames::from(parts(&eyes[frame])) << frame)
        };
        let DualNode { centres, radii } = &self.nodes[index];
        let frames =
            keep(frames, &|eye| eye.may_part(centres, radii.each_ref().map(|r| eye.spread(r))));
        if frames == 0 {
            return;
        }
        if edges.len() > LEAF_EDGES {
            let (low, high) = edges.split_at(edges.len() / 2);
            self.descend(2 * index + 1, low, eyes, frames, found);
            return self.descend(2 * index + 2, high, eyes, frames, found);
        }
        for edge in edges {
            match keep(frames, &|eye| eye.may_part(&edge.faces, [0.0; 2])) {
                0 => {}
                frames => found(edge.edge, frames),
            }
        }
    }
}

impl DualEye {
    /// Whether points within `spreads` of these two can lie on different sides.
    #[inline]
    fn may_part(&self, points: &[DualPoint; 2], spreads: [f32; 2]) -> bool {
        let [a, b] = points.map(|point| (0..4).map(|k| self.0[k] * point[k]).sum::<f32>());
        let [near_a, near_b] = spreads.map(|spread| spread + SLACK);
        !((a > near_a) & (b > near_b) | (a < -near_a) & (b < -near_b))
    }

    /// How far from its centre a box reaches, across this hyperplane.
    #[inline]
    fn spread(&self, radii: &DualPoint) -> f32 {
        (0..4).map(|k| self.0[k].abs() * radii[k]).sum()
    }
}

fn build(nodes: &mut [DualNode], index: usize, edges: &mut [DualEdge]) {
    let coordinates = |edge: &DualEdge| -> [f32; 8] { bytemuck::cast(edge.faces) };
    let (mut low, mut high) = ([1.0_f32; 8], [-1.0_f32; 8]);
    for point in edges.iter().map(coordinates) {
        for k in 0..8 {
            low[k] = if point[k] < low[k] { point[k] } else { low[k] };
            high[k] = if point[k] > high[k] { point[k] } else { high[k] };
        }
    }
    let centres: [f32; 8] = std::array::from_fn(|k| (high[k] + low[k]) / 2.0);
    let radii: [f32; 8] = std::array::from_fn(|k| (high[k] - low[k]) / 2.0);
    nodes[index] = DualNode { centres: bytemuck::cast(centres), radii: bytemuck::cast(radii) };
    if edges.len() > LEAF_EDGES {
        let axis = (0..8).fold(0, |widest, k| if radii[k] > radii[widest] { k } else { widest });
        let along = |edge: &DualEdge| edge.faces.as_flattened()[axis];
        edges.select_nth_unstable_by(edges.len() / 2, |a, b| along(a).total_cmp(&along(b)));
        let (first, second) = edges.split_at_mut(edges.len() / 2);
        build(nodes, 2 * index + 1, first);
        build(nodes, 2 * index + 2, second);
    }
}
