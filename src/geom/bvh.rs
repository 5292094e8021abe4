//! A bounding volume hierarchy that finds the triangles near a segment.
//!
//! `obvhs` builds and refits the tree, in `f32`. Coordinates are taken relative to the bounds of
//! the points, and every query is padded past their rounding, so a query may report too many
//! triangles but never too few. Queries walk a copy with eight children to a node, side by side for
//! vector instructions.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use obvhs::aabb::Aabb;
use obvhs::bvh2::Bvh2;
use obvhs::ploc::{PlocBuilder, PlocSearchDistance, SortPrecision};

use super::{Bounds, Vec3};

/// Padding, in units of the bounds' diagonal: well above the rounding of `f32` values up to 1.
const ROUNDING: f64 = 1e-6;

/// A refitted tree is built anew once its boxes have this many times their first total area.
const WEAR_LIMIT: f32 = 2.0;

const WIDTH: usize = 8;

/// Marks a child that is a triangle.
const LEAF: u32 = 1 << 31;

#[derive(Clone, Copy, Default)]
struct WideNode {
    /// The least and the greatest coordinates of each child, by axis.
    sides: [[[f32; WIDTH]; 3]; 2],
    children: [u32; WIDTH],
    /// The node of the binary tree that each child is.
    sources: [u32; WIDTH],
    count: usize,
}

#[derive(Clone, Default)]
pub struct Bvh {
    tree: Bvh2,
    wide: Vec<WideNode>,
    centre: Vec3,
    scale: f64,
    area_when_built: f32,
}

impl Bvh {
    /// Fits the tree to the same triangles as last time, at new positions. The first call builds it.
    pub fn fit(&mut self, points: &[Vec3], triangles: &[[u32; 3]]) {
        let bounds = Bounds::of(points);
        self.centre = bounds.centre();
        self.scale = if bounds.diagonal() > 0.0 { bounds.diagonal().recip() } else { 1.0 };
        let local: Vec<_> = points.iter().map(|p| narrow(self.local(p)).into()).collect();
        let around = |triangle: &[u32; 3]| Aabb::from_points(&triangle.map(|v| local[v as usize]));

        if !self.tree.nodes.is_empty() {
            for leaf in self.tree.nodes.iter_mut().filter(|node| node.is_leaf()) {
                let triangle = self.tree.primitive_indices[leaf.first_index as usize];
                leaf.set_aabb(around(&triangles[triangle as usize]));
            }
            self.tree.refit_all();
            if self.area() <= WEAR_LIMIT * self.area_when_built {
                return self.copy_boxes();
            }
        }
        let boxes: Vec<_> = triangles.iter().map(around).collect();
        let order = (0..boxes.len() as u32).collect();
        self.tree = PlocBuilder::new().build(
            PlocSearchDistance::Minimum,
            &boxes,
            order,
            SortPrecision::U64,
            0,
        );
        self.tree.reorder_in_stack_traversal_order();
        self.area_when_built = self.area();
        self.wide.clear();
        if !self.tree.nodes.is_empty() {
            self.widen(0);
        }
        self.copy_boxes();
    }

    /// Visits every triangle within `reach` of the segment from `a` to `b`, and some others.
    pub fn near_segment(&self, a: &Vec3, b: &Vec3, reach: f64, mut visit: impl FnMut(usize)) {
        if self.wide.is_empty() {
            return;
        }
        let (a, b, padding) = (self.local(a), self.local(b), reach * self.scale + ROUNDING);
        let slope = narrow((b - a).map(|run| run.recip().clamp(-1e30, 1e30)));
        let starts = [padding, -padding].map(|by| narrow(a.add_scalar(by)));
        self.descend(0, &Slabs { starts, slope }, Level::new(), &mut visit);
    }

