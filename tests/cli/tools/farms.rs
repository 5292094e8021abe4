//! Tests of the scripts for a render farm, and of resuming an unfinished render.

use std::fs;
use std::process::Command;
use std::time::Duration;

use crate::fixtures::work_dir::WorkDir;

const SHOT_FLAGS: &str = "--size 320x180 --fps 10 --style dashed --format png,json";

/// A file name with characters that a shell script must quote.
const ODD_NAME: &str = "it's \"odd\" $HOME; `name`";

/// Runs `steadyink farm` with [`ODD_NAME`] in every path, and renders the same shot in one run into
/// `whole`. Returns the working folder and the standard error of `farm`.
fn farm(more: &[&str]) -> (WorkDir, String) {
    let dir = WorkDir::new();
    dir.run(&format!("render elephant.glb {SHOT_FLAGS} --no-cache -o whole"));
    let [model, cache, frames] = [".glb", " cache", ""].map(|end| format!("{ODD_NAME}{end}"));
    fs::copy(dir.path("elephant.glb"), dir.path(&model)).unwrap();
    let mut command = dir.command();
    command.args([
        "farm",
        &model,
        "--cache",
        &cache,
        "-o",
        &frames,
        "--scripts",
        &format!("{ODD_NAME} farm"),
    ]);
    let output =
        command.args(["--chunks", "3"]).args(SHOT_FLAGS.split(' ')).args(more).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{said}");
    (dir, said)
}

#[test]
#[cfg(unix)]
fn the_scripts_of_a_farm_make_the_frames_of_one_run() {
    let (dir, _) = farm(&[]);
    run_scripts(&dir, &format!("{ODD_NAME} farm"));
    assert!(dir.files("whole") == dir.files(ODD_NAME));
}

#[test]
#[cfg(unix)]
fn a_farm_writes_named_frames_or_one_animation() {
    let dir = WorkDir::new();
    for (name, files) in [("sh010_####.png", 4), ("walk.gif", 1)] {
        let shot = "elephant.glb --size 96x54 --fps 2 --set output.first=1001";
        dir.run(&format!("render {shot} --no-cache -o whole{files}/{name}"));
        dir.run(&format!("farm {shot} --chunks 3 --scripts farm -o chunks{files}/{name}"));
        run_scripts(&dir, "farm");
        let [whole, chunks] = ["whole", "chunks"].map(|own| dir.files(&format!("{own}{files}")));
        assert!(whole.len() == files && whole == chunks);
    }
}

#[test]
fn an_array_has_no_more_tasks_than_slurm_usually_allows() {
    let dir = WorkDir::new();
    let said = dir.run("farm elephant.glb --duration 100 --chunks 2000 --scripts farm");
    assert!(said.contains("MaxArraySize"), "{said}");
    assert!(dir.text("farm/1-draw.sh").contains("--array=0-1000\n"));
}

#[test]
#[cfg(unix)]
fn a_submission_that_fails_partway_cancels_what_it_queued_and_gives_slurm_s_reason() {
    use std::os::unix::fs::PermissionsExt;

    let dir = WorkDir::new();
    let sbatch = "case \"$*\" in *1-draw*) echo '71;site';; *2-track*) echo 72;; \
        *) echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1;; esac";
    let mocks = [
        ("sbatch", sbatch),
        ("scancel", "echo \"$*\" > cancelled"),
        ("scontrol", "echo 'MaxArraySize  = 2'"),
    ];
    for (name, text) in mocks {
        dir.write(name, &format!("#!/bin/sh\n{text}\n"));
        fs::set_permissions(dir.path(name), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut command = dir.command();
    command.env("PATH", format!("{}:/usr/bin:/bin", dir.path("").display()));
    let line = "farm elephant.glb --chunks 3 --scripts farm --submit";
    let output = command.args(line.split(' ')).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(!output.status.success() && said.contains("QOSMaxSubmitJobPerUserLimit"), "{said}");
    assert_eq!(dir.text("farm/cancelled"), "71 72\n");
    assert!(dir.text("farm/1-draw.sh").contains("--array=0-1\n"));
}

/// Runs the steps of a farm of three chunks, as Slurm would.
#[cfg(unix)]
fn run_scripts(dir: &WorkDir, folder: &str) {
    for step in ["1-draw", "2-track", "3-paint"] {
        let name = format!("{folder}/{step}.sh");
        for task in 0..if dir.text(&name).contains("--array=0-2") { 3 } else { 1 } {
            let mut script = Command::new("sh");
            script.arg(dir.path(&name));
            let output = script.env("SLURM_ARRAY_TASK_ID", task.to_string()).output().unwrap();
            assert!(output.status.success(), "{output:?}");
        }
    }
}

#[test]
#[ignore = "needs Slurm; .ci/run starts one"]
fn slurm_makes_the_frames_of_one_run() {
    let (dir, said) = farm(&["--submit"]);
    assert!(said.starts_with("Submitted jobs"), "{said}");
    let queued =
        || !Command::new("squeue").args(["--noheader", "--me"]).output().unwrap().stdout.is_empty();
    for _ in (0..600).take_while(|_| queued()) {
        std::thread::sleep(Duration::from_millis(300));
    }
    assert!(dir.files("whole") == dir.files(ODD_NAME));
}

#[test]
fn resuming_skips_only_frames_finished_with_the_same_settings() {
    let dir = WorkDir::new();
    let resume = |more: &str| dir.run(&format!("demo {SHOT_FLAGS} --resume {more}"));
    assert!(resume("--frames 0-7").starts_with("Wrote 8 frames"));
    assert!(resume("").starts_with("Wrote 12 frames"));
    let whole = dir.files("out");
    fs::remove_file(dir.path("out/frame_0003.json")).unwrap();
    fs::write(dir.path("out/frame_0011.png"), &whole["frame_0011.png"][..99]).unwrap();
    assert!(resume("").starts_with("Wrote 2 frames") && whole == dir.files("out"));
    assert!(resume("--set coherence.rigidity=1").starts_with("Wrote 20 frames"));
}
