//! The 4D dual space of a mesh (Hertzmann and Zorin).
//!
//! A face is the point (n, −n·p) of dual space, and an eye is a hyperplane. An edge is a contour
//! when the hyperplane separates its two faces. We depart from the paper's eight octrees: one k-d
//! tree holds each edge as a pair of points, with a box around either side's points, so a sharp
//! edge does not inflate the boxes above it. Without perspective the eye has no fourth coordinate,
//! and the test reduces to that of the Gauss sphere (Benichou and Elber).

use bytemuck::{Pod, Zeroable};
use nalgebra::Matrix3;

use crate::contour_search::frame_set::FrameSet;
use crate::contour_search::search_result::SearchResult;
use crate::geom::{Bounds, Mat4, Vec3, Vec4, linear_part, transform};
use crate::mesh::{EdgeFace, EdgeId, VertexId};
use crate::scene::{Shape, View};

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

/// A face's plane is not reliable if it passes farther than this many times the mesh's size from
/// its centre, since `f32` would round it by more than [`EDGE_ON_RADIANS`].
const MAX_PLANE_OFFSET: f32 = 16.0;

/// The space in which planes are measured: a mesh's own, with `centre` moved to the origin and
/// `size` scaled to 1.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct DualSpace {
    pub centre: [f64; 3],
    pub size: f64,
}

/// A [`DualSpace`] in one pose.
pub struct PlacedSpace {
    /// The world position of its origin.
    origin: Vec3,
    /// The world vectors of its axes, as columns.
    axes: Matrix3<f64>,
    inverse: Matrix3<f64>,
    /// The Frobenius norm of `axes`, which is about the mesh's size in world units.
    scale: f64,
}

/// The dual points of the faces of one shape at rest.
pub struct DualPoints {
    /// The space of the shape's bounding box.
    pub space: DualSpace,
    /// The dual point of each face, indexed by `FaceId`; `None` for a face too thin to have a
    /// reliable normal.
    points: Vec<Option<DualPoint>>,
}

/// An axis-aligned box of dual space.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct DualBox {
    low: DualPoint,
    high: DualPoint,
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

impl DualSpace {
    /// Places the space by the mesh's transform. Returns `None` if that flattens or shrinks the
    /// mesh so much that rounding could turn its faces.
    pub fn place(&self, world_from_mesh: &Mat4) -> Option<PlacedSpace> {
        let origin = transform(world_from_mesh, &self.centre.into());
        let axes = linear_part(world_from_mesh) * self.size;
        let placed = PlacedSpace { origin, axes, inverse: axes.try_inverse()?, scale: axes.norm() };
        placed.is_reliable(0.0).then_some(placed)
    }

    /// Returns the eye of `view` as a hyperplane of this dual space. `world_from_mesh` is the
    /// mesh's transform in that frame.
    pub fn eye(&self, world_from_mesh: &Mat4, view: &View) -> DualEye {
        let placed = self.place(world_from_mesh).filter(|it| it.is_reliable(view.eye.norm()));
        placed.map_or_else(DualEye::default, |PlacedSpace { origin, inverse, .. }| {
            let eye: Vec4 = (inverse * view.toward_eye(&origin)).push(view.eye_point().w);
            DualEye((eye / eye.abs().sum()).cast().into())
        })
    }
}

impl PlacedSpace {
    /// Returns the dual point of a triangle in world space, or `None` if it is not reliable.
    #[inline]
    pub fn dual_point(&self, [a, b, c]: [Vec3; 3]) -> Option<DualPoint> {
        let (u, v) = (b - a, c - a);
        let world_normal = u.cross(&v);
        let min_area = MIN_THICKNESS_FRACTION * self.scale * (u.amax() + v.amax());
        let normal = self.axes.tr_mul(&world_normal);
        let plane = normal.push(world_normal.dot(&(self.origin - a))) * normal.norm().recip();
        let point: DualPoint = plane.cast().into();
        (world_normal.norm_squared() > min_area * min_area && point[3].abs() < MAX_PLANE_OFFSET)
            .then_some(point)
    }

