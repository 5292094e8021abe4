//! Times marching lines and the draft mode, and checks smooth contours in every frame of two shots.
//!
//! ```text
//! cargo bench --bench surfaces -- [SHARED]
//! ```

#[path = "../tests/cli/contours.rs"]
mod contours;
mod support;

use std::path::{Path, PathBuf};

use serde_json::Value;
use support::{Result, Studio, forms, median, table};

/// The volume has this many voxels each way.
const VOXELS: usize = 256;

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
        "px from the limit",
        "branches",
        "inconsistent in 10,000",
        "px flooded",
    ]);
    [("fox", 6), ("man", 4)]
        .into_iter()
        .try_for_each(|(name, levels)| smooth(name, &shot(name), levels))
}

/// The time of one stage under two sets of flags.
fn compare(name: &str, shot: &Path, stage: &str, flags: [&str; 2]) -> Result<()> {
    let time = |flags: &str| {
        median(|| {
            let stats = Studio::new()?
                .prepare(shot, &format!("--style exact --threads 1 --frames 0-23 {flags}"))?;
            Ok(1e3 * stats["seconds"][stage].as_f64().ok_or("no such stage")? / 24.0)
        })
    };
    let (slow, quick) = (time(flags[0])?, time(flags[1])?);
    println!("| {name} | {slow:.1} | {quick:.1} | {:.1} |", slow / quick);
    Ok(())
}

/// The limit's contour is taken to be that of the mesh after this many `levels`, which shares no root finding with ours.
fn smooth(name: &str, shot: &Path, levels: u32) -> Result<()> {
    const SMOOTH: &str = "--style exact --set lines.contour=smooth";
    const ALL: &str = "--format json --set lines.invisibility=all --set lines.kinds=['contour']";
    let [ours, all, fine] = [Studio::new()?, Studio::new()?, Studio::new()?];
    let frames = ours.stats(shot, &format!("{SMOOTH} --set style.paper.color=white"))?["frames"]
        .as_u64()
        .ok_or("no frames")?;
    all.render(shot, &format!("{SMOOTH} {ALL}"))?;
    fine.render(shot, &format!("--style exact --set lines.subdivide={levels} {ALL}"))?;
    let shape = Studio::new()?;
    shape.render(shot, &format!("{SMOOTH} --buffers"))?;

    let mut worst = [0.0_f64; 4];
    for frame in 0..frames {
        let file = |studio: &Studio, name: &str| {
            studio.0.path().join("out").join(name.replace('#', &format!("frame_{frame:04}")))
        };
        let json = |studio| -> Result<Value> {
            Ok(serde_json::from_slice(&std::fs::read(file(studio, "#.json"))?)?)
        };
        let picture =
            |studio, name| -> Result<_> { Ok(image::open(file(studio, name))?.into_rgba8()) };
        let counts =
            &Studio::new()?.prepare(shot, &format!("{SMOOTH} --frames {frame}"))?["counts"];
        let [faces, wrong] =
            ["faces", "inconsistent_faces"].map(|name| counts[name].as_f64().unwrap_or(f64::NAN));
        let own = [
            contours::farthest(&json(&all)?, &json(&fine)?),
            contours::branches(&json(&all)?) as f64,
            1e4 * wrong / faces,
            contours::flooded(&picture(&ours, "#.png")?, &picture(&shape, "buffers/object/#.png")?)
                as f64,
        ];
        eprintln!("{frame} {own:?}");
        worst = std::array::from_fn(|figure| worst[figure].max(own[figure]));
    }
    println!("| {name} | {:.2} | {} | {:.2} | {} |", worst[0], worst[1], worst[2], worst[3]);
    Ok(())
}

/// Writes a shot of a ball of gyroid, in bytes, and gives its path.
fn volume(folder: &Path) -> Result<PathBuf> {
    let sample = |voxel: usize| {
        let [x, y, z] = [0, 1, 2]
            .map(|axis| (voxel / VOXELS.pow(axis) % VOXELS) as f64 / VOXELS as f64 * 12.0 - 6.0);
        let gyroid = x.sin() * y.cos() + y.sin() * z.cos() + z.sin() * x.cos();
        (128.0 + 250.0 * (5.5 - x.hypot(y).hypot(z)).min(gyroid)) as u8
    };
    let header =
        format!("NRRD0004\ntype: uchar\nsizes: {VOXELS} {VOXELS} {VOXELS}\nencoding: raw\n\n");
    std::fs::write(
        folder.join("gyroid.nrrd"),
        Vec::from_iter(header.bytes().chain((0..VOXELS.pow(3)).map(sample))),
    )?;
    let path = folder.join("gyroid.toml");
    std::fs::write(
        &path,
        "model = 'gyroid.nrrd'\nduration = 2\nvolume.isovalues = 127.5\ncamera.orbit = 20\n",
    )?;
    Ok(path)
}
