//! Clips segments to half-spaces and to boxes, by the method of Liang and Barsky.

use super::vector::Vec2;

/// Clips a segment to some half-spaces, each given by the signed distances of the segment's two
/// ends, which are negative outside it. Returns the fractions at which the remaining part starts
/// and ends, or `None` if no part remains.
#[inline(always)]
pub fn clip_to_half_spaces(distances: impl IntoIterator<Item = (f64, f64)>) -> Option<[f64; 2]> {
    let [mut start, mut end] = [0.0_f64, 1.0];
    for (from, to) in distances {
        match (from < 0.0, to < 0.0) {
            (true, true) => return None,
            (true, false) => start = start.max(from / (from - to)),
            (false, true) => end = end.min(from / (from - to)),
            (false, false) => {}
        }
    }
    (start < end).then_some([start, end])
}

/// Returns the part of a segment that is inside the box from `low` to `high`, or `None` if no part
/// is.
pub fn clip_to_box([from, to]: [Vec2; 2], [low, high]: [Vec2; 2]) -> Option<[Vec2; 2]> {
    let distances = |at: Vec2| [at.x - low.x, at.y - low.y, high.x - at.x, high.y - at.y];
    let fractions = clip_to_half_spaces(distances(from).into_iter().zip(distances(to)))?;
    Some(fractions.map(|t| if t == 1.0 { to } else { from.lerp(&to, t) }.sup(&low).inf(&high)))
}
