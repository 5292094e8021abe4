//! Tests of the output formats other than plain PNG frames.

use std::io::Cursor;

use nalgebra::Vector2;
use resvg::usvg::roxmltree::Document;

use crate::fixtures::work_dir::{WorkDir, difference};

const RENDER_COMMAND: &str = "render jellyfish.toml --size 161x91 --set duration=0.25 --style toon";

#[test]
fn passes_over_paper_make_the_frame_in_8_or_16_bits() {
    let dir = WorkDir::new();
    dir.run(RENDER_COMMAND);
    dir.run(&format!("{RENDER_COMMAND} --transparent --depth 16 --passes -o deep"));
    let deep = image::open(dir.path("deep/frame_0002.png")).unwrap();
    let deep = deep.as_rgba16().unwrap();
    assert!(deep[(0, 0)][3] == 0 && deep.iter().any(|level| level % 257 != 0));
    for parts in [&["."][..], &["passes/1-cel", "passes/2-outline", "passes/3-detail"]] {
        let mut picture = image::RgbaImage::from_pixel(161, 91, [255; 4].into());
        parts.iter().for_each(|part| {
            image::imageops::overlay(
                &mut picture,
                &dir.picture(&format!("deep/{part}/frame_0002.png")),
                0,
                0,
            )
        });
        assert!(
            dir.picture("out/frame_0002.png")
                .iter()
                .zip(&*picture)
                .all(|(a, b)| a.abs_diff(*b) <= 3)
        );
    }
}

#[test]
fn animations_have_the_frames_at_their_rate() {
    let dir = WorkDir::new();
    dir.run(&format!("{RENDER_COMMAND} --fps 29.97 --format png,apng,gif --frames 1-6"));
    let files = dir.files("out");
    assert_eq!(files.len(), 8);
    let frame = |number: usize| dir.picture(&format!("out/frame_{number:04}.png"));

    let mut apng = png::Decoder::new(Cursor::new(&files["animation.apng"])).read_info().unwrap();
    let mut pixels = vec![0; apng.output_buffer_size().unwrap()];
    for number in 1..=6 {
        apng.next_frame(&mut pixels).unwrap();
        let control = apng.info().frame_control.unwrap();
        assert_eq!((control.delay_num, control.delay_den), (100, 2997));
        assert!(pixels == *image::DynamicImage::from(frame(number)).into_rgb8());
    }

    let mut options = gif::DecodeOptions::new();
    options.set_color_output(gif::ColorOutput::RGBA);
    let frames: Vec<_> = options
        .read_info(&files["animation.gif"][..])
        .unwrap()
        .into_iter()
        .map(Result::unwrap)
        .collect();
    assert_eq!(frames.iter().map(|frame| frame.delay).collect::<Vec<_>>(), [3, 4, 3, 3, 4, 3]);
    assert!(
        frames.iter().zip(1..).all(|(own, number)| difference(&frame(number), &own.buffer) < 0.04)
    );
}

#[test]
fn a_video_needs_ffmpeg_and_says_so_before_rendering() {
    let dir = WorkDir::new();
    let run = || {
        dir.command()
            .args(RENDER_COMMAND.split(' '))
            .args(["--format", "mp4"])
            .env("PATH", dir.path(""))
            .output()
            .unwrap()
    };
    let refusal = run();
    assert!(
        refusal.status.code() == Some(1)
            && String::from_utf8_lossy(&refusal.stderr).contains("install ffmpeg")
    );
    assert!(!dir.path("out").exists() && !dir.path("cache").exists());
    #[cfg(unix)]
    {
        // A shell script stands in for ffmpeg, and writes its arguments and the names of the PNG
        // frames to the output file.
        dir.write(
            "script",
            "#!/bin/sh\nfor last; do :; done\n[ $# = 1 ] || echo \"$@\" *.png >\"$last\"\n",
        );
        assert!(
            std::process::Command::new("install")
                .args([dir.path("script"), dir.path("ffmpeg")])
                .status()
                .unwrap()
                .success()
        );
        assert!(run().status.success() && dir.files("out").len() == 1);
        let given = dir.text("out/animation.mp4");
        assert!(
            given.contains("-framerate 24/1")
                && given.ends_with("0.png 1.png 2.png 3.png 4.png 5.png\n"),
            "{given}"
        );
    }
}

#[test]
fn names_stay_text_in_an_svg_and_choose_no_path() {
    let (dir, name) = (WorkDir::new(), "../</svg><script a=\"b\">&amp;'\n");
    dir.unpack("jellyfish", "odd", |model| {
        (model["nodes"][0]["name"], model["materials"][0]["name"]) =
            (format!("{name}\u{1}").into(), name.into());
    });
    dir.write("look.toml", &format!("[[fill]]\n[[layer]]\nname = {name:?}"));
    dir.run(
        "render odd.gltf --size 160x90 --set duration=0 --style look.toml --format svg --passes",
    );
    let text = dir.text("out/frame_0000.svg");
    let svg = Document::parse(&text).unwrap();
    let has = |key: &str, value: &str| {
        svg.descendants()
            .flat_map(|node| node.attributes())
            .any(|own| own.name() == key && own.value() == value)
    };
    assert!(
        has("data-node", &format!("{name}\u{FFFD}"))
            && has("data-material", name)
            && has("label", name)
    );
    assert!(!svg.descendants().any(|node| node.has_tag_name("script")));
    assert_eq!(std::fs::read_dir(dir.path("out/passes")).unwrap().count(), 2);
}

#[test]
fn a_plot_is_in_millimetres_draws_nothing_twice_and_travels_little() {
    let dir = WorkDir::new();
    let plot = |layers: &str| {
        dir.write("look.toml", layers);
        dir.run("render locomotive.toml --set duration=0 --style look.toml --format svg --plot a4");
        let text = dir.text("out/frame_0000.svg");
        let svg = Document::parse(&text).unwrap();
        assert_eq!(
            ["width", "viewBox"].map(|key| svg.root_element().attribute(key).unwrap()),
            ["297mm", "0 0 297 210"]
        );
        let (mut pen, mut lengths) = (None::<Vector2<f64>>, [0.0; 2]);
        for data in svg.descendants().filter_map(|node| node.attribute("d")) {
            let numbers: Vec<f64> =
                data[1..].split(['L', ' ']).map(|number| number.parse().unwrap()).collect();
            for (index, at) in numbers.chunks(2).map(Vector2::from_row_slice).enumerate() {
                assert!(at.min() >= 10.0 && at.x <= 287.0 && at.y <= 200.0);
                lengths[usize::from(index == 0)] +=
                    pen.replace(at).map_or(0.0, |from| (at - from).norm());
            }
        }
        lengths
    };
    let [drawn, travelled] = plot("[[layer]]");
    assert!(drawn > 2000.0 && travelled < drawn / 2.0, "{drawn}, {travelled}");
    let [again, _] = plot("[[layer]]\npasses = 3\n[[layer]]\nwidth = 9");
    assert!((again / drawn - 1.0).abs() < 0.002, "{drawn}, {again}");
}
