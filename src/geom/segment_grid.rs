//! A uniform grid that finds the 2D segments near a query segment.

use std::ops::Range;

use super::counting_sort::counting_sort;
use super::vector::Vec2;

/// Cells are widened by this fraction of their size, so that rounding cannot hide a segment.
const CELL_PADDING_FRACTION: f64 = 1e-4;

/// The number of cells per indexed segment. More cells mean fewer false candidates, but a slower
/// build.
const CELLS_PER_SEGMENT: f64 = 2.0;

/// A spatial index of 2D segments, which lists each segment in every cell that it passes through.
pub struct SegmentGrid {
    cells: CellLayout,
    /// The index in `entries` at which each cell starts, followed by the number of entries.
    starts: Vec<u32>,
    /// The indices of the segments in each cell, one cell after another.
    pub(super) entries: Vec<u32>,
    seen: ReportedSegments,
}

/// The segments that the current query has already reported, since a segment can be in many cells.
pub(super) struct ReportedSegments {
    /// For each segment, the serial number of the latest query that reported it.
    last_query: Vec<u32>,
    /// The serial number of the current query.
    query: u32,
}

/// A search of a [`SegmentGrid`] for the segments near a query segment, after its cells have been
/// found. `R` is the iterator over those cells.
pub(super) struct GridQuery<'a, R> {
    /// An iterator over the ranges of `entries` that lie in the query's cells, one for each row.
    pub ranges: R,
    /// The indices of the segments in all cells of the grid.
    pub entries: &'a [u32],
    pub seen: &'a mut ReportedSegments,
}

impl SegmentGrid {
    /// Indexes the parts of `segments` that lie within ±`extent` of the origin.
    pub fn new(segments: &[[Vec2; 2]], extent: Vec2) -> Self {
        let ends = segments.as_flattened().iter();
        let (min, max) = ends.fold((extent, -extent), |(min, max), p| (min.inf(p), max.sup(p)));
        let origin = min.sup(&-extent);
        let size = (max.inf(&extent) - origin).sup(&(extent / 1024.0));
        let scale = (CELLS_PER_SEGMENT * segments.len().max(1) as f64 / (size.x * size.y)).sqrt();
        let [columns, rows] = [size.x, size.y].map(|side| (side * scale) as usize + 1);
        let cells = CellLayout { origin, scale, columns, rows };

        let mut cell_entries = Vec::with_capacity(4 * segments.len());
        for (&segment, index) in segments.iter().zip(0_u32..) {
            for range in cells.near_segment(segment, 0.0) {
                range.for_each(|cell| cell_entries.push((cell as u32, index)));
            }
        }
        let cell_entries = cell_entries.iter().map(|&(cell, index)| (cell as usize, index));
        let (starts, entries) = counting_sort(columns * rows, cell_entries);
        Self {
            cells,
            starts,
            entries,
            seen: ReportedSegments { last_query: vec![0; segments.len()], query: 0 },
        }
    }

    /// Calls `visit` once with the index of every segment within `radius` of `segment`, and of some
    /// others.
    pub fn near(&mut self, segment: [Vec2; 2], radius: f64, mut visit: impl FnMut(usize)) {
        let GridQuery { ranges, entries, seen } = self.query(segment, radius);
        for range in ranges {
            for &index in &entries[range] {
                if seen.is_new(index) {
                    visit(index as usize);
                }
            }
        }
    }

    /// Starts a query of the cells within `radius` of `segment`.
    #[inline(always)]
    pub(super) fn query(
        &mut self,
        segment: [Vec2; 2],
        radius: f64,
    ) -> GridQuery<'_, impl Iterator<Item = Range<usize>>> {
        let Self { cells, starts, entries, seen } = self;
        seen.query += 1;
        let entry_range =
            |range: Range<usize>| starts[range.start] as usize..starts[range.end] as usize;
        GridQuery { ranges: cells.near_segment(segment, radius).map(entry_range), entries, seen }
    }
}

impl ReportedSegments {
    /// Marks a segment as reported, and returns whether the current query had not yet reported it.
    #[inline(always)]
    pub(super) fn is_new(&mut self, segment: u32) -> bool {
        std::mem::replace(&mut self.last_query[segment as usize], self.query) != self.query
    }
}

/// The layout of a grid's square cells, which are numbered row by row.
struct CellLayout {
    origin: Vec2,
    /// The number of cells per unit of length.
    scale: f64,
    columns: usize,
    rows: usize,
}

impl CellLayout {
    /// Returns the cells within `radius` of a segment, as one range of cell indices for each row.
    #[inline(always)]
    fn near_segment(&self, [a, b]: [Vec2; 2], radius: f64) -> impl Iterator<Item = Range<usize>> {
        let [a, b] = [(a - self.origin) * self.scale, (b - self.origin) * self.scale];
        let pad = radius * self.scale + CELL_PADDING_FRACTION;
        let cell_range = move |p: f64, q: f64, count: usize| {
            let (low, high) = (if p < q { p } else { q }, if p < q { q } else { p });
            let end = ((high + pad + 1.0) as u32 as usize).min(count);
            ((low - pad) as u32 as usize).min(end)..end
        };
        // A segment that is less than one cell wide or high gets all the cells of its bounding box.
        let is_thin = (b.x - a.x).abs() < 1.0 || (b.y - a.y).abs() < 1.0;
        let box_columns = cell_range(a.x, b.x, self.columns);
        cell_range(a.y, b.y, self.rows).map(move |row| {
            let x_at = |y: f64| a.x + (b.x - a.x) * ((y - a.y) / (b.y - a.y)).clamp(0.0, 1.0);
            let columns = match is_thin {
                true => box_columns.clone(),
                false => {
                    cell_range(x_at(row as f64 - pad), x_at(row as f64 + 1.0 + pad), self.columns)
                }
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
    fn reports_every_segment_within_the_radius_once() {
        let mut rng = fastrand::Rng::with_seed(4);
        let mut point = |size: i32| Vec2::from_fn(|_, _| f64::from(rng.i32(-size..=size)));
        let mut segment = |size| [(point(100), point(size))].map(|(a, delta)| [a, a + delta])[0];
        let segments: Vec<_> =
            (0..400).map(|i| segment(if i % 9 == 0 { 900 } else { 6 })).collect();
        let mut grid = SegmentGrid::new(&segments, Vec2::repeat(120.0));
        let mut crossings = CrossingGrid::new(&segments, Vec2::repeat(120.0));
        for _ in 0..200 {
            let query = segment(15);
            let mut reports = vec![0; segments.len()];
            grid.near(query, 3.0, |index| reports[index] += 1);
            let candidates = crossings.candidates(query);
            for (index, &[a, b]) in segments.iter().enumerate() {
                let straddles =
                    |[p, q]: [Vec2; 2], [c, d]: [Vec2; 2]| area(p, q, c) * area(p, q, d);
                let sides = [straddles(query, [a, b]), straddles([a, b], query)];
                assert!(
                    candidates.contains(&(index as u32))
                        || sides[0].max(sides[1]) > 0.0
                        || sides == [0.0; 2]
                );
            }
            assert!(candidates.len() < 20);
            for ([a, b], reports) in segments.iter().zip(reports) {
                let samples = (0..=50).map(|k| query[0].lerp(&query[1], f64::from(k) / 50.0));
                let near = samples.into_iter().any(|p| distance_to_segment(*a, *b, p) <= 3.0);
                assert!(reports <= 1 && (reports == 1 || !near));
            }
        }
    }
}
