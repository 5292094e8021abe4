//! Times whole cold runs beside Blender's Freestyle and Line Art.
//!
//! ```text
//! cargo bench --bench blender -- [SHARED]
//! ```
//!
//! SHARED is the folder that holds `judge/` and `shots/`; by default, `../shared`. Our time is that
//! of the whole process, divided by the number of frames. It includes importing the model, filling
//! an empty cache and writing PNGs. Blender's time is the median over its frames, and leaves out
//! start-up and import.

mod support;

use std::path::Path;
use std::process::Command;

use support::{Result, cold, forms, table};

fn main() -> Result<()> {
    let Some(shared) = support::shared() else { return Ok(()) };
    let shot = |name: &'static str| (name, shared.join(format!("shots/{name}.toml")));

    table(&["shot", "Freestyle, ms", "`exact`, ms", "ratio", "`ink`, ms", "ratio"]);
    for (name, shot) in ["man", "mannequin", "helmet", "ship"].map(shot) {
        let theirs = blender(&shared, "freestyle", &shot, "8")?;
        let [exact, ink] = [cold(&shot, "--style exact")?, cold(&shot, "--style ink")?]
            .map(|ours| beside(theirs, ours));
        println!("| {name} | {:.0} | {exact} | {ink} |", theirs * 1e3);
    }

    let (name, man) = shot("man");
    let theirs = blender(&shared, "freestyle", &man, "8")?;
    table(&["shot", "Freestyle, ms", "smooth `exact`, ms", "ratio"]);
    println!(
        "| {name} | {:.0} | {} |",
        theirs * 1e3,
        beside(theirs, cold(&man, "--style exact --set lines.contour=smooth")?)
    );

    let folder = tempfile::tempdir()?;
    let skin = ("skinned knot", support::knot(folder.path(), 60_000, true)?);
    table(&["shot", "Line Art, ms", "`exact`, ms", "ratio"]);
    for (name, shot) in [shot("helmet"), shot("ship"), skin] {
        let theirs = blender(&shared, "lineart", &shot, "48")?;
        println!(
            "| {name} | {:.0} | {} |",
            theirs * 1e3,
            beside(theirs, cold(&shot, "--style exact")?)
        );
    }
    Ok(())
}

/// Formats two table cells from times in seconds: our time in milliseconds, and Blender's time
/// divided by ours.
fn beside(theirs: f64, ours: f64) -> String {
    format!("{:.1} | {:.1}", ours * 1e3, theirs / ours)
}

/// Runs one of Blender's line renderers on a shot, and returns its time in seconds a frame.
fn blender(shared: &Path, tool: &str, shot: &Path, frames: &str) -> Result<f64> {
    let scratch = tempfile::tempdir()?;
    let mut command = Command::new(shared.join("judge/run"));
    command.args(["blender", tool]).arg(shot).arg(scratch.path()).args(["--frames", frames]);
    let printed = support::output(&mut command)?;
    let mut reports =
        printed.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    Ok(reports
        .find_map(|report| report["seconds_per_frame"].as_f64())
        .ok_or("Blender gave no time")?)
}
