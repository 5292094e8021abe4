//! Measures how time and memory scale with triangles, frames, threads and the cache, and how long
//! each stage takes.
//!
//! ```text
//! cargo bench --bench scaling -- [SHOT]
//! ```
//!
//! SHOT is used for the rows on threads and the cache, and for the table of stages. By default it
//! is `../shared/shots/helmet.toml`, or the bundled locomotive if that file is missing.

mod support;

use std::path::{Path, PathBuf};

use peak_alloc::PeakAlloc;
use steadyink::{Job, Shot};

use support::{Result, WorkDir, cold, forms, table};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

fn main() -> Result<()> {
    let usual = ["../shared/shots/helmet.toml", "scenes/locomotive.toml"].map(String::from);
    let shot = support::arguments()
        .chain(usual.into_iter().filter(|path| Path::new(path).exists()))
        .next();
    let shot = PathBuf::from(shot.ok_or("there is no shot to time")?);
    let folder = tempfile::tempdir()?;
    let [small, large] = [
        support::knot(folder.path(), 100_000, false)?,
        support::knot(folder.path(), 1_000_000, false)?,
    ];

    table(&["`ink`", "first", "second", "ratio"]);
    let row = |what: &str, [first, second]: [f64; 2]| {
        println!("| {what} | {first:.1} | {second:.1} | {:.2} |", first / second)
    };
    let milliseconds = |pair: [f64; 2]| pair.map(|seconds| seconds * 1e3);
    row(
        "A million triangles and 100,000, ms",
        milliseconds([cold(&large, "")?, cold(&small, "")?]),
    );
    row("The same, peak heap in MB", [peak_heap(&large, "2")?, peak_heap(&small, "2")?]);
    row(
        "1,440 frames and 144, peak heap in MB",
        [peak_heap(&small, "60")?, peak_heap(&small, "6")?],
    );
    row(
        "One thread and two, ms",
        milliseconds([cold(&shot, "--threads 1")?, cold(&shot, "--threads 2")?]),
    );
    let dir = WorkDir::new()?;
    let first = dir.render(&shot, "")?;
    row("Cold and warm, ms", milliseconds([first, dir.render(&shot, "")?]));
    row(
        "Cold and a new rigidity, ms",
        milliseconds([first, dir.render(&shot, "--set coherence.rigidity=0.7")?]),
    );

    let stats = WorkDir::new()?.stats(&shot, "--threads 1")?;
    let seconds = stats["seconds"].as_object().ok_or("no stage was timed")?;
    let number = |value: &serde_json::Value| value.as_f64().unwrap_or(0.0);
    table(&["stage", "ms", "share"]);
    for (stage, time) in seconds {
        let (each, share) =
            (number(time) / number(&stats["frames"]), number(time) / number(&seconds["total"]));
        println!("| `{stage}` | {:.1} | {:.0}% |", each * 1e3, share * 100.0);
    }
    Ok(())
}

/// Returns the peak heap, in megabytes, of a run with an empty cache.
fn peak_heap(shot: &Path, duration: &str) -> Result<f64> {
    let (mut shot, dir) = (Shot::open(shot)?, WorkDir::new()?);
    shot.set("duration", duration)?;
    // The camera orbits fast enough that shots of any duration see the same views, and so draw the
    // same amount of line in a frame.
    shot.set("camera.orbit", "60")?;
    shot.set("coherence.cycle", "false")?;
    HEAP.reset_peak_usage();
    Job::new(&shot).cache(dir.0.path().join("cache")).render(&dir.0)?;
    Ok(HEAP.peak_usage() as f64 / 1e6)
}
