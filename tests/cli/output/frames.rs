//! Tests of which frames are written, and that their bytes depend only on the shot.

use serde_json::json;

use crate::fixtures::work_dir::WorkDir;

#[test]
fn demo_writes_numbered_frames_and_says_where() {
    let dir = WorkDir::new();
    let said = dir.run("demo --size 160x90 --stats stats.json");
    assert!(said.starts_with("Wrote 48 frames to out"), "{said}");
    let names: Vec<_> = (0..48).map(|frame| format!("frame_{frame:04}.png")).collect();
    assert_eq!(dir.files("out").into_keys().collect::<Vec<_>>(), names);
    let stats = dir.json("stats.json");
    assert!(
        stats["frames"] == 48
            && stats["seconds"]["total"].is_f64()
            && stats["counts"]["repairs"] == 0
    );
}

#[test]
fn bytes_do_not_depend_on_threads_or_on_which_frames_are_asked_for() {
    let dir = WorkDir::new();
    let render = "render jellyfish.toml --size 320x180 --no-cache --fps 36 --format png,json";
    dir.run(&format!("{render} -o whole --threads 1"));
    for chunk in ["0-4", "5-65", "66-999"] {
        dir.run(&format!("{render} -o chunks --threads 3 --frames {chunk}"));
    }
    assert_eq!(dir.files("whole").len(), 144);
    assert!(dir.files("whole") == dir.files("chunks"));
}

#[test]
fn a_preview_has_the_strokes_of_a_large_frame() {
    let dir = WorkDir::new();
    let [small, large] = ["480x270", "3840x2160"].map(|size| {
        dir.run(&format!("demo --format json --frames 3 --size {size}"));
        dir.json("out/frame_0003.json")["strokes"].as_array().unwrap().clone()
    });
    assert_eq!(small.len(), large.len());
    for (small, large) in small.iter().zip(&large) {
        assert_eq!((&small["id"], &small["world"]), (&large["id"], &large["world"]));
        for pointer in ["/u/1", "/width/1", "/points/1/0"] {
            let [small, large] =
                [small, large].map(|stroke| stroke.pointer(pointer).unwrap().as_f64().unwrap());
            assert!((8.0 * small - large).abs() < 0.01);
        }
    }
}

#[test]
fn a_still_model_gets_a_turntable_unless_it_or_the_shot_has_a_camera() {
    let dir = WorkDir::new();
    let frames = |arguments: &str| {
        dir.run(&format!("prepare {arguments} --fps 2 --stats stats.json"));
        dir.json("stats.json")["frames"].clone()
    };
    dir.unpack("jellyfish", "still", |model| model["animations"] = json!([]));
    dir.unpack("jellyfish", "filmed", |model| {
        model["animations"] = json!([]);
        model["cameras"] =
            json!([{"type": "perspective", "perspective": {"yfov": 0.6, "znear": 0.1}}]);
        model["nodes"][0]["camera"] = 0.into();
    });
    assert_eq!(frames("still.gltf"), 8);
    assert_eq!(frames("still.gltf --set camera.eye=[0,0,5]"), 1);
    assert_eq!(frames("filmed.gltf"), 1);
}

#[test]
fn names_from_a_model_stay_text() {
    let (dir, name) = (WorkDir::new(), "\"},\n\u{1b}[2J ../☃");
    dir.unpack("jellyfish", "odd", |model| model["nodes"][0]["name"] = name.into());
    dir.run("render odd.gltf --format json --frames 0");
    assert_eq!(dir.json("out/frame_0000.json")["strokes"][0]["node"], name);
    let report = String::from_utf8(dir.try_run("inspect odd.gltf").stdout).unwrap();
    assert!(report.contains("☃") && report.contains("\"Swim\"") && !report.contains('\u{1b}'));
}

#[test]
fn frames_past_the_end_of_the_shot_get_a_warning() {
    let dir = WorkDir::new();
    let said = dir.run("demo --size 64x36 --set duration=0.25 --frames 0-9");
    assert!(said.contains("the shot ends at frame 5"), "{said}");
    let said = dir.run("demo --size 64x36 --set duration=0.125");
    assert!(said.contains("frame_0003.png and any later frames"), "{said}");
    assert_eq!(dir.files("out").len(), 6);
}
