//! Tests of the names of output files, and of files left over from earlier runs.

use std::fs;
use std::process::Command;

use crate::fixtures::work_dir::WorkDir;

const DEMO_COMMAND: &str = "demo --size 96x54 --fps 2";

fn names(dir: &WorkDir, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(dir.path(folder)).unwrap().flatten();
    let mut names: Vec<_> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn frames_and_passes_take_the_shot_s_name_and_numbers_and_resume() {
    let dir = WorkDir::new();
    let render =
        format!("{DEMO_COMMAND} -o shots/sh010_####.png --set output.first=1001 --passes --resume");
    assert!(dir.run(&format!("{render} --frames 1-2")).starts_with("Wrote 2 frames"));
    assert_eq!(names(&dir, "shots"), ["passes", "sh010_1002.png", "sh010_1003.png"]);
    assert_eq!(names(&dir, "shots/passes/1-outline"), ["sh010_1002.png", "sh010_1003.png"]);
    assert!(dir.run(&render).starts_with("Wrote 2 frames"));
    dir.run(DEMO_COMMAND);
    assert!(dir.picture("out/frame_0003.png") == dir.picture("shots/sh010_1004.png"));
    let said = dir.run(&format!("{DEMO_COMMAND} -o shots/sh010_####.png --set output.first=1002"));
    assert!(said.contains("sh010_1001.png and any earlier frames"), "{said}");
}

#[test]
fn the_output_s_name_and_a_plot_set_the_format() {
    let dir = WorkDir::new();
    let gif = format!("{DEMO_COMMAND} -o a/walk.gif --resume");
    assert!(dir.run(&gif).starts_with("Wrote 4 frames") && names(&dir, "a") == ["walk.gif"]);
    assert!(dir.run(&gif).starts_with("Wrote 0 frames"));
    assert!(dir.run(&format!("{gif} --frames 0-1")).starts_with("Wrote 2 frames"));
    dir.run(&format!("{DEMO_COMMAND} --frames 0 -o b/##.svg --format json"));
    assert_eq!(names(&dir, "b"), ["00.json", "00.svg"]);
    dir.run(&format!("{DEMO_COMMAND} --frames 0 -o c --plot A4"));
    assert!(dir.text("c/frame_0000.svg").contains("297mm"));
    assert!(
        dir.run(&format!("{DEMO_COMMAND} --frames 0 -o still.png")).contains("taken for a folder")
    );
    assert!(dir.refusal(&format!("{DEMO_COMMAND} -o walk_##.gif")).contains("leave out the #"));
}

#[test]
fn the_next_run_clears_away_what_a_killed_one_left() {
    let dir = WorkDir::new();
    let mut command = dir.command();
    let mut run = command.args("demo --duration 9999 -o out/walk.gif".split(' ')).spawn().unwrap();
    let has_begun = || dir.path("out").exists() && !names(&dir, "out").is_empty();
    while !has_begun() {
        assert!(run.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    run.kill().and_then(|()| run.wait()).unwrap();
    assert!(names(&dir, "out")[0].starts_with(".steadyink-"));
    dir.run(&format!("{DEMO_COMMAND} --frames 0"));
    assert_eq!(names(&dir, "out"), ["frame_0000.png"]);
}

#[test]
#[ignore = "needs ffmpeg; .ci/run installs it"]
fn ffmpeg_makes_a_tagged_video_at_the_ntsc_rate_with_white_paper() {
    let dir = WorkDir::new();
    let tool = |line: &str| {
        let mut words = line.split(' ');
        let output =
            Command::new(words.next().unwrap()).args(words).current_dir(dir.path("")).output();
        output.unwrap().stdout
    };
    for (style, fps, rate) in
        [("ink", "23.976", "24000/1001"), ("toon", "29.97", "30000/1001"), ("ink", "25", "25/1")]
    {
        dir.run(&format!(
            "demo --size 161x91 --duration 0.2 --style {style} --fps {fps} -o walk.mp4"
        ));
        let probe = tool("ffprobe -v error -show_streams -of json walk.mp4");
        let stream = &serde_json::from_slice::<serde_json::Value>(&probe).unwrap()["streams"][0];
        let keys = [
            "codec_name",
            "r_frame_rate",
            "color_range",
            "color_space",
            "color_primaries",
            "color_transfer",
        ];
        assert_eq!(
            keys.map(|key| &stream[key]),
            ["h264", rate, "tv", "bt709", "bt709", "iec61966-2-1"]
        );
        let pixels = tool("ffmpeg -v error -i walk.mp4 -frames:v 1 -f rawvideo -pix_fmt rgb24 -");
        assert_eq!((pixels.len(), &pixels[..3]), (162 * 92 * 3, &[255; 3][..]));
    }
}
