//! Prints the accuracy, steadiness, pops and speed of every shared shot, as a Markdown table.
//!
//! ```text
//! cargo bench --bench scorecard -- [SHARED [SHOT...]]
//! ```
//!
//! SHARED is the folder that holds `judge/` and `shots/`; by default, `../shared`. A figure that
//! the judge cannot give for a shot is left blank.

mod support;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use support::{Result, WorkDir, cold, forms, table};

/// The number of frames, from the first, whose accuracy and steadiness are scored.
const SCORED_FRAMES: usize = 48;

/// The flags that make a slow camera move of any shot, in which the judge can count pops.
const SLOW_FLAGS: &str = "--fps 960 --set duration=0.1 --set camera.orbit=80";

/// The shots with cut-outs, which the judge takes as opaque, and so cannot score.
const UNSCORED_SHOTS: [&str; 2] = ["phoenix", "tokyo"];

/// The shots in which lines move too fast for counting pops, even with [`SLOW_FLAGS`].
const FAST_SHOTS: [&str; 2] = ["hall", "mannequin"];

const ACCURACY: [&str; 2] = ["missed", "stray"];
const STEADINESS: [&str; 7] =
    ["jumped", "worst", "stretched", "crumbs", "missed", "stray", "gap_frames"];

fn main() -> Result<()> {
    let Some(shared) = support::shared() else { return Ok(()) };
    let mut names: Vec<_> = support::arguments().skip(1).collect();
    if names.is_empty() {
        for file in std::fs::read_dir(shared.join("shots"))? {
            names.extend(
                file?.file_name().to_string_lossy().strip_suffix(".toml").map(String::from),
            );
        }
        names.sort();
    }
    let steadiness = STEADINESS.map(|figure| format!("`{figure}`"));
    let columns = ["shot", "`exact`: `missed`", "`stray`"]
        .into_iter()
        .chain(steadiness.iter().map(String::as_str));
    table(&Vec::from_iter(columns.chain(["`ink`: pops", "ms"])));
    for name in &names {
        let shot = shared.join(format!("shots/{name}.toml"));
        let mut cells = vec![String::new(); ACCURACY.len() + STEADINESS.len()];
        if !UNSCORED_SHOTS.contains(&name.as_str()) {
            let (exact, dashed) =
                (score(&shared, &shot, "exact", "1")?, score(&shared, &shot, "dashed", "2")?);
            let figures = ACCURACY.map(|figure| &exact[figure]).into_iter();
            cells = figures.chain(STEADINESS.map(|figure| &dashed[figure])).map(cell).collect();
        }
        let is_slow = !FAST_SHOTS.contains(&name.as_str());
        cells.push(if is_slow { cell(&pops(&shared, &shot)?) } else { String::new() });
        println!("| {name} | {} | {:.1} |", cells.join(" | "), cold(&shot, "--style ink")? * 1e3);
    }
    Ok(())
}

/// Returns the judge's figures for a shot in `style`, at this `tolerance` in pixels.
fn score(shared: &Path, shot: &Path, style: &str, tolerance: &str) -> Result<Value> {
    let folder = WorkDir::new()?;
    folder
        .render(shot, &format!("--style {style} --format json --frames 0-{}", SCORED_FRAMES - 1))?;
    let mut command = Command::new(shared.join("judge/run"));
    command.arg("score").arg(shot).arg(folder.0.path().join("out"));
    command.args(["--frames", &SCORED_FRAMES.to_string(), "--tolerance", tolerance]);
    Ok(serde_json::from_str(&support::output(&mut command)?)?)
}

/// Returns the judge's count of pops in a slow camera move of a shot, in `ink`.
fn pops(shared: &Path, shot: &Path) -> Result<Value> {
    let folder = WorkDir::new()?;
    folder.render(shot, &format!("--style ink {SLOW_FLAGS}"))?;
    let mut command = Command::new(shared.join("judge/run"));
    command.arg("pops").arg(folder.0.path().join("out"));
    Ok(serde_json::from_str::<Value>(&support::output(&mut command)?)?["pops"].take())
}

/// Formats a count as it is, and a percentage with two decimals.
fn cell(figure: &Value) -> String {
    match figure.as_f64() {
        Some(percentage) if figure.is_f64() => format!("{percentage:.2}"),
        _ => figure.to_string(),
    }
}
