//! Exact predicates, bounding volumes and small solvers. Knows nothing of the product.

mod bounds;
mod bvh;
mod bvh_overlaps;
mod counting_sort;
mod crossing_grid;
mod least_squares;
pub mod marching_squares;
pub mod predicates;
mod rasterize;
mod segment_grid;

pub use bounds::Bounds;
pub use bvh::{Bvh, BvhScratch};
pub use counting_sort::counting_sort;
pub use crossing_grid::CrossingGrid;
pub use least_squares::LeastSquares;
pub use rasterize::{RasterTriangle, Window};
pub use segment_grid::SegmentGrid;

pub type Vec2 = nalgebra::Vector2<f64>;
pub type Vec3 = nalgebra::Vector3<f64>;
pub type Vec4 = nalgebra::Vector4<f64>;
/// A colour in sRGB, from 0 to 1.
pub type Rgb = nalgebra::Vector3<f32>;
pub type Mat3 = nalgebra::Matrix3<f64>;
pub type Mat4 = nalgebra::Matrix4<f64>;

/// Applies an affine transform to a point.
#[inline]
pub fn transform(matrix: &Mat4, point: &Vec3) -> Vec3 {
    (matrix * point.push(1.0)).xyz()
}

/// The part of an affine transform that acts on directions.
pub fn linear_part(matrix: &Mat4) -> Mat3 {
    matrix.fixed_view::<3, 3>(0, 0).into()
}

/// The fraction along the line from `a` to `b` that is nearest to `point`; 0 if they coincide.
#[inline]
pub fn project_onto_line(a: Vec2, b: Vec2, point: Vec2) -> f64 {
    let span = (b - a).norm_squared();
    if span > 0.0 { (point - a).dot(&(b - a)) / span } else { 0.0 }
}

/// The distance from `point` to the segment from `a` to `b`.
#[inline]
pub fn distance_to_segment(a: Vec2, b: Vec2, point: Vec2) -> f64 {
    (a.lerp(&b, project_onto_line(a, b, point).clamp(0.0, 1.0)) - point).norm()
}

/// The weights of a triangle's corners at the point of its plane that is nearest to `point`.
#[inline]
pub fn weights_in(triangle: [Vec3; 3], point: &Vec3) -> Vec3 {
    let [a, b, c] = triangle.map(|corner| corner - point);
    let normal = (b - a).cross(&(c - a));
    let weights = Vec3::from([b.cross(&c), c.cross(&a), a.cross(&b)].map(|area| area.dot(&normal)));
    if weights.sum() > 0.0 { weights / weights.sum() } else { Vec3::repeat(1.0 / 3.0) }
}

/// The part of a segment, as fractions of it, where none of some linear functions is negative. Each is given
/// by its values at the two ends.
#[inline(always)]
pub fn clip(clearances: impl IntoIterator<Item = (f64, f64)>) -> Option<[f64; 2]> {
    let [mut start, mut end] = [0.0_f64, 1.0];
    for (from, to) in clearances {
        match (from < 0.0, to < 0.0) {
            (true, true) => return None,
            (true, false) => start = start.max(from / (from - to)),
            (false, true) => end = end.min(from / (from - to)),
            (false, false) => {}
        }
    }
    (start < end).then_some([start, end])
}

/// The part of a segment that is within a box.
pub fn clip_to_box([from, to]: [Vec2; 2], [low, high]: [Vec2; 2]) -> Option<[Vec2; 2]> {
    let room = |at: Vec2| [at.x - low.x, at.y - low.y, high.x - at.x, high.y - at.y];
    let shares = clip(room(from).into_iter().zip(room(to)))?;
    Some(shares.map(|t| if t == 1.0 { to } else { from.lerp(&to, t) }.sup(&low).inf(&high)))
}

#[inline]
pub fn lerp(a: f64, b: f64, t: f64) -> f64 {
    a + (b - a) * t
}

/// Where a function is zero between 0 and 1, at which it has these values of unlike sign; by the Illinois method.
pub fn root([mut low, mut high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    let (mut from, mut to) = (0.0, 1.0);
    for _ in 0..24 {
        let at = lerp(from, to, low / (low - high));
        if !at.is_finite() || (at - to).abs() < 1e-6 {
            return if at.is_finite() { at } else { to };
        }
        let value = function(at);
        (from, low) = if (value > 0.0) == (high > 0.0) { (from, low / 2.0) } else { (to, high) };
        (to, high) = (at, value);
    }
    to
}

/// The places of the bits that are set, in order.
#[inline(always)]
pub fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(place)
    })
}

/// Rises smoothly from 0 at `low` to 1 at `high`.
pub fn smoothstep(low: f64, high: f64, x: f64) -> f64 {
    let t = ((x - low) / (high - low)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
