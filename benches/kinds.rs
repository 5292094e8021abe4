//! Measures the time that each kind of line adds to a cold `ink` frame of the `helmet` shot, and
//! how steady each kind is when drawn alone.
//!
//! ```text
//! cargo bench --bench kinds -- [SHARED]
//! ```

mod support;

use std::path::Path;

use support::{Result, WorkDir, cold, forms, table};

/// The kinds of line. The kinds that the `ink` preset draws come first.
const LINE_KINDS: [&str; 11] = [
    "contour",
    "boundary",
    "loose",
    "crease",
    "intersection",
    "material",
    "suggestive",
    "apparent-ridge",
    "ridge",
    "valley",
    "isophote",
];
/// The number of `LINE_KINDS` that the `ink` preset draws.
const INK_KIND_COUNT: usize = 5;

fn main() -> Result<()> {
    let Some(shared) = support::shared() else { return Ok(()) };
    let [man, helmet] = ["man", "helmet"].map(|name| shared.join(format!("shots/{name}.toml")));
    let ink = cold(&helmet, "")?;
    table(&[
        "lines",
        "adds, in `ink` frames",
        "man: `jumped`",
        "`popped`",
        "helmet: `jumped`",
        "`popped`",
    ]);
    let row = |name: &str, added: f64, flags: &str| -> Result<()> {
        let [man, helmet] = [steadiness(&man, flags)?, steadiness(&helmet, flags)?];
        println!("| {name} | {:.2} | {man} | {helmet} |", added / ink);
        Ok(())
    };
    for (index, kind) in LINE_KINDS.into_iter().enumerate().skip(3) {
        let others: Vec<_> =
            LINE_KINDS[..INK_KIND_COUNT].iter().copied().filter(|&other| other != kind).collect();
        let added = match index < INK_KIND_COUNT {
            true => ink - cold(&helmet, &asking(&others))?,
            false => cold(&helmet, &asking(&[&others[..], &[kind]].concat()))? - ink,
        };
        row(&format!("`{kind}`"), added, &asking(&[kind]))?;
    }
    for (name, flags) in [
        ("`ink`, interpolated", "--set lines.contour=interpolated"),
        ("`ink`, with those behind one or two faces", "--set lines.invisibility=[0,2]"),
    ] {
        row(name, cold(&helmet, flags)? - ink, flags)?;
    }
    Ok(())
}

/// Returns the flag that selects these kinds of line.
fn asking(kinds: &[&str]) -> String {
    format!("--set lines.kinds=['{}']", kinds.join("','"))
}

/// Formats two table cells: the mean `jumped` and `popped` over a shot's frames after the first.
fn steadiness(shot: &Path, flags: &str) -> Result<String> {
    let stats = WorkDir::new()?.stats(shot, flags)?;
    let frames = &stats["coherence"].as_array().ok_or("no figures")?[1..];
    let mean = |name: &str| {
        frames.iter().filter_map(|frame| frame[name].as_f64()).sum::<f64>() / frames.len() as f64
    };
    Ok(format!("{:.2} | {:.2}", mean("jumped"), mean("popped")))
}
