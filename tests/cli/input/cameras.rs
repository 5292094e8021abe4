//! Tests of cameras: lenses, framing, keyframes and cuts.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::fixtures::gltf_builder::{Gltf, Rendered};
use crate::fixtures::work_dir::WorkDir;

/// Returns the left, right, top and bottom of the box's image in a frame, in pixels from the
/// frame's centre.
fn image(shot: &Rendered, frame: usize) -> [f64; 4] {
    let [across, down] = [0, 1].map(|axis| {
        let centre = shot.frames[frame]["size"][axis].as_f64().unwrap() / 2.0;
        shot.range(frame, "Box", "points", axis).unwrap().map(|side| side - centre)
    });
    [across[0], across[1], down[0], down[1]]
}

/// Returns the bounds that [`image`] should give for the box seen face on, with the eye at
/// `distance` from the box's centre. `fov` is the vertical field of view, in radians.
fn square(distance: f64, fov: f64) -> [f64; 4] {
    let half = 540.0 * 0.5 / (distance - 0.5) / (fov / 2.0).tan();
    [-half, half, -half, half]
}

#[track_caller]
fn assert_near(found: [f64; 4], expected: [f64; 4]) {
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.01),
        "{found:?}, {expected:?}"
    );
}

fn filmed() -> Gltf {
    Gltf::new(json!([
        {"name": "Box", "mesh": 0},
        {"name": "Far", "camera": 0, "translation": [0, 0, 10]},
        {"name": "Near", "camera": 0, "translation": [0, 0, 9.9]},
    ]))
}

#[test]
fn a_frame_of_another_shape_shows_all_of_a_camera_s_picture() {
    let dir = WorkDir::new();
    let mut model = filmed();
    model.json["cameras"][0]["perspective"]["aspectRatio"] = 2.4.into();
    model.save(&dir, "a.gltf");
    let fitting = dir.strokes("a.gltf --size 1920x800 --set camera.name=Far");
    assert!(fitting.said.starts_with("Wrote"), "{}", fitting.said);
    assert_near(image(&fitting, 0), square(10.0, 0.6).map(|side| side * 800.0 / 1080.0));
    for size in ["1920x1080", "2400x800"] {
        let shot = dir.strokes(&format!("a.gltf --size {size}"));
        assert_near(image(&shot, 0), image(&fitting, 0));
        assert!(
            shot.said.contains("\"1920x800\"") && shot.said.contains("it also has \"Near\""),
            "{}",
            shot.said
        );
    }
}

#[test]
fn the_scale_of_its_parent_does_not_turn_a_camera() {
    let dir = WorkDir::new();
    let (sin, cos) = 22.5_f64.to_radians().sin_cos();
    let nodes = json!([
        {"name": "Box", "mesh": 0, "translation": [-5, 0, -5]},
        {"scale": [3, 1, 1], "children": [2]},
        {"camera": 0, "rotation": [0, sin, 0, cos]},
    ]);
    Gltf::new(nodes).save(&dir, "a.gltf");
    let [left, right, ..] = image(&dir.strokes("a.gltf"), 0);
    assert!((left + right).abs() < 0.01 && right > 100.0);
}

#[test]
fn a_lens_of_the_shot_s_keeps_the_motion_of_the_model_s_camera() {
    let dir = WorkDir::new();
    let model = filmed().keys(
        "In",
        "/nodes/1/translation",
        "LINEAR",
        &[0.0, 1.0],
        &[0., 0., 10., 0., 0., 6.],
    );
    model
        .keys("In", "/cameras/0/perspective/yfov", "LINEAR", &[0.0, 1.0], &[0.6, 0.4])
        .save(&dir, "a.gltf");
    let last = |flags: &str| image(&dir.strokes(&format!("a.gltf --fps 2 {flags}")), 2);
    assert_near(last(""), square(6.0, 0.4));
    assert_near(last("--set camera.fov=50"), square(6.0, 50_f64.to_radians()));
    assert_near(
        last("--set camera.key=[{time=0},{time=1,fov=50}]"),
        square(6.0, 50_f64.to_radians()),
    );
    assert_near(last("--set camera.projection=orthographic"), square(10.5, 0.4));
    assert_near(last("--set camera.key=[{time=0,roll=90}]"), square(6.0, 0.4));
}