    /// Visits every triangle that the whole line through `point` meets, and some others.
    pub fn near_line(&self, point: &Vec3, direction: &Vec3, visit: impl FnMut(usize)) {
        let direction = direction.normalize();
        let middle = point + direction * direction.dot(&(self.centre - point));
        let half = direction * (0.6 / self.scale);
        self.near_segment(&(middle - half), &(middle + half), 0.0, visit);
    }

    fn descend(&self, index: usize, slabs: &Slabs, level: Level, visit: &mut impl FnMut(usize)) {
        let node = &self.wide[index];
        let mut met = dispatch!(level, simd => slabs.meet(simd, node));
        while met != 0 {
            match node.children[met.trailing_zeros() as usize % WIDTH] {
                child if child & LEAF != 0 => visit((child & !LEAF) as usize),
                child => self.descend(child as usize, slabs, level, visit),
            }
            met &= met - 1;
        }
    }

    /// Adds the wide node for a binary one, by opening its largest descendants, and gives its index.
    fn widen(&mut self, root: u32) -> u32 {
        let mut node = WideNode { sources: [root; WIDTH], count: 1, ..WideNode::default() };
        while node.count < WIDTH {
            let source = |lane: usize| &self.tree.nodes[node.sources[lane] as usize];
            let size = |lane: usize| source(lane).aabb().half_area();
            let inner = (0..node.count).filter(|&lane| !source(lane).is_leaf());
            let Some(lane) = inner.max_by(|&a, &b| size(a).total_cmp(&size(b))) else { break };
            let first = source(lane).first_index;
            (node.sources[lane], node.sources[node.count]) = (first, first + 1);
            node.count += 1;
        }
        let index = self.wide.len();
        self.wide.push(node);
        for lane in 0..node.count {
            let source = self.tree.nodes[node.sources[lane] as usize];
            self.wide[index].children[lane] = match source.is_leaf() {
                true => LEAF | self.tree.primitive_indices[source.first_index as usize],
                false => self.widen(node.sources[lane]),
            };
        }
        index as u32
    }

    fn copy_boxes(&mut self) {
        for node in &mut self.wide {
            for lane in 0..node.count {
                let aabb = self.tree.nodes[node.sources[lane] as usize].aabb();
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
    /// A bit for each child that the segment meets.
    #[inline(always)]
    fn meet<S: Simd>(&self, simd: S, node: &WideNode) -> u64 {
        let (mut enters, mut leaves) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        for axis in 0..3 {
            let low = f32x8::from_slice(simd, &node.sides[0][axis]) - self.starts[0][axis];
            let high = f32x8::from_slice(simd, &node.sides[1][axis]) - self.starts[1][axis];
            let (low, high) = (low * self.slope[axis], high * self.slope[axis]);
            (enters, leaves) = (enters.max(low.min(high)), leaves.min(low.max(high)));
        }
        enters.simd_le(leaves).to_bitmask() & ((1 << node.count) - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn never_misses_a_triangle_that_a_segment_touches_as_the_points_move() {
        let mut rng = fastrand::Rng::with_seed(3);
        let triangles: Vec<_> = (0..200).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]).collect();
        let mut bvh = Bvh::default();
        let mut points = vec![Vec3::repeat(5000.0); 600];
        for _ in 0..6 {
            for triangle in points.chunks_mut(3) {
                let step = Vec3::from_fn(|_, _| rng.f64() * 9.0);
                triangle.iter_mut().for_each(|p| *p += step + Vec3::from_fn(|_, _| rng.f64()));
            }
            bvh.fit(&points, &triangles);
            let mut reported = 0;
            for (vertex, point) in points.iter().enumerate() {
                let mut found = Vec::new();
                bvh.near_segment(point, &(point + Vec3::x()), 0.0, |t| found.push(t));
                assert!(found.contains(&(vertex / 3)));
                reported += found.len();
                found.clear();
                bvh.near_line(&(point - Vec3::y() * 1e6), &Vec3::y(), |t| found.push(t));
                assert!(found.contains(&(vertex / 3)));
            }
            assert!(reported < 20 * points.len());
        }
    }
}
