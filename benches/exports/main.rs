//! Compares our outline of a shot that Blender exported with Blender's own silhouette, in every
//! frame.
//!
//! ```text
//! cargo bench --bench exports -- PYTHON
//! ```
//!
//! PYTHON is an interpreter that has the `bpy` module. `scene.py` builds and exports the shot.

#[path = "../support/mod.rs"]
mod support;

use std::path::Path;
use std::process::Command;

use nalgebra::Vector2;
use serde_json::Value;

use support::{Result, forms, output, table};

type Point = Vector2<f64>;

fn main() -> Result<()> {
    let Some(python) = support::arguments().next() else {
        println!("Skipped: name a Python that has the bpy module.");
        return Ok(());
    };
    let (folder, script) =
        (tempfile::tempdir()?, concat!(env!("CARGO_MANIFEST_DIR"), "/benches/exports/scene.py"));
    output(Command::new(python).arg(script).arg(folder.path()))?;

    table(&[
        "export",
        "frames",
        "farthest point of the silhouette from our lines, px",
        "farthest point of our lines outside it, px",
    ]);
    for (file, format) in [("shot.glb", "glb"), ("shot.fbx", "fbx"), ("all-keys.fbx", "fbx")] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_steadyink"));
        command.current_dir(&folder).args(["render", file]);
        output(
            command
                .args("--no-cache --style exact --format json -o".split(' '))
                .arg(format!("{file}-strokes")),
        )?;
        let strokes = folder.path().join(format!("{file}-strokes"));
        let (frames, mut worst) = (std::fs::read_dir(&strokes)?.count(), [0.0_f64; 2]);
        for frame in 0..frames {
            let truth = folder.path().join(format!("{format}/{:04}.png", frame + 1));
            let [missed, stray] = compare(&strokes.join(format!("frame_{frame:04}.json")), &truth)?;
            worst = [worst[0].max(missed), worst[1].max(stray)];
        }
        println!("| {file} | {frames} | {:.2} | {:.2} |", worst[0], worst[1]);
    }
    Ok(())
}

/// Returns two distances in pixels: the farthest that the edge of the picture's alpha lies from any
/// stroke, and the farthest that a stroke lies outside that edge.
fn compare(strokes: &Path, picture: &Path) -> Result<[f64; 2]> {
    let file: Value = serde_json::from_slice(&std::fs::read(strokes)?)?;
    let mut segments = Vec::new();
    for stroke in file["strokes"].as_array().into_iter().flatten() {
        let points: Vec<[f64; 2]> = serde_json::from_value(stroke["points"].clone())?;
        segments.extend(points.array_windows::<2>().map(|ends| ends.map(Point::from)));
    }
    let picture = image::open(picture)?.into_rgba8();
    let is_covered =
        |at: Point| picture.get_pixel_checked(at.x as u32, at.y as u32).map(|own| own[3] > 127);
    // The edge passes between the centres of two pixels that differ, so each edge point is accurate
    // to half a pixel.
    let centres =
        picture.enumerate_pixels().map(|(x, y, _)| Point::new(x.into(), y.into()).add_scalar(0.5));
    let pairs = centres.flat_map(|at| [Point::x(), Point::y()].map(|step| (at, at + step)));
    let edge: Vec<_> = pairs
        .filter(|&(a, b)| is_covered(b).is_some() && is_covered(a) != is_covered(b))
        .map(|(a, b)| (a + b) / 2.0)
        .collect();

    let to_strokes = |at: &Point| {
        let to_segment = |[a, b]: &[Point; 2]| {
            let share = (at - a).dot(&(b - a)) / (b - a).norm_squared().max(1e-12);
            (a.lerp(b, share.clamp(0.0, 1.0)) - at).norm()
        };
        segments.iter().map(to_segment).fold(f64::MAX, f64::min)
    };
    let outside = segments
        .as_flattened()
        .iter()
        .filter(|&&at| at.min() >= 0.0 && is_covered(at) == Some(false));
    let to_edge = |at: &Point| edge.iter().map(|own| (own - at).norm()).fold(f64::MAX, f64::min);
    Ok([edge.iter().map(to_strokes).fold(0.0, f64::max), outside.map(to_edge).fold(0.0, f64::max)])
}
