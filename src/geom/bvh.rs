//! A bounding volume hierarchy that finds the triangles near a segment or in a convex region.
//!
//! `obvhs` builds and refits the tree, in `f32`. Coordinates are taken relative to the bounds of
//! the points, and every query is padded past their rounding, so a query may report too many
//! triangles but never too few. Queries traverse a copy of the tree with eight children to a node,
//! whose boxes are laid out side by side for vector instructions.

use arrayvec::ArrayVec;
use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use obvhs::aabb::Aabb;
use obvhs::bvh2::Bvh2;
use obvhs::ploc::{PlocBuilder, PlocSearchDistance, SortPrecision};

use super::bounds::Bounds;
use super::plane::Plane;
use super::scalar::set_bits;
use super::vector::Vec3;

/// Every query is widened by this fraction of the diagonal of the mesh's bounding box. That is well
/// above the rounding error of the tree's `f32` coordinates, which are at most 1.
const QUERY_PADDING_FRACTION: f64 = 1e-6;

/// A refitted tree is rebuilt once the total area of its boxes has grown by more than this factor,
/// because queries slow down as the boxes grow.
const REBUILD_AREA_RATIO: f32 = 2.0;

/// The greatest random shift of a triangle's box while the tree is built, as a fraction of the
/// diagonal of the mesh's bounding box. Without it, boxes that coincide, as those of stacked copies
/// of a mesh do, would be built into one long chain. The tree is refitted to the true boxes
/// afterwards.
const BUILD_JITTER_FRACTION: f32 = 2e-5;

/// The greatest number of children of a [`WideNode`], which is the number of lanes in an `f32x8`.
pub(super) const LANE_COUNT: usize = 8;

/// A node of the hierarchy with up to [`LANE_COUNT`] children, whose boxes are tested together with
/// SIMD. Each child takes one lane, starting from lane 0.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct WideNode {
    /// The least and then the greatest coordinates of the children's boxes, by axis and by lane.
    pub boxes: [[[f32; LANE_COUNT]; 3]; 2],
    /// The index of each child: of a wide node for an inner child, and of a triangle for a leaf.
    pub children: [u32; LANE_COUNT],
    /// The mask of the lanes whose child is another node.
    pub inner_mask: u8,
    /// The mask of the lanes whose child is a triangle.
    pub leaf_mask: u8,
}

impl WideNode {
    /// Returns the mask of the lanes that have a child.
    pub fn child_mask(&self) -> u8 {
        self.inner_mask | self.leaf_mask
    }
}

/// A bounding volume hierarchy over the triangles of one mesh, at their positions in the latest
/// call to [`Self::fit`]. A query may report extra triangles, but never misses one.
/// Triangles that are shrunk to a point, as those of a hidden mesh are, are left out.
#[derive(Clone, Default)]
pub struct Bvh {
    /// The binary tree, which is built and refitted but not queried.
    tree: Bvh2,
    /// The nodes that queries traverse. The root is first, and parents come before their children.
    pub(super) wide: Vec<WideNode>,
    /// For each child of each wide node, the index of the binary node that its box is copied from.
    sources: Vec<ArrayVec<u32, LANE_COUNT>>,
    /// The world-space centre of the mesh's bounding box, which is the origin of the tree's
    /// coordinates.
    centre: Vec3,
    /// The factor from world lengths to the tree's coordinates, in which the diagonal of the mesh's
    /// bounding box is 1.
    scale: f64,
    area_when_built: f32,
    /// The indices of the triangles that are in the tree.
    members: Vec<u32>,
}

/// The buffers of a [`Bvh`] query, which later queries reuse.
#[derive(Clone, Default)]
pub struct BvhScratch {
    /// The index of each node that the query has reached, with the mask of the children that it
    /// hits.
    nodes: Vec<(u32, u8)>,
    triangles: Vec<u32>,
}

