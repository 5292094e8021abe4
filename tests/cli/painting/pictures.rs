//! Tests that the painted picture agrees with its strokes, and is framed well by default.

use nalgebra::Vector2;
use serde::Deserialize;

use crate::fixtures::work_dir::WorkDir;

#[derive(Deserialize)]
struct Stroke {
    points: Vec<[f64; 2]>,
    u: Vec<f64>,
    width: Vec<f64>,
    opacity: Vec<f64>,
}

impl Stroke {
    /// Returns the parts of the stroke between its gaps, where it is behind something.
    fn shown_parts(&self) -> Vec<Self> {
        let indices = Vec::from_iter(0..self.points.len());
        let parts =
            indices.split(|&index| self.opacity[index] == 0.0).filter(|part| part.len() > 1);
        let ranges = parts.map(|part| part[0]..part[0] + part.len());
        Vec::from_iter(ranges.map(|range| Self {
            points: self.points[range.clone()].to_vec(),
            u: self.u[range.clone()].to_vec(),
            width: self.width[range.clone()].to_vec(),
            opacity: self.opacity[range].to_vec(),
        }))
    }
}

/// Calls `visit` for each pixel within `reach` pixels of a stroke. The arguments are the pixel's
/// index, its distance from the stroke's edge, and the stroke parameter `u` there with the change
/// in `u` per pixel.
fn sweep(stroke: &Stroke, reach: f64, columns: usize, mut visit: impl FnMut(usize, f64, [f64; 2])) {
    for k in 1..stroke.points.len() {
        let [a, b] = [k - 1, k].map(|k| Vector2::from(stroke.points[k]));
        let span = |axis: usize| {
            (a[axis].min(b[axis]) - reach) as usize..=(a[axis].max(b[axis]) + reach) as usize
        };
        for (x, y) in span(1).flat_map(|y| span(0).map(move |x| (x, y))) {
            let centre = Vector2::new(x as f64 + 0.5, y as f64 + 0.5);
            let t = ((centre - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0);
            let mix = |values: &[f64]| values[k - 1] + t * (values[k] - values[k - 1]);
            visit(
                y * columns + x,
                (a.lerp(&b, t) - centre).norm() - mix(&stroke.width) / 2.0,
                [mix(&stroke.u), (stroke.u[k] - stroke.u[k - 1]).abs() / (b - a).norm()],
            );
        }
    }
}

#[test]
fn the_png_shows_just_the_strokes_and_dashes_of_the_json() {
    let dir = WorkDir::new();
    for style in ["exact", "dashed", "ink"] {
        dir.run(&format!("demo --style {style} --format png,json --frames 9"));
        let picture = image::open(dir.path("out/frame_0009.png")).unwrap().into_luma8();
        let strokes =
            Vec::<Stroke>::deserialize(&dir.json("out/frame_0009.json")["strokes"]).unwrap();
        let (mut may, mut must) = (vec![false; picture.len()], vec![false; picture.len()]);
        let in_dash = |u: f64, slack: f64| {
            style != "dashed" || (u + slack).rem_euclid(24.0) < 16.0 + 2.0 * slack
        };
        for stroke in &Vec::from_iter(strokes.iter().flat_map(Stroke::shown_parts)) {
            let inside = |u: f64| {
                [stroke.u[0], stroke.u[stroke.u.len() - 1]].iter().all(|end| (u - end).abs() > 2.0)
            };
            sweep(stroke, 4.0, picture.width() as usize, |pixel, outside, [u, rate]| {
                let pixel_in_u = rate.max(1.0);
                may[pixel] |= outside < 0.51 && in_dash(u, pixel_in_u);
                must[pixel] |= outside < -0.5 && in_dash(u, -2.0 * pixel_in_u) && inside(u);
            });
        }
        assert!(must.iter().filter(|&&must| must).count() > 5000);
        for (pixel, &grey) in picture.iter().enumerate() {
            assert!(
                (may[pixel] || grey == 255) && (!must[pixel] || grey < 128),
                "{style}, pixel {pixel}"
            );
        }
    }
}

#[test]
fn with_no_settings_the_whole_clip_is_in_frame_and_fills_it() {
    let dir = WorkDir::new();
    dir.run("render locomotive.glb --size 400x300 --fps 6");
    let (mut top, mut bottom) = (300, 0);
    for bytes in dir.files("out").values() {
        let picture = image::load_from_memory(bytes).unwrap().into_luma8();
        for (x, y, _) in picture.enumerate_pixels().filter(|(.., grey)| grey[0] < 255) {
            assert!((8..392).contains(&x) && (8..292).contains(&y));
            (top, bottom) = (top.min(y), bottom.max(y));
        }
    }
    assert!(bottom - top > 250);
}
