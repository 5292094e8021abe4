//! Tests that compare `--draft` with exact visibility.

use crate::fixtures::contour_measures::distances;
use crate::fixtures::work_dir::{WorkDir, ink};

#[test]
fn a_draft_has_the_exact_lines_to_within_a_few_pixels() {
    let dir = WorkDir::new();
    let within = "--set camera.eye=[0.3,1.2,1.3] --set camera.target=[0,1,0] --set camera.fov=120";
    for shot in [
        "elephant.toml",
        "elephant.toml --set lines.contour=interpolated",
        "elephant.toml --set lines.invisibility=[1,99]",
        "elephant.toml --set lines.silhouette=scene",
        "elephant.toml --set implicit.formula=sphere(0,1,0.5,0.6)",
        "locomotive.toml --set lines.kinds=['contour','boundary','crease','intersection']",
        &format!("locomotive.toml {within}"),
        "gourd.toml",
    ] {
        let [exact, draft] = ["", "--draft"].map(|flag| {
            dir.run(&format!("render {shot} {flag} --style exact --format json --set duration=0"));
            dir.json("out/frame_0000.json")
        });
        let [stray, missed] = [[&draft, &exact], [&exact, &draft]].map(|[own, other]| {
            let distances = distances(own, other);
            distances.iter().filter(|&&own| own > 2.0).count() as f64 / distances.len() as f64
        });
        println!("{shot}: {stray:.4} {missed:.4}");
        assert!(
            draft != exact && ink(&exact) > 500.0 && stray < 0.03 && missed < 0.03,
            "{shot}: {stray} {missed}"
        );
    }
}

#[test]
fn a_draft_is_tracked_and_is_the_same_on_any_number_of_threads() {
    let dir = WorkDir::new();
    for threads in [1, 3] {
        dir.run(&format!(
            "render elephant.toml --draft --style dashed --format json --set duration=0.5 \
             --no-cache --threads {threads} -o {threads} --stats stats.json"
        ));
    }
    assert!(dir.files("1") == dir.files("3"));
    let frames = dir.json("stats.json")["coherence"].as_array().unwrap().clone();
    let jumped = frames.iter().filter_map(|frame| frame["jumped"].as_f64()).sum::<f64>() / 11.0;
    assert!(frames.len() == 12 && jumped < 3.0, "{jumped}");
}

#[test]
fn a_draft_warns_that_it_cannot_count_faces() {
    let output = WorkDir::new()
        .try_run("render elephant.toml --draft --set lines.invisibility=2 --set duration=0");
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && message.contains("behind one face"), "{message}");
}
