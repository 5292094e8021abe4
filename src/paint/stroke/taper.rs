//! The profile of a tapered end of a stroke.

use crate::geom::lerp;

/// The share of its width that a stroke keeps at the very tip.
const TIP: f64 = 0.15;

/// The share of its width that a line has at a share of the way along its taper.
pub fn tapering(along: f64) -> f64 {
    if along < 1.0 { lerp(TIP, 1.0, along.max(0.0) * (1.4 - 0.4 * along)) } else { 1.0 }
}
