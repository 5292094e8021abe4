//! Finds the 2D segments that may cross a query segment. A uniform grid proposes segments, and a
//! vectorized orientation test in single precision rejects most of those that do not cross.

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::scalar::set_bits;
use super::segment_grid::{GridQuery, SegmentGrid};
use super::vector::Vec2;

/// The number of segments that are tested at once, which is the number of lanes in an `f32x8`.
const LANE_COUNT: usize = 8;

/// A bound on the rounding error of an area in single precision, as a fraction of the size of its
/// terms. It is well above the true error, so that no crossing is rejected.
const ROUNDING_FRACTION: f32 = 1e-6;

/// A spatial index of 2D segments for crossing queries. It may report a segment that does not cross
/// the query, but never misses one that does.
pub struct CrossingGrid {
    grid: SegmentGrid,
    /// Four arrays with a value for each entry of the grid's cells: the start x, start y, end x and
    /// end y of the entry's segment. Each is padded, so that a full SIMD vector can be loaded from
    /// any entry.
    coordinates: [Vec<f32>; 4],
    /// An upper bound on the absolute value of a query segment's coordinates. The allowance for
    /// rounding error grows with it.
    magnitude: f32,
    /// The vector instructions that the processor supports.
    level: Level,
    /// The buffer for the segment indices that a query returns. It has one spare slot, because the
    /// query writes each index first and only then checks whether it is a duplicate.
    found: Vec<u32>,
}

impl CrossingGrid {
    /// Indexes the parts of `segments` that lie within ±`extent` of the origin.
    pub fn new(segments: &[[Vec2; 2]], extent: Vec2) -> Self {
        let grid = SegmentGrid::new(segments, extent);
        let segments_f32: Vec<_> = segments.iter().map(|&segment| to_f32(segment)).collect();
        let coordinates = [0, 1, 2, 3].map(|k| {
            let values = grid.entries.iter().map(|&index| segments_f32[index as usize][k]);
            values.chain([0.0; LANE_COUNT]).collect()
        });
        let found = vec![0; segments.len() + 1];
        Self { grid, coordinates, magnitude: extent.sum() as f32, level: Level::new(), found }
    }

    /// Returns the index of every segment that `segment` crosses or touches, and of a few others,
    /// once each.
    pub fn candidates(&mut self, segment: [Vec2; 2]) -> &[u32] {
        let count = dispatch!(self.level, simd => self.find(simd, segment));
        &self.found[..count]
    }

    /// Writes the indices of the segments that may cross `segment` to the start of `self.found`,
    /// and returns how many there are.
    #[inline(always)]
    fn find<S: Simd>(&mut self, simd: S, segment: [Vec2; 2]) -> usize {
        let GridQuery { ranges, entries, seen } = self.grid.query(segment, 0.0);
        let (query, mut count) = (to_f32(segment), 0);
        for mut range in ranges {
            while !range.is_empty() {
                let separated =
                    separated_mask(simd, query, &self.coordinates, range.start, self.magnitude);
                for lane in set_bits(!separated & ((1 << LANE_COUNT.min(range.len())) - 1)) {
                    self.found[count] = entries[range.start + lane];
                    count += usize::from(seen.is_new(self.found[count]));
                }
                range.start += LANE_COUNT;
            }
        }
        count
    }
}

#[inline(always)]
fn to_f32([a, b]: [Vec2; 2]) -> [f32; 4] {
    [a.x as f32, a.y as f32, b.x as f32, b.y as f32]
}

/// Tests [`LANE_COUNT`] segments of `coordinates`, from index `first`, against the segment from
/// (`ax`, `ay`) to (`bx`, `by`). Returns a mask of those that certainly do not cross it, because
/// one of the two lies wholly on one side of the other's line.
#[inline(always)]
fn separated_mask<S: Simd>(
    simd: S,
    [ax, ay, bx, by]: [f32; 4],
    coordinates: &[Vec<f32>; 4],
    first: usize,
    magnitude: f32,
) -> u64 {
    let cx = f32x8::from_slice(simd, &coordinates[0][first..][..LANE_COUNT]) - ax;
    let cy = f32x8::from_slice(simd, &coordinates[1][first..][..LANE_COUNT]) - ay;
    let dx = f32x8::from_slice(simd, &coordinates[2][first..][..LANE_COUNT]) - ax;
    let dy = f32x8::from_slice(simd, &coordinates[3][first..][..LANE_COUNT]) - ay;
    let (x, y) = (bx - ax, by - ay);
    let size = cx.abs() + cy.abs() + dx.abs() + dy.abs() + (x.abs() + y.abs());
    let error_bound = size * (size + magnitude) * ROUNDING_FRACTION;
    let (c, d, a) = (cy * x - cx * y, dy * x - dx * y, cx * dy - cy * dx);
    let b = a + c - d;
    let clearance = c.min(d).max(-c.max(d)).max(a.min(b).max(-a.max(b)));
    clearance.simd_gt(error_bound).to_bitmask()
}
