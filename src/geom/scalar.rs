//! Functions of single numbers: interpolation, root finding and iteration over bits.

/// The greatest number of steps that [`find_root`] takes, which bounds its cost where it converges
/// slowly.
const MAX_ROOT_ITERATIONS: usize = 24;

/// [`find_root`] stops once a step moves its estimate by less than this fraction of the whole
/// interval.
const ROOT_TOLERANCE_FRACTION: f64 = 1e-6;

/// Interpolates linearly from `a` at `t` = 0 to `b` at `t` = 1.
#[inline]
pub fn lerp(a: f64, b: f64, t: f64) -> f64 {
    a + (b - a) * t
}

/// Returns a zero of `function` between 0 and 1, by the Illinois method. The first argument holds
/// the function's values at 0 and at 1, which must differ in sign.
pub fn find_root([mut low, mut high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    let (mut from, mut to) = (0.0, 1.0);
    for _ in 0..MAX_ROOT_ITERATIONS {
        let at = lerp(from, to, low / (low - high));
        if !at.is_finite() || (at - to).abs() < ROOT_TOLERANCE_FRACTION {
            return if at.is_finite() { at } else { to };
        }
        let value = function(at);
        (from, low) = if (value > 0.0) == (high > 0.0) { (from, low / 2.0) } else { (to, high) };
        (to, high) = (at, value);
    }
    to
}

/// Returns the indices of the set bits of `mask`, lowest first.
#[inline(always)]
pub fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(index)
    })
}

/// Returns a value that rises smoothly from 0 where `x` is `low` to 1 where `x` is `high`.
pub fn smoothstep(low: f64, high: f64, x: f64) -> f64 {
    let t = ((x - low) / (high - low)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
