//! Measures of a frame's contours, which the benchmark of surfaces also takes.

use std::collections::HashMap;

use image::RgbaImage;
use serde_json::Value;

/// Distances are sought within squares of this many pixels.
const CELL: f64 = 4.0;

fn lines(frame: &Value, field: &str) -> Vec<Vec<Vec<f64>>> {
    let strokes = frame["strokes"].as_array().into_iter().flatten();
    strokes.filter_map(|stroke| serde_json::from_value(stroke[field].clone()).ok()).collect()
}

/// How far each point of one stroke file is from the lines of another, in pixels, up to [`CELL`].
pub fn distances(frame: &Value, other: &Value) -> Vec<f64> {
    let (other, mut cells) = (lines(other, "points"), HashMap::<_, Vec<_>>::new());
    let cell = |at: &[f64]| [at[0], at[1]].map(|along| (along / CELL).floor() as i32);
    for ends in other.iter().flat_map(|line| line.windows(2)) {
        cells.entry(cell(&ends[0])).or_default().push(ends);
    }
    let distance = |at: &Vec<f64>| {
        let [x, y] = cell(at);
        let near =
            (0..25).filter_map(|step| cells.get(&[x + step % 5 - 2, y + step / 5 - 2])).flatten();
        let apart = near.map(|ends| {
            let [run, to] = [&ends[1], at].map(|own| [own[0] - ends[0][0], own[1] - ends[0][1]]);
            let t = ((run[0] * to[0] + run[1] * to[1]) / run[0].hypot(run[1]).powi(2).max(1e-12))
                .clamp(0.0, 1.0);
            (to[0] - t * run[0]).hypot(to[1] - t * run[1])
        });
        apart.fold(CELL, f64::min)
    };
    lines(frame, "points").iter().flatten().map(distance).collect()
}

/// How many points in space have three or more pieces of line leaving them.
pub fn branches(frame: &Value) -> usize {
    let mut degrees = HashMap::<Vec<u64>, usize>::new();
    for ends in lines(frame, "world")
        .iter()
        .flat_map(|line| line.windows(2))
        .filter(|ends| ends[0] != ends[1])
    {
        ends.iter().for_each(|end| {
            *degrees.entry(end.iter().map(|along| along.to_bits()).collect()).or_default() += 1
        });
    }
    degrees.values().filter(|&&degree| degree > 2).count()
}

/// How many pixels a flood from the corner of a drawing on white reaches, of those at which a `shape` has alpha all around.
pub fn flooded(drawing: &RgbaImage, shape: &RgbaImage) -> usize {
    let around = |x: u32, y: u32| {
        [[x + 1, y], [x, y + 1], [x.saturating_sub(1), y], [x, y.saturating_sub(1)]]
    };
    let (mut drawing, mut wet, mut count) = (drawing.clone(), vec![[0, 0]], 0);
    while let Some([x, y]) = wet.pop() {
        if let Some(pixel) = drawing.get_pixel_mut_checked(x, y).filter(|pixel| pixel[0] > 128) {
            pixel[0] = 0;
            wet.extend(around(x, y));
            count += usize::from(
                around(x, y)
                    .iter()
                    .all(|&[x, y]| shape.get_pixel_checked(x, y).is_some_and(|own| own[3] > 0)),
            );
        }
    }
    count
}
