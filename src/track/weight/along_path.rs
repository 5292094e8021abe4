//! Keeps the weights of a path's points continuous along it, so that a line has no steps or nicks.

use super::bounds::PointWeight;
use crate::paths::Segment;
use crate::track::correspond::Counterpart;
use crate::track::params::weight::EVENING_PX_PER_PACE;

/// Lowers the `field` of a path's `points` until it nowhere rises by more than `slope` for each
/// unit of arc length along the path's `segments`.
#[inline]
pub fn spread(
    points: &mut [PointWeight],
    segments: &[Segment],
    slope: f32,
    field: impl Fn(&mut PointWeight) -> &mut f32,
) {
    let mut lower = |from: usize, to: usize| {
        let (source, value) = (*field(&mut points[from]), field(&mut points[to]));
        if source < *value {
            *value = value.min(source + slope * segments[from.min(to)].length() as f32);
        }
    };
    (0..segments.len()).for_each(|index| lower(index, index + 1));
    (0..segments.len()).rev().for_each(|index| lower(index + 1, index));
}

/// Smooths the weights and the nearness of changes along the fast parts of a path. The
/// `counterparts` of its `points` are unreliable there, and one wrong bound would leave a nick.
pub fn even_out(points: &mut [PointWeight], segments: &[Segment], counterparts: &[Counterpart]) {
    let mut blend = |from: usize, to: usize| {
        let smoothing_px = EVENING_PX_PER_PACE * (counterparts[to].pace - 1.0);
        let (source, own) = (points[from], &mut points[to]);
        let is_even = (source.weight, source.kind_change, source.outline_change)
            == (own.weight, own.kind_change, own.outline_change);
        if smoothing_px > 0.0 && !is_even {
            let share = smoothing_px / (smoothing_px + segments[from.min(to)].length() as f32);
            if own.kind_change == 0.0 {
                own.other_kind = source.other_kind;
            }
            own.weight += share * (source.weight - own.weight);
            own.kind_change += share * (source.kind_change - own.kind_change);
            own.outline_change += share * (source.outline_change - own.outline_change);
        }
    };
    (0..segments.len()).for_each(|index| blend(index, index + 1));
    (0..segments.len()).rev().for_each(|index| blend(index + 1, index));
}
