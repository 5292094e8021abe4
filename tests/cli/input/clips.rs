//! Tests of which clips play, and on which frames.

use serde_json::json;

use crate::fixtures::gltf_builder::{Gltf, floats};
use crate::fixtures::work_dir::WorkDir;

/// Writes `a.gltf`, whose box is at x = 1 in the first of `frames`, x = 2 in the next, and so on.
fn counting(dir: &WorkDir, frames: std::ops::RangeInclusive<i32>) {
    Gltf::cube().slide("Count", 0, "LINEAR", frames.zip(1..)).save(dir, "a.gltf");
}

#[test]
fn stepped_keys_of_every_kind_land_on_their_own_frames() {
    let dir = WorkDir::new();
    for (fps, rate, first) in
        [("24", 24.0, 0), ("30", 30.0, 0), ("24000/1001", 24.0 / 1.001, 86_400)]
    {
        let times: Vec<_> = (first..first + 12).map(|frame| f64::from(frame) / rate).collect();
        let places: Vec<_> = (0..12).flat_map(|x| floats([x, 0, 0])).collect();
        let nodes = ["Moved", "Morphed", "Blinking"].into_iter().zip([0, 2, 4]);
        let nodes =
            nodes.map(|(name, y)| json!({"name": name, "mesh": 0, "translation": [0, y, 0]}));
        Gltf::new(nodes.collect())
            .keys("Step", "/nodes/0/translation", "STEP", &times, &places)
            .keys("Step", "/nodes/1/weights", "STEP", &times, &floats(0..12))
            .keys(
                "Step",
                "/nodes/2/extensions/KHR_node_visibility/visible",
                "STEP",
                &times,
                &floats((0..12).map(|k| k % 2)),
            )
            .save(&dir, "a.gltf");
        let shot = dir.strokes(&format!("a.gltf --fps {fps} --start clip --set camera.view=front"));
        assert_eq!([shot.xs("Moved"), shot.xs("Morphed")], [floats(0..12), floats(0..12)]);
        assert!((0..12).all(|k| shot.range(k, "Blinking", "world", 0).is_some() == (k % 2 == 1)));
    }
}

#[test]
fn an_export_that_counts_from_1_shows_each_of_its_frames_once() {
    let dir = WorkDir::new();
    counting(&dir, 1..=24);
    let shot = dir.strokes("a.gltf");
    assert!(shot.xs("Box") == floats(1..=24) && shot.said.starts_with("Wrote"), "{}", shot.said);

    let twos = (1..=12).map(|frame| (frame, (frame - 1) / 2 * 2 + 1));
    Gltf::cube().slide("Twos", 0, "STEP", twos).save(&dir, "twos.gltf");
    assert_eq!(dir.strokes("twos.gltf").xs("Box"), floats([1, 1, 3, 3, 5, 5, 7, 7, 9, 9, 11, 11]));
}

#[test]
fn a_late_clip_starts_from_0_with_a_warning_unless_start_is_set() {
    let dir = WorkDir::new();
    counting(&dir, 101..=104);
    let shot = dir.strokes("a.gltf");
    assert_eq!(shot.xs("Box"), floats([1; 101].into_iter().chain(1..=4)));
    assert!(shot.said.contains("101 frames are frozen") && shot.said.contains("start = \"clip\""));
    for (start, first) in [("clip", 1), ("4.25", 2)] {
        let shot = dir.strokes(&format!("a.gltf --start {start}"));
        assert!(shot.xs("Box") == floats(first..=4) && shot.said.starts_with("Wrote"));
    }
    let repeated = dir.strokes("a.gltf --start clip --duration 0.375").xs("Box");
    assert_eq!(repeated, floats([1, 2, 3, 4, 2, 3, 4, 2, 3]));
}

