//! A bounding volume hierarchy that finds the triangles near a segment.
//!
//! `obvhs` builds and refits the tree, in `f32`. Coordinates are taken relative to the bounds of
//! the points, and every query is padded past their rounding, so a query may report too many
//! triangles but never too few.

use obvhs::aabb::Aabb;
use obvhs::bvh2::Bvh2;
use obvhs::ploc::{PlocBuilder, PlocSearchDistance, SortPrecision};

use super::{Bounds, Vec3};

/// Padding, in units of the bounds' diagonal: well above the rounding of `f32` values up to 1.
const ROUNDING: f64 = 1e-6;

/// A refitted tree is built anew once its boxes have this many times their first total area.
const WEAR_LIMIT: f32 = 2.0;

#[derive(Clone, Default)]
pub struct Bvh {
    tree: Bvh2,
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
                return;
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
    }

    /// Visits every triangle within `reach` of the segment from `a` to `b`, and some others.
    pub fn near_segment(&self, a: &Vec3, b: &Vec3, reach: f64, mut visit: impl FnMut(usize)) {
        if !self.tree.nodes.is_empty() {
            let slabs = Slabs::new(self.local(a), self.local(b), reach * self.scale + ROUNDING);
            self.descend(0, &slabs, &mut visit);
        }
    }

    /// Visits every triangle that the whole line through `point` meets, and some others.
    pub fn near_line(&self, point: &Vec3, direction: &Vec3, visit: impl FnMut(usize)) {
        let direction = direction.normalize();
        let middle = point + direction * direction.dot(&(self.centre - point));
        let half = direction * (0.6 / self.scale);
        self.near_segment(&(middle - half), &(middle + half), 0.0, visit);
    }

    fn descend(&self, index: usize, slabs: &Slabs, visit: &mut impl FnMut(usize)) {
        let node = &self.tree.nodes[index];
        let first = node.first_index as usize;
        if node.is_leaf() {
            return visit(self.tree.primitive_indices[first] as usize);
        }
        for child in [first, first + 1] {
            if slabs.meet(self.tree.nodes[child].aabb()) {
                self.descend(child, slabs, visit);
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
    /// The start of the segment, less and plus the padding.
    start: Aabb,
    /// The reciprocal of its run, as a box of no size.
    slope: Aabb,
}

impl Slabs {
    fn new(a: Vec3, b: Vec3, padding: f64) -> Self {
        let shifted = |by: f64| narrow(a.add_scalar(by)).into();
        let slope = (b - a).map(|run| run.recip().clamp(-1e30, 1e30));
        Self {
            start: Aabb::new(shifted(-padding), shifted(padding)),
            slope: Aabb::from_point(narrow(slope).into()),
        }
    }

    #[inline]
    fn meet(&self, aabb: &Aabb) -> bool {
        let low = (aabb.min - self.start.max) * self.slope.min;
        let high = (aabb.max - self.start.min) * self.slope.min;
        low.min(high).max_element().max(0.0) <= low.max(high).min_element().min(1.0)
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