impl Bvh {
    /// Refits the tree to new positions, or builds it on the first call. `triangles` must be the
    /// same in every call.
    pub fn fit(&mut self, points: &[Vec3], triangles: &[[u32; 3]]) {
        let bounds = Bounds::from_points(points);
        self.centre = bounds.centre();
        self.scale = if bounds.diagonal() > 0.0 { bounds.diagonal().recip() } else { 1.0 };
        let local: Vec<_> = points.iter().map(|p| to_f32(self.tree_point(p)).into()).collect();
        let triangle_box =
            |triangle: &[u32; 3]| Aabb::from_points(&triangle.map(|v| local[v as usize]));

        let refit = |tree: &mut Bvh2| {
            for leaf in tree.nodes.iter_mut().filter(|node| node.is_leaf()) {
                let triangle = tree.primitive_indices[leaf.first_index as usize];
                leaf.set_aabb(triangle_box(&triangles[triangle as usize]));
            }
            tree.refit_all();
        };
        let has_size = |&index: &u32| {
            let [a, b, c] = triangles[index as usize].map(|vertex| &points[vertex as usize]);
            a != b || a != c
        };
        let members = Vec::from_iter((0..triangles.len() as u32).filter(has_size));
        if !self.tree.nodes.is_empty() && members == self.members {
            refit(&mut self.tree);
            if self.area() <= REBUILD_AREA_RATIO * self.area_when_built {
                return self.copy_boxes();
            }
        }
        let mut rng = fastrand::Rng::with_seed(0);
        let mut jitter = |Aabb { min, max }| {
            let shift =
                Aabb::from_point([(); 3].map(|()| rng.f32() * BUILD_JITTER_FRACTION).into()).min;
            Aabb::new(min + shift, max + shift)
        };
        let boxes: Vec<_> =
            members.iter().map(|&index| jitter(triangle_box(&triangles[index as usize]))).collect();
        let order = (0..boxes.len() as u32).collect();
        self.tree = PlocBuilder::new().build(
            PlocSearchDistance::Minimum,
            &boxes,
            order,
            SortPrecision::U64,
            0,
        );
        self.tree.primitive_indices.iter_mut().for_each(|index| *index = members[*index as usize]);
        self.members = members;
        self.tree.reorder_in_stack_traversal_order();
        refit(&mut self.tree);
        self.area_when_built = self.area();
        self.wide.clear();
        self.sources.clear();
        if !self.tree.nodes.is_empty() {
            self.add_wide_node(0);
        }
        self.copy_boxes();
    }

