//! Tests of each kind of line, selected through the command's settings.

use std::fmt::Write;
use std::fs;

use serde_json::Value;

use crate::fixtures::work_dir::{WorkDir, ink, length};

const VIEW_FLAGS: &str = "--set camera={eye=[4,3,6],target=[0,0,0]} --no-cache --format json";

/// Writes `cube.obj`, the cube from −1 to 1. The top face has its own material and normal.
fn write_cube(dir: &WorkDir) {
    let corners = (0..8).map(|i| [0, 1, 2].map(|axis| (i >> axis & 1) * 2 - 1));
    let mut text: String =
        corners.map(|[x, y, z]| format!("v {x} {y} {z}\nvn {x} {y} {z}\n")).collect();
    text += "vn 0 1 0\nusemtl side\n";
    for face in [[1, 3, 4, 2], [5, 6, 8, 7], [1, 2, 6, 5], [1, 5, 7, 3], [2, 4, 8, 6]] {
        writeln!(text, "f {}", face.map(|corner| format!("{corner}//{corner}")).join(" ")).unwrap();
    }
    fs::write(dir.path("cube.obj"), text + "usemtl top\nf 3//9 7//9 8//9 4//9\n").unwrap();
}

/// Renders a shot, and returns the total lengths, in world units, of the first frame's visible
/// strokes and of its hidden strokes.
fn lengths(dir: &WorkDir, line: &str) -> [f64; 2] {
    dir.run(&format!("render {line} --style exact {VIEW_FLAGS}"));
    let frame = dir.json("out/frame_0000.json");
    [true, false].map(|visible| {
        let strokes = frame["strokes"].as_array().unwrap().iter();
        let own = strokes.filter(|stroke| stroke["visible"] == visible);
        (own.map(|stroke| length(&stroke["world"])).sum::<f64>() * 1e3).round() / 1e3
    })
}

#[test]
fn a_cube_s_edges_are_chosen_by_invisibility_angle_normals_and_material() {
    let dir = WorkDir::new();
    write_cube(&dir);
    for (settings, expected) in [
        ("kinds=['contour','crease'],invisibility='all'", [18.0, 6.0]),
        ("kinds=['contour','crease'],invisibility=[1,'all']", [0.0, 6.0]),
        ("kinds=['crease'],crease_angle=91", [0.0, 0.0]),
        ("kinds=['crease'],creases='normals',invisibility='all'", [8.0, 0.0]),
        ("kinds=['material'],invisibility='all'", [8.0, 0.0]),
        ("silhouette='scene'", [12.0, 0.0]),
    ] {
        assert_eq!(
            lengths(&dir, &format!("cube.obj --set lines={{{settings}}}")),
            expected,
            "{settings}"
        );
    }
}

#[test]
fn each_kind_alone_draws_only_itself_and_the_same_from_the_cache() {
    let dir = WorkDir::new();
    let kinds = "crease intersection material suggestive apparent-ridge ridge valley isophote";
    for kind in kinds.split(' ') {
        let scene = if ["crease", "intersection", "material"].contains(&kind) {
            "locomotive"
        } else {
            "pumpkin"
        };
        let line = format!(
            "render {scene}.toml --format json --set duration=0.1 --set lines.kinds=['{kind}']"
        );
        dir.run(&line);
        dir.run(&format!("{line} -o warm"));
        let frame = dir.json("out/frame_0001.json");
        assert!(frame["strokes"].as_array().unwrap().iter().all(|stroke| stroke["kind"] == kind));
        assert!(ink(&frame) > 50.0 && dir.files("out") == dir.files("warm"), "{kind}");
    }
}

#[test]
fn a_flood_from_the_corner_stays_out_of_smooth_looking_contours() {
    let dir = WorkDir::new();
    let dry = |settings: &str| {
        dir.run(&format!(
            "render elephant.toml --style exact --size 960x540 --fps 2 --no-cache {settings}"
        ));
        let areas = dir.files("out").into_values().map(|file| {
            let mut picture = image::load_from_memory(&file).unwrap().into_luma8();
            let mut shore = vec![(0_u32, 0_u32)];
            while let Some((x, y)) = shore.pop() {
                if let Some(grey) = picture.get_pixel_mut_checked(x, y).filter(|grey| grey[0] > 200)
                {
                    grey[0] = 1;
                    shore.extend([
                        (x + 1, y),
                        (x.wrapping_sub(1), y),
                        (x, y + 1),
                        (x, y.wrapping_sub(1)),
                    ]);
                }
            }
            picture.iter().filter(|&&grey| grey != 1).count() as f64
        });
        areas.collect::<Vec<_>>()
    };
    let plain = dry("");
    for settings in ["--set lines.subdivide=1", "--set lines.contour=interpolated"] {
        let smooth = dry(settings);
        assert!(
            plain.iter().zip(&smooth).all(|(a, b)| (b / a - 1.0).abs() < 0.02),
            "{plain:?}, {smooth:?}"
        );
    }
}

#[test]
fn a_receding_grille_loses_its_bars_gradually_and_for_good() {
    let dir = WorkDir::new();
    let bar = |k: i32| format!("v {0} -1 0\nv {0} 1 0\nl -2 -1\n", f64::from(k - 20) / 40.0);
    fs::write(dir.path("grille.obj"), (0..=40).map(bar).collect::<String>()).unwrap();
    // The camera orbits from a face-on view until the grille's bars are under a pixel apart.
    dir.run(
        "render grille.obj --format json --no-cache --set duration=4 \
         --set camera={eye=[0,0,7],target=[0,0,0],orbit=21.5} --stats stats.json",
    );
    let bars = |frame: usize| {
        let frame = dir.json(&format!("out/frame_{frame:04}.json"));
        let widest = |stroke: &Value| {
            stroke["width"].as_array().unwrap().iter().filter_map(Value::as_f64).fold(0.0, f64::max)
        };
        frame["strokes"].as_array().unwrap().iter().filter(|stroke| widest(stroke) > 1.0).count()
    };
    let counts: Vec<_> = (0..96).map(bars).collect();
    assert!(counts[0] == 41 && (2..20).contains(&counts[95]), "{counts:?}");
    assert!(counts.windows(2).all(|pair| pair[1] <= pair[0] + 1), "{counts:?}");
    let stats = dir.json("stats.json");
    assert!(
        stats["coherence"]
            .as_array()
            .unwrap()
            .iter()
            .all(|frame| frame["popped"].as_f64() < Some(3.0))
    );
}

#[test]
fn a_request_that_cannot_be_met_says_why() {
    let dir = WorkDir::new();
    write_cube(&dir);
    let triangle = |k: i32| format!("v {k} 0 0\nv {k}.5 1 0\nv {k} 1 1\nf -3 -2 -1\n");
    fs::write(dir.path("soup.obj"), (0..9).map(triangle).collect::<String>()).unwrap();
    for (line, status, words) in [
        ("soup.obj --set lines.kinds=['ridge']", 1, "triangle soup"),
        ("soup.obj --set lines.kinds=['ridge','boundary']", 0, "triangle soup"),
        ("soup.obj --set lines.kinds=['material']", 0, "no borders"),
        ("soup.obj --set lines.creases=normals", 0, "no normals"),
        ("cube.obj --set lines.subdivide=14", 1, "set a lower lines.subdivide"),
        ("cube.obj --set lines.invisibility=[2,1]", 1, "lines.invisibility"),
    ] {
        let output = dir.try_run(&format!("render {line} {VIEW_FLAGS}"));
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(status) && said.contains(words), "{line}: {said}");
    }
}
