//! Measures what culling, the cache and stills save, and what the heavier presets cost beside
//! `ink`.
//!
//! ```text
//! cargo bench --bench savings -- [SHARED]
//! ```
//!
//! SHARED is the folder that holds `shots/` and `models/`; by default, `../shared`.

mod support;

use std::path::{Path, PathBuf};

use support::{Result, WorkDir, cold, forms, median, table};

/// A camera that sees a helmet at the origin, and a wall behind it that fills the frame.
const NEAR_CAMERA: &str =
    "eye = [0.3, 0.6, 1.3]\ntarget = [0.0, 0.36, 0.0]\nfov = 35.0\norbit = 4.0";

/// A camera that sees two rows of five helmets.
const FAR_CAMERA: &str =
    "eye = [0.0, 0.9, 2.9]\ntarget = [0.0, 0.75, 0.0]\nfov = 35.0\norbit = 4.0";

const WALL_OBJ: &str = "v -4 -3 -1\nv 4 -3 -1\nv 4 4 -1\nv -4 4 -1\nf 1 2 3 4\n";

fn main() -> Result<()> {
    let Some(shared) = support::shared() else { return Ok(()) };
    let (shared, folder) = (std::path::absolute(shared)?, tempfile::tempdir()?);
    let shot = |name: &str| shared.join(format!("shots/{name}.toml"));
    table(&["comparison", "first", "second", "ratio"]);
    let row = |what: &str, [first, second]: [f64; 2]| {
        println!("| {what} | {first:.1} | {second:.1} | {:.2} |", first / second);
    };
    let milliseconds = |pair: [f64; 2]| pair.map(|seconds| seconds * 1e3);

    let helmets =
        |name, camera, places: &[[f64; 3]]| scene(&shared, folder.path(), name, camera, places);
    let rows = |[x, z]: [f64; 2]| {
        (0..10).map(move |k| [x + 0.55 * f64::from(k % 5 - 2), 0.75 * f64::from(k / 5), z])
    };
    let with_one = |others| Vec::from_iter(rows(others).chain([[0.0; 3]]));
    let alone = further_frame(&helmets("alone", NEAR_CAMERA, &[[0.0; 3]])?)?;
    for (place, others) in [("behind a wall", [0.0, -2.0]), ("out of frame", [20.0, 0.0])] {
        let crowd = further_frame(&helmets("unseen", NEAR_CAMERA, &with_one(others))?)?;
        row(
            &format!("A helmet with ten more {place}, and alone, ms"),
            milliseconds([crowd, alone]),
        );
    }
    let (ten, one) = (
        helmets("ten", FAR_CAMERA, &Vec::from_iter(rows([0.0; 2])))?,
        helmets("one", FAR_CAMERA, &[[0.0; 3]])?,
    );
    row("Ten visible helmets and one, ms", milliseconds([cold(&ten, "")?, cold(&one, "")?]));
    row(
        "The same, peak MB",
        [WorkDir::new()?.peak_memory(&ten, "")?, WorkDir::new()?.peak_memory(&one, "")?],
    );

    for name in ["mannequin", "garden"] {
        let ink = cold(&shot(name), "--style ink")?;
        for style in ["toon", "watercolor", "engraving"] {
            let time = WorkDir::new()?.render(&shot(name), &format!("--style {style}"))?;
            row(&format!("`{style}` and `ink` on {name}, ms"), milliseconds([time, ink]));
        }
    }
    let new_camera = median(|| {
        let dir = WorkDir::new()?;
        dir.render(&shot("mannequin"), "--set camera.fov=34")?;
        dir.render(&shot("mannequin"), "")
    })?;
    row(
        "A new camera and a cold run on mannequin, ms",
        milliseconds([new_camera, cold(&shot("mannequin"), "")?]),
    );
    let dir = WorkDir::new()?;
    let whole = dir.render(&shot("garden"), "")?
        * std::fs::read_dir(dir.0.path().join("out"))?.count() as f64;
    let still = cold(&shot("garden"), "--still --frames 0-0")?;
    row("A still and the whole of garden, ms in all", milliseconds([still, whole]));
    Ok(())
}

/// Writes a shot of a wall and a helmet at each of `places`, and returns its path.
fn scene(
    shared: &Path,
    folder: &Path,
    name: &str,
    camera: &str,
    places: &[[f64; 3]],
) -> Result<PathBuf> {
    let model = shared.join("models/static/FlightHelmet/FlightHelmet.gltf");
    let actor = |place| format!("[[actor]]\nmodel = {model:?}\nposition = {place:?}\n");
    let actors: String = places.iter().map(actor).collect();
    let path = folder.join(format!("{name}.toml"));
    std::fs::write(folder.join("wall.obj"), WALL_OBJ)?;
    std::fs::write(
        &path,
        format!(
            "model = 'wall.obj'\nduration = 2.0\n[camera]\n{camera}\n[lines]\ntransparency = 'opaque'\n{actors}"
        ),
    )?;
    Ok(path)
}

/// Returns the seconds that one more frame adds to a cold render. That leaves out all that is done
/// once a shot: import, the trees, and the intersections within rigid bodies.
fn further_frame(shot: &Path) -> Result<f64> {
    let total = |frames: f64| {
        Ok::<_, Box<dyn std::error::Error>>(
            frames * cold(shot, &format!("--set duration={}", frames / 24.0))?,
        )
    };
    Ok((total(144.0)? - total(48.0)?) / 96.0)
}
