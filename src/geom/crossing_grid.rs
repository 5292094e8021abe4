//! Finds the 2D segments that may cross another: a grid, and then a filter in single precision.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::{SegmentGrid, Vec2, bits};

const LANES: usize = 8;

/// A share of its terms that is well beyond the rounding of an area in single precision.
const ROUNDING: f32 = 1e-6;

pub struct CrossingGrid {
    grid: SegmentGrid,
    /// The four coordinates of the segment of each of its entries, with some padding after the last.
    coordinates: [Vec<f32>; 4],
    /// The size of the coordinates that queries have.
    magnitude: f32,
    level: Level,
    /// Room for what a query finds.
    found: Vec<u32>,
}

impl CrossingGrid {
    /// Indexes what lies of `segments` within ±`extent` of the origin.
    pub fn new(segments: &[[Vec2; 2]], extent: Vec2) -> Self {
        let grid = SegmentGrid::new(segments, extent);
        let narrowed: Vec<_> = segments.iter().map(|&segment| narrow(segment)).collect();
        let coordinates = [0, 1, 2, 3].map(|k| {
            let values = grid.entries.iter().map(|&index| narrowed[index as usize][k]);
            values.chain([0.0; LANES]).collect()
        });
        let found = vec![0; segments.len() + 1];
        Self { grid, coordinates, magnitude: extent.sum() as f32, level: Level::new(), found }
    }

    /// Every segment that `segment` crosses or touches, once each, and few others.
    pub fn across(&mut self, segment: [Vec2; 2]) -> &[u32] {
        let count = dispatch!(self.level, simd => self.find(simd, segment));
        &self.found[..count]
    }

    #[inline(always)]
    fn find<S: Simd>(&mut self, simd: S, segment: [Vec2; 2]) -> usize {
        let (runs, entries, seen) = self.grid.query(segment, 0.0);
        let (query, mut count) = (narrow(segment), 0);
        for mut run in runs {
            while !run.is_empty() {
                let apart = are_apart(simd, query, &self.coordinates, run.start, self.magnitude);
                for lane in bits(!apart & ((1 << LANES.min(run.len())) - 1)) {
                    self.found[count] = entries[run.start + lane];
                    count += usize::from(seen.is_new(self.found[count]));
                }
                run.start += LANES;
            }
        }
        count
    }
}

#[inline(always)]
fn narrow([a, b]: [Vec2; 2]) -> [f32; 4] {
    [a.x as f32, a.y as f32, b.x as f32, b.y as f32]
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
