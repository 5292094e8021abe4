//! Value noise that is the same on every machine. All of it runs from −1 to 1.

use crate::geom::{Vec3, lerp};

/// A new seed from an old one and a number.
#[inline]
pub fn mix(seed: u64, number: u64) -> u64 {
    let mixed = (number ^ seed.rotate_left(23) ^ 0x5EED).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    mixed ^ mixed >> 32
}

#[inline]
pub fn knot(seed: u64, index: i64) -> f64 {
    f64::from(mix(seed, index as u64) as i32) / -f64::from(i32::MIN)
}

/// The knot before a place, and how far it is to the next, eased.
#[inline]
pub fn cell(at: f64) -> (i64, f64) {
    let whole = at as i64 - i64::from(at < 0.0);
    let t = at - whole as f64;
    (whole, t * t * (3.0 - 2.0 * t))
}

#[inline]
pub fn along(seed: u64, at: f64) -> f64 {
    let (index, t) = cell(at);
    lerp(knot(seed, index), knot(seed, index.wrapping_add(1)), t)
}

/// With a finer octave, as a hand wanders.
pub fn wander(seed: u64, at: f64) -> f64 {
    // Each starts somewhere of its own, so that no two have their knots together.
    let at = at + knot(seed, i64::MIN);
    0.75 * along(seed, at) + 0.25 * along(!seed, 2.7 * at)
}

#[inline]
pub fn across(seed: u64, x: f64, y: f64) -> f64 {
    let (row, t) = cell(y);
    lerp(along(mix(seed, row as u64), x), along(mix(seed, row.wrapping_add(1) as u64), x), t)
}

#[inline]
pub fn solid(seed: u64, at: Vec3) -> f64 {
    let (slice, t) = cell(at.z);
    let [near, far] =
        [slice, slice.wrapping_add(1)].map(|slice| across(mix(seed, slice as u64), at.x, at.y));
    lerp(near, far, t)
}
