//! Has the judge score the scenes of faulty geometry that the tests use.
//!
//! ```text
//! cargo bench --bench geometry -- [SHARED]
//! ```

#[path = "../tests/cli/oddities.rs"]
mod oddities;
mod support;

use std::process::Command;

use serde_json::Value;

use support::{Result, Studio, forms, table};

fn main() -> Result<()> {
    let Some(shared) = support::shared() else { return Ok(()) };
    table(&["scene", "`missed`", "`stray`", "`gap_frames`", "`jumped` in `dashed`", "by its twin"]);
    for (name, dirty, clean) in oddities::all() {
        let score = |set: &oddities::Set, style: &str| -> Result<Value> {
            let studio = Studio::new()?;
            let shot = studio.0.path().join("set.toml");
            set.write(studio.0.path(), "set", 24)?;
            studio.render(&shot, &format!("--style {style} --format json"))?;
            let mut judge = Command::new(shared.join("judge/run"));
            judge
                .arg("score")
                .arg(shot)
                .arg(studio.0.path().join("out"))
                .args(["--tolerance", "1"]);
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
