//! The names of the files that are written, and what is left among them.

use std::fs;
use std::process::Command;

use crate::support::Studio;

const SHOT: &str = "demo --size 96x54 --fps 2";

fn names(studio: &Studio, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(studio.path(folder)).unwrap().flatten();
    let mut names: Vec<_> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn frames_and_passes_take_the_shot_s_name_and_numbers_and_resume() {
    let studio = Studio::new();
    let render =
        format!("{SHOT} -o shots/sh010_####.png --set output.first=1001 --passes --resume");
    assert!(studio.run(&format!("{render} --frames 1-2")).starts_with("Wrote 2 frames"));
    assert_eq!(names(&studio, "shots"), ["passes", "sh010_1002.png", "sh010_1003.png"]);
    assert_eq!(names(&studio, "shots/passes/1-outline"), ["sh010_1002.png", "sh010_1003.png"]);
    assert!(studio.run(&render).starts_with("Wrote 2 frames"));
    studio.run(SHOT);
    assert!(studio.picture("out/frame_0003.png") == studio.picture("shots/sh010_1004.png"));
    let said = studio.run(&format!("{SHOT} -o shots/sh010_####.png --set output.first=1002"));
    assert!(said.contains("sh010_1001.png and any earlier frames"), "{said}");
}

#[test]
fn the_output_s_name_and_a_plot_set_the_format() {
    let studio = Studio::new();
    let gif = format!("{SHOT} -o a/walk.gif --resume");
    assert!(studio.run(&gif).starts_with("Wrote 4 frames") && names(&studio, "a") == ["walk.gif"]);
    assert!(studio.run(&gif).starts_with("Wrote 0 frames"));
    assert!(studio.run(&format!("{gif} --frames 0-1")).starts_with("Wrote 2 frames"));
    studio.run(&format!("{SHOT} --frames 0 -o b/##.svg --format json"));
    assert_eq!(names(&studio, "b"), ["00.json", "00.svg"]);
    studio.run(&format!("{SHOT} --frames 0 -o c --plot A4"));
    assert!(studio.text("c/frame_0000.svg").contains("297mm"));
    assert!(studio.run(&format!("{SHOT} --frames 0 -o still.png")).contains("taken for a folder"));
    assert!(studio.refusal(&format!("{SHOT} -o walk_##.gif")).contains("leave out the #"));
}

#[test]
fn the_next_run_clears_away_what_a_killed_one_left() {
    let studio = Studio::new();
    let mut command = studio.command();
    let mut run = command.args("demo --duration 9999 -o out/walk.gif".split(' ')).spawn().unwrap();
    let has_begun = || studio.path("out").exists() && !names(&studio, "out").is_empty();
    while !has_begun() {
        assert!(run.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    run.kill().and_then(|()| run.wait()).unwrap();
    assert!(names(&studio, "out")[0].starts_with(".steadyink-"));
    studio.run(&format!("{SHOT} --frames 0"));
    assert_eq!(names(&studio, "out"), ["frame_0000.png"]);
}

#[test]
#[ignore = "needs ffmpeg; .ci/run installs it"]
fn ffmpeg_makes_a_tagged_video_at_the_ntsc_rate_with_white_paper() {
    let studio = Studio::new();
    let tool = |line: &str| {
        let mut words = line.split(' ');
        let output =
            Command::new(words.next().unwrap()).args(words).current_dir(studio.path("")).output();
        output.unwrap().stdout
    };
    for (style, fps, rate) in
        [("ink", "23.976", "24000/1001"), ("toon", "29.97", "30000/1001"), ("ink", "25", "25/1")]
    {
        studio.run(&format!(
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
