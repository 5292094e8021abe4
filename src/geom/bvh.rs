//! A bounding volume hierarchy that finds the triangles near a segment.
//!
//! `obvhs` builds and refits the tree, in `f32`. Coordinates are taken relative to the bounds of
//! the points, and every query is padded past their rounding, so a query may report too many
//! triangles but never too few. Queries walk a copy with eight children to a node, side by side for
//! vector instructions.

use arrayvec::ArrayVec;
use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use obvhs::aabb::Aabb;
use obvhs::bvh2::Bvh2;
use obvhs::ploc::{PlocBuilder, PlocSearchDistance, SortPrecision};

use super::{Bounds, Vec3, bits};

/// Padding, in units of the bounds' diagonal: well above the rounding of `f32` values up to 1.
const ROUNDING: f64 = 1e-6;

/// A refitted tree is built anew once its boxes have this many times their first total area.
const WEAR_LIMIT: f32 = 2.0;

/// Boxes that coincide, as those of a hidden mesh do, would be built into one long chain. So they are built
/// from where a random shift of up to this puts them, and then refitted.
const SCATTER: f32 = 2e-5;

pub(super) const WIDTH: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct WideNode {
    /// The least and the greatest coordinates of each child, by axis.
    pub sides: [[[f32; WIDTH]; 3]; 2],
    pub children: [u32; WIDTH],
    /// A bit for each child that is a node, and for each that is a triangle.
    pub inner: u8,
    pub leaves: u8,
}

impl WideNode {
    /// A bit for each child.
    pub fn lanes(&self) -> u8 {
        self.inner | self.leaves
    }
}

#[derive(Clone, Default)]
pub struct Bvh {
    tree: Bvh2,
    /// Parents come before their children.
    pub(super) wide: Vec<WideNode>,
    /// The node of the binary tree that each child of a wide node is.
    sources: Vec<ArrayVec<u32, WIDTH>>,
    centre: Vec3,
    scale: f64,
    area_when_built: f32,
}

/// The buffers of a query, to be used again by the next.
#[derive(Clone, Default)]
pub struct BvhScratch {
    /// The nodes reached, each with the children that the query meets.
    nodes: Vec<(u32, u8)>,
    triangles: Vec<u32>,
}

impl Bvh {
    /// Fits the tree to the same triangles as last time, at new positions. The first call builds it.
    pub fn fit(&mut self, points: &[Vec3], triangles: &[[u32; 3]]) {
        let bounds = Bounds::of(points);
        self.centre = bounds.centre();
        self.scale = if bounds.diagonal() > 0.0 { bounds.diagonal().recip() } else { 1.0 };
        let local: Vec<_> = points.iter().map(|p| narrow(self.local(p)).into()).collect();
        let around = |triangle: &[u32; 3]| Aabb::from_points(&triangle.map(|v| local[v as usize]));

        let refit = |tree: &mut Bvh2| {
            for leaf in tree.nodes.iter_mut().filter(|node| node.is_leaf()) {
                let triangle = tree.primitive_indices[leaf.first_index as usize];
                leaf.set_aabb(around(&triangles[triangle as usize]));
            }
            tree.refit_all();
        };
        if !self.tree.nodes.is_empty() {
            refit(&mut self.tree);
            if self.area() <= WEAR_LIMIT * self.area_when_built {
                return self.copy_boxes();
            }
        }
        let mut rng = fastrand::Rng::with_seed(0);
        let scatter = |Aabb { min, max }| {
            let shift = Aabb::from_point([(); 3].map(|()| rng.f32() * SCATTER).into()).min;
            Aabb::new(min + shift, max + shift)
        };
        let boxes: Vec<_> = triangles.iter().map(around).map(scatter).collect();
        let order = (0..boxes.len() as u32).collect();
        self.tree = PlocBuilder::new().build(
            PlocSearchDistance::Minimum,
            &boxes,
            order,
            SortPrecision::U64,
            0,
        );
        self.tree.reorder_in_stack_traversal_order();
        refit(&mut self.tree);
        self.area_when_built = self.area();
        self.wide.clear();
        self.sources.clear();
        if !self.tree.nodes.is_empty() {
            self.widen(0);
        }
        self.copy_boxes();
    }