#[test]
fn a_shot_with_a_duration_and_no_start_keeps_its_released_timing() {
    let dir = WorkDir::new();
    counting(&dir, 1..=3);
    let shot = dir.strokes("a.gltf --duration 0.25");
    assert_eq!(shot.xs("Box"), floats([1, 1, 2, 1, 1, 2]));
    assert!(shot.said.starts_with("warning: ") && shot.said.contains("start = "), "{}", shot.said);
}

#[test]
fn the_last_key_is_drawn_unless_it_repeats_the_first_and_can_be_held() {
    let dir = WorkDir::new();
    let cycle = (1..=9).zip([0, 1, 2, 1, 0, -1, -2, -1, 0]);
    Gltf::cube()
        .slide("Loop", 0, "LINEAR", cycle)
        .slide("Once", 0, "LINEAR", [(0, 0), (4, 4)])
        .save(&dir, "a.gltf");
    let xs = |flags: &str| dir.strokes(&format!("a.gltf {flags}")).xs("Box");
    assert_eq!(xs("--clip Loop"), floats([0, 1, 2, 1, 0, -1, -2, -1]));
    assert_eq!(xs("--clip Once"), floats(0..=4));
    assert_eq!(xs("--clip Once --fps 8"), floats([0, 3, 4]));
    assert_eq!(xs("--clip Once --duration 0.3 --set after=hold"), floats([0, 1, 2, 3, 4, 4, 4]));
}

#[test]
fn clips_of_different_things_play_together_and_alternatives_are_named() {
    let dir = WorkDir::new();
    let model = || {
        let nodes = json!([
            {"name": "A", "mesh": 0},
            {"name": "B", "mesh": 0},
            {"name": "Camera", "camera": 0},
            {"name": "Still", "mesh": 0, "translation": [0, 2, 0]},
        ]);
        Gltf::new(nodes)
            .slide("AAction", 0, "LINEAR", [(1, 1), (3, 3)])
            .slide("B, backward", 1, "LINEAR", [(1, -1), (2, -2)])
            .keys(
                "CameraAction",
                "/nodes/2/translation",
                "LINEAR",
                &[1.0 / 24.0, 0.125],
                &floats([0, 0, 20, 0, 0, 10]),
            )
    };
    model().save(&dir, "a.gltf");
    for flags in ["", "--clip all", "--clip 2,1,AAction"] {
        let shot = dir.strokes(&format!("a.gltf {flags}"));
        assert_eq!([shot.xs("A"), shot.xs("B")], [floats([1, 2, 3]), floats([-1, -2, -2])]);
        let [far, near] =
            [0, 2].map(|frame| shot.range(frame, "Still", "points", 0).unwrap()[1] - 960.0);
        assert!((near / far - 19.5 / 9.5).abs() < 1e-3 && shot.said.starts_with("Wrote"));
    }
    assert_eq!(
        dir.strokes("a.gltf --clip B,backward --set camera.view=front --set select.include=B")
            .xs("B"),
        [-1.0, -2.0]
    );

    model().slide("all", 0, "LINEAR", [(1, 2), (2, 1)]).save(&dir, "b.gltf");
    let shot = dir.strokes("b.gltf");
    assert_eq!(shot.xs("A"), floats([1, 2, 3]));
    assert!(
        shot.said.contains(
            "playing \"AAction\", \"B, backward\", \"CameraAction\"; it also has \"all\""
        )
    );
    assert_eq!(dir.strokes("b.gltf --clip all --set camera.view=front").xs("A"), [2.0, 1.0]);
}

#[test]
fn a_pose_that_comes_first_is_drawn_with_a_note_of_the_other_clips() {
    let dir = WorkDir::new();
    let model = Gltf::cube().slide("TPose", 0, "LINEAR", [(0, 0), (1, 0)]);
    model.slide("Walk", 0, "LINEAR", [(0, 0), (24, 2)]).save(&dir, "a.gltf");
    let shot = dir.strokes("a.gltf");
    assert!(
        shot.frames.len() == 1
            && shot.said.starts_with("note: a.gltf: playing \"TPose\"; it also has \"Walk\"")
    );
}