    /// Returns whether rounding is harmless for an eye this far from the world origin.
    fn is_reliable(&self, eye_distance: f64) -> bool {
        (self.origin.norm() + eye_distance + self.scale) * self.inverse.norm() < MAX_DISTANCE_RATIO
    }
}

impl DualPoints {
    pub fn new(shape: &Shape) -> Self {
        let bounds = Bounds::from_points(&shape.positions);
        let (centre, size) = (bounds.centre(), bounds.diagonal());
        let axes = Matrix3::identity();
        let unit = PlacedSpace { origin: Vec3::zeros(), axes, inverse: axes, scale: axes.norm() };
        let dual_point = |face: &[VertexId; 3]| {
            unit.dual_point(face.map(|corner| (shape.positions[corner] - centre) / size))
        };
        let points = shape.topology.faces().iter().map(dual_point).collect();
        Self { space: DualSpace { centre: centre.into(), size }, points }
    }

    /// Returns an edge with the dual points of its two faces, and whether both are reliable. One
    /// that is not lies at the origin.
    pub fn of_edge(&self, edge: EdgeId, [a, b]: [&EdgeFace; 2]) -> (DualEdge, bool) {
        let points = [a, b].map(|edge_face| self.points[edge_face.face()]);
        let [first, second] = points.map(Option::unwrap_or_default);
        let second = if a.direction() == b.direction() { second.map(|x| -x) } else { second };
        (DualEdge { faces: [first, second], edge }, points.iter().all(Option::is_some))
    }
}

impl DualBox {
    /// A box that holds every reliable dual point, and that every eye's hyperplane cuts.
    pub const EVERYTHING: Self = Self { low: [-MAX_PLANE_OFFSET; 4], high: [MAX_PLANE_OFFSET; 4] };
    pub const EMPTY: Self = Self { low: Self::EVERYTHING.high, high: Self::EVERYTHING.low };

    #[inline]
    pub fn around(point: DualPoint) -> Self {
        Self { low: point, high: point }
    }

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        let ([a, b], [c, d]) = ([self.low, other.low], [self.high, other.high]);
        Self {
            low: std::array::from_fn(|k| if a[k] < b[k] { a[k] } else { b[k] }),
            high: std::array::from_fn(|k| if c[k] > d[k] { c[k] } else { d[k] }),
        }
    }

    /// Returns the box itself if `sign` is 1, and its reflection in the origin if it is −1.
    #[inline]
    pub fn times_sign(&self, sign: f32) -> Self {
        if sign > 0.0 {
            *self
        } else {
            Self { low: self.high.map(|x| -x), high: self.low.map(|x| -x) }
        }
    }
}

impl DualEdge {
    #[inline]
    pub fn boxes(&self) -> [DualBox; 2] {
        self.faces.map(DualBox::around)
    }
}

impl DualNode {
    #[inline]
    pub fn new(boxes: [DualBox; 2]) -> Self {
        let half_sums = |sign: f32| {
            boxes.map(|DualBox { low, high }| {
                std::array::from_fn(|k| (high[k] + sign * low[k]) / 2.0)
            })
        };
        Self { centres: half_sums(1.0), radii: half_sums(-1.0) }
    }
}

/// Orders `edges` into a k-d tree: it splits them at the median of the widest axis, and then each
/// half likewise, until at most `leaf_edges` are left.
pub fn order(edges: &mut [DualEdge], leaf_edges: usize) {
    if edges.len() <= leaf_edges {
        return;
    }
    let node = DualNode::new(enclose(edges.iter().map(DualEdge::boxes)));
    let radii = node.radii.as_flattened();
    let axis = (0..8).fold(0, |widest, k| if radii[k] > radii[widest] { k } else { widest });
    let along = |edge: &DualEdge| edge.faces.as_flattened()[axis];
    edges.select_nth_unstable_by(edges.len() / 2, |a, b| along(a).total_cmp(&along(b)));
    let (first, second) = edges.split_at_mut(edges.len() / 2);
    order(first, leaf_edges);
    order(second, leaf_edges);
}

