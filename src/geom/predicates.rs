//! Exact orientation signs in the image, with one tie-break.
//!
//! Signs come from Shewchuk's adaptive determinants, which try plain floats first. A tie is settled
//! by Simulation of Simplicity: the point or segment under test moves by (ε, ε²), for an ε too
//! small to change any other sign. So no point lies on a line, and no two segments merely touch.

use std::hint::select_unpredictable;

use super::vector::{Vec2, Vec3};

/// Shewchuk's bound on the rounding error of an area computed in plain floats, as a fraction of the
/// summed magnitudes of its two products.
const AREA_ROUNDING_FRACTION: f64 = 3.331e-16;

/// Returns twice the signed area of a triangle. The sign is exact, and the magnitude is
/// approximate.
#[inline]
pub fn area(a: Vec2, b: Vec2, c: Vec2) -> f64 {
    // The `robust` crate has the same filter, but behind branches on signs, which predict poorly.
    let (left, right) = ((a.x - c.x) * (b.y - c.y), (a.y - c.y) * (b.x - c.x));
    let is_sign_certain =
        (left - right).abs() >= AREA_ROUNDING_FRACTION * (left.abs() + right.abs());
    if is_sign_certain { left - right } else { adaptive_area(a, b, c) }
}

#[cold]
fn adaptive_area(a: Vec2, b: Vec2, c: Vec2) -> f64 {
    let coord = |p: Vec2| robust::Coord { x: p.x, y: p.y };
    robust::orient2d(coord(a), coord(b), coord(c))
}

/// Returns the exact sign of the determinant of three vectors.
pub fn volume_sign(a: Vec3, b: Vec3, c: Vec3) -> i32 {
    let coord = |p: Vec3| robust::Coord3D { x: p.x, y: p.y, z: p.z };
    sign(robust::orient3d(coord(a), coord(b), coord(c), coord(Vec3::zeros())))
}

/// Returns the side of the line from `a` to `b` on which `point` lies: 1 where [`area`] is
/// positive, or else −1. A point on the line is first moved by an infinitesimal (ε, ε²), so the
/// result is 0 only if `a` and `b` coincide.
#[inline]
pub fn side_of_moved_point(a: Vec2, b: Vec2, point: Vec2) -> i32 {
    side(area(a, b, point), tie_break(a, b))
}

/// Returns the sign of `area`, or `tie_break` if the area is exactly zero.
#[inline]
pub fn side(area: f64, tie_break: i32) -> i32 {
    select_unpredictable(area == 0.0, tie_break, sign(area))
}

/// Returns the sign, 1 or −1, of a triangle's area in the image. Its corners hold x and y in the
/// image, and a z that grows toward the eye. If the area is zero, the result is the sign that it
/// would have if the eye moved by an infinitesimal (ε, ε²), consistently with [`tie_break`].
#[inline]
pub fn winding([a, b, c]: [Vec3; 3]) -> i32 {
    match sign(area(a.xy(), b.xy(), c.xy())) {
        0 => {
            let sheared = [area(a.yz(), b.yz(), c.yz()), -area(a.xz(), b.xz(), c.xz())];
            sheared.into_iter().map(sign).find(|&side| side != 0).unwrap_or(1)
        }
        side => side,
    }
}

/// Returns the sign that [`area`] takes for `a`, `b` and a point on their line, once that point has
/// moved by an infinitesimal (ε, ε²). Negate the result if it is the line that moves.
#[inline]
pub fn tie_break(a: Vec2, b: Vec2) -> i32 {
    side(a.y - b.y, sign(b.x - a.x))
}

#[inline]
fn sign(x: f64) -> i32 {
    i32::from(x > 0.0) - i32::from(x < 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tie_breaks_match_a_small_finite_perturbation() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut point = || Vec3::from_fn(|_, _| f64::from(rng.i32(-2..=2)));
        let step = Vec2::new(1.0 / 256.0, 1.0 / 65536.0);
        for _ in 0..5000 {
            let corners = [point(), point(), point()];
            let [a, b, c] = corners.map(|p| p.xy());
            assert_eq!(side_of_moved_point(a, b, c), sign(area(a, b, c + step)));
            assert_eq!(side(area(a, b, c), -tie_break(a, b)), sign(area(a + step, b + step, c)));
            let [a, b, c] = corners.map(|p| p.xy() - step * p.z);
            if area(a, b, c) != 0.0 {
                assert_eq!(winding(corners), sign(area(a, b, c)));
            }
        }
    }
}
