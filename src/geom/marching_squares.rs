//! The loops around where a sampled field is not negative, by marching squares; and their simplification, by
//! Douglas and Peucker's method.

use std::collections::BTreeMap;

use super::{Vec2, distance_to_segment, lerp};

/// A column and a row.
type Sample = [usize; 2];

/// `columns` and `rows` are where the samples are. The outermost must be negative. Each loop ends with its
/// first point.
pub fn trace(columns: &[f64], rows: &[f64], height: impl Fn(Sample) -> f64) -> Vec<Vec<Vec2>> {
    let solid: Vec<Vec<_>> = (0..rows.len())
        .map(|y| (0..columns.len()).map(|x| height([x, y]) >= 0.0).collect())
        .collect();

    // A crossing is a solid sample and an empty one beside it. Each leads to the next round its loop.
    let mut next = BTreeMap::<[Sample; 2], [Sample; 2]>::new();
    for (x, y) in (1..rows.len()).flat_map(|y| (1..columns.len()).map(move |x| (x, y))) {
        let corners = [[x - 1, y - 1], [x, y - 1], [x, y], [x - 1, y]];
        let is_solid = |k: usize| solid[corners[k % 4][1]][corners[k % 4][0]];
        for first in (1..5).filter(|&k| is_solid(k) && !is_solid(k - 1)) {
            let last = (first..).find(|&k| !is_solid(k + 1)).unwrap_or(first);
            next.insert(
                [corners[first % 4], corners[first - 1]],
                [corners[last % 4], corners[(last + 1) % 4]],
            );
        }
    }
    let place = |[inside, outside]: [Sample; 2]| {
        let t = height(inside) / (height(inside) - height(outside));
        Vec2::new(
            lerp(columns[inside[0]], columns[outside[0]], t),
            lerp(rows[inside[1]], rows[outside[1]], t),
        )
    };
    let outline = || {
        let first = *next.first_key_value()?.0;
        Some(
            std::iter::successors(Some(first), |crossing| next.remove(crossing))
                .map(place)
                .collect(),
        )
    };
    std::iter::from_fn(outline).collect()
}

/// The numbers of the points to keep of a line, in order.
pub fn simplify(points: &[Vec2], stray: f64, is_pinned: impl Fn(&Vec2) -> bool) -> Vec<usize> {
    let last = points.len() - 1;
    let runs_straight = |at: usize| {
        (0..2).any(|axis| {
            points[at - 1][axis] == points[at][axis] && points[at][axis] == points[at + 1][axis]
        })
    };
    let pins = (0..=last)
        .filter(|&at| at == 0 || at == last || is_pinned(&points[at]) && !runs_straight(at));
    let mut kept: Vec<_> = pins.collect();
    let mut pending: Vec<_> = kept.windows(2).map(|pair| (pair[0], pair[1])).collect();
    while let Some((from, to)) = pending.pop() {
        let strays = (from + 1..to)
            .map(|at| (distance_to_segment(points[from], points[to], points[at]), at));
        if let Some((_, at)) =
            strays.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|worst| worst.0 > stray)
        {
            kept.push(at);
            pending.extend([(from, at), (at, to)]);
        }
    }
    kept.sort_unstable();
    kept
}
