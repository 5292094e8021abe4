//! The 4D dual space of a rigid mesh (Hertzmann and Zorin).
//!
//! A face is the point (n, −n·p) of dual space, and an eye is a hyperplane. An edge is a contour
//! when the hyperplane separates its two faces. We depart from the paper's eight octrees: one k-d
//! tree holds each edge as a pair of points, with a box around either side's points, so a sharp
//! edge does not inflate the boxes above it. Without perspective the eye has no fourth coordinate,
//! and the test reduces to that of the Gauss sphere (Benichou and Elber).

use bytemuck::{Pod, Zeroable};
use nalgebra::Vector4;

use crate::contour_search::frame_set::FrameSet;
use crate::contour_search::search_result::{SearchResult, Toggle};
use crate::geom::{Bounds, Mat4, Vec3, Vec4, linear_part, transform};
use crate::mesh::{EdgeFace, EdgeId, VertexId};
use crate::scene::{Shape, View};

/// The greatest number of edges in a leaf of a tree.
pub const MAX_LEAF_EDGES: usize = 16;

/// A face within this angle of edge-on counts as facing both ways. The margin covers the rounding
/// of dual points to `f32`, and the rounding of posed `f64` positions within the limits of
/// [`MIN_THICKNESS_FRACTION`] and [`MAX_DISTANCE_RATIO`].
pub const EDGE_ON_RADIANS: f32 = 2e-5;

/// A face thinner than this fraction of the mesh's size has no reliable normal.
const MIN_THICKNESS_FRACTION: f64 = 1e-6;

/// A mesh's dual-space tree is not trusted, because of rounding, if the mesh or the eye is farther
/// from the world origin than this many times the mesh's size.
const MAX_DISTANCE_RATIO: f64 = 1e4;

/// A plane as a point of dual space: (n, −n·p), for its unit normal n and any point p on it.
pub type DualPoint = [f32; 4];

/// The dual points of the faces of one shape.
pub struct DualPoints {
    /// The x, y and z of the centre of the shape's bounding box, and the length of its diagonal.
    pub centre_and_size: [f64; 4],
    /// The dual point of each face, indexed by `FaceId`; `None` for a face too thin to have a
    /// reliable normal.
    points: Vec<Option<Vector4<f32>>>,
}

/// A balanced k-d tree over the edges of a rigid mesh, each as a pair of points in dual space.
pub struct DualTree {
    /// The x, y and z of the mesh's centre, and the mesh's size. Dual points are those of the mesh
    /// moved to the origin and scaled to size 1.
    pub frame: [f64; 4],
    /// The edges, ordered so that a node's two children hold the two halves of its range.
    pub edges: Vec<DualEdge>,
    /// The nodes, root first. The children of node `i` are `2i + 1` and `2i + 2`.
    pub nodes: Vec<DualNode>,
}

/// A mesh edge as a pair of points in dual space, one for each of its faces. The edge is a contour
/// if the two points lie on opposite sides of the eye's hyperplane.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct DualEdge {
    /// The dual points of the edge's two faces, oriented consistently. In a tree for interpolated
    /// contours, they are the tangent planes at the edge's two ends.
    pub(super) faces: [DualPoint; 2],
    pub(super) edge: EdgeId,
}

/// A node of a tree of edges, each of which is a pair of points in dual space. One box bounds the
/// first points of the edges under the node, and another bounds their second points.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct DualNode {
    /// The centres of two dual-space boxes: one around the first faces of the node's edges, and one
    /// around their second faces.
    pub(super) centres: [DualPoint; 2],
    /// The half-extents along each axis of two dual-space boxes: one around the first faces of the
    /// node's edges, and one around their second faces.
    pub(super) radii: [DualPoint; 2],
}

/// An eye as a hyperplane of dual space, scaled so that its coordinates' magnitudes add up to 1.
/// The default, all zeros, stands for an unreliable eye, and makes every edge a candidate.
#[derive(Default, Clone, Copy)]
pub struct DualEye(pub DualPoint);

/// A point of a surface, and its unit normal.
pub struct OrientedPoint {
    pub position: Vec3,
    pub normal: Vec3,
}

impl DualPoints {
    pub fn new(shape: &Shape) -> Self {
        let bounds = Bounds::from_points(&shape.positions);
        let (centre, size) = (bounds.centre(), bounds.diagonal());
        let dual_point = |face: &[_; 3]| {
            let [a, b, c] = face.map(|v: VertexId| (shape.positions[v.index()] - centre) / size);
            let normal = (b - a).cross(&(c - a));
            let area = normal.norm();
            let thick = area > MIN_THICKNESS_FRACTION * ((b - a).norm() + (c - a).norm());
            thick.then(|| (normal.push(-normal.dot(&a)) / area).cast::<f32>())
        };
        let points = shape.topology.faces().iter().map(dual_point).collect();
        Self { centre_and_size: centre.push(size).into(), points }
    }

    /// Returns an edge with the dual points of its two faces, or `None` if either face is too thin.
    pub fn of_edge(&self, edge: EdgeId, [a, b]: [&EdgeFace; 2]) -> Option<DualEdge> {
        let (first, second) = (self.points[a.face().index()]?, self.points[b.face().index()]?);
        let second = if a.direction() == b.direction() { -second } else { second };
        Some(DualEdge { faces: [first.into(), second.into()], edge })
    }
}

impl DualTree {
    pub(super) fn new(frame: [f64; 4], mut edges: Vec<DualEdge>) -> Self {
        let leaves = edges.len().div_ceil(MAX_LEAF_EDGES).next_power_of_two();
        let mut nodes = vec![DualNode::zeroed(); 2 * leaves - 1];
        build(&mut nodes, 0, &mut edges);
        Self { frame, edges, nodes }
    }

