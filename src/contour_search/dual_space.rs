//! The 4D dual space of a rigid mesh (Hertzmann and Zorin).
//!
//! A face is the point (n, −n·p) of dual space, and an eye is a hyperplane. An edge is a contour
//! when the hyperplane parts its two faces. We depart from the paper's eight octrees: one k-d tree
//! holds each edge as a pair of points, with a box around either side's points, so a sharp edge does
//! not inflate the boxes above it. Without perspective the eye has no fourth coordinate, and what is
//! left of the test is that of the Gauss sphere (Benichou and Elber).

use bytemuck::{Pod, Zeroable};
use nalgebra::Vector4;

use super::{Found, Frames};
use crate::geom::{Bounds, Mat4, Vec3, Vec4, linear_part, transform};
use crate::mesh::{EdgeFace, EdgeId};
use crate::scene::{Shape, View};

pub const LEAF_EDGES: usize = 16;

/// A face this close to edge-on, in radians, counts as facing both ways. It covers the rounding of
/// dual points to `f32`, and that of the frame loop's own `f64` positions within the next two limits.
pub const SLACK: f32 = 2e-5;

/// A face thinner than this share of the mesh's size has no trustworthy normal.
const THINNEST: f64 = 1e-6;

/// Nor has any, in a mesh placed or seen from more than this many times its size away from the origin.
const FARTHEST: f64 = 1e4;

pub type DualPoint = [f32; 4];

/// The dual point of each face of a mesh that is thick enough to have one.
pub struct DualPoints {
    pub frame: [f64; 4],
    points: Vec<Option<Vector4<f32>>>,
}

pub struct DualTree {
    /// The centre and the size of the mesh. Dual points are taken after mapping these to 0 and 1.
    pub frame: [f64; 4],
    /// Each node halves its parent's run of them.
    pub edges: Vec<DualEdge>,
    /// The children of node `i` are `2i + 1` and `2i + 2`.
    pub nodes: Vec<DualNode>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct DualEdge {
    /// Its two faces, wound alike.
    pub(super) faces: [DualPoint; 2],
    pub(super) edge: EdgeId,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct DualNode {
    pub(super) centres: [DualPoint; 2],
    pub(super) radii: [DualPoint; 2],
}

/// An eye as a hyperplane of dual space, scaled so that its coordinates' magnitudes add up to 1.
/// The default is one that cannot be trusted: it parts every pair of faces.
#[derive(Default, Clone, Copy)]
pub struct DualEye(pub DualPoint);

impl DualPoints {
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
        let points = shape.topology.faces().iter().map(dual_point).collect();
        Self { frame: centre.push(size).into(), points }
    }

    pub fn of_edge(&self, edge: EdgeId, [a, b]: [&EdgeFace; 2]) -> Option<DualEdge> {
        let (first, second) = (self.points[a.face().index()]?, self.points[b.face().index()]?);
        let second = if a.direction() == b.direction() { -second } else { second };
        Some(DualEdge { faces: [first.into(), second.into()], edge })
    }
}

impl DualTree {
    pub(super) fn new(frame: [f64; 4], mut edges: Vec<DualEdge>) -> Self {
        let leaves = edges.len().div_ceil(LEAF_EDGES).next_power_of_two();
        let mut nodes = vec![DualNode::zeroed(); 2 * leaves - 1];
        build(&mut nodes, 0, &mut edges);
        Self { frame, edges, nodes }
    }

    /// The dual space of interpolated contours, in which a vertex with its normal is a point. Each edge comes
    /// with the place and the normal of either end, in a mesh of size 1 about the origin.
    pub fn of_vertices(edges: impl Iterator<Item = (EdgeId, [(Vec3, Vec3); 2])>) -> Self {
        let point = |(place, normal): (Vec3, Vec3)| normal.push(-normal.dot(&place)).cast().into();
        let edges = edges.map(|(edge, ends)| DualEdge { faces: ends.map(point), edge });
        Self::new([0.0, 0.0, 0.0, 1.0], edges.collect())
    }

    /// The edges whose two points a homogeneous eye may part, given in the tree's own frame.
    pub fn parted(&self, eye: &Vec4) -> impl Iterator<Item = EdgeId> + use<> {
        let mut found = Found::default();
        self.search_wedges(&[DualEye((eye / eye.abs().sum()).cast().into())], &mut found);
        found.toggles.into_iter().map(|(edge, _)| edge)
    }