    /// Returns the index of every triangle within `radius` of the segment between `ends`, and of
    /// some others.
    pub fn near_segment<'s>(
        &self,
        ends: [Vec3; 2],
        radius: f64,
        scratch: &'s mut BvhScratch,
    ) -> &'s [u32] {
        let slab_test = self.slab_test(ends, radius);
        dispatch!(Level::new(), simd => self.traverse(
            #[inline(always)]
            |node| slab_test.hit_mask(simd, node),
            scratch,
        ));
        &scratch.triangles
    }

    /// Returns the index of every triangle that reaches into all of some half-spaces, and of some
    /// others.
    pub fn in_half_spaces<'s, const N: usize>(
        &self,
        planes: &[Plane; N],
        scratch: &'s mut BvhScratch,
    ) -> &'s [u32] {
        let planes = planes.map(|plane| {
            let offset = plane.distance(&self.centre) * self.scale + QUERY_PADDING_FRACTION;
            (to_f32(plane.normal), offset as f32)
        });
        dispatch!(Level::new(), simd => self.traverse(
            #[inline(always)]
            |node| {
                let mut least = f32x8::splat(simd, f32::MAX);
                for (normal, offset) in &planes {
                    let mut distance = f32x8::splat(simd, *offset);
                    for (axis, &slope) in normal.iter().enumerate() {
                        let farthest = &node.boxes[usize::from(slope > 0.0)][axis];
                        distance += f32x8::from_slice(simd, farthest) * slope;
                    }
                    least = least.min(distance);
                }
                least.simd_ge(f32x8::splat(simd, 0.0)).to_bitmask() as u8
            },
            scratch,
        ));
        &scratch.triangles
    }

    /// Returns any triangle that `accepts` returns true for, among those that a segment hits and
    /// some others.
    pub fn find_on_segment(
        &self,
        ends: [Vec3; 2],
        BvhScratch { nodes, .. }: &mut BvhScratch,
        mut accepts: impl FnMut(u32) -> bool,
    ) -> Option<u32> {
        let slab_test = self.slab_test(ends, 0.0);
        nodes.clear();
        nodes.extend(self.wide.first().map(|_| (0, 0)));
        dispatch!(Level::new(), simd => loop {
            let node = &self.wide[nodes.pop()?.0 as usize];
            let hits = slab_test.hit_mask(simd, node);
            for lane in set_bits((hits & node.leaf_mask).into()) {
                if accepts(node.children[lane % LANE_COUNT]) {
                    return Some(node.children[lane % LANE_COUNT]);
                }
            }
            for lane in set_bits((hits & node.inner_mask).into()) {
                nodes.push((node.children[lane % LANE_COUNT], 0));
            }
        })
    }

    /// Sets up the test of boxes against a world-space segment that is widened by `radius`.
    #[inline]
    fn slab_test(&self, [a, b]: [Vec3; 2], radius: f64) -> SlabTest {
        let (a, b) = (self.tree_point(&a), self.tree_point(&b));
        let padding = radius * self.scale + QUERY_PADDING_FRACTION;
        SlabTest {
            starts: [to_f32(a.add_scalar(padding)), to_f32(a.add_scalar(-padding))],
            inverse_delta: to_f32((b - a).map(|delta| delta.recip().clamp(-1e30, 1e30))),
        }
    }

    /// Returns the index of every triangle that the infinite line through `point` hits, and of some
    /// others.
    pub fn near_line<'s>(
        &self,
        point: &Vec3,
        direction: &Vec3,
        scratch: &'s mut BvhScratch,
    ) -> &'s [u32] {
        let direction = direction.normalize();
        let middle = point + direction * direction.dot(&(self.centre - point));
        let half = direction * (0.6 / self.scale);
        self.near_segment([middle - half, middle + half], 0.0, scratch)
    }

    /// Collects the triangles whose boxes a query hits. `hit_mask` returns the lanes of a node that
    /// it hits. The traversal is breadth-first, so that the nodes of one level are fetched from
    /// memory together.
    #[inline(always)]
    fn traverse(
        &self,
        hit_mask: impl Fn(&WideNode) -> u8,
        BvhScratch { nodes, triangles }: &mut BvhScratch,
    ) {
        triangles.clear();
        nodes.clear();
        nodes.extend(self.wide.first().map(|_| (0, 0)));
        let mut level = 0..nodes.len();
        while !level.is_empty() {
            for (node, hits) in &mut nodes[level.clone()] {
                *hits = hit_mask(&self.wide[*node as usize]);
            }
            for index in level.clone() {
                let (node, hits) = (&self.wide[nodes[index].0 as usize], nodes[index].1);
                for lane in set_bits((hits & node.inner_mask).into()) {
                    nodes.push((node.children[lane % LANE_COUNT], 0));
                }
                for lane in set_bits((hits & node.leaf_mask).into()) {
                    triangles.push(node.children[lane % LANE_COUNT]);
                }
            }
            level = level.end..nodes.len();
        }
    }

    /// Converts the binary subtree under `root` into nodes of up to [`LANE_COUNT`] children, and
    /// returns the index of the top one. Each is filled by repeatedly replacing its largest inner
    /// child with that child's two children.
    fn add_wide_node(&mut self, root: u32) -> u32 {
        let mut sources = ArrayVec::from_iter([root]);
        while !sources.is_full() {
            let source = |lane: usize| &self.tree.nodes[sources[lane] as usize];
            let size = |lane: usize| source(lane).aabb().half_area();
            let inner = (0..sources.len()).filter(|&lane| !source(lane).is_leaf());
            let Some(lane) = inner.max_by(|&a, &b| size(a).total_cmp(&size(b))) else { break };
            let first = source(lane).first_index;
            sources[lane] = first;
            sources.push(first + 1);
        }
        let (index, mut node) = (self.wide.len(), WideNode::default());
        self.wide.push(node);
        self.sources.push(sources.clone());
        for (lane, source) in sources.into_iter().enumerate() {
            let binary = self.tree.nodes[source as usize];
            if binary.is_leaf() {
                node.leaf_mask |= 1 << lane;
                node.children[lane] = self.tree.primitive_indices[binary.first_index as usize];
            } else {
                node.inner_mask |= 1 << lane;
                node.children[lane] = self.add_wide_node(source);
            }
        }
        self.wide[index] = node;
        index as u32
    }

    /// Updates the boxes of the many-child nodes that queries traverse, by copying them from the
    /// binary tree.
    fn copy_boxes(&mut self) {
        for (node, sources) in self.wide.iter_mut().zip(&self.sources) {
            for (lane, &source) in sources.iter().enumerate() {
                let aabb = self.tree.nodes[source as usize].aabb();
                for axis in 0..3 {
                    node.boxes[0][axis][lane] = aabb.min[axis];
                    node.boxes[1][axis][lane] = aabb.max[axis];
                }
            }
        }
    }

    /// Converts a world-space point to the tree's coordinates.
    fn tree_point(&self, point: &Vec3) -> Vec3 {
        (point - self.centre) * self.scale
    }

    /// Returns half the total surface area of the tree's boxes, which measures the cost of queries.
    fn area(&self) -> f32 {
        self.tree.nodes.iter().map(|node| node.aabb().half_area()).sum()
    }
}