#[test]
fn a_motion_plays_on_nodes_of_the_same_names_and_reports_the_rest() {
    let dir = WorkDir::new();
    let raised = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 5, 0, 1];
    Gltf::new(json!([{"name": "rig:Hips", "mesh": 0, "matrix": raised}])).save(&dir, "hero.gltf");
    let motion = |to| {
        let nodes = json!([{"name": "Tail"}, {"name": "mixamorig:Hips"}]);
        let motion = Gltf::new(nodes).slide("Walk", 1, "LINEAR", [(0, 0), (2, to)]);
        motion.slide("Walk", 0, "LINEAR", [(0, 0), (2, 9)]).save(&dir, "walk.gltf");
    };
    // The second motion must not be mistaken for the first, which is in the cache.
    for to in [2, 4] {
        motion(to);
        let shot = dir.strokes(
            "hero.gltf --motion walk.gltf --set camera.eye=[0,0,20] --set camera.target=[0,0,0]",
        );
        assert_eq!(shot.xs("rig:Hips"), floats([0, to / 2, to]));
        assert!(shot.said.contains("tracks \"Tail\" match nothing"), "{}", shot.said);
    }
    assert!(dir.refusal("render walk.gltf").contains("it is a motion"));
}

#[test]
fn a_fault_that_only_the_model_shows_names_its_line() {
    let dir = WorkDir::new();
    let model = Gltf::new(json!([{"name": "Box", "mesh": 0}, {"name": "Wide", "camera": 0}]));
    model
        .slide("A", 0, "LINEAR", [(0, 0), (24, 1)])
        .slide("B", 0, "LINEAR", [(0, 0), (24, 2)])
        .save(&dir, "a.gltf");
    Gltf::cube().slide("Back", 0, "LINEAR", [(2, 0), (1, 1)]).save(&dir, "disorder.gltf");
    dir.write("cut.fbx", "Kaydara FBX Binary  \0\x1a\0\x4c\x1d\0\0\x09");
    for (text, line, words) in [
        ("clip = ['A', 'B']", 2, "both move node \"Box\""),
        ("\nclip = 'C'", 3, "has no clip `C`"),
        ("motion = 'elephant.glb'", 2, "another skeleton"),
        ("motion = 'disorder.gltf'", 2, "out of order"),
        ("motion = 'cut.fbx'", 2, "cut off"),
        ("start = 5", 2, "past its last key"),
        ("size = [20000, 9]", 2, "limit"),
        ("duration = 1e6", 2, "limit"),
        ("[camera]\nfov = 20\nfollow = 'Nobody'", 4, "has no node"),
        ("[camera]\nview = 'top'\nname = 'Wide'", 4, "remove either"),
        ("[[camera.cut]]\ntime = 0.5\nname = 'Wade'", 4, "did you mean \"Wide\""),
        ("[[camera.key]]\ntime = 2\n[[camera.key]]\ntime = 1", 5, "out of order"),
        ("[[actor]]\nmodel = 'a.gltf'\n[[actor]]\nmodel = 'absent.glb'", 5, "cannot be read"),
        ("[[actor]]\nmodel = 'a.gltf'\nclip = 'C'", 4, "has no clip"),
        ("[[actor]]\nmodel = 'a.gltf'\nspeed = 0", 4, "out of range"),
        ("[select]\nexclude = '*'", 2, "nothing to draw"),
        ("[implicit]\nformula = '1'", 2, "does not pass through zero"),
    ] {
        dir.write("shot.toml", &format!("model = 'a.gltf'\n{text}\n"));
        let said = dir.refusal("render shot.toml");
        assert!(
            said.starts_with(&format!("error: shot.toml:{line}: ")) && said.contains(words),
            "{said}"
        );
    }
    dir.write("shot.toml", "model = 'a.gltf'\nclip = 'A'\n");
    assert!(dir.refusal("render shot.toml --clip C").starts_with("error: a.gltf: "));
}
