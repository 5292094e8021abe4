//! Tests of presets and style files.

use resvg::{tiny_skia, usvg};
use serde_json::json;

use crate::fixtures::work_dir::{WorkDir, difference};

fn presets() -> impl Iterator<Item = &'static str> {
    steadyink::presets().map(|preset| preset.0)
}

#[test]
fn a_still_scene_gives_identical_frames_in_every_preset_and_its_printed_file_the_same() {
    let dir = WorkDir::new();
    dir.unpack("pumpkin", "still", |model| model["animations"] = json!([]));
    let shot = "still.gltf --set select.include=Coarse --set camera.fov=35 --set duration=0.125 \
         --size 320x240";
    for preset in presets() {
        std::fs::write(dir.path("own.toml"), dir.try_run(&format!("style {preset}")).stdout)
            .unwrap();
        dir.run(&format!("render {shot} --style {preset}"));
        dir.run(&format!("render {shot} --style own.toml -o own"));
        let frames = dir.files("out");
        assert!(
            frames.len() == 3 && frames.values().all(|frame| *frame == frames["frame_0000.png"]),
            "{preset}"
        );
        assert!(frames == dir.files("own"), "{preset}");
    }
}

#[test]
fn a_small_frame_matches_a_large_one_scaled_down_and_its_svg() {
    let dir = WorkDir::new();
    for preset in presets() {
        let shot = format!(
            "render locomotive.toml --set duration=0 --set camera.target=[0,1,0.9] --style {preset}"
        );
        dir.run(&format!("{shot} --size 240x540 --format png,svg"));
        dir.run(&format!("{shot} --size 960x2160 -o large"));
        let (small, large) = (
            dir.picture("out/frame_0000.png").into_raw(),
            dir.picture("large/frame_0000.png").into_raw(),
        );
        let mean = |index: usize| {
            let first = index / 960 * 4 * 3840 + index % 960 / 4 * 16 + index % 4;
            ((0..16).map(|k| usize::from(large[first + k / 4 * 3840 + k % 4 * 4])).sum::<usize>()
                as f64
                / 16.0)
                .round() as u8
        };
        let apart = difference(&small, &(0..small.len()).map(mean).collect::<Vec<_>>());
        assert!(apart < 0.1, "{preset}: {apart}");

        let mut drawn = tiny_skia::Pixmap::new(240, 540).unwrap();
        let tree = usvg::Tree::from_str(
            &dir.text("out/frame_0000.svg"),
            &Default::default(),
            &Default::default(),
        )
        .unwrap();
        resvg::render(&tree, tiny_skia::Transform::identity(), &mut drawn.as_mut());
        let apart = difference(&small, drawn.data());
        let is_solid = !["pencil", "charcoal"].contains(&preset);
        assert!(apart < if is_solid { 0.13 } else { 0.45 }, "{preset}: {apart}");
    }
}

#[test]
fn a_fill_ends_just_under_its_smoothed_outline() {
    let dir = WorkDir::new();
    dir.write(
        "look.toml",
        "[[fill]]\n[[layer]]\nwidth = 1.5\nkinds = ['contour']\n[paths]\nsmoothing = 4",
    );
    for contour in ["mesh", "interpolated"] {
        dir.run(&format!(
            "render pumpkin.toml --style look.toml --passes --set select.include=Coarse \
             --set duration=0 --set lines.contour={contour}"
        ));
        let [fill, line] = ["1-fill", "2-lines"]
            .map(|pass| dir.picture(&format!("out/passes/{pass}/frame_0000.png")));
        let edge: Vec<_> = fill
            .pixels()
            .zip(line.pixels())
            .filter(|(fill, _)| (40..215).contains(&fill[3]))
            .collect();
        let bare = edge.iter().filter(|(_, line)| line[3] < 128).count();
        assert!(
            edge.len() > 1500 && bare * 200 < edge.len(),
            "{contour}: {bare} of {}",
            edge.len()
        );
    }
}

