//! Compares each feature of a brush or fill with a small golden picture. Run with
//! `STEADYINK_BLESS=1` to rewrite the golden pictures.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::path::Path;

use image::{GrayImage, RgbaImage, imageops};

use crate::fixtures::work_dir::WorkDir;

/// The name and TOML of each feature. The TOML is a whole style if it starts with a table header,
/// and otherwise the keys of one layer.
const FEATURE_STYLES: [(&str, &str); 36] = [
    ("round", "width = 9"),
    ("butt-miter", "width = 9\ncap = 'butt'\njoin = 'miter'"),
    ("square", "width = 9\ncap = 'square'"),
    ("hairline", "width = 0.3"),
    ("taper", "width = 7\ntaper = 36"),
    ("dashes", "dashes = [12, 5, 3, 5]\ncap = 'butt'\nwidth = 3"),
    ("dots", "dashes = [0, 9]\nwidth = 5"),
    ("overshoot", "overshoot = 14"),
    ("passes", "width = 1\npasses = 3\nlift = 50\nstray = 6"),
    ("halo", "width = 3\nhalo = 6"),
    ("grain", "width = 12\ngrain = 1"),
    ("pencil", "width = 7\ntexture = 'pencil'"),
    ("chalk", "width = 12\ntexture = 'chalk'"),
    ("bristle", "width = 14\ntexture = 'bristle'"),
    ("soft", "width = 14\ntexture = 'soft'"),
    ("image", "width = 12\ntexture = 'rails.png'"),
    ("u", "width = 5\nfollow = [{ by = 'u', length = 40, color = ['#f00', '#00f', '#f00'] }]"),
    ("noise", "follow = [{ by = 'noise', length = 14, offset = [-5, 5] }]"),
    ("tip", "width = 6\nfollow = [{ by = 'tip', opacity = [0, 1] }]"),
    ("depth", "follow = [{ by = 'depth', width = [4, 0.3] }]"),
    ("curvature", "follow = [{ by = 'curvature', width = [0.3, 5] }]"),
    ("light", "follow = [{ by = 'light', width = [4, 0.2] }]"),
    ("direction", "follow = [{ by = 'direction', width = [0.3, 5] }]"),
    ("speed", "follow = [{ by = 'speed', from = [0, 3], width = [0.3, 4] }]"),
    ("material", "tint = 1\nfollow = [{ by = 'material', width = [4, 0.5] }]"),
    (
        "selection",
        "[[layer]]\nnodes = 'wave'\nwidth = 6\n[[layer]]\nmaterials = 'red'\ncolor = '#f00'",
    ),
    (
        "silhouette",
        "[[layer]]\nsilhouette = true\nwidth = 5\n[[layer]]\nsilhouette = false\n\
         kinds = ['material']\nmaterials = 'green'\n[[layer]]\nkinds = ['material']\n\
         invisibility = [1, 1]\ncolor = '#f00'",
    ),
    (
        "over",
        "[[layer]]\nwidth = 12\ncolor = '#fc0'\n[[layer]]\nwidth = 5\ncolor = '#39f'\n\
         opacity = 0.8",
    ),
    (
        "multiply",
        "[[layer]]\nwidth = 12\ncolor = '#fc0'\n[[layer]]\nwidth = 5\ncolor = '#39f'\n\
         blend = 'multiply'",
    ),
    (
        "darkest",
        "width = 7\nopacity = 0.5\nblend = 'darkest'\npasses = 3\n\
         follow = [{ by = 'noise', offset = [-5, 5] }]",
    ),
    ("hatch", "kinds = ['contour', 'hatch']\nwidth = 1.5"),
    ("flat", "[[fill]]"),
    ("toon", "[[fill]]\nshading = 'toon'\nbands = [-0.1, 0.6]"),
    ("cool-warm", "[[fill]]\nshading = 'cool-warm'\ncolor = 'white'"),
    ("wash", "[[fill]]\nshading = 'wash'\ngrain = 0.3"),
    ("squares", "[paper]\nsquares = 12\ncolor = '#ffd'\n[[layer]]"),
];

/// Writes the test scene: a zigzag, a wave that passes behind the zigzag, and a ball of two
/// materials. One world unit covers 40 pixels.
fn stage(dir: &WorkDir) {
    let mut text = String::from("mtllib stage.mtl\no zigzag\n");
    for [x, y] in [[-2.6, -0.9], [-2.0, 0.8], [-1.5, -0.8], [-0.6, -0.8], [-0.6, 0.7]] {
        writeln!(text, "v {x} {y} 1").unwrap();
    }
    text += "l 1 2 3 4 5\no wave\n";
    for k in (0..40).map(f64::from) {
        writeln!(
            text,
            "v {} {} -1{}",
            k / 13.0 - 2.7,
            0.35 * (k / 4.0).sin(),
            if k > 0.0 { "\nl -2 -1" } else { "" }
        )
        .unwrap();
    }
    text += "o ball\n";
    for (row, column) in (0..24).flat_map(|row| (0..48).map(move |column| (row, column))) {
        for (down, around) in
            [(row, column), (row, column + 1), (row + 1, column + 1), (row + 1, column)]
        {
            let (down, around) = (PI * f64::from(down) / 24.0, TAU * f64::from(around % 48) / 48.0);
            writeln!(
                text,
                "v {:.6} {:.6} {:.6}",
                1.7 + down.sin() * around.cos(),
                down.cos(),
                down.sin() * around.sin()
            )
            .unwrap();
        }
        writeln!(text, "usemtl {}\nf -4 -3 -2 -1", if row < 10 { "red" } else { "green" }).unwrap();
    }
    dir.write("stage.obj", &text);
    dir.write("stage.mtl", "newmtl red\nKd 0.8 0.05 0.03\nnewmtl green\nKd 0.3 0.8 0.4\n");
    let camera = "eye = [0, 0, 50]\ntarget = [0, 0, 0]\nfov = 30.2\norbit = 50";
    dir.write(
        "stage.toml",
        &format!(
            "model = 'stage.obj'\nstyle = 'look.toml'\nsize = [240, 1080]\nduration = 0.08\n\
             [camera]\n{camera}"
        ),
    );
    GrayImage::from_fn(96, 12, |x, y| {
        [if y % 8 > 0 && y % 8 < 3 || x % 8 < 2 { 0 } else { 255 }].into()
    })
    .save(dir.path("rails.png"))
    .unwrap();
}

#[test]
fn each_feature_paints_its_golden_picture() {
    let (dir, mut changed) = (WorkDir::new(), Vec::new());
    stage(&dir);
    for (name, keys) in FEATURE_STYLES {
        dir.write(
            "look.toml",
            &format!("{}{keys}", if keys.starts_with('[') { "" } else { "[[layer]]\n" }),
        );
        dir.run("render stage.toml --frames 0 --no-cache");
        let picture: RgbaImage =
            imageops::crop_imm(&dir.picture("out/frame_0000.png"), 0, 490, 240, 100).to_image();
        let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/golden/{name}.png"));
        if std::env::var_os("STEADYINK_BLESS").is_some() {
            picture.save(&golden).unwrap();
        }
        // Sines and powers may round differently on another system, so allow small differences.
        if image::open(golden)
            .unwrap()
            .into_rgba8()
            .iter()
            .zip(&*picture)
            .any(|(a, b)| a.abs_diff(*b) > 3)
        {
            changed.push(Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.png")));
            picture.save(&changed[changed.len() - 1]).unwrap();
        }
    }
    assert!(changed.is_empty(), "these differ from their golden pictures: {changed:#?}");
}
