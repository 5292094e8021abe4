//! Tests that meshes with defects give the same drawing as clean meshes.

use crate::fixtures::defective_scenes;
use crate::fixtures::work_dir::{WorkDir, ink};

const SHOT_FRAMES: usize = 8;

#[test]
fn a_dirtied_mesh_draws_as_much_ink_as_its_clean_twin_in_every_frame() {
    let (dir, mut faults) = (WorkDir::new(), Vec::new());
    for (name, dirty, clean) in defective_scenes::all() {
        // Two stacked blocks have a contact line between them and a single block has none, so leave
        // contact lines out of the comparison.
        let ink_style = if name.starts_with("stacked") {
            "ink --set lines.kinds=contour,boundary,crease,intersection"
        } else {
            "ink"
        };
        for style in ["exact", ink_style] {
            let [dirty, clean] = [&dirty, &clean].map(|set| {
                set.write(&dir.path(""), "set", SHOT_FRAMES).unwrap();
                dir.run(&format!(
                    "render set.toml --style {style} --format json --no-cache \
                     --set coherence.method=propagate"
                ));
                Vec::from_iter(
                    (0..SHOT_FRAMES)
                        .map(|frame| ink(&dir.json(&format!("out/frame_{frame:04}.json")))),
                )
            });
            if !dirty.iter().zip(&clean).all(|(dirty, clean)| (dirty / clean - 1.0).abs() < 0.02) {
                faults.push(format!("{name} in {style}: {dirty:.0?}, not {clean:.0?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn inspect_names_each_defect() {
    let dir = WorkDir::new();
    let words = [
        ("t-junctions", "T-junctions: closed"),
        ("flipped", "wound opposite ways"),
        ("doubled", "1279 doubled faces"),
        ("slivers", "faces with no area"),
        ("outer-fin", "1 edges with three or more faces"),
        ("tiles", "4 open edges"),
        ("copies", "lies exactly on \"node 0\""),
        ("far", "far from the origin"),
    ];
    for (name, words) in words {
        let (_, dirty, _) =
            defective_scenes::all().into_iter().find(|case| case.0 == name).unwrap();
        dirty.write(&dir.path(""), "set", 1).unwrap();
        let report = String::from_utf8(dir.try_run("inspect set.toml").stdout).unwrap();
        assert!(report.contains(words), "{report}");
    }
}

#[test]
fn random_soups_on_a_coarse_grid_draw_finite_strokes() {
    let dir = WorkDir::new();
    for seed in 0..40 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let vertices: String = (0..30)
            .map(|_| format!("v {} {} {}\n", rng.u8(..4), rng.u8(..4), rng.u8(..4)))
            .collect();
        let starts = ["f", "f", "f", "f", "l", "o next\nf", "o other\nf"];
        let faces: String = (0..40)
            .map(|_| {
                format!(
                    "{} {} {} {}\n",
                    starts[rng.usize(..7)],
                    rng.u8(1..=30),
                    rng.u8(1..=30),
                    rng.u8(1..=30)
                )
            })
            .collect();
        std::fs::write(dir.path("soup.obj"), vertices + &faces).unwrap();
        let eye = ["[1,1,9]", "[7,7,7]", "[2,1,3]"][seed as usize % 3];
        dir.run(&format!(
            "render soup.obj --format json,png --size 160x90 --no-cache --fps 2 \
             --set camera={{eye={eye},target=[1,1,1],orbit=90}}"
        ));
        assert!(
            (0..8).all(|frame| ink(&dir.json(&format!("out/frame_{frame:04}.json"))).is_finite())
        );
        // The third eye position is inside the triangle soup, where one face can fill the frame.
        assert!(ink(&dir.json("out/frame_0000.json")) > 0.0 || seed % 3 == 2);
    }
}