#[test]
fn shift_moves_the_picture_and_its_fills_and_orthographic_sizes_ignore_depth() {
    let dir = WorkDir::new();
    Gltf::cube().save(&dir, "a.gltf");
    let camera = "a.gltf --set camera.eye=[0,0,8] --set camera.target=[0,0,0]";
    let [left, right, top, bottom] = square(8.0, 35_f64.to_radians());
    let shifted = format!("{camera} --set camera.shift=[0.25,0.1]");
    assert_near(
        image(&dir.strokes(&shifted), 0),
        [left - 480.0, right - 480.0, top + 192.0, bottom + 192.0],
    );
    for flags in ["", "--draft"] {
        dir.run(&format!(
            "render {shifted} --size 192x108 --style toon --transparent --buffers {flags}"
        ));
        for name in ["out/frame_0000.png", "out/buffers/object/frame_0000.png"] {
            let picture = dir.picture(name);
            assert_eq!([picture[(48, 73)][3], picture[(96, 54)][3]], [255, 0]);
        }
    }
    let flat = dir.strokes(&format!("{camera} --set camera.projection=orthographic"));
    assert_near(image(&flat, 0), square(8.5, 35_f64.to_radians()));
}

#[test]
fn keys_ease_the_camera_and_set_the_length_of_a_still_shot() {
    let dir = WorkDir::new();
    Gltf::cube().save(&dir, "a.gltf");
    let shot = |ease: &str| {
        let keys = format!(
            "[[camera.key]]\ntime = 0\neye = [0, 0, 12]\ntarget = [0, 0, 0]\n{ease}\n\
             [[camera.key]]\ntime = 1\neye = [0, 0, 4]\n[[camera.key]]\ntime = 1.5\nroll = 45"
        );
        dir.write("shot.toml", &format!("model = 'a.gltf'\nfps = 4\n{keys}"));
        dir.strokes("shot.toml")
    };
    for (ease, distance) in [("", 10.75), ("ease = 'linear'", 10.0), ("ease = 'step'", 12.0)] {
        let (shot, fov) = (shot(ease), 35_f64.to_radians());
        assert_eq!(shot.frames.len(), 7);
        assert_near(image(&shot, 1), square(distance, fov));
        assert_near(image(&shot, 4), square(4.0, fov));
        assert_near(image(&shot, 6), square(4.0, fov).map(|side| side * 2_f64.sqrt()));
    }
}

#[test]
fn a_cut_lands_on_its_frame_and_restarts_tracking_even_in_a_hold() {
    let dir = WorkDir::new();
    filmed().save(&dir, "a.gltf");
    dir.write(
        "shot.toml",
        "model = 'a.gltf'\nduration = 0.5\n[[camera.cut]]\ntime = 0.292\nname = 'Near'",
    );
    for hold in [1, 2] {
        let shot = dir.strokes(&format!("shot.toml --set style.hold={hold}"));
        assert_near(image(&shot, 6), square(10.0, 0.6));
        assert_near(image(&shot, 7), square(9.9, 0.6));
        let ids = |frame: usize| {
            let strokes = shot.frames[frame]["strokes"].as_array().unwrap();
            BTreeSet::from_iter(strokes.iter().map(|stroke: &Value| stroke["id"].as_u64()))
        };
        assert!(ids(0) == ids(6) && ids(6).is_disjoint(&ids(7)) && ids(7) == ids(11));
    }
    let placed = dir.strokes("shot.toml --set camera.view=iso --set camera.shift=[0.2,0]");
    assert_near(image(&placed, 7), square(9.9, 0.6));
}

#[test]
fn blank_frames_get_one_warning_with_the_likely_cause() {
    let dir = WorkDir::new();
    let mut model = filmed();
    model.json["cameras"][0]["perspective"]["znear"] = 50.into();
    model.save(&dir, "clipped.gltf");
    filmed().slide("Exit", 0, "STEP", [(0, 0), (2, 99), (4, 99)]).save(&dir, "exit.gltf");
    Gltf::cube().save(&dir, "a.gltf");
    let from = |eye: &str, target: &str| {
        format!("a.gltf --set camera.eye={eye} --set camera.target={target}")
    };
    for (arguments, words) in [
        ("clipped.gltf".into(), "frame 0 is blank, most likely because the camera's near plane"),
        ("clipped.gltf --style toon".into(), "near plane"),
        (
            "exit.gltf".into(),
            "3 of 5 frames are blank, from frame 2, most likely because everything is outside",
        ),
        (from("[0,0,5]", "[0,0,9]"), "behind the camera"),
        (from("[0,0,0]", "[0,0,9]"), "inside a mesh"),
    ] {
        let said = dir.run(&format!("render {arguments} --size 64x36"));
        assert!(said.matches(" blank").count() == 1 && said.contains(words), "{arguments}: {said}");
    }
}