    /// Builds the tree for interpolated contours, in which a dual point is the tangent plane at a
    /// vertex. Each edge comes with its two ends, in a mesh of size 1 centred on the origin.
    pub fn of_vertices(edges: impl Iterator<Item = (EdgeId, [OrientedPoint; 2])>) -> Self {
        let point =
            |OrientedPoint { position, normal }| normal.push(-normal.dot(&position)).cast().into();
        let edges = edges.map(|(edge, ends)| DualEdge { faces: ends.map(point), edge });
        Self::new([0.0, 0.0, 0.0, 1.0], edges.collect())
    }

    /// Returns the edges that may be contours for one homogeneous `eye`, given in the space where
    /// the mesh has size 1 and is centred on the origin.
    pub fn candidates(&self, eye: &Vec4) -> impl Iterator<Item = EdgeId> + use<> {
        let mut found = SearchResult::default();
        self.search_wedges(&[DualEye((eye / eye.abs().sum()).cast().into())], &mut found);
        found.toggles.into_iter().map(|toggle| toggle.edge)
    }

    /// Returns the eye of `view` as a hyperplane in this tree's dual space. `world_from_mesh` is
    /// the mesh's transform in that frame.
    pub(in crate::contour_search) fn eye(&self, world_from_mesh: &Mat4, view: &View) -> DualEye {
        let [x, y, z, size] = self.frame;
        let centre = transform(world_from_mesh, &Vec3::new(x, y, z));
        let axes = linear_part(world_from_mesh) * size;
        let magnitude = centre.norm() + view.eye.norm() + axes.norm();
        let trusted =
            axes.try_inverse().filter(|inverse| magnitude * inverse.norm() < MAX_DISTANCE_RATIO);
        trusted.map_or_else(DualEye::default, |inverse| {
            let eye: Vec4 = (inverse * view.toward_eye(&centre)).push(view.eye_point().w);
            DualEye((eye / eye.abs().sum()).cast().into())
        })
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
            descend(0, &self.edges, 1 << frame, &enter, &at_leaf, found);
        }
    }
}

/// Walks the subtree at `node`, which holds `edges`, for several `frames` at once. At each node,
/// `enter` returns the frames that must still search it. `at_leaf` is called for each edge of a
/// leaf, with the frames that reached it.
pub(super) fn descend(
    node: usize,
    edges: &[DualEdge],
    frames: FrameSet,
    enter: &impl Fn(usize, FrameSet) -> FrameSet,
    at_leaf: &impl Fn(&DualEdge, FrameSet, &mut SearchResult),
    found: &mut SearchResult,
) {
    found.nodes_tested += frames.count_ones() as usize;
    let frames = enter(node, frames);
    if frames == 0 {
        return;
    }
    if edges.len() > MAX_LEAF_EDGES {
        let (low, high) = edges.split_at(edges.len() / 2);
        descend(2 * node + 1, low, frames, enter, at_leaf, found);
        descend(2 * node + 2, high, frames, enter, at_leaf, found);
    } else {
        found.edges_tested += edges.len() * frames.count_ones() as usize;
        edges.iter().for_each(|edge| at_leaf(edge, frames, found));
    }
}

/// Returns whether an edge may be a contour, given the side of the eye's hyperplane on which each
/// of its two faces lies: 1, −1, or 0 for uncertain.
#[inline]
fn may_be_contour([a, b]: [i8; 2]) -> bool {
    a * b <= 0
}

impl DualEye {
    /// Returns whether this hyperplane may separate an edge's two dual points, making it a contour.
    #[inline]
    pub(super) fn may_separate(&self, edge: &DualEdge) -> bool {
        may_be_contour(self.sides(&edge.faces, [0.0; 2]))
    }

    /// Returns the side of this hyperplane, 1 or −1, on which each of two points lies. The side of
    /// `points[k]` is 0, for uncertain, if it is within `spreads[k]` plus a rounding margin of the
    /// hyperplane.
    #[inline]
    fn sides(&self, points: &[DualPoint; 2], spreads: [f32; 2]) -> [i8; 2] {
        [0, 1].map(|face| {
            let (height, margin) = (dot(self.0, points[face]), spreads[face] + EDGE_ON_RADIANS);
            i8::from(height > margin) - i8::from(height < -margin)
        })
    }

    /// Returns how far a box with these half-extents reaches from its centre, along this
    /// hyperplane's normal.
    #[inline]
    fn spread(&self, radii: &DualPoint) -> f32 {
        dot(self.0.map(f32::abs), *radii)
    }
}

#[inline]
fn dot(a: DualPoint, b: DualPoint) -> f32 {
    (a[0] * b[0] + a[2] * b[2]) + (a[1] * b[1] + a[3] * b[3])
}

/// Fits the boxes of node `index` to `edges`, splits the edges at the median of the widest axis,
/// and builds the two children.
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
    if edges.len() > MAX_LEAF_EDGES {
        let axis = (0..8).fold(0, |widest, k| if radii[k] > radii[widest] { k } else { widest });
        let along = |edge: &DualEdge| edge.faces.as_flattened()[axis];
        edges.select_nth_unstable_by(edges.len() / 2, |a, b| along(a).total_cmp(&along(b)));
        let (first, second) = edges.split_at_mut(edges.len() / 2);
        build(nodes, 2 * index + 1, first);
        build(nodes, 2 * index + 2, second);
    }
}
