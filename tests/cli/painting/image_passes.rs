//! Tests of image buffers, the edges detected in them, and haze.

use image::RgbaImage;

use crate::drawing::volumes::nrrd;
use crate::fixtures::work_dir::{WorkDir, difference};

/// The shot settings for a camera 10 units from the origin, where one unit covers 100 pixels at
/// 1080p.
const CAMERA_TOML: &str =
    "duration = 0\ncamera = { eye = [0, 0, 10], target = [0, 0, 0], fov = 56.738 }\n";

/// An OBJ file with a dark card beside a light card in one mesh, and a wall far behind them in a
/// second mesh.
const CARDS_OBJ: &str = "mtllib cards.mtl\n\
    o cards\nv -2 -1 0\nv 0 -1 0\nv 0 1 0\nv -2 1 0\nv 2 -1 0\nv 2 1 0\n\
    usemtl dark\nf 1 2 3 4\nusemtl light\nf 2 5 6 3\n\
    o wall\nv -8 -4 -10\nv 8 -4 -10\nv 8 4 -10\nv -8 4 -10\nf 7 8 9 10\n";

fn cards() -> WorkDir {
    let dir = WorkDir::new();
    dir.write("cards.obj", CARDS_OBJ);
    dir.write("cards.mtl", "newmtl dark\nKd 0 0 0\nnewmtl light\nKd 1 1 1\n");
    dir
}

/// Returns the centre and width, in pixels, of each line that crosses the picture's middle row.
fn lines(picture: &RgbaImage) -> Vec<(f64, f64)> {
    let row: Vec<_> = (0..picture.width())
        .map(|x| {
            (f64::from(x) + 0.5, 1.0 - f64::from(picture[(x, picture.height() / 2)][0]) / 255.0)
        })
        .collect();
    let runs = row.split(|own| own.1 == 0.0).filter(|run| !run.is_empty());
    let line = |run: &[(f64, f64)]| {
        let width: f64 = run.iter().map(|own| own.1).sum();
        (run.iter().map(|own| own.0 * own.1).sum::<f64>() / width, width)
    };
    runs.map(line).collect()
}

#[test]
fn each_buffer_has_edges_at_its_own_steps_and_of_one_width() {
    let dir = cards();
    for (buffer, steps) in [
        ("depth", &[560.0, 760.0, 1160.0, 1360.0][..]),
        ("object", &[560.0, 760.0, 1160.0, 1360.0]),
        ("normal", &[560.0, 1360.0]),
        ("color", &[760.0, 960.0]),
    ] {
        for (filter, aside) in [("sobel", 0.3), ("dog", 5.0)] {
            dir.write(
                "shot.toml",
                &format!(
                    "model = 'cards.obj'\n{CAMERA_TOML}style.edges = [{{ buffer = '{buffer}', \
                     filter = '{filter}', width = 4 }}]"
                ),
            );
            dir.run("render shot.toml");
            let lines = lines(&dir.picture("out/frame_0000.png"));
            let fits = |(&(middle, width), step): (&(f64, f64), &f64)| {
                (middle - step).abs() < aside && (width - 4.0).abs() < 1.0
            };
            assert!(
                lines.len() == steps.len() && lines.iter().zip(steps).all(fits),
                "{buffer} {filter}: {lines:?}"
            );
        }
    }
}

#[test]
fn buffers_are_written_as_their_format_says() {
    let dir = cards();
    dir.write("shot.toml", &format!("model = 'cards.obj'\n{CAMERA_TOML}"));
    dir.run("render shot.toml --buffers");
    let [depth, normal, object, color] = ["depth", "normal", "object", "color"]
        .map(|name| dir.picture(&format!("out/buffers/{name}/frame_0000.png")));
    let [dark, light, wall, sky] = [860, 1060, 660, 100].map(|x| (x, 540));
    assert_eq!([depth[dark][0], depth[light][0], depth[wall][0] / 2], [64, 64, 64]);
    assert_eq!(normal[dark].0, [128, 128, 255, 255]);
    assert!(object[dark] == object[light] && object[dark] != object[wall]);
    assert_eq!([color[dark].0, color[light].0], [[0, 0, 0, 255], [255; 4]]);
    assert!([depth, normal, object, color].iter().all(|buffer| buffer[sky][3] == 0));
}

#[test]
fn edges_lie_between_fills_and_strokes_in_passes_and_in_an_svg() {
    let dir = cards();
    dir.write(
        "shot.toml",
        &format!(
            "model = 'cards.obj'\n{CAMERA_TOML}style = {{ extends = 'exact', \
             fill = [{{ color = '#88f' }}], edges = [{{ name = 'seams', width = 9, \
             color = '#f00' }}] }}"
        ),
    );
    dir.run("render shot.toml --passes --format png,svg --size 640x360");
    let (whole, pass) =
        (dir.picture("out/frame_0000.png"), dir.picture("out/passes/2-seams/frame_0000.png"));
    assert_eq!(
        [whole[(320, 180)].0, pass[(320, 180)].0, whole[(340, 180)].0],
        [[255, 0, 0, 255], [255, 0, 0, 255], [136, 136, 255, 255]]
    );
    assert!(whole[(253, 180)][0] < 200 && pass[(253, 180)][3] == 255);

    let tree = resvg::usvg::Tree::from_str(
        &dir.text("out/frame_0000.svg"),
        &Default::default(),
        &Default::default(),
    )
    .unwrap();
    let mut pixels = resvg::tiny_skia::Pixmap::new(640, 360).unwrap();
    resvg::render(&tree, Default::default(), &mut pixels.as_mut());
    assert!(difference(&whole, pixels.data()) < 0.05);
}

#[test]
fn a_haze_has_contours_of_one_width_whatever_their_curvature_and_dims_light_by_beers_law() {
    let dir = cards();
    dir.write(
        "balls.nrrd",
        &nrrd(64, 3.2, |[x, y, z]| {
            (2.0 - (x + 0.9).hypot(y).hypot(z))
                .max(0.6 - (x - 2.2).hypot(y).hypot(z))
                .clamp(-0.3, 0.3)
        }),
    );
    let render = |model: &str, haze: &str| {
        dir.write(
            "shot.toml",
            &format!(
                "{model}\n{CAMERA_TOML}volume = {{ file = 'balls.nrrd', isovalues = 0 }}\n\
                 style.haze = [{{ color = 'black', surface = 0, {haze} }}]"
            ),
        );
        dir.run("render shot.toml --size 960x540");
        dir.picture("out/frame_0000.png")
    };
    let contours = lines(&render("", "density = 0, contour = 6"));
    assert!(
        contours.len() == 4 && contours.iter().all(|line| (line.1 - 3.0).abs() < 0.7),
        "{contours:?}"
    );

    // The ray passes through the middle of the larger ball, which is 4 units across but less dense
    // near its surface. With the cards in the shot, the ray stops halfway.
    let diagonal = 3.0_f64.sqrt() * 6.4 * 68.0 / 63.0;
    for (model, depth) in [("", 3.85), ("model = 'cards.obj'", 1.925)] {
        let left = f64::from(render(model, "density = 3, contour = 0")[(435, 270)][0]) / 255.0;
        assert!((left - (-3.0 * depth / diagonal).exp()).abs() < 0.02, "{left}");
    }
}
