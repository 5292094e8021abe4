//! The profile of a tapered end of a stroke.

use crate::geom::lerp;

/// The fraction of its width that a tapered stroke keeps at the very tip.
const TIP_WIDTH_FRACTION: f64 = 0.15;

/// Returns the fraction of its width that a line has at `along`, which is 0 at the tip and 1 where
/// the taper ends.
pub fn taper_profile(along: f64) -> f64 {
    if along < 1.0 {
        lerp(TIP_WIDTH_FRACTION, 1.0, along.max(0.0) * (1.4 - 0.4 * along))
    } else {
        1.0
    }
}