fn to_f32(vector: Vec3) -> [f32; 3] {
    vector.cast().into()
}

/// A query segment, set up for the slab test against boxes that are widened by a padding.
struct SlabTest {
    /// The start of the query segment in the tree's coordinates, first plus and then minus the
    /// padding on every axis. Measuring a box's low corner from the first and its high corner from
    /// the second has the effect of widening the box.
    starts: [[f32; 3]; 2],
    /// The reciprocal of each coordinate of the vector from the segment's start to its end.
    inverse_delta: [f32; 3],
}

impl SlabTest {
    /// Returns the mask of the lanes of `node` whose box the segment hits.
    #[inline(always)]
    fn hit_mask<S: Simd>(&self, simd: S, node: &WideNode) -> u8 {
        let (mut entry, mut exit) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        for axis in 0..3 {
            let low = f32x8::from_slice(simd, &node.boxes[0][axis]) - self.starts[0][axis];
            let high = f32x8::from_slice(simd, &node.boxes[1][axis]) - self.starts[1][axis];
            let (low, high) = (low * self.inverse_delta[axis], high * self.inverse_delta[axis]);
            (entry, exit) = (entry.max(low.min(high)), exit.min(low.max(high)));
        }
        entry.simd_le(exit).to_bitmask() as u8
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triangle_is_left_out_while_it_is_shrunk_to_a_point() {
        let (mut bvh, mut scratch) = (Bvh::default(), BvhScratch::default());
        for (sizes, wanted) in [([1.0, 0.0], &[0][..]), ([0.0, 1.0], &[1]), ([0.0, 0.0], &[])] {
            let points = sizes.map(|size| [Vec3::x(), Vec3::y(), Vec3::z()].map(|at| at * size));
            bvh.fit(points.as_flattened(), &[[0, 1, 2], [3, 4, 5]]);
            assert_eq!(bvh.near_segment([Vec3::zeros(), Vec3::x()], 2.0, &mut scratch), wanted);
        }
    }

    #[test]
    fn never_misses_a_triangle_that_a_segment_touches_as_the_points_move() {
        let mut rng = fastrand::Rng::with_seed(3);
        let triangles: Vec<_> = (0..200).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]).collect();
        let (mut bvh, mut scratch) = (Bvh::default(), BvhScratch::default());
        let mut points = vec![Vec3::repeat(5000.0); 600];
        for _ in 0..6 {
            for triangle in points.chunks_mut(3) {
                let step = Vec3::from_fn(|_, _| rng.f64() * 9.0);
                triangle.iter_mut().for_each(|p| *p += step + Vec3::from_fn(|_, _| rng.f64()));
            }
            bvh.fit(&points, &triangles);
            let mut reported = 0;
            for (vertex, point) in points.iter().enumerate() {
                let triangle = vertex as u32 / 3;
                let found = bvh.near_segment([*point, point + Vec3::x()], 0.0, &mut scratch);
                assert!(found.contains(&triangle));
                reported += found.len();
                let found = bvh.near_line(&(point - Vec3::y() * 1e6), &Vec3::y(), &mut scratch);
                assert!(found.contains(&triangle));
            }
            assert!(reported < 20 * points.len());
        }
    }
}
