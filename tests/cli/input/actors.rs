//! Tests of shots that hold several models.

use crate::fixtures::gltf_builder::{Gltf, floats};
use crate::fixtures::work_dir::{WorkDir, ink};

#[test]
fn each_actor_has_its_own_place_clip_delay_and_speed() {
    let dir = WorkDir::new();
    let model = Gltf::cube().slide("Right", 0, "LINEAR", [(0, 0), (4, 4)]);
    model.slide("Left", 0, "LINEAR", [(0, 0), (2, -2)]).save(&dir, "box.gltf");
    dir.write(
        "shot.toml",
        "model = 'box.gltf'\nclip = 'Right'\nafter = 'hold'\n[camera]\nview = 'front'\n\
         [[actor]]\nname = 'Late'\nmodel = 'box.gltf'\nclip = 0\nposition = [1, 3, 0]\n\
         delay = 0.125\nspeed = 2\n\
         [[actor]]\nmodel = 'box.gltf'\nclip = 'Left'\nposition = [0, 7, 0]\n\
         rotation = [0, 180, 0]\nscale = 2\nafter = 'repeat'",
    );
    let shot = dir.strokes("shot.toml");
    assert_eq!(shot.xs("box"), floats([0, 1, 2, 3, 4, 4]));
    assert_eq!(shot.xs("Late"), floats([1, 1, 1, 1, 3, 5]));
    assert_eq!(shot.xs("box 2"), floats([0, 2, 4, 2, 4, 2]));
    // The cache holds the first render, which must not be reused after an actor moves.
    assert_eq!(dir.strokes("shot.toml --set actor.0.position=[2,3,0]").xs("Late")[0], 2.0);

    let followed = dir.strokes("shot.toml --set camera.follow=Late");
    let [first, last] = [0, 5].map(|frame| followed.range(frame, "Late", "points", 0).unwrap());
    assert!((first[0] - last[0]).abs() < 0.01 && first[1] - first[0] > 500.0);
}

#[test]
fn actors_hide_each_other_and_are_selected_by_name() {
    let dir = WorkDir::new();
    Gltf::cube().save(&dir, "box.gltf");
    dir.write(
        "shot.toml",
        "[camera]\neye = [0, 0, 9]\ntarget = [0, 0, 0]\nprojection = 'orthographic'\n\
         [[actor]]\nname = 'Front'\nmodel = 'box.gltf'\nposition = [0.5, 0.5, 2]\n\
         [[actor]]\nname = 'Back'\nmodel = 'box.gltf'",
    );
    let drawn = |flags: &str| {
        let shot = dir.strokes(&format!("shot.toml {flags}"));
        assert!(shot.said.starts_with("Wrote"), "{}", shot.said);
        ink(&shot.frames[0])
    };
    let side = drawn("--set select.exclude=Front") / 4.0;
    for (flags, sides) in
        [("", 7.0), ("--set select.holdout=Front", 3.0), ("--set select.include=Fr*", 4.0)]
    {
        assert!((drawn(flags) / side - sides).abs() < 1e-3, "{flags}");
    }
    assert!(dir.refusal("render shot.toml --limit triangles=20").contains("shot.toml:11"));
}

#[test]
fn actors_of_different_models_keep_their_own_skins_and_axes() {
    let dir = WorkDir::new();
    let camera = "duration = 0.25\n[camera]\neye = [9, 3, 9]\ntarget = [0, 1, 0]\n";
    dir.write("alone.toml", &format!("model = 'elephant.glb'\n{camera}"));
    dir.write(
        "pair.toml",
        &format!(
            "model = 'jellyfish.glb'\nup = 'z'\n{camera}[[actor]]\nmodel = 'elephant.glb'\n\
             [select]\ninclude = 'elephant'"
        ),
    );
    let [alone, pair] = ["alone.toml", "pair.toml"].map(|name| dir.strokes(name));
    assert!(
        alone.frames.iter().zip(&pair.frames).all(|(a, b)| (ink(a) / ink(b) - 1.0).abs() < 1e-4)
    );
}

#[test]
#[cfg(unix)]
fn a_model_that_is_used_twice_is_read_once() {
    let dir = WorkDir::new();
    Gltf::cube().save(&dir, "box.gltf");
    assert!(
        std::process::Command::new("mkfifo").arg(dir.path("pipe.gltf")).status().unwrap().success()
    );
    // The pipe delivers the model only once, so a second read would find an empty file.
    let (pipe, mut text) = (dir.path("pipe.gltf"), dir.text("box.gltf"));
    std::thread::spawn(move || while std::fs::write(&pipe, std::mem::take(&mut text)).is_ok() {});
    dir.write(
        "shot.toml",
        "model = 'pipe.gltf'\nduration = 0\n[[actor]]\nmodel = './pipe.gltf'\nposition = [3, 0, 0]",
    );
    let shot = dir.strokes("shot.toml");
    assert_eq!([shot.xs("pipe"), shot.xs("pipe 2")], [[0.0], [3.0]]);
}

#[test]
fn the_bundled_shot_has_two_actors_and_a_cut() {
    let dir = WorkDir::new();
    let shot = dir.strokes("crossing.toml --fps 2");
    assert!(shot.said.starts_with("Wrote 8 frames"), "{}", shot.said);
    assert!(["Mother", "Calf"].iter().all(|name| shot.xs(name).len() == 8));
    let report = String::from_utf8(dir.try_run("inspect crossing.toml").stdout).unwrap();
    assert!(
        report.contains("cut at frame 60") && report.contains("0 \"Walk\" of \"Calf\""),
        "{report}"
    );
}