/// Returns the nodes, root first, of a complete binary tree over `edges` whose leaves have at most
/// `leaf_edges`. `boxes_of` gives the boxes of an edge's two faces.
pub fn fit_nodes<E>(
    edges: &[E],
    leaf_edges: usize,
    boxes_of: &impl Fn(&E) -> [DualBox; 2],
) -> Vec<DualNode> {
    fn fit<E>(
        nodes: &mut [DualNode],
        node: usize,
        edges: &[E],
        boxes_of: &impl Fn(&E) -> [DualBox; 2],
    ) -> [DualBox; 2] {
        let boxes = match children(nodes.len(), node, edges) {
            Some(both) => enclose(both.map(|(child, half)| fit(nodes, child, half, boxes_of))),
            None => enclose(edges.iter().map(boxes_of)),
        };
        nodes[node] = DualNode::new(boxes);
        boxes
    }
    let leaves = edges.len().div_ceil(leaf_edges).next_power_of_two();
    let mut nodes = vec![DualNode::zeroed(); 2 * leaves - 1];
    fit(&mut nodes, 0, edges, boxes_of);
    nodes
}

/// Returns the two children of a `node` that holds `edges`, each with its half of them, or `None`
/// if it is a leaf of a tree of `node_count` nodes.
#[inline]
pub fn children<E>(node_count: usize, node: usize, edges: &[E]) -> Option<[(usize, &[E]); 2]> {
    let (low, high) = edges.split_at(edges.len() / 2);
    (2 * node + 2 < node_count).then_some([(2 * node + 1, low), (2 * node + 2, high)])
}

/// Returns one box around the first boxes of all `pairs`, and one around their second boxes.
#[inline]
fn enclose(pairs: impl IntoIterator<Item = [DualBox; 2]>) -> [DualBox; 2] {
    pairs.into_iter().fold([DualBox::EMPTY; 2], |[a, b], [c, d]| [a.union(&c), b.union(&d)])
}

/// Walks the subtree at `node`, which holds `edges`, for several `frames` at once. At each node,
/// `enter` returns the frames that must still search it. `at_leaf` is called for each edge of a
/// leaf, with the frames that reached it.
pub fn descend<E>(
    nodes: &[DualNode],
    node: usize,
    edges: &[E],
    frames: FrameSet,
    enter: &impl Fn(usize, FrameSet) -> FrameSet,
    at_leaf: &impl Fn(&E, FrameSet, &mut SearchResult),
    found: &mut SearchResult,
) {
    let frames = enter(node, frames);
    if frames == 0 {
        return;
    }
    if let Some(both) = children(nodes.len(), node, edges) {
        for (child, half) in both {
            descend(nodes, child, half, frames, enter, at_leaf, found);
        }
    } else {
        found.edges_tested += edges.len() * frames.count_ones() as usize;
        edges.iter().for_each(|edge| at_leaf(edge, frames, found));
    }
}

/// Returns whether an edge may be a contour, given the side of the eye's hyperplane on which each
/// of its two faces lies: 1, −1, or 0 for uncertain.
#[inline]
pub fn may_be_contour([a, b]: [i8; 2]) -> bool {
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
    pub(super) fn sides(&self, points: &[DualPoint; 2], spreads: [f32; 2]) -> [i8; 2] {
        [0, 1].map(|face| {
            let (height, margin) = (dot(self.0, points[face]), spreads[face] + EDGE_ON_RADIANS);
            i8::from(height > margin) - i8::from(height < -margin)
        })
    }

    /// Returns how far a box with these half-extents reaches from its centre, along this
    /// hyperplane's normal.
    #[inline]
    pub(super) fn spread(&self, radii: &DualPoint) -> f32 {
        dot(self.0.map(f32::abs), *radii)
    }
}

#[inline]
fn dot(a: DualPoint, b: DualPoint) -> f32 {
    (a[0] * b[0] + a[2] * b[2]) + (a[1] * b[1] + a[3] * b[3])
}
