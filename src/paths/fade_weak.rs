//! Fades the lines of curvature that say too little: those that are short, or faint all along.
//!
//! As in Ohtake et al., a line is judged by its strength summed along it.

use super::Segment;
use crate::curves::Kind;
use crate::geom::smoothstep;

/// A line fades as that sum falls between these many times the shortest length.
const SLIGHT: [f64; 2] = [0.5, 3.5];

/// `segments` are those of one path.
pub fn fade(segments: &mut [Segment], shortest: f64) {
    if segments.iter().all(|segment| segment.kind.is_graded() && segment.kind != Kind::Hatch) {
        let sum = segments.iter().map(|s| s.length() * (s.strength[0] + s.strength[1]) / 2.0).sum();
        let share = smoothstep(SLIGHT[0] * shortest, SLIGHT[1] * shortest, sum);
        segments.iter_mut().flat_map(|s| &mut s.strength).for_each(|strength| *strength *= share);
    }
}
