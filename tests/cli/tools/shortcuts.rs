//! Tests of what lets a run do less work: checkpoints, results that no camera changes, and stills.

use std::fs;

use crate::fixtures::work_dir::{WorkDir, ink};

/// With this window, a checkpoint is stored every 32 frames.
const WINDOW: &str = "--set coherence.window=16";

/// Renders a shot, and returns one of the counts of its statistics.
fn count(dir: &WorkDir, arguments: &str, name: &str) -> u64 {
    dir.run(&format!("render {arguments} --size 320x180 --format png,json --stats stats.json"));
    dir.json("stats.json")["counts"][name].as_u64().unwrap_or(0)
}

/// Asserts that the folder `part` has `files` files, each of which is the same in the folder
/// `whole`.
fn assert_is_part_of(dir: &WorkDir, part: &str, whole: &str, files: usize) {
    let (part, whole) = (dir.files(part), dir.files(whole));
    assert!(part.len() == files && part.iter().all(|(name, bytes)| whole[name] == *bytes));
}

#[test]
fn a_chunk_goes_on_from_a_checkpoint_and_has_the_bytes_of_a_whole_run() {
    for (cycle, run_in) in [(false, 0), (true, 65)] {
        let dir = WorkDir::new();
        let shot = format!(
            "locomotive.glb --fps 48 --set duration=2 {WINDOW} --set coherence.cycle={cycle}"
        );
        count(&dir, &format!("{shot} --no-cache -o whole"), "tracked");
        assert_eq!(dir.json("stats.json")["cycle"], cycle);
        let mut figures = dir.json("stats.json")["coherence"][64].take();
        count(&dir, &format!("{shot} --frames 0-63"), "tracked");
        let tracked = count(&dir, &format!("{shot} --frames 64-95 -o chunk"), "tracked");
        assert!(tracked <= run_in + 32 + if cycle { 17 } else { 0 }, "{tracked}");
        assert_is_part_of(&dir, "chunk", "whole", 64);
        let own = dir.json("stats.json")["coherence"][0].take();
        for key in ["jumped", "popped", "births", "merges"] {
            assert_eq!(own[key], figures[key].take());
        }
    }
}

#[test]
fn a_short_cycle_reuses_the_links_of_its_first_lap() {
    let reused = [false, true].map(|cycle| {
        let shot =
            format!("locomotive.glb --fps 12 --set duration=1 --set coherence.cycle={cycle}");
        count(&WorkDir::new(), &shot, "reused_links")
    });
    assert!(reused[0] == 0 && reused[1] >= 12, "{reused:?}");
}

#[test]
fn a_longer_shot_goes_on_from_a_checkpoint_and_a_shorter_one_only_from_those_that_it_reaches() {
    let dir = WorkDir::new();
    let camera = "[camera]\neye = [4.0, 3.0, 9.0]\ntarget = [0.0, 1.0, 0.0]\norbit = 20.0";
    dir.write("toy.toml", &format!("model = 'locomotive.glb'\nfps = 50\n{camera}"));
    let shot =
        |frames: u32| format!("toy.toml {WINDOW} --set duration={}", f64::from(frames) / 50.0);
    count(&dir, &shot(50), "tracked");
    for (frames, tracked) in [(60, 28), (40, 40)] {
        count(&dir, &format!("{} --no-cache -o whole{frames}", shot(frames)), "tracked");
        let arguments = format!("{} --frames 35-{} -o end{frames}", shot(frames), frames - 1);
        assert_eq!(count(&dir, &arguments, "tracked"), tracked);
        assert_is_part_of(
            &dir,
            &format!("end{frames}"),
            &format!("whole{frames}"),
            2 * (frames as usize - 35),
        );
    }
}

#[test]
fn a_new_camera_reuses_bounds_intersections_and_hatching() {
    let (dir, shot) = (WorkDir::new(), "elephant.toml --fps 2 --style engraving");
    assert_eq!(count(&dir, shot, "reused_hatch_levels"), 0);
    let nearer = format!("{shot} --set camera.fov=14");
    let report = dir.try_run(&format!("inspect {nearer} --json")).stdout;
    let report: serde_json::Value = serde_json::from_slice(&report).unwrap();
    let expected = serde_json::json!({"intersection_frames": 4, "clip_bounds_blocks": 1, "hatching": true, "checkpoints": 0});
    assert_eq!(report["precomputed"], expected);
    assert!(count(&dir, &format!("{nearer} -o warm"), "reused_hatch_levels") > 0);
    assert_eq!(dir.json("stats.json")["counts"]["reused_intersections"], 4);
    assert_eq!(dir.json("stats.json")["counts"]["reused_clip_bounds"], 1);
    assert_eq!(count(&dir, &format!("{nearer} --no-cache -o cold"), "reused_intersections"), 0);
    assert_is_part_of(&dir, "warm", "cold", 8);
    assert_eq!(
        count(&dir, &format!("{shot} --fps 3").replace("--fps 2", ""), "reused_intersections"),
        0
    );
}

#[test]
fn a_still_finds_the_lines_of_just_its_frame_says_so_and_is_never_taken_for_a_finished_frame() {
    let (dir, shot) = (WorkDir::new(), "pumpkin.glb --frames 5-5 --size 320x180 --format json");
    let said = dir.run(&format!("render {shot} --still -o out"));
    assert!(said.contains("--still") && said.contains("not the final ones"), "{said}");
    assert_eq!(dir.files("cache/drawings").len(), 1);
    assert!(!fs::exists(dir.path("cache/tracks")).unwrap());
    let still = dir.json("out/frame_0005.json");

    assert!(dir.run(&format!("render {shot} --resume -o out")).contains("Wrote 1 frame "));
    let tracked = dir.json("out/frame_0005.json");
    assert!(still != tracked && (ink(&still) / ink(&tracked) - 1.0).abs() < 0.05);
}
