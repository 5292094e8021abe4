//! A uniform grid that finds the 2D segments near another.

use std::ops::Range;

use super::{Vec2, counting_sort};

/// Cells are widened by this share of their size, so that rounding cannot hide a segment.
const SLACK: f64 = 1e-4;

/// Cells for each segment. More cells mean fewer false pairs, and a slower build.
const CELLS_PER_SEGMENT: f64 = 2.0;

pub struct SegmentGrid {
    cells: Cells,
    /// Where each cell's entries start; one more than there are cells.
    starts: Vec<u32>,
    /// The segments of each cell.
    pub(super) entries: Vec<u32>,
    seen: Seen,
}

/// Tells whether a query has met a segment before.
pub(super) struct Seen {
    /// The last query that met each segment.
    by: Vec<u32>,
    query: u32,
}

impl SegmentGrid {
    /// Indexes what lies of `segments` within ±`extent` of the origin.
    pub fn new(segments: &[[Vec2; 2]], extent: Vec2) -> Self {
        let ends = segments.as_flattened().iter();
        let (min, max) = ends.fold((extent, -extent), |(min, max), p| (min.inf(p), max.sup(p)));
        let origin = min.sup(&-extent);
        let size = (max.inf(&extent) - origin).sup(&(extent / 1024.0));
        let scale = (CELLS_PER_SEGMENT * segments.len().max(1) as f64 / (size.x * size.y)).sqrt();
        let [columns, rows] = [size.x, size.y].map(|side| (side * scale) as usize + 1);
        let cells = Cells { origin, scale, columns, rows };

        let mut places = Vec::with_capacity(4 * segments.len());
        for (&segment, index) in segments.iter().zip(0_u32..) {
            for run in cells.along(segment, 0.0) {
                run.for_each(|cell| places.push((cell as u32, index)));
            }
        }
        let places = places.iter().map(|&(cell, index)| (cell as usize, index));
        let (starts, entries) = counting_sort(columns * rows, places);
        Self { cells, starts, entries, seen: Seen { by: vec![0; segments.len()], query: 0 } }
    }

    /// Visits, once each, every segment within `reach` of `segment`, and some others.
    pub fn near(&mut self, segment: [Vec2; 2], reach: f64, mut visit: impl FnMut(usize)) {
        let (runs, entries, seen) = self.query(segment, reach);
        for run in runs {
            for &index in &entries[run] {
                if seen.is_new(index) {
                    visit(index as usize);
                }
            }
        }
    }

    /// Starts a query. Gives the runs of the entries that are in cells within `reach` of `segment`.
    #[inline(always)]
    pub(super) fn query(
        &mut self,
        segment: [Vec2; 2],
        reach: f64,
    ) -> (impl Iterator<Item = Range<usize>>, &[u32], &mut Seen) {
        let Self { cells, starts, entries, seen } = self;
        seen.query += 1;
        let of_cells = |run: Range<usize>| starts[run.start] as usize..starts[run.end] as usize;
        (cells.along(segment, reach).map(of_cells), entries, seen)
    }
}

impl Seen {
    #[inline(always)]
    pub(super) fn is_new(&mut self, segment: u32) -> bool {
        std::mem::replace(&mut self.by[segment as usize], self.query) != self.query
    }
}

struct Cells {
    origin: Vec2,
    /// Cells for each unit of length.
    scale: f64,
    columns: usize,
    rows: usize,
}

impl Cells {
    /// The cells within `reach` of a segment, as one run for each row.
    #[inline(always)]
    fn along(&self, [a, b]: [Vec2; 2], reach: f64) -> impl Iterator<Item = Range<usize>> {
        let [a, b] = [(a - self.origin) * self.scale, (b - self.origin) * self.scale];
        let pad = reach * self.scale + SLACK;
        let span = move |p: f64, q: f64, count: usize| {
            let (low, high) = (if p < q { p } else { q }, if p < q { q } else { p });
            let end = ((high + pad + 1.0) as u32 as usize).min(count);
            ((low - pad) as u32 as usize).min(end)..end
        };
        // A segment that is under a cell wide or high gets the cells of its box.
        let thin = (b.x - a.x).abs() < 1.0 || (b.y - a.y).abs() < 1.0;
        let boxed = span(a.x, b.x, self.columns);
        span(a.y, b.y, self.rows).map(move |row| {
            let x_at = |y: f64| a.x + (b.x - a.x) * ((y - a.y) / (b.y - a.y)).clamp(0.0, 1.0);
            let columns = match thin {
                true => boxed.clone(),
                false => span(x_at(row as f64 - pad), x_at(row as f64 + 1.0 + pad), self.columns),
            };
            row * self.columns + columns.start..row * self.columns + columns.end
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::{CrossingGrid, distance_to_segment, predicates::area};

    #[test]
    fn reports_every_segment_in_reach_once() {
        let mut rng = fastrand::Rng::with_seed(4);
        let mut point = |size: i32| Vec2::from_fn(|_, _| f64::from(rng.i32(-size..=size)));
        let mut segment = |size| [(point(100), point(size))].map(|(a, run)| [a, a + run])[0];
        let segments: Vec<_> =
            (0..400).map(|i| segment(if i % 9 == 0 { 900 } else { 6 })).collect();
        let mut grid = SegmentGrid::new(&segments, Vec2::repeat(120.0));
        let mut crossings = CrossingGrid::new(&segments, Vec2::repeat(120.0));
        for _ in 0..200 {
            let query = segment(15);
            let mut reports = vec![0; segments.len()];
            grid.near(query, 3.0, |index| reports[index] += 1);
            let across = crossings.across(query);
            for (index, &[a, b]) in segments.iter().enumerate() {
                let straddles =
                    |[p, q]: [Vec2; 2], [c, d]: [Vec2; 2]| area(p, q, c) * area(p, q, d);
                let sides = [straddles(query, [a, b]), straddles([a, b], query)];
                assert!(
                    across.contains(&(index as u32))
                        || sides[0].max(sides[1]) > 0.0
                        || sides == [0.0; 2]
                );
            }
            assert!(across.len() < 20);
            for ([a, b], reports) in segments.iter().zip(reports) {
                let samples = (0..=50).map(|k| query[0].lerp(&query[1], f64::from(k) / 50.0));
                let near = samples.into_iter().any(|p| distance_to_segment(*a, *b, p) <= 3.0);
                assert!(reports <= 1 && (reports == 1 || !near));
            }
        }
    }
}
