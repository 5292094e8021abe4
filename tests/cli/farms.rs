use std::fs;
use std::process::Command;
use std::time::Duration;

use crate::support::Studio;

const SHOT: &str = "--size 320x180 --fps 10 --style dashed --format png,json";
const ODD: &str = "it's \"odd\" $HOME; `name`";

/// Writes a farm whose paths are all odd, and renders the same shot in one piece into `whole`.
fn farm(more: &[&str]) -> (Studio, String) {
    let studio = Studio::new();
    studio.run(&format!("render elephant.glb {SHOT} --no-cache -o whole"));
    let [model, cache, frames] = [".glb", " cache", ""].map(|end| format!("{ODD}{end}"));
    fs::copy(studio.path("elephant.glb"), studio.path(&model)).unwrap();
    let mut command = studio.command();
    command.args([
        "farm",
        &model,
        "--cache",
        &cache,
        "-o",
        &frames,
        "--scripts",
        &format!("{ODD} farm"),
    ]);
    let output = command.args(["--chunks", "3"]).args(SHOT.split(' ')).args(more).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{said}");
    (studio, said)
}

#[test]
#[cfg(unix)]
fn the_scripts_of_a_farm_make_the_frames_of_one_run() {
    let (studio, _) = farm(&[]);
    run_scripts(&studio, &format!("{ODD} farm"));
    assert!(studio.files("whole") == studio.files(ODD));
}

#[test]
#[cfg(unix)]
fn a_farm_writes_named_frames_or_one_animation() {
    let studio = Studio::new();
    for (name, files) in [("sh010_####.png", 4), ("walk.gif", 1)] {
        let shot = "elephant.glb --size 96x54 --fps 2 --set output.first=1001";
        studio.run(&format!("render {shot} --no-cache -o whole{files}/{name}"));
        studio.run(&format!("farm {shot} --chunks 3 --scripts farm -o chunks{files}/{name}"));
        run_scripts(&studio, "farm");
        let [whole, chunks] = ["whole", "chunks"].map(|own| studio.files(&format!("{own}{files}")));
        assert!(whole.len() == files && whole == chunks);
    }
}

#[test]
fn an_array_has_no_more_tasks_than_slurm_usually_allows() {
    let studio = Studio::new();
    let said = studio.run("farm elephant.glb --duration 100 --chunks 2000 --scripts farm");
    assert!(said.contains("MaxArraySize"), "{said}");
    assert!(studio.text("farm/1-draw.sh").contains("--array=0-1000\n"));
}

#[test]
#[cfg(unix)]
fn a_submission_that_fails_partway_cancels_what_it_queued_and_gives_slurm_s_reason() {
    use std::os::unix::fs::PermissionsExt;

    let studio = Studio::new();
    let sbatch = "case \"$*\" in *1-draw*) echo '71;site';; *2-track*) echo 72;; \
        *) echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1;; esac";
    let mocks = [
        ("sbatch", sbatch),
        ("scancel", "echo \"$*\" > cancelled"),
        ("scontrol", "echo 'MaxArraySize  = 2'"),
    ];
    for (name, text) in mocks {
        studio.write(name, &format!("#!/bin/sh\n{text}\n"));
        fs::set_permissions(studio.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut command = studio.command();
    command.env("PATH", format!("{}:/usr/bin:/bin", studio.path("").display()));
    let line = "farm elephant.glb --chunks 3 --scripts farm --submit";
    let output = command.args(line.split(' ')).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(!output.status.success() && said.contains("QOSMaxSubmitJobPerUserLimit"), "{said}");
    assert_eq!(studio.text("farm/cancelled"), "71 72\n");
    assert!(studio.text("farm/1-draw.sh").contains("--array=0-1\n"));
}

/// Runs the steps of a farm of three chunks, as Slurm would.
#[cfg(unix)]
fn run_scripts(studio: &Studio, folder: &str) {
    for step in ["1-draw", "2-track", "3-paint"] {
        let name = format!("{folder}/{step}.sh");
        for task in 0..if studio.text(&name).contains("--array=0-2") { 3 } else { 1 } {
            let mut script = Command::new("sh");
            script.arg(studio.path(&name));
            let output = script.env("SLURM_ARRAY_TASK_ID", task.to_string()).output().unwrap();
            assert!(output.status.success(), "{output:?}");
        }
    }
}

#[test]
#[ignore = "needs Slurm; .ci/run starts one"]
fn slurm_makes_the_frames_of_one_run() {
    let (studio, said) = farm(&["--submit"]);
    assert!(said.starts_with("Submitted jobs"), "{said}");
    let queued =
        || !Command::new("squeue").args(["--noheader", "--me"]).output().unwrap().stdout.is_empty();
    for _ in (0..600).take_while(|_| queued()) {
        std::thread::sleep(Duration::from_millis(300));
    }
    assert!(studio.files("whole") == studio.files(ODD));
}

#[test]
fn resuming_skips_only_frames_finished_with_the_same_settings() {
    let studio = Studio::new();
    let resume = |more: &str| studio.run(&format!("demo {SHOT} --resume {more}"));
    assert!(resume("--frames 0-7").starts_with("Wrote 8 frames"));
    assert!(resume("").starts_with("Wrote 12 frames"));
    let whole = studio.files("out");
    fs::remove_file(studio.path("out/frame_0003.json")).unwrap();
    fs::write(studio.path("out/frame_0011.png"), &whole["frame_0011.png"][..99]).unwrap();
    assert!(resume("").starts_with("Wrote 2 frames") && whole == studio.files("out"));
    assert!(resume("--set coherence.rigidity=1").starts_with("Wrote 20 frames"));
}