    /// Every triangle within `reach` of the segment from `a` to `b`, and some others.
    pub fn near_segment<'s>(
        &self,
        [a, b]: [Vec3; 2],
        reach: f64,
        search: &'s mut BvhScratch,
    ) -> &'s [u32] {
        let (a, b, padding) = (self.local(&a), self.local(&b), reach * self.scale + ROUNDING);
        let slope = narrow((b - a).map(|run| run.recip().clamp(-1e30, 1e30)));
        let slabs = Slabs { starts: [padding, -padding].map(|by| narrow(a.add_scalar(by))), slope };
        dispatch!(Level::new(), simd => self.descend(simd, &slabs, search));
        &search.triangles
    }

    /// Every triangle that the whole line through `point` meets, and some others.
    pub fn near_line<'s>(
        &self,
        point: &Vec3,
        direction: &Vec3,
        search: &'s mut BvhScratch,
    ) -> &'s [u32] {
        let direction = direction.normalize();
        let middle = point + direction * direction.dot(&(self.centre - point));
        let half = direction * (0.6 / self.scale);
        self.near_segment([middle - half, middle + half], 0.0, search)
    }

    /// Goes a level at a time, so that the nodes of one level are fetched from memory together.
    #[inline(always)]
    fn descend<S: Simd>(
        &self,
        simd: S,
        slabs: &Slabs,
        BvhScratch { nodes, triangles }: &mut BvhScratch,
    ) {
        triangles.clear();
        nodes.clear();
        nodes.extend(self.wide.first().map(|_| (0, 0)));
        let mut level = 0..nodes.len();
        while !level.is_empty() {
            for (node, met) in &mut nodes[level.clone()] {
                *met = slabs.meet(simd, &self.wide[*node as usize]);
            }
            for index in level.clone() {
                let (node, met) = (&self.wide[nodes[index].0 as usize], nodes[index].1);
                for lane in bits((met & node.inner).into()) {
                    nodes.push((node.children[lane % WIDTH], 0));
                }
                for lane in bits((met & node.leaves).into()) {
                    triangles.push(node.children[lane % WIDTH]);
                }
            }
            level = level.end..nodes.len();
        }
    }

    /// Adds the wide node for a binary one, by opening its largest descendants, and gives its index.
    fn widen(&mut self, root: u32) -> u32 {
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
                node.leaves |= 1 << lane;
                node.children[lane] = self.tree.primitive_indices[binary.first_index as usize];
            } else {
                node.inner |= 1 << lane;
                node.children[lane] = self.widen(source);
            }
        }
        self.wide[index] = node;
        index as u32
    }

    fn copy_boxes(&mut self) {
        for (node, sources) in self.wide.iter_mut().zip(&self.sources) {
            for (lane, &source) in sources.iter().enumerate() {
                let aabb = self.tree.nodes[source as usize].aabb();
                for axis in 0..3 {
                    node.sides[0][axis][lane] = aabb.min[axis];
                    node.sides[1][axis][lane] = aabb.max[axis];
                }
            }
        }
    }

    fn local(&self, point: &Vec3) -> Vec3 {
        (point - self.centre) * self.scale
    }

    fn area(&self) -> f32 {
        self.tree.nodes.iter().map(|node| node.aabb().half_area()).sum()
    }
}

fn narrow(vector: Vec3) -> [f32; 3] {
    vector.cast().into()
}

/// A padded segment, set up for the slab test.
struct Slabs {
    /// The start of the segment, plus and less the padding.
    starts: [[f32; 3]; 2],
    /// The reciprocal of its run.
    slope: [f32; 3],
}

impl Slabs {
    /// A bit for each lane whose box the segment meets.
    #[inline(always)]
    fn meet<S: Simd>(&self, simd: S, node: &WideNode) -> u8 {
        let (mut enters, mut leaves) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        for axis in 0..3 {
            let low = f32x8::from_slice(simd, &node.sides[0][axis]) - self.starts[0][axis];
            let high = f32x8::from_slice(simd, &node.sides[1][axis]) - self.starts[1][axis];
            let (low, high) = (low * self.slope[axis], high * self.slope[axis]);
            (enters, leaves) = (enters.max(low.min(high)), leaves.min(low.max(high)));
        }
        enters.simd_le(leaves).to_bitmask() as u8
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn never_misses_a_triangle_that_a_segment_touches_as_the_points_move() {
        let mut rng = fastrand::Rng::with_seed(3);
        let triangles: Vec<_> = (0..200).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]).collect();
        let (mut bvh, mut search) = (Bvh::default(), BvhScratch::default());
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
                let found = bvh.near_segment([*point, point + Vec3::x()], 0.0, &mut search);
                assert!(found.contains(&triangle));
                reported += found.len();
                let found = bvh.near_line(&(point - Vec3::y() * 1e6), &Vec3::y(), &mut search);
                assert!(found.contains(&triangle));
            }
            assert!(reported < 20 * points.len());
        }
    }
}
