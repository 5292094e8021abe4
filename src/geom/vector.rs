//! The vector and matrix types, affine transforms, and projections onto lines and triangles.

pub type Vec2 = nalgebra::Vector2<f64>;
pub type Vec3 = nalgebra::Vector3<f64>;
pub type Vec3f = nalgebra::Vector3<f32>;
pub type Vec4 = nalgebra::Vector4<f64>;
/// A colour in sRGB, with each channel from 0 to 1.
pub type Rgb = nalgebra::Vector3<f32>;
pub type Mat3 = nalgebra::Matrix3<f64>;
pub type Mat4 = nalgebra::Matrix4<f64>;

/// Applies an affine transform to a point.
#[inline]
pub fn transform(matrix: &Mat4, point: &Vec3) -> Vec3 {
    (matrix * point.push(1.0)).xyz()
}

/// Returns the part of an affine transform that acts on directions.
pub fn linear_part(matrix: &Mat4) -> Mat3 {
    matrix.fixed_view::<3, 3>(0, 0).into()
}

/// Returns the fraction of the way from `a` to `b` at which their line is nearest to `point`. The
/// fraction is not clamped, and is 0 if `a` and `b` coincide.
#[inline]
pub fn project_onto_line(a: Vec2, b: Vec2, point: Vec2) -> f64 {
    let length_squared = (b - a).norm_squared();
    if length_squared > 0.0 { (point - a).dot(&(b - a)) / length_squared } else { 0.0 }
}

/// Returns the distance from `point` to the segment from `a` to `b`.
#[inline]
pub fn distance_to_segment(a: Vec2, b: Vec2, point: Vec2) -> f64 {
    (a.lerp(&b, project_onto_line(a, b, point).clamp(0.0, 1.0)) - point).norm()
}

/// Returns the barycentric coordinates of the projection of `point` onto a triangle's plane. For a
/// triangle without area they are all one third.
#[inline]
pub fn barycentric_coordinates(triangle: [Vec3; 3], point: &Vec3) -> Vec3 {
    let [a, b, c] = triangle.map(|corner| corner - point);
    let normal = (b - a).cross(&(c - a));
    let weights = Vec3::from([b.cross(&c), c.cross(&a), a.cross(&b)].map(|area| area.dot(&normal)));
    if weights.sum() > 0.0 { weights / weights.sum() } else { Vec3::repeat(1.0 / 3.0) }
}

/// Returns the point of the segment between `ends` that is nearest to `point`.
#[inline]
pub fn nearest_on_segment([a, b]: [Vec3; 2], point: &Vec3) -> Vec3 {
    let t = (point - a).dot(&(b - a)) / (b - a).norm_squared();
    if t > 0.0 { a.lerp(&b, t.min(1.0)) } else { a }
}

/// Returns the point of a triangle that is nearest to `point`.
pub fn nearest_on_triangle(triangle @ [a, b, c]: [Vec3; 3], point: &Vec3) -> Vec3 {
    let weights = barycentric_coordinates(triangle, point);
    let inside = (weights.min() >= 0.0).then(|| Mat3::from_columns(&triangle) * weights);
    let on_sides = [[a, b], [b, c], [c, a]].map(|side| nearest_on_segment(side, point));
    let nearer = |p: Vec3, q: Vec3| if (q - point).norm() < (p - point).norm() { q } else { p };
    on_sides.into_iter().fold(inside.unwrap_or(a), nearer)
}

/// Returns the multiple of `direction` at which the line through `origin` passes through a
/// triangle, or `None` if it misses.
#[inline]
pub fn line_through_triangle(origin: &Vec3, direction: &Vec3, triangle: [Vec3; 3]) -> Option<f64> {
    let [a, b, c] = triangle.map(|corner| corner - origin);
    let weights = Vec3::from([b.cross(&c), c.cross(&a), a.cross(&b)].map(|x| x.dot(direction)));
    let weights = weights / weights.sum();
    let along = (a * weights.x + b * weights.y + c * weights.z).dot(direction);
    weights.iter().all(|&weight| weight >= 0.0).then(|| along / direction.norm_squared())
}
