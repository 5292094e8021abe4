//! The exact fraction of each pixel that a region covers. The fractions of all regions add up to 1.
//!
//! Each border leaves a step of coverage in the pixels that it crosses, and a running sum along the
//! row adds those steps up.

use crate::geom::Vec2;
use crate::paint::tile::TILE_WIDTH;

/// A pixel's coverage up to this fraction is rounding error, and is dropped.
const MIN_COVERAGE_FRACTION: f32 = 1e-3;

/// Consecutive pixels, within one row of one tile, that a region covers by the same fraction.
#[derive(Default, Clone, Copy)]
pub struct CoverageRun {
    /// The region's index among the frame's filled regions.
    pub region: u32,
    pub row: u16,
    /// The first column, and the column after the last.
    pub columns: [u16; 2],
    /// The fraction of each pixel that the region covers.
    pub coverage: f32,
}

/// A change in a region's coverage, which holds from one pixel to the end of that pixel's row.
#[derive(Clone, Copy)]
struct CoverageStep {
    row: u32,
    column: u32,
    change: f32,
}

/// Adds the runs of the region with this index to `runs`. The region's boundary `loops` and the
/// frame's size are in output pixels.
pub fn add_runs(
    region: u32,
    loops: &[Vec<Vec2>],
    [width, height]: [u32; 2],
    runs: &mut Vec<CoverageRun>,
) {
    let (mut steps, size) = (Vec::new(), Vec2::new(width.into(), height.into()));
    for points in loops {
        let points = points.iter().map(|point| point.sup(&Vec2::zeros()).inf(&size));
        points
            .clone()
            .zip(points.cycle().skip(1))
            .for_each(|(from, to)| add_steps(from, to, &mut steps));
    }
    steps.sort_by_key(|step| u64::from(step.row) << 32 | u64::from(step.column));
    for row in steps.chunk_by(|a, b| a.row == b.row) {
        let mut coverage = 0.0;
        for [step, following] in row.array_windows() {
            let (row, mut start, end) = (step.row, step.column, following.column);
            coverage += step.change;
            while start < end.min(width) && coverage > MIN_COVERAGE_FRACTION {
                let next = end.min(width).min((start + 1).next_multiple_of(TILE_WIDTH as u32));
                runs.push(CoverageRun {
                    region,
                    row: row as u16,
                    columns: [start as u16, next as u16],
                    coverage,
                });
                start = next;
            }
        }
    }
}

/// Adds to `steps` the changes in a region's pixel coverage that its border segment `from`–`to`
/// causes, going rightward along each row that the segment crosses.
fn add_steps(from: Vec2, to: Vec2, steps: &mut Vec<CoverageStep>) {
    let (top, bottom, sign) = if from.y < to.y { (from, to, -1.0) } else { (to, from, 1.0) };
    for row in (top.y as u32..bottom.y.ceil() as u32).filter(|_| top.y < bottom.y) {
        let [high, low] = [top.y.max(row.into()), bottom.y.min(f64::from(row + 1))];
        let [a, b] =
            [high, low].map(|y| top.x + (bottom.x - top.x) * (y - top.y) / (bottom.y - top.y));
        let (left, right) = (a.min(b), a.max(b));
        for column in left as u32..=right as u32 {
            let [start, end] = [left.max(column.into()), right.min(f64::from(column + 1))];
            let rise = sign
                * (low - high)
                * if left < right { (end - start) / (right - left) } else { 1.0 };
            let before = (start + end) / 2.0 - f64::from(column);
            steps.extend([
                CoverageStep { row, column, change: (rise * (1.0 - before)) as f32 },
                CoverageStep { row, column: column + 1, change: (rise * before) as f32 },
            ]);
        }
    }
}
