//! Scores the tests' scenes of defective geometry with the external `judge` scorer.
//!
//! ```text
//! cargo bench --bench geometry -- [SHARED]
//! ```

#[path = "../tests/cli/fixtures/defective_scenes.rs"]
mod defective_scenes;
mod support;

use std::process::Command;

use serde_json::Value;

use support::{Result, WorkDir, forms, table};

fn main() -> Result<()> {
    let Some(shared) = support::shared() else { return Ok(()) };
    table(&["scene", "`missed`", "`stray`", "`gap_frames`", "`jumped` in `dashed`", "by its twin"]);
    for (name, dirty, clean) in defective_scenes::all() {
        let score = |set: &defective_scenes::Set, style: &str| -> Result<Value> {
            let dir = WorkDir::new()?;
            let shot = dir.0.path().join("set.toml");
            set.write(dir.0.path(), "set", 24)?;
            dir.render(&shot, &format!("--style {style} --format json"))?;
            let mut judge = Command::new(shared.join("judge/run"));
            judge.arg("score").arg(shot).arg(dir.0.path().join("out")).args(["--tolerance", "1"]);
            Ok(serde_json::from_str(&support::output(&mut judge)?)?)
        };
        let (exact, dashed, twin) =
            (score(&dirty, "exact")?, score(&dirty, "dashed")?, score(&clean, "dashed")?);
        let figures = [
            &exact["missed"],
            &exact["stray"],
            &exact["gap_frames"],
            &dashed["jumped"],
            &twin["jumped"],
        ];
        println!("| {name} | {} |", figures.map(Value::to_string).join(" | "));
    }
    Ok(())
}
