//! How soon `tune` has a new picture of mannequin's middle frame after a slider moves, beside a cold render of the shot; and
//! what a sweep of nine values costs.
//!
//! ```text
//! cargo bench --bench tuning -- [SHARED]
//! ```

mod support;
#[path = "../tests/cli/tuner.rs"]
mod tuner;

use std::process::Command;
use std::time::Instant;

use serde_json::{Value, json};

use support::{Result, Studio, cold, forms, table};
use tuner::Tuner;

const FRAMES: usize = 48;

fn main() -> Result<()> {
    let Some(shared) = support::shared() else { return Ok(()) };
    let shot = std::path::absolute(shared.join("shots/mannequin.toml"))?;
    let command = |studio: &Studio, name: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_steadyink"));
        command.current_dir(&studio.0).arg(name).arg(&shot).args(["--cache", "cache"]);
        command
    };
    let (whole, studio) = (cold(&shot, "")? * FRAMES as f64, Studio::new()?);
    let tuner = Tuner::start(&mut command(&studio, "tune"));
    tuner.show(json!({}), FRAMES / 2);

    table(&["slider", "first picture, ms", "share of a cold render", "final picture, ms"]);
    for (key, value) in [
        ("coherence.rigidity", "0.8"),
        ("paths.shortest", "40"),
        ("lines.crease_angle", "45"),
        ("style.seed", "2"),
    ] {
        tuner.wait(|frames| frames.iter().all(Value::is_array));
        let started = Instant::now();
        let version = tuner.show(json!({key: value}), FRAMES / 2)["version"].take();
        let [first, last] = [|frame: &Value| !frame.is_null(), Value::is_array].map(|is_there| {
            tuner.wait(|frames| is_there(&frames[FRAMES / 2]));
            assert_eq!(tuner.ask("GET", &format!("picture/{version}/{}", FRAMES / 2), "").0, 200);
            started.elapsed().as_secs_f64()
        });
        println!("| `{key}` | {:.0} | {:.2} | {:.0} |", first * 1e3, first / whole, last * 1e3);
    }
    drop(tuner);

    let (studio, started) = (Studio::new()?, Instant::now());
    support::output(
        command(&studio, "sweep")
            .args(["--vary", "coherence.rigidity=0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9"]),
    )?;
    let (seconds, rows) = (
        started.elapsed().as_secs_f64(),
        std::fs::read_to_string(studio.0.path().join("out/sweep.csv"))?,
    );
    let found = rows.lines().filter(|row| row.ends_with(",true")).count();
    println!(
        "\nA sweep of nine values takes {:.1} cold renders; of the nine, {found} found lines.",
        seconds / whole
    );
    Ok(())
}
