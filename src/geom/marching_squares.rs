//! Traces the loops around the region where a sampled function is not negative, by marching
//! squares, and simplifies polylines, by Douglas and Peucker's method.

use std::collections::BTreeMap;

use super::scalar::lerp;
use super::vector::{Vec2, distance_to_segment};

/// The column and the row of a sample.
type Sample = [usize; 2];

/// Returns the zero contours of `value` on a grid, as closed loops around the samples that are not
/// negative. `columns` and `rows` hold the samples' x and y coordinates. The outermost samples must
/// be negative, so that every loop closes. The last point of each loop repeats its first.
pub fn trace(columns: &[f64], rows: &[f64], value: impl Fn(Sample) -> f64) -> Vec<Vec<Vec2>> {
    let inside_samples: Vec<Vec<_>> = (0..rows.len())
        .map(|y| (0..columns.len()).map(|x| value([x, y]) >= 0.0).collect())
        .collect();

    // A crossing is a pair of adjacent samples, the first inside the region and the second outside.
    // This maps each crossing to the next one along its loop.
    let mut next = BTreeMap::<[Sample; 2], [Sample; 2]>::new();
    for (x, y) in (1..rows.len()).flat_map(|y| (1..columns.len()).map(move |x| (x, y))) {
        let corners = [[x - 1, y - 1], [x, y - 1], [x, y], [x - 1, y]];
        let is_inside = |k: usize| inside_samples[corners[k % 4][1]][corners[k % 4][0]];
        for first in (1..5).filter(|&k| is_inside(k) && !is_inside(k - 1)) {
            let last = (first..).find(|&k| !is_inside(k + 1)).unwrap_or(first);
            next.insert(
                [corners[first % 4], corners[first - 1]],
                [corners[last % 4], corners[(last + 1) % 4]],
            );
        }
    }
    let position = |[inside, outside]: [Sample; 2]| {
        let t = value(inside) / (value(inside) - value(outside));
        Vec2::new(
            lerp(columns[inside[0]], columns[outside[0]], t),
            lerp(rows[inside[1]], rows[outside[1]], t),
        )
    };
    let next_loop = || {
        let first = *next.first_key_value()?.0;
        Some(
            std::iter::successors(Some(first), |crossing| next.remove(crossing))
                .map(position)
                .collect(),
        )
    };
    std::iter::from_fn(next_loop).collect()
}

/// Returns the sorted indices of the points to keep, so that no point of the polyline is more than
/// `tolerance` from the result. Both ends are kept. So is each point that `is_pinned`, unless it
/// lies on a horizontal or vertical line with both its neighbours.
pub fn simplify(points: &[Vec2], tolerance: f64, is_pinned: impl Fn(&Vec2) -> bool) -> Vec<usize> {
    let last = points.len() - 1;
    let is_on_axis_line = |at: usize| {
        (0..2).any(|axis| {
            points[at - 1][axis] == points[at][axis] && points[at][axis] == points[at + 1][axis]
        })
    };
    let pins = (0..=last)
        .filter(|&at| at == 0 || at == last || is_pinned(&points[at]) && !is_on_axis_line(at));
    let mut kept: Vec<_> = pins.collect();
    let mut pending: Vec<_> = kept.windows(2).map(|pair| (pair[0], pair[1])).collect();
    while let Some((from, to)) = pending.pop() {
        let distances = (from + 1..to)
            .map(|at| (distance_to_segment(points[from], points[to], points[at]), at));
        if let Some((_, at)) = distances
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|&(distance, _)| distance > tolerance)
        {
            kept.push(at);
            pending.extend([(from, at), (at, to)]);
        }
    }
    kept.sort_unstable();
    kept
}
