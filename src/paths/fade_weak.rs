//! Fades the lines of curvature that show little: those that are short, or faint all along.
//!
//! As in Ohtake et al., a line is rated by the integral of its strength along its length.

use super::Segment;
use crate::curves::Kind;
use crate::geom::smoothstep;

/// A line of curvature, such as a ridge, vanishes if the integral of its strength over its image
/// length is below this multiple of [`super::Options::shortest_px`].
const INVISIBLE_SHORTEST_LENGTHS: f64 = 0.5;

/// A line of curvature, such as a ridge, is not faded if the integral of its strength over its
/// image length is above this multiple of [`super::Options::shortest_px`].
const UNFADED_SHORTEST_LENGTHS: f64 = 3.5;

/// Scales down the strength of one chain's `segments`, if they form a short or faint line of
/// curvature, such as a ridge. The integral of strength over length is compared with multiples of
/// `shortest`, the minimum length of a line in image units.
pub fn fade(segments: &mut [Segment], shortest: f64) {
    if segments.iter().all(|segment| segment.kind.is_graded() && segment.kind != Kind::Hatch) {
        let sum = segments
            .iter()
            .map(|s| s.length() * f64::from(s.strength[0] + s.strength[1]) / 2.0)
            .sum();
        let factor = smoothstep(
            INVISIBLE_SHORTEST_LENGTHS * shortest,
            UNFADED_SHORTEST_LENGTHS * shortest,
            sum,
        ) as f32;
        segments.iter_mut().flat_map(|s| &mut s.strength).for_each(|strength| *strength *= factor);
    }
}