#[test]
fn a_change_of_colour_texture_or_blending_repaints_from_cached_tracks() {
    let dir = WorkDir::new();
    let render = |change: &str| {
        dir.run(&format!(
            "render jellyfish.toml --size 160x90 --set duration=0.1 --style toon \
             --stats stats.json --resume {change}"
        ));
        (dir.json("stats.json")["cache"].clone(), dir.files("out"))
    };
    let (_, plain) = render(
        "--set style.fill.cel.tint=0 --set style.layer.outline.tint=0 \
         --set style.layer.detail.tint=0",
    );
    for change in [
        "layer.outline.color=#f00",
        "layer.outline.texture=chalk",
        "fill.cel.blend=multiply",
        "fill.cel.shading=wash",
    ] {
        let (cache, frames) = render(&format!("--set style.{change}"));
        assert!(
            cache["tracks"] == "hit" && cache["drawings"] == "hit" && frames != plain,
            "{change}: {cache}"
        );
    }
}

#[test]
fn holds_repeat_drawings_and_a_boil_changes_a_still_one() {
    let dir = WorkDir::new();
    let repeats = |line: &str| {
        dir.run(&format!("render {line} --size 160x90 --set duration=0.25"));
        let frames: Vec<_> = dir.files("out").into_values().collect();
        frames.windows(2).map(|pair| pair[0] == pair[1]).collect::<Vec<_>>()
    };
    assert_eq!(repeats("jellyfish.toml --set style.hold=3"), [true, true, false, true, true]);
    dir.run(
        "render jellyfish.toml --set style.hold=3 --size 160x90 --set duration=0.25 \
         --frames 4-5 -o part",
    );
    assert!(dir.files("part").iter().all(|(name, frame)| dir.files("out")[name] == *frame));
    dir.unpack("jellyfish", "still", |model| model["animations"] = json!([]));
    assert_eq!(
        repeats("still.gltf --set camera.fov=35 --style sketch --set style.boil=2"),
        [true, false, true, false, true]
    );
}

#[test]
fn a_bad_style_is_reported_at_its_line_before_any_frame_is_made() {
    let dir = WorkDir::new();
    dir.write("round.toml", "\nextends = 'look.toml'");
    image::GrayImage::from_pixel(8, 8, [255].into()).save(dir.path("blank.png")).unwrap();
    let faults = [
        ("[[layer]]\ntexture = 'blank.png'", "look.toml:2", "blank"),
        ("[[layer]]\nwidht = 3", "look.toml:2", "`width`?"),
        ("[[layer]]\n\ncolor = '#12'", "look.toml:3", "not a colour"),
        ("[[layer]]\ndashes = [0, 0]", "look.toml:2", "pairs"),
        ("[[layer]]\nfollow = [\n{ by = 'sped' }]", "look.toml:3", "`speed`?"),
        ("[[layer]]\n# texture = 'gone.png'\ntexture = 'gone.png'", "look.toml:3", "brush image"),
        ("[[layer]]\ntexture = 'elephant.glb'", "look.toml:2", "brush image"),
        ("\nextends = 'pensil'", "look.toml:2", "`pencil`?"),
        ("extends = 'round.toml'", ".toml:", "extends itself"),
        ("version = 2", "look.toml:1", "upgrade"),
        ("[lines]\nsubdivide = -1", "look.toml:2", "whole number"),
    ];
    for (style, place, words) in faults {
        dir.write("look.toml", style);
        let output = dir.try_run("render elephant.toml --style look.toml");
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1) && said.contains(place) && said.contains(words),
            "{said}"
        );
    }
    dir.write("shot.toml", "model = 'elephant.glb'\n[[style.layer]]\ntexture = 'gone.png'");
    assert!(
        String::from_utf8(dir.try_run("render shot.toml").stderr).unwrap().contains("shot.toml:3")
    );
    assert!(!dir.path("out").exists());
    let misspelt = "--set style.layer.outline.materials=Bel";
    let said = dir.run(&format!("render jellyfish.toml --size 16x9 --set duration=0 {misspelt}"));
    assert!(said.contains("\"Bell\"?"));
}
