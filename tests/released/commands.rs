//! Every released command is still run with every flag that it took.

use std::net::TcpListener;

use crate::support::{Folder, fixture_names};

/// The flags of every command that takes a shot, for two small frames. They go in two sets, since
/// some exclude others.
const SHOT_FLAGS: [&str; 2] = [
    "--fps 2 --size 64x36 --style exact --transparent --depth 16 --passes --buffers --plot A4 --set duration=1 \
     --limit triangles=1000000 --allow-outside --cache store --cache-limit 500MB --threads 1",
    "--fps 2 --size 64x36 --debug ids --draft --set duration=1 --no-cache",
];

/// A model with a clip, and the flag that chooses the clip.
const INPUT: &str = "shots/jellyfish.glb --clip 0";

#[test]
fn render_and_demo_write_the_released_files() {
    for command in [format!("render {INPUT}"), "demo --clip 0".into()] {
        let (folder, [first, second]) = (Folder::new(), SHOT_FLAGS);
        let flags = "--output a --format png,svg,json --frames 1-1 --resume --stats stats.json";
        folder.run(&format!("{command} {first} {flags}"));
        assert!(folder.is_drawn("a/frame_0001.png") && !folder.path("a/frame_0000.png").exists());
        assert_eq!(folder.json("stats.json")["frames"], 1);
        folder.run(&format!("{command} {second} -o b --format apng,gif"));
        for name in [
            "a/frame_0001.svg",
            "a/frame_0001.json",
            "a/passes",
            "a/buffers/depth/frame_0001.png",
            "b/animation.apng",
            "b/animation.gif",
        ] {
            assert!(folder.path(name).exists(), "{command}: {name}");
        }
    }
}

#[test]
fn prepare_fills_the_cache_and_cache_lists_and_cleans_it() {
    let (folder, [first, second]) = (Folder::new(), SHOT_FLAGS);
    folder.run(&format!("prepare {INPUT} {first} --frames 0-0 --stats stats.json"));
    assert_eq!(folder.json("stats.json")["frames"], 1);
    let full = folder.run("cache list --cache store");
    folder.run("cache clean --cache store");
    assert_ne!(folder.run("cache list --cache store"), full);

    // With no cache there is nothing to fill, which is bad input and not a wrong command line.
    assert_eq!(folder.try_run(&format!("prepare {INPUT} {second}")).status.code(), Some(1));
}

#[test]
fn inspect_prints_text_or_json() {
    let (folder, [first, second]) = (Folder::new(), SHOT_FLAGS);
    let report = folder.run(&format!("inspect {INPUT} {first} --json"));
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    for key in ["clips", "cameras", "meshes", "nodes"] {
        assert!(report[key].is_array(), "{key}");
    }
    let clip = report["clips"][0]["name"].as_str().unwrap();
    assert!(folder.run(&format!("inspect {INPUT} {second}")).contains(clip));
}

#[test]
fn tune_gets_as_far_as_its_port() {
    let (folder, taken) = (Folder::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let port = taken.local_addr().unwrap().port();
    for flags in SHOT_FLAGS {
        let output = folder.try_run(&format!("tune {INPUT} {flags} --port {port}"));
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && said.contains(&port.to_string()), "{said}");
    }
}

#[test]
fn sweep_writes_its_report() {
    for (flags, output) in SHOT_FLAGS.into_iter().zip(["-o", "--output"]) {
        let folder = Folder::new();
        folder.run(&format!("sweep {INPUT} {flags} --vary coherence.rigidity=0.3,0.7 {output} a"));
        assert!(folder.path("a/sweep.csv").exists() && folder.path("a/index.html").exists());
    }
}

#[test]
fn farm_writes_its_scripts() {
    let (folder, [first, second]) = (Folder::new(), SHOT_FLAGS);
    folder.run(&format!("farm {INPUT} {first} --chunks 2 -o a --format png,svg --scripts jobs"));
    assert!(folder.path("jobs").read_dir().unwrap().count() > 0);

    // The model is missing, so the flags are parsed and nothing is submitted.
    let line = format!("farm missing.glb {second} --chunks 2 --output a --format mp4 --submit");
    assert_eq!(folder.try_run(&line).status.code(), Some(1));
}

#[test]
fn style_lists_and_prints_the_presets_and_the_schema() {
    let folder = Folder::new();
    let listed = folder.run("style");
    for name in fixture_names("styles").iter().filter(|name| !name.starts_with("every-")) {
        let name = name.trim_end_matches(".toml");
        assert!(listed.contains(name), "{name}");
        assert!(!folder.run(&format!("style {name}")).parse::<toml::Table>().unwrap().is_empty());
    }
    let schema: serde_json::Value = serde_json::from_str(&folder.run("style --schema")).unwrap();
    assert!(schema["properties"]["layer"].is_object());
}

#[test]
fn help_and_the_version_are_printed_and_a_wrong_command_line_exits_with_2() {
    let folder = Folder::new();
    for line in ["help", "-h", "--help", "help render", "render -h", "render --help"] {
        assert!(folder.run(line).contains("render"), "{line}");
    }
    for line in ["-V", "--version"] {
        assert!(folder.run(line).starts_with("steadyink "), "{line}");
    }
    assert_eq!(folder.try_run("render tetrahedron.obj --no-such-flag").status.code(), Some(2));
}