    /// A view's eye in the dual space of an instance.
    pub(super) fn eye(&self, world_from_mesh: &Mat4, view: &View) -> DualEye {
        let [x, y, z, size] = self.frame;
        let centre = transform(world_from_mesh, &Vec3::new(x, y, z));
        let axes = linear_part(world_from_mesh) * size;
        let magnitude = centre.norm() + view.eye.norm() + axes.norm();
        let trusted = axes.try_inverse().filter(|inverse| magnitude * inverse.norm() < FARTHEST);
        trusted.map_or_else(DualEye::default, |inverse| {
            let eye: Vec4 = (inverse * view.toward_eye(&centre)).push(view.eye_point().w);
            DualEye((eye / eye.abs().sum()).cast().into())
        })
    }

    /// Goes from frame to frame, and visits only the wedge between each eye and the one before.
    pub(super) fn search_wedges(&self, eyes: &[DualEye], found: &mut Found) {
        for (frame, eye) in eyes.iter().enumerate() {
            let last = frame.checked_sub(1).map(|last| &eyes[last]);
            if last.is_some_and(|last| last.0 == eye.0) {
                continue;
            }
            let enter = |node: usize, frames| {
                let DualNode { centres, radii } = &self.nodes[node];
                // A second slack keeps rounding from changing any edge's status below this node.
                let sides = |eye: &DualEye| {
                    eye.sides(centres, radii.each_ref().map(|r| eye.spread(r) + SLACK))
                };
                let now = sides(eye);
                let in_wedge =
                    last.map_or(is_unsure(now), |last| now.contains(&0) || now != sides(last));
                if in_wedge { frames } else { 0 }
            };
            let at_leaf = |edge: &DualEdge, frames, found: &mut Found| {
                if eye.may_part(edge) != last.is_some_and(|last| last.may_part(edge)) {
                    found.toggles.push((edge.edge, frames));
                }
            };
            descend(0, &self.edges, 1 << frame, &enter, &at_leaf, found);
        }
    }
}

/// Walks down from `node`. `enter` gives those of the frames that can find something under a node.
pub(super) fn descend(
    node: usize,
    edges: &[DualEdge],
    frames: Frames,
    enter: &impl Fn(usize, Frames) -> Frames,
    at_leaf: &impl Fn(&DualEdge, Frames, &mut Found),
    found: &mut Found,
) {
    found.clusters_tested += frames.count_ones() as usize;
    let frames = enter(node, frames);
    if frames == 0 {
        return;
    }
    if edges.len() > LEAF_EDGES {
        let (low, high) = edges.split_at(edges.len() / 2);
        descend(2 * node + 1, low, frames, enter, at_leaf, found);
        descend(2 * node + 2, high, frames, enter, at_leaf, found);
    } else {
        found.edges_tested += edges.len() * frames.count_ones() as usize;
        edges.iter().for_each(|edge| at_leaf(edge, frames, found));
    }
}

/// Whether two faces on these sides of an eye can make a contour.
#[inline]
fn is_unsure([a, b]: [i8; 2]) -> bool {
    a * b <= 0
}

impl DualEye {
    #[inline]
    pub(super) fn may_part(&self, edge: &DualEdge) -> bool {
        is_unsure(self.sides(&edge.faces, [0.0; 2]))
    }

    /// The side on which all points within `spreads` of each of these lie: 1, −1, or 0 for either.
    #[inline]
    fn sides(&self, points: &[DualPoint; 2], spreads: [f32; 2]) -> [i8; 2] {
        [0, 1].map(|face| {
            let (height, near) = (dot(self.0, points[face]), spreads[face] + SLACK);
            i8::from(height > near) - i8::from(height < -near)
        })
    }

    /// How far from its centre a box reaches, across this hyperplane.
    #[inline]
    fn spread(&self, radii: &DualPoint) -> f32 {
        dot(self.0.map(f32::abs), *radii)
    }
}

#[inline]
fn dot(a: DualPoint, b: DualPoint) -> f32 {
    (a[0] * b[0] + a[2] * b[2]) + (a[1] * b[1] + a[3] * b[3])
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
