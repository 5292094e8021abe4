//! A uniform grid that finds the 2D segments near another.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::Vec2;

/// Cells are widened by this share of their size, so that rounding cannot hide a segment.
const SLACK: f64 = 1e-4;

/// Cells for each segment. More cells mean fewer false pairs, and a slower build.
const CELLS_PER_SEGMENT: f64 = 2.0;

const LANES: usize = 8;

/// A share of its terms that is well beyond the rounding of an area in single precision.
const ROUNDING: f32 = 1e-6;

pub struct SegmentGrid {
    cells: Cells,
    /// Where each cell's entries start; one more than there are cells.
    starts: Vec<u32>,
    entries: Vec<u32>,
    /// The four coordinates of each entry's segment, with some padding after the last.
    coordinates: [Vec<f32>; 4],
    /// The size of the coordinates that queries have.
    magnitude: f32,
    level: Level,
    /// The last query that reported each segment.
    seen: Vec<u32>,
    query: u32,
}

impl SegmentGrid {
    /// Indexes what lies of `segments` within ±`extent` of the origin.
    pub fn new(segments: impl ExactSizeIterator<Item = [Vec2; 2]> + Clone, extent: Vec2) -> Self {
        let count = segments.len();
        let ends = segments.clone().flatten();
        let (min, max) = ends.fold((extent, -extent), |(min, max), p| (min.inf(&p), max.sup(&p)));
        let origin = min.sup(&-extent);
        let size = (max.inf(&extent) - origin).sup(&(extent / 1024.0));
        let scale = (CELLS_PER_SEGMENT * count.max(1) as f64 / (size.x * size.y)).sqrt();
        let [columns, rows] = [size.x, size.y].map(|side| (side * scale) as usize + 1);
        let cells = Cells { origin, scale, columns, rows };

        let mut starts = vec![0; columns * rows + 1];
        for segment in segments.clone() {
            cells.along(segment, 0.0, |run| starts[run].iter_mut().for_each(|count| *count += 1));
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut entries = vec![0; total as usize];
        let mut coordinates = [(); 4].map(|()| vec![0.0; total as usize + LANES]);
        for (index, segment @ [a, b]) in segments.enumerate() {
            cells.along(segment, 0.0, |run| {
                for start in &mut starts[run] {
                    *start -= 1;
                    entries[*start as usize] = index as u32;
                    for (column, value) in coordinates.iter_mut().zip([a.x, a.y, b.x, b.y]) {
                        column[*start as usize] = value as f32;
                    }
                }
            });
        }
        let (magnitude, level) = (extent.sum() as f32, Level::new());
        Self {
            cells,
            starts,
            entries,
            coordinates,
            magnitude,
            level,
            seen: vec![0; count],
            query: 0,
        }
    }

    /// Visits, once each, every segment that `segment` crosses or touches, and few others.
    pub fn across(&mut self, segment @ [a, b]: [Vec2; 2], mut visit: impl FnMut(usize)) {
        self.query += 1;
        let query = [a.x, a.y, b.x, b.y].map(|value| value as f32);
        self.cells.along(segment, 0.0, |run| {
            let end = self.starts[run.end] as usize;
            for first in (self.starts[run.start] as usize..end).step_by(LANES) {
                let apart = dispatch!(self.level, simd => are_apart(simd, query, &self.coordinates, first, self.magnitude));
                let mut left = !apart & ((1 << LANES.min(end - first)) - 1);
                while left != 0 {
                    let index = self.entries[first + left.trailing_zeros() as usize] as usize;
                    if std::mem::replace(&mut self.seen[index], self.query) != self.query {
                        visit(index);
                    }
                    left &= left - 1;
                }
            }
        });
    }

    /// Visits, once each, every segment within `reach` of `segment`, and some others.
    pub fn near(&mut self, segment: [Vec2; 2], reach: f64, mut visit: impl FnMut(usize)) {
        self.query += 1;
        self.cells.along(segment, reach, |run| {
            let entries = self.starts[run.start] as usize..self.starts[run.end] as usize;
            for &index in &self.entries[entries] {
                if std::mem::replace(&mut self.seen[index as usize], self.query) != self.query {
                    visit(index as usize);
                }
            }
        });
    }
}

/// A bit for each of the entries from `first` that is surely on one side of the query, or has it so.
#[inline(always)]
fn are_apart<S: Simd>(
    simd: S,
    [ax, ay, bx, by]: [f32; 4],
    coordinates: &[Vec<f32>; 4],
    first: usize,
    magnitude: f32,
) -> u64 {
    let cx = f32x8::from_slice(simd, &coordinates[0][first..][..LANES]) - ax;
    let cy = f32x8::from_slice(simd, &coordinates[1][first..][..LANES]) - ay;
    let dx = f32x8::from_slice(simd, &coordinates[2][first..][..LANES]) - ax;
    let dy = f32x8::from_slice(simd, &coordinates[3][first..][..LANES]) - ay;
    let (x, y) = (bx - ax, by - ay);
    let size = cx.abs() + cy.abs() + dx.abs() + dy.abs() + (x.abs() + y.abs());
    let doubt = size * (size + magnitude) * ROUNDING;
    let (c, d, a) = (cy * x - cx * y, dy * x - dx * y, cx * dy - cy * dx);
    let b = a + c - d;
    let clearance = c.min(d).max(-c.max(d)).max(a.min(b).max(-a.max(b)));
    clearance.simd_gt(doubt).to_bitmask()
}

struct Cells {
    origin: Vec2,
    /// Cells for each unit of length.
    scale: f64,
    columns: usize,
    rows: usize,
}

impl Cells {
    /// Visits the cells within `reach` of a segment, as one run for each row.
    #[inline]
    fn along(&self, segment: [Vec2; 2], reach: f64, mut visit: impl FnMut(Range<usize>)) {
        let [a, b] = segment.map(|p| (p - self.origin) * self.scale);
        let pad = reach * self.scale + SLACK;
        let span = |p: f64, q: f64, count: usize| {
            let end = ((p.max(q) + pad + 1.0) as usize).min(count);
            ((p.min(q) - pad) as usize).min(end)..end
        };
        let rows = span(a.y, b.y, self.rows);
        let short = (b - a).abs().min() < 1.0;
        for row in rows {
            let x_at = |y: f64| a.x + (b.x - a.x) * ((y - a.y) / (b.y - a.y)).clamp(0.0, 1.0);
            let columns = if short {
                span(a.x, b.x, self.columns)
            } else {
                span(x_at(row as f64 - pad), x_at(row as f64 + 1.0 + pad), self.columns)
            };
            visit(row * self.columns + columns.start..row * self.columns + columns.end);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::{distance_to_segment, predicates::area};

    #[test]
    fn reports_every_segment_in_reach_once() {
        let mut rng = fastrand::Rng::with_seed(4);
        let mut point = |size: i32| Vec2::from_fn(|_, _| f64::from(rng.i32(-size..=size)));
        let mut segment = |size| [(point(100), point(size))].map(|(a, run)| [a, a + run])[0];
        let segments: Vec<_> =
            (0..400).map(|i| segment(if i % 9 == 0 { 900 } else { 6 })).collect();
        let mut grid = SegmentGrid::new(segments.iter().copied(), Vec2::repeat(120.0));
        for _ in 0..200 {
            let query = segment(15);
            let mut reports = vec![0; segments.len()];
            grid.near(query, 3.0, |index| reports[index] += 1);
            let mut across = Vec::new();
            grid.across(query, |index| across.push(index));
            for (index, &[a, b]) in segments.iter().enumerate() {
                let straddles =
                    |[p, q]: [Vec2; 2], [c, d]: [Vec2; 2]| area(p, q, c) * area(p, q, d);
                let sides = [straddles(query, [a, b]), straddles([a, b], query)];
                assert!(
                    across.contains(&index) || sides[0].max(sides[1]) > 0.0 || sides == [0.0; 2]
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
