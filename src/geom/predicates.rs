//! Exact orientation signs in the image, with one tie-break.
//!
//! Signs come from Shewchuk's adaptive determinants, which try plain floats first. A tie is settled
//! by Simulation of Simplicity: what is being tested moves by (ε, ε²), for an ε too small to change
//! any other sign. So no point lies on a line, and no two segments merely touch.

use std::hint::select_unpredictable;

use super::{Vec2, Vec3};

/// Shewchuk's bound on the rounding of a plain area, as a share of its two terms.
const AREA_ROUNDING: f64 = 3.331e-16;

/// Twice the signed area of a triangle. Its sign is exact; its size is approximate.
#[inline]
pub fn area(a: Vec2, b: Vec2, c: Vec2) -> f64 {
    // `robust` has this filter too, behind branches on signs that no processor can predict.
    let (left, right) = ((a.x - c.x) * (b.y - c.y), (a.y - c.y) * (b.x - c.x));
    let sure = (left - right).abs() >= AREA_ROUNDING * (left.abs() + right.abs());
    if sure { left - right } else { adaptive_area(a, b, c) }
}

#[cold]
fn adaptive_area(a: Vec2, b: Vec2, c: Vec2) -> f64 {
    let coord = |p: Vec2| robust::Coord { x: p.x, y: p.y };
    robust::orient2d(coord(a), coord(b), coord(c))
}

/// The exact sign of the determinant of three vectors.
pub fn volume_sign(a: Vec3, b: Vec3, c: Vec3) -> i32 {
    let coord = |p: Vec3| robust::Coord3D { x: p.x, y: p.y, z: p.z };
    sign(robust::orient3d(coord(a), coord(b), coord(c), coord(Vec3::zeros())))
}

/// The side of the line from `a` to `b` on which `point` lies once it has moved by (ε, ε²).
/// Zero only if the line has no length.
#[inline]
pub fn side_of_moved_point(a: Vec2, b: Vec2, point: Vec2) -> i32 {
    side(area(a, b, point), tie(a, b))
}

/// The sign of an [`area`], or else `tie`.
#[inline]
pub fn side(area: f64, tie: i32) -> i32 {
    select_unpredictable(area == 0.0, tie, sign(area))
}

/// Which way a triangle of (x, y, nearness) points winds in the image. An edge-on triangle is seen
/// from an eye that has moved by (ε, ε²), which agrees with the tie-break of the other predicates.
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

/// The side to which a point on the line from `a` to `b` moves. If the line moves, it is the other.
#[inline]
pub fn tie(a: Vec2, b: Vec2) -> i32 {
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
    fn ties_fall_as_they_would_after_a_small_real_move() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut point = || Vec3::from_fn(|_, _| f64::from(rng.i32(-2..=2)));
        let step = Vec2::new(1.0 / 256.0, 1.0 / 65536.0);
        for _ in 0..5000 {
            let corners = [point(), point(), point()];
            let [a, b, c] = corners.map(|p| p.xy());
            assert_eq!(side_of_moved_point(a, b, c), sign(area(a, b, c + step)));
            assert_eq!(side(area(a, b, c), -tie(a, b)), sign(area(a + step, b + step, c)));
            let [a, b, c] = corners.map(|p| p.xy() - step * p.z);
            if area(a, b, c) != 0.0 {
                assert_eq!(winding(corners), sign(area(a, b, c)));
            }
        }
    }
}
