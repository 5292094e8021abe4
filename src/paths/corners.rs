//! Splits a path at its sharp corners.

use std::ops::Range;

use super::Segment;

/// The parts of a path between turns of more than `degrees`, and whether each is closed. A closed
/// path is first turned round to start at a corner.
pub fn split(segments: &mut [Segment], closed: bool, degrees: f64) -> Vec<(Range<usize>, bool)> {
    let count = segments.len();
    let limit = degrees.to_radians();
    let is_corner = |segments: &[Segment], index: usize| {
        degrees < 180.0
            && segments[(index + count - 1) % count].delta().angle(&segments[index].delta()) > limit
    };
    let first = (0..count).find(|&index| closed && is_corner(segments, index));
    segments.rotate_left(first.unwrap_or(0));
    let ends = (1..=count).filter(|&index| index == count || is_corner(segments, index));
    let mut start = 0;
    ends.map(|end| (std::mem::replace(&mut start, end)..end, closed && first.is_none())).collect()
}
