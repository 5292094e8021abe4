//! Tests that strokes stay steady from frame to frame, and from the end of a cycle to its start.

use serde_json::Value;

use crate::fixtures::work_dir::WorkDir;

/// Returns the points of each stroke, as x, y and the stroke parameter `u`.
fn strokes(frame: &Value) -> Vec<Vec<[f64; 3]>> {
    let points = |stroke: &Value| {
        let number = |value: &Value| value.as_f64().unwrap();
        let pairs =
            stroke["points"].as_array().unwrap().iter().zip(stroke["u"].as_array().unwrap());
        pairs.map(|(at, u)| [number(&at[0]), number(&at[1]), number(u)]).collect()
    };
    frame["strokes"].as_array().unwrap().iter().map(points).collect()
}

/// Returns the fraction of points in `from` that have no nearby point with a similar `u` in `to`.
fn lost(from: &Value, to: &Value) -> f64 {
    let (from, to) = (strokes(from).concat(), strokes(to).concat());
    let kept = |[x, y, u]: &&[f64; 3]| {
        to.iter()
            .any(|other| (other[2] - u).abs() < 4.0 && (other[0] - x).hypot(other[1] - y) < 25.0)
    };
    1.0 - from.iter().filter(kept).count() as f64 / from.len() as f64
}

#[test]
fn the_step_that_closes_a_cycle_is_like_any_other() {
    let dir = WorkDir::new();
    let steps = |settings: &str| -> Vec<f64> {
        dir.run(&format!("demo --style dashed --format json {settings}"));
        let frames: Vec<_> = (0..48).map(|k| dir.json(&format!("out/frame_{k:04}.json"))).collect();
        (0..48).map(|k| lost(&frames[k], &frames[(k + 1) % 48])).collect()
    };
    let worst = |steps: &[f64]| steps[..47].iter().copied().fold(0.0, f64::max);
    let (closed, open) = (steps(""), steps("--set coherence.cycle=false"));
    assert!(closed[47] <= worst(&closed) && worst(&closed) < 2.0 * worst(&open), "{closed:?}");
    assert!(open[47] > 3.0 * worst(&open), "{open:?}");
}

#[test]
fn stats_measure_the_step_into_the_first_frame_of_a_cycle() {
    let dir = WorkDir::new();
    dir.run("render locomotive.toml --size 160x90 --frames 0 --stats stats.json");
    let jumped = dir.json("stats.json")["coherence"][0]["jumped"].as_f64().unwrap();
    assert!(jumped > 0.0 && jumped < 3.0, "{jumped}");
}

#[test]
fn stats_show_that_tracking_steadies_the_strokes() {
    let dir = WorkDir::new();
    let [off, propagate, spacetime] = ["off", "propagate", "spacetime"].map(|method| {
        let settings = format!("--set coherence.cycle=false --set coherence.method={method}");
        dir.run(&format!("demo --size 160x90 --stats stats.json {settings}"));
        let frames = dir.json("stats.json")["coherence"].as_array().unwrap().clone();
        assert!(frames.iter().zip(0..48).all(|(figures, frame)| figures["frame"] == frame));
        move |figure: &str| {
            frames[1..].iter().map(|f| f[figure].as_f64().unwrap()).sum::<f64>() / 47.0
        }
    });
    assert!(spacetime("jumped") < propagate("jumped") && propagate("jumped") < 5.0);
    assert!(off("jumped") > 10.0 * propagate("jumped"), "{}", off("jumped"));
}

#[test]
fn a_plain_line_is_painted_the_same_whether_or_not_it_is_tracked() {
    let dir = WorkDir::new();
    dir.run("demo --style exact --frames 0-7 -o untracked");
    dir.run("demo --style exact --frames 0-7 -o tracked --stats stats.json");
    assert!(dir.files("untracked") == dir.files("tracked"));
}

#[test]
fn the_bundled_scenes_are_found_to_be_cycles_and_parts_of_them_are_not() {
    let dir = WorkDir::new();
    for scene in ["elephant", "locomotive", "jellyfish"] {
        for (settings, cycle) in [("", true), ("--set duration=1.3", false)] {
            dir.run(&format!("prepare {scene}.toml --frames 0 --stats stats.json {settings}"));
            assert_eq!(dir.json("stats.json")["cycle"], cycle, "{scene} {settings}");
        }
    }
}

#[test]
fn stats_and_sweeps_lead_to_pops_and_tracking_removes_them() {
    let dir = WorkDir::new();
    let slow = "locomotive.toml --fps 960 --set duration=0.04 --set camera.orbit=80 --style ink";
    let pops = |method: &str| {
        dir.run(&format!("render {slow} --set coherence.method={method} --stats stats.json"));
        let frames = dir.json("stats.json")["coherence"].as_array().unwrap().clone();
        let listed = |frame: &Value| {
            let pops = frame["largest_pops"].as_array().unwrap();
            assert_eq!(frame["pops"], pops.len());
            let numbers = |pop: &Value| {
                [&pop["area"], &frame["frame"], &pop["x"], &pop["y"]].map(|n| n.as_u64().unwrap())
            };
            Vec::from_iter(pops.iter().map(numbers))
        };
        Vec::from_iter(frames.iter().flat_map(listed))
    };
    let (tracked, untracked) = (pops("spacetime"), pops("off"));
    assert!(tracked.is_empty() && !untracked.is_empty(), "{tracked:?} {untracked:?}");

    dir.run(&format!("sweep {slow} --vary coherence.method=off -o swept"));
    let [_, frame, x, y] = untracked.iter().max().unwrap();
    let row_end = format!(",{},{frame},{x},{y}\n", untracked.len());
    assert!(dir.text("swept/sweep.csv").ends_with(&row_end), "{}", dir.text("swept/sweep.csv"));
}
