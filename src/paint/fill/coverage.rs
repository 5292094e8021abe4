//! The exact share of each pixel that a region covers. Those of all regions add up to 1.
//!
//! Each border leaves a step of coverage in the pixels that it crosses, and a running sum along the row adds those up.

use crate::geom::Vec2;
use crate::paint::canvas::tile::WIDTH;

/// Less coverage than this is rounding's.
const NONE: f32 = 1e-3;

/// Pixels of one row and one tile that a region covers alike.
#[derive(Default, Clone, Copy)]
pub struct Run {
    pub region: u32,
    pub row: u16,
    pub columns: [u16; 2],
    pub coverage: f32,
}

/// Adds the runs of a region, whose loops are in pixels.
pub fn add_runs(region: u32, loops: &[Vec<Vec2>], [width, height]: [u32; 2], runs: &mut Vec<Run>) {
    let (mut steps, size) = (Vec::new(), Vec2::new(width.into(), height.into()));
    for points in loops {
        let points = points.iter().map(|point| point.sup(&Vec2::zeros()).inf(&size));
        points
            .clone()
            .zip(points.cycle().skip(1))
            .for_each(|(from, to)| add_steps(from, to, &mut steps));
    }
    steps.sort_by_key(|step| step.0);
    for row in steps.chunk_by(|a, b| a.0[0] == b.0[0]) {
        let mut coverage = 0.0;
        for [([row, mut start], step), ([_, end], _)] in row.array_windows().copied() {
            coverage += step;
            while start < end.min(width) && coverage > NONE {
                let next = end.min(width).min((start + 1).next_multiple_of(WIDTH as u32));
                runs.push(Run {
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

/// Each is a row and a column, and the change in coverage from there on.
fn add_steps(from: Vec2, to: Vec2, steps: &mut Vec<([u32; 2], f32)>) {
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
                ([row, column], (rise * (1.0 - before)) as f32),
                ([row, column + 1], (rise * before) as f32),
            ]);
        }
    }
}
