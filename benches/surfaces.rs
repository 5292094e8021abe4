//! Times marching lines and the draft mode, and checks smooth contours in every frame of two shots.
//!
//! ```text
//! cargo bench --bench surfaces -- [SHARED]
//! ```

#[path = "../tests/cli/fixtures/contour_measures.rs"]
mod contour_measures;
mod support;

use std::path::{Path, PathBuf};

use serde_json::Value;
use support::{Result, WorkDir, forms, median, table};

/// The number of voxels along each axis of the test volume.
const SIDE_VOXELS: usize = 256;

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let volume = volume(folder.path())?;
    table(&["search", "every cell, ms", "seeded, ms", "ratio"]);
    compare("256³", &volume, "search", ["--set lines.extractor=brute", ""])?;

    table(&["visibility", "exact, ms", "`--draft`, ms", "ratio"]);
    let knot = |skinned| support::knot(folder.path(), 1_000_000, skinned);
    for (name, shot) in [
        ("wool", support::wool(folder.path())?),
        ("skinned knot", knot(true)?),
        ("rigid knot", knot(false)?),
    ] {
        compare(name, &shot, "visibility", ["", "--draft"])?;
    }
    let Some(shared) = support::shared() else { return Ok(()) };
    let shot = |name| shared.join(format!("shots/{name}.toml"));
    for name in ["man", "mannequin", "helmet", "ship"] {
        compare(name, &shot(name), "visibility", ["", "--draft"])?;
    }

    table(&[
        "smooth, at worst",
        "creases",
        "% over 0.25 px",
        "px",
        "branches",
        "inconsistent in 10,000",
        "px flooded",
    ]);
    for (name, levels) in [("fox", 6), ("man", 4)] {
        for (creases, flags) in
            [("kept", ""), ("none", "--set lines.creases=angle --set lines.crease_angle=180")]
        {
            let [share, farthest, branches, wrong, flooded] = smooth(&shot(name), levels, flags)?;
            println!(
                "| {name} | {creases} | {share:.2} | {farthest:.2} | {branches} | {wrong:.2} | \
                 {flooded} |"
            );
        }
    }
    Ok(())
}

/// Prints a table row with the time of one stage under two sets of flags, and their ratio.
fn compare(name: &str, shot: &Path, stage: &str, flags: [&str; 2]) -> Result<()> {
    let time = |flags: &str| {
        median(|| {
            let stats = WorkDir::new()?
                .prepare(shot, &format!("--style exact --threads 1 --frames 0-23 {flags}"))?;
            Ok(1e3 * stats["seconds"][stage].as_f64().ok_or("no such stage")? / 24.0)
        })
    };
    let (slow, quick) = (time(flags[0])?, time(flags[1])?);
    println!("| {name} | {slow:.1} | {quick:.1} | {:.1} |", slow / quick);
    Ok(())
}

/// Returns the worst value in any frame of each column of the table of smooth contours.
///
/// The reference is the mesh's contours after `levels` of subdivision, which shares no root finding
/// with smooth contours. It includes creases, since very sharp contours are drawn as creases.
fn smooth(shot: &Path, levels: u32, flags: &str) -> Result<[f64; 5]> {
    const ALL_LINES_FLAGS: &str =
        "--format json --set lines.invisibility=all --set lines.kinds=['contour'";
    let (exact, smooth) = (
        format!("--style exact {flags}"),
        format!("--style exact {flags} --set lines.contour=smooth"),
    );
    let [ours, all, fine] = [WorkDir::new()?, WorkDir::new()?, WorkDir::new()?];
    let frames =
        ours.stats(shot, &format!("{smooth} --buffers"))?["frames"].as_u64().ok_or("no frames")?;
    all.render(shot, &format!("{smooth} {ALL_LINES_FLAGS}]"))?;
    fine.render(
        shot,
        &format!("{exact} --set lines.subdivide={levels} {ALL_LINES_FLAGS},'crease']"),
    )?;

    let mut worst = [0.0_f64; 5];
    for frame in 0..frames {
        let file = |dir: &WorkDir, folder: &str| {
            dir.0.path().join(format!("out/{folder}frame_{frame:04}.png"))
        };
        let json = |dir| -> Result<Value> {
            Ok(serde_json::from_slice(&std::fs::read(file(dir, "").with_extension("json"))?)?)
        };
        let picture = |folder| -> Result<_> { Ok(image::open(file(&ours, folder))?.into_rgba8()) };
        let counts =
            &WorkDir::new()?.prepare(shot, &format!("{smooth} --frames {frame}"))?["counts"];
        let [faces, wrong] = ["faces", "inconsistent_faces"]
            .map(|name| counts[name].as_f64().ok_or("no count of faces"));
        let distances = contour_measures::distances(&json(&all)?, &json(&fine)?);
        let own = [
            100.0 * distances.iter().filter(|&&own| own > 0.25).count() as f64
                / distances.len() as f64,
            distances.into_iter().fold(0.0, f64::max),
            contour_measures::branches(&json(&all)?) as f64,
            1e4 * wrong? / faces?,
            contour_measures::flooded(&picture("")?, &picture("buffers/object/")?) as f64,
        ];
        worst = std::array::from_fn(|figure| worst[figure].max(own[figure]));
    }
    Ok(worst)
}

/// Writes an 8-bit volume of a gyroid clipped to a ball, and a shot of it. Returns the shot's path.
fn volume(folder: &Path) -> Result<PathBuf> {
    let sample = |voxel: usize| {
        let [x, y, z] = [0, 1, 2].map(|axis| {
            (voxel / SIDE_VOXELS.pow(axis) % SIDE_VOXELS) as f64 / SIDE_VOXELS as f64 * 12.0 - 6.0
        });
        let gyroid = x.sin() * y.cos() + y.sin() * z.cos() + z.sin() * x.cos();
        (128.0 + 250.0 * (5.5 - x.hypot(y).hypot(z)).min(gyroid)) as u8
    };
    let header = format!(
        "NRRD0004\ntype: uchar\nsizes: {SIDE_VOXELS} {SIDE_VOXELS} {SIDE_VOXELS}\n\
         encoding: raw\n\n"
    );
    std::fs::write(
        folder.join("gyroid.nrrd"),
        Vec::from_iter(header.bytes().chain((0..SIDE_VOXELS.pow(3)).map(sample))),
    )?;
    let path = folder.join("gyroid.toml");
    std::fs::write(
        &path,
        "model = 'gyroid.nrrd'\nduration = 2\nvolume.isovalues = 127.5\ncamera.orbit = 20\n",
    )?;
    Ok(path)
}
