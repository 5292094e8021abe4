//! Splits a chain into paths at its sharp corners.

use std::ops::Range;

use super::Segment;

/// A part of a chain that has no sharp corner within it.
pub struct Part {
    /// The indices of the part's segments among the chain's segments.
    pub range: Range<usize>,
    /// Whether the part is the whole of a closed chain that has no corner.
    pub closed: bool,
}

/// Splits a chain's segments at each turn of more than `degrees`. The segments of a closed chain
/// are first rotated to start at a corner.
pub fn split(segments: &mut [Segment], closed: bool, degrees: f64) -> Vec<Part> {
    let count = segments.len();
    let limit = degrees.to_radians();
    let is_corner = |segments: &[Segment], index: usize| {
        degrees < 180.0
            && segments[(index + count - 1) % count].delta().angle(&segments[index].delta()) > limit
    };
    let first = (0..count).find(|&index| closed && is_corner(segments, index));
    segments.rotate_left(first.unwrap_or(0));
    let ends = (1..=count).filter(|&index| index == count || is_corner(segments, index));
    let (mut start, closed) = (0, closed && first.is_none());
    ends.map(|end| Part { range: std::mem::replace(&mut start, end)..end, closed }).collect()
}
