//! Measures how soon `tune` shows a new picture of the `mannequin` shot's middle frame after a
//! slider moves, compared with a cold render of the shot. Also times a sweep of nine values.
//!
//! ```text
//! cargo bench --bench tuning -- [SHARED]
//! ```

mod support;
#[path = "../tests/cli/fixtures/tune_server.rs"]
mod tune_server;

use std::process::Command;
use std::time::Instant;

use serde_json::{Value, json};

use support::{Result, WorkDir, cold, forms, table};
use tune_server::TuneServer;

/// The number of frames in the `mannequin` shot.
const SHOT_FRAMES: usize = 48;

fn main() -> Result<()> {
    let Some(shared) = support::shared() else { return Ok(()) };
    let shot = std::path::absolute(shared.join("shots/mannequin.toml"))?;
    let command = |dir: &WorkDir, name: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_steadyink"));
        command.current_dir(&dir.0).arg(name).arg(&shot).args(["--cache", "cache"]);
        command
    };
    let (whole, dir) = (cold(&shot, "")? * SHOT_FRAMES as f64, WorkDir::new()?);
    let server = TuneServer::start(&mut command(&dir, "tune"));
    server.show(json!({}), SHOT_FRAMES / 2);

    table(&["slider", "first picture, ms", "share of a cold render", "final picture, ms"]);
    for (key, value) in [
        ("coherence.rigidity", "0.8"),
        ("paths.shortest", "40"),
        ("lines.crease_angle", "45"),
        ("style.seed", "2"),
    ] {
        server.wait(|frames| frames.iter().all(Value::is_array));
        let started = Instant::now();
        let version = server.show(json!({key: value}), SHOT_FRAMES / 2)["version"].take();
        let [first, last] = [|frame: &Value| !frame.is_null(), Value::is_array].map(|is_there| {
            server.wait(|frames| is_there(&frames[SHOT_FRAMES / 2]));
            assert_eq!(
                server.ask("GET", &format!("picture/{version}/{}", SHOT_FRAMES / 2), "").0,
                200
            );
            started.elapsed().as_secs_f64()
        });
        println!("| `{key}` | {:.0} | {:.2} | {:.0} |", first * 1e3, first / whole, last * 1e3);
    }
    drop(server);

    let (dir, started) = (WorkDir::new()?, Instant::now());
    support::output(
        command(&dir, "sweep")
            .args(["--vary", "coherence.rigidity=0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9"]),
    )?;
    let (seconds, rows) = (
        started.elapsed().as_secs_f64(),
        std::fs::read_to_string(dir.0.path().join("out/sweep.csv"))?,
    );
    let found = rows.lines().filter(|row| row.ends_with(",true")).count();
    println!(
        "\nA sweep of nine values takes {:.1} cold renders; of the nine, {found} found lines.",
        seconds / whole
    );
    Ok(())
}
