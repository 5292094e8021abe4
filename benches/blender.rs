//! Times whole cold runs beside Blender's Freestyle and Line Art.
//!
//! ```text
//! cargo bench --bench blender -- [SHARED]
//! ```
//!
//! SHARED is the folder that holds `judge/` and `shots/`; by default, `../shared`. Our time is that
//! of the whole process, divided by the number of frames. It includes importing the model, filling
//! an empty cache and writing PNGs. Blender's time is the median over its frames, and leaves out
//! start-up and import. It draws creases and intersections too, as `ink` does.

mod support;

use std::path::Path;
use std::process::Command;

use support::{Result, WorkDir, cold, forms, table};

/// The shots that are timed in `ink`.
const SHOTS: [&str; 7] = ["man", "mannequin", "helmet", "island", "ship", "garden", "tokyo"];

/// The number of frames that Freestyle draws of each shot. One can take twenty seconds.
const FREESTYLE_FRAMES: &str = "3";

/// The number of frames in which Line Art finds the lines of each shot.
const LINE_ART_FRAMES: &str = "12";

fn main() -> Result<()> {
    let Some(shared) = support::shared() else { return Ok(()) };
    let shot = |name: &str| shared.join(format!("shots/{name}.toml"));

    table(&[
        "shot",
        "`ink`, ms",
        "Freestyle, ms",
        "ratio",
        "Line Art, ms",
        "ratio",
        "peak, MB",
        "cache, MB",
    ]);
    for name in SHOTS {
        let freestyle = blender(&shared, "freestyle", &shot(name), FREESTYLE_FRAMES)?;
        let ours = cold(&shot(name), "--style ink")?;
        let line_art = blender(&shared, "lineart", &shot(name), LINE_ART_FRAMES)?;
        let dir = WorkDir::new()?;
        let peak = dir.peak_memory(&shot(name), "--style ink")?;
        println!(
            "| {name} | {:.1} | {} | {} | {peak:.0} | {:.0} |",
            ours * 1e3,
            beside(freestyle, ours),
            beside(line_art, ours),
            dir.cache_size()?
        );
    }

    let freestyle = blender(&shared, "freestyle", &shot("man"), FREESTYLE_FRAMES)?;
    let ours = cold(&shot("man"), "--style exact --set lines.contour=smooth")?;
    table(&["shot", "smooth `exact`, ms", "Freestyle, ms", "ratio"]);
    println!("| man | {:.1} | {} |", ours * 1e3, beside(freestyle, ours));
    Ok(())
}

/// Formats two table cells from times in seconds: Blender's time in milliseconds, and that time
/// divided by ours.
fn beside(theirs: f64, ours: f64) -> String {
    format!("{:.1} | {:.1}", theirs * 1e3, theirs / ours)
}

/// Runs one of Blender's line renderers on a shot, and returns its time in seconds a frame.
fn blender(shared: &Path, tool: &str, shot: &Path, frames: &str) -> Result<f64> {
    let scratch = tempfile::tempdir()?;
    let mut command = Command::new(shared.join("judge/run"));
    command
        .args(["blender", tool])
        .arg(shot)
        .arg(scratch.path())
        .args(["--ink", "--frames", frames]);
    let printed = support::output(&mut command)?;
    let mut reports =
        printed.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    Ok(reports
        .find_map(|report| report["seconds_per_frame"].as_f64())
        .ok_or("Blender gave no time")?)
}
