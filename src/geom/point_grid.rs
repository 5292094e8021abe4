//! A uniform grid of 2D points, for searches that test many points at once.
//!
//! The points are sorted by cell, row by row. So those near a query lie in a few runs, and any
//! quantity that is stored in the same order can be loaded straight into SIMD vectors.

use std::ops::Range;

use fearless_simd::{f32x16, i32x16, mask32x16, prelude::*};

use super::counting_sort::counting_sort;
use super::vector::Vec2;

/// The number of points in a [`PointBlock`], which is the number of lanes in an `f32x16`.
const LANE_COUNT: usize = 16;

/// The height of a cell over its width. Each row costs a query at least one vector, and a column
/// costs nothing, so rows are tall.
const CELL_ASPECT: f64 = 4.0;

/// The most cells for each point. Cells are enlarged to keep within this.
const MAX_CELLS_PER_POINT: f64 = 4.0;

/// Points farther than this from the origin, in multiples of the usual query radius, share the
/// cells at the grid's border. A few distant points then leave the cells of the rest small.
const MAX_EXTENT_RADII: f64 = 1000.0;

/// A spatial index of 2D points.
pub struct PointGrid {
    origin: Vec2,
    /// The number of cells per unit of length, along each axis.
    scale: Vec2,
    columns: usize,
    rows: usize,
    /// The index in `order` at which each cell starts, followed by the number of points.
    starts: Vec<u32>,
    /// The indices of the points, sorted by cell. A point's index in this list is its *slot*.
    pub order: Vec<u32>,
}

/// Consecutive slots of a [`PointGrid`] that fit in one SIMD vector.
#[derive(Clone, Copy)]
pub struct PointBlock {
    pub first: usize,
    /// The number of slots from `first` to the end of their run, which may exceed one vector.
    remaining: usize,
}

impl PointGrid {
    /// Indexes `points`, for queries whose radius is usually about `radius`.
    pub fn new(points: &[Vec2], radius: f64) -> Self {
        let limit = Vec2::repeat(MAX_EXTENT_RADII * radius);
        let (min, max) = points.iter().fold((limit, -limit), |(a, b), p| (a.inf(p), b.sup(p)));
        let origin = min.sup(&-limit);
        let size = (max.inf(&limit) - origin).sup(&Vec2::repeat(radius));
        let least_area = size.product() / (MAX_CELLS_PER_POINT * points.len().max(1) as f64);
        let height = (2.0 * radius).max((least_area * CELL_ASPECT).sqrt());
        let scale = Vec2::new(CELL_ASPECT, 1.0) / height;
        let [columns, rows] = [0, 1].map(|axis| (size[axis] * scale[axis]) as usize + 1);
        let mut grid = Self { origin, scale, columns, rows, starts: Vec::new(), order: Vec::new() };
        let cell = |point: &Vec2| {
            let [column, row] = grid.cell(*point);
            (row * columns + column) as u32
        };
        let cells: Vec<_> = points.iter().map(cell).collect();
        let keyed = cells.iter().enumerate().rev().map(|(at, &cell)| (cell as usize, at as u32));
        (grid.starts, grid.order) = counting_sort(columns * rows, keyed);
        grid
    }

    /// Returns the `value` of the point in each slot. The list is padded, so that any block can be
    /// loaded from it.
    pub fn by_slot<T: Copy + Default>(&self, value: impl Fn(usize) -> T) -> Vec<T> {
        let values = self.order.iter().map(|&point| value(point as usize));
        values.chain([T::default(); LANE_COUNT]).collect()
    }

    /// Returns runs of slots that hold every point within `radius` of `centre`, and some others.
    #[inline(always)]
    pub fn runs(&self, centre: Vec2, radius: f64) -> impl Iterator<Item = Range<usize>> {
        let [left, top] = self.cell(centre.add_scalar(-radius));
        let [right, bottom] = self.cell(centre.add_scalar(radius));
        (top..bottom + 1).map(move |row| {
            let starts = &self.starts[row * self.columns..];
            starts[left] as usize..starts[right + 1] as usize
        })
    }

    /// Returns the column and the row of the cell that holds `point`, or of the nearest cell.
    #[inline(always)]
    fn cell(&self, point: Vec2) -> [usize; 2] {
        let at = (point - self.origin).component_mul(&self.scale);
        [(at.x as u32 as usize).min(self.columns - 1), (at.y as u32 as usize).min(self.rows - 1)]
    }
}

impl PointBlock {
    /// Divides a run of slots into blocks.
    #[inline(always)]
    pub fn split(mut run: Range<usize>) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let block =
                (run.start < run.end).then(|| Self { first: run.start, remaining: run.len() });
            run.start += LANE_COUNT;
            block
        })
    }

    /// Returns the indices of this block's lanes in a list from [`PointGrid::by_slot`].
    #[inline(always)]
    pub fn slots(self) -> Range<usize> {
        self.first..self.first + LANE_COUNT
    }

    /// Loads this block's values from a list from [`PointGrid::by_slot`].
    #[inline(always)]
    pub fn load<S: Simd>(self, simd: S, values: &[f32]) -> f32x16<S> {
        f32x16::from_slice(simd, &values[self.slots()])
    }

    /// Does the same as [`Self::load`] for integers.
    #[inline(always)]
    pub fn load_integers<S: Simd>(self, simd: S, values: &[i32]) -> i32x16<S> {
        i32x16::from_slice(simd, &values[self.slots()])
    }

    /// Returns the mask of the lanes that belong to this block's run.
    #[inline(always)]
    pub fn mask<S: Simd>(self, simd: S) -> mask32x16<S> {
        const LANES: [i32; LANE_COUNT] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        i32x16::from_slice(simd, &LANES).simd_lt(self.remaining as i32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_every_near_point_once_however_far_some_lie() {
        let mut rng = fastrand::Rng::with_seed(20);
        for count in [0, 1, 40, 900] {
            let mut point = |size: f64| Vec2::from_fn(|_, _| size * (rng.f64() - 0.5));
            let points = Vec::from_iter((0..count).map(|k| point([300.0, 300.0, 1e12][k % 3])));
            let grid = PointGrid::new(&points, 5.0);
            for (centre, radius) in points.iter().zip([0.0, 5.0, 60.0].into_iter().cycle()) {
                let slots = grid.runs(*centre, radius).flatten();
                let mut found = Vec::from_iter(slots.map(|slot| grid.order[slot] as usize));
                let is_near = |&index: &usize| (points[index] - centre).norm() <= radius;
                found.retain(is_near);
                found.sort_unstable();
                assert_eq!(found, Vec::from_iter((0..count).filter(is_near)));
            }
        }
    }
}
