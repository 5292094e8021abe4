//! Times whole cold runs of `steadyink render --style exact` beside Blender's Freestyle.
//!
//! ```text
//! cargo bench --bench freestyle -- [SHARED] [SHOT...]
//! ```
//!
//! SHARED is the folder that holds `judge/` and `shots/`; by default, `../shared`. Our time is the
//! whole process, with import, an empty cache and PNGs, over the number of frames. Freestyle's is
//! the median of its frames, and leaves out Blender's start-up and import.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

const SHOTS: [&str; 3] = ["man", "mannequin", "helmet"];
const OUR_RUNS: usize = 5;
const FREESTYLE_FRAMES: &str = "12";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let shared = PathBuf::from(arguments.next().unwrap_or("../shared".into()));
    if !shared.join("judge/run").is_file() {
        println!("Skipped: there is no judge in {}.", shared.display());
        return Ok(());
    }
    let asked: Vec<String> = arguments.collect();
    println!(
        "| shot | Freestyle, ms a frame | steadyink, ms a frame | ratio |\n| --- | --- | --- | --- |"
    );
    for name in if asked.is_empty() { SHOTS.map(String::from).into() } else { asked } {
        let shot = shared.join(format!("shots/{name}.toml"));
        let theirs = freestyle(&shared, &shot)?;
        let mut runs = (0..OUR_RUNS).map(|_| steadyink(&shot)).collect::<Result<Vec<_>>>()?;
        runs.sort_by(f64::total_cmp);
        let ours = runs[OUR_RUNS / 2];
        println!("| {name} | {:.0} | {:.1} | {:.0} |", theirs * 1e3, ours * 1e3, theirs / ours);
    }
    Ok(())
}

/// Seconds a frame.
fn steadyink(shot: &Path) -> Result<f64> {
    let scratch = tempfile::tempdir()?;
    let [frames, cache] = ["frames", "cache"].map(|name| scratch.path().join(name));
    let mut command = Command::new(env!("CARGO_BIN_EXE_steadyink"));
    command
        .args(["render", "--style", "exact"])
        .arg(shot)
        .arg("-o")
        .arg(&frames)
        .arg("--cache")
        .arg(cache);
    let started = Instant::now();
    output(&mut command)?;
    Ok(started.elapsed().as_secs_f64() / std::fs::read_dir(frames)?.count() as f64)
}

/// Seconds a frame.
fn freestyle(shared: &Path, shot: &Path) -> Result<f64> {
    let scratch = tempfile::tempdir()?;
    let mut command = Command::new(shared.join("judge/run"));
    command
        .args(["blender", "freestyle"])
        .arg(shot)
        .arg(scratch.path())
        .args(["--frames", FREESTYLE_FRAMES]);
    let printed = output(&mut command)?;
    let mut reports =
        printed.lines().filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok());
    Ok(reports
        .find_map(|report| report["seconds_per_frame"].as_f64())
        .ok_or("Blender gave no time")?)
}

fn output(command: &mut Command) -> Result<String> {
    let output = command.output()?;
    if !output.status.success() {
        return Err(
            format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}
