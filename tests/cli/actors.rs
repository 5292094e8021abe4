//! Several models in one shot.

use crate::models::{Gltf, floats};
use crate::support::{Studio, ink};

#[test]
fn each_actor_has_its_own_place_clip_delay_and_speed() {
    let studio = Studio::new();
    let model = Gltf::cube().slide("Right", 0, "LINEAR", [(0, 0), (4, 4)]);
    model.slide("Left", 0, "LINEAR", [(0, 0), (2, -2)]).save(&studio, "box.gltf");
    studio.write(
        "shot.toml",
        "model = 'box.gltf'\nclip = 'Right'\nafter = 'hold'\n[camera]\nview = 'front'\n\
         [[actor]]\nname = 'Late'\nmodel = 'box.gltf'\nclip = 0\nposition = [1, 3, 0]\ndelay = 0.125\nspeed = 2\n\
         [[actor]]\nmodel = 'box.gltf'\nclip = 'Left'\nposition = [0, 7, 0]\nrotation = [0, 180, 0]\nscale = 2\nafter = 'repeat'",
    );
    let shot = studio.strokes("shot.toml");
    assert_eq!(shot.xs("box"), floats([0, 1, 2, 3, 4, 4]));
    assert_eq!(shot.xs("Late"), floats([1, 1, 1, 1, 3, 5]));
    assert_eq!(shot.xs("box 2"), floats([0, 2, 4, 2, 4, 2]));
    // The cache holds the first render, and must not serve this one.
    assert_eq!(studio.strokes("shot.toml --set actor.0.position=[2,3,0]").xs("Late")[0], 2.0);

    let followed = studio.strokes("shot.toml --set camera.follow=Late");
    let [first, last] = [0, 5].map(|frame| followed.range(frame, "Late", "points", 0).unwrap());
    assert!((first[0] - last[0]).abs() < 0.01 && first[1] - first[0] > 500.0);
}

#[test]
fn actors_hide_each_other_and_are_selected_by_name() {
    let studio = Studio::new();
    Gltf::cube().save(&studio, "box.gltf");
    studio.write(
        "shot.toml",
        "[camera]\neye = [0, 0, 9]\ntarget = [0, 0, 0]\nprojection = 'orthographic'\n\
         [[actor]]\nname = 'Front'\nmodel = 'box.gltf'\nposition = [0.5, 0.5, 2]\n\
         [[actor]]\nname = 'Back'\nmodel = 'box.gltf'",
    );
    let drawn = |flags: &str| {
        let shot = studio.strokes(&format!("shot.toml {flags}"));
        assert!(shot.said.starts_with("Wrote"), "{}", shot.said);
        ink(&shot.frames[0])
    };
    let side = drawn("--set select.exclude=Front") / 4.0;
    for (flags, sides) in
        [("", 7.0), ("--set select.holdout=Front", 3.0), ("--set select.include=Fr*", 4.0)]
    {
        assert!((drawn(flags) / side - sides).abs() < 1e-3, "{flags}");
    }
    assert!(studio.refusal("render shot.toml --limit triangles=20").contains("shot.toml:11"));
}

#[test]
fn actors_of_different_models_keep_their_own_skins_and_axes() {
    let studio = Studio::new();
    let camera = "duration = 0.25\n[camera]\neye = [9, 3, 9]\ntarget = [0, 1, 0]\n";
    studio.write("alone.toml", &format!("model = 'elephant.glb'\n{camera}"));
    studio.write(
        "pair.toml",
        &format!("model = 'jellyfish.glb'\nup = 'z'\n{camera}[[actor]]\nmodel = 'elephant.glb'\n[select]\ninclude = 'elephant'"),
    );
    let [alone, pair] = ["alone.toml", "pair.toml"].map(|name| studio.strokes(name));
    assert!(
        alone.frames.iter().zip(&pair.frames).all(|(a, b)| (ink(a) / ink(b) - 1.0).abs() < 1e-4)
    );
}

#[test]
#[cfg(unix)]
fn a_model_that_is_used_twice_is_read_once() {
    let studio = Studio::new();
    Gltf::cube().save(&studio, "box.gltf");
    assert!(
        std::process::Command::new("mkfifo")
            .arg(studio.path("pipe.gltf"))
            .status()
            .unwrap()
            .success()
    );
    // A pipe gives its bytes once. Any later reader finds it empty.
    let (pipe, mut text) = (studio.path("pipe.gltf"), studio.text("box.gltf"));
    std::thread::spawn(move || while std::fs::write(&pipe, std::mem::take(&mut text)).is_ok() {});
    studio.write(
        "shot.toml",
        "model = 'pipe.gltf'\nduration = 0\n[[actor]]\nmodel = './pipe.gltf'\nposition = [3, 0, 0]",
    );
    let shot = studio.strokes("shot.toml");
    assert_eq!([shot.xs("pipe"), shot.xs("pipe 2")], [[0.0], [3.0]]);
}

#[test]
fn the_bundled_shot_has_two_actors_and_a_cut() {
    let studio = Studio::new();
    let shot = studio.strokes("crossing.toml --fps 2");
    assert!(shot.said.starts_with("Wrote 8 frames"), "{}", shot.said);
    assert!(["Mother", "Calf"].iter().all(|name| shot.xs(name).len() == 8));
    let report = String::from_utf8(studio.try_run("inspect crossing.toml").stdout).unwrap();
    assert!(
        report.contains("cut at frame 60") && report.contains("0 \"Walk\" of \"Calf\""),
        "{report}"
    );
}
