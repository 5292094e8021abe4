//! Tests that compare the contours of patches, formulas and volumes with closed-form solutions.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::fmt::Write;

use crate::drawing::volumes;
use crate::fixtures::contour_measures::{branches, distances, flooded};
use crate::fixtures::work_dir::{WorkDir, ink};

type Point = [f64; 2];

/// The distance, in world units, from the eye to the origin.
const EYE_DISTANCE_UNITS: f64 = 6.0;

/// The angle, in radians, of the eye above the XZ plane.
const EYE_TILT_RAD: f64 = 0.5;

/// The focal length, in pixels, for a vertical field of view of 30° at 1080p.
const FOCAL_LENGTH_PX: f64 = 2_015.307_436;

/// The number of voxels along each axis of a test volume, which spans −1.6 to 1.6.
const SIDE_VOXELS: usize = 64;

/// The ring and tube radii of a sphere, treated as a torus whose ring has no radius.
const SPHERE_RADII: [f64; 2] = [0.0, 1.0];

/// The ring and tube radii of a torus about the Y axis.
const TORUS_RADII: [f64; 2] = [1.0, 0.4];

fn nurbs([ring, tube]: [f64; 2]) -> String {
    let circle = |k: usize| {
        let weight = if k % 2 == 1 { FRAC_1_SQRT_2 } else { 1.0 };
        let (sin, cos) = (k as f64 * TAU / 8.0).sin_cos();
        [(sin / weight).round(), (cos / weight).round(), weight]
    };
    let (rows, knots) = if ring == 0.0 { (5, "2") } else { (9, "2 2 3 3 4") };
    let mut text = String::new();
    for ([out, up, own], [x, z, weight]) in (0..9 * rows).map(|k| (circle(k / 9), circle(k % 9))) {
        writeln!(
            text,
            "v {} {} {} {}",
            (ring + tube * out) * x,
            tube * up,
            (ring + tube * out) * z,
            own * weight
        )
        .unwrap();
    }
    let (corners, end) =
        (Vec::from_iter((1..=9 * rows).map(|k| k.to_string())).join(" "), rows / 2);
    let knots = knots.strip_suffix(&end.to_string()).unwrap();
    text + &format!(
        "cstype rat bspline\ndeg 2 2\nsurf 0 4 0 {end} {corners}\n\
         parm u 0 0 0 1 1 2 2 3 3 4 4 4\nparm v 0 0 0 1 1 {knots}{end} {end} {end}\nend\n"
    )
}

fn nrrd([ring, tube]: [f64; 2]) -> String {
    volumes::nrrd(SIDE_VOXELS, 1.6, |[x, y, z]| (tube - (x.hypot(z) - ring).hypot(y)).max(-0.3))
}

/// Returns the exact inner and outer contours of a torus, in pixels. Each point is paired with
/// whether the surface there is convex along the line of sight.
fn contours([ring, tube]: [f64; 2]) -> [Vec<(Point, bool)>; 2] {
    let (sin, cos) = EYE_TILT_RAD.sin_cos();
    let point = |step: u32, side: f64| {
        let (east, north) = (f64::from(step) * TAU / 20_000.0).sin_cos();
        let (out, up) = (EYE_DISTANCE_UNITS * cos * north - ring, EYE_DISTANCE_UNITS * sin);
        let around = up.atan2(out) + side * (tube / out.hypot(up)).acos();
        let (radius, y) = (ring + tube * around.cos(), tube * around.sin());
        let depth = EYE_DISTANCE_UNITS - y * sin - radius * north * cos;
        let curvature = (out * out + up * up - tube * tube) / tube
            + (EYE_DISTANCE_UNITS * cos * east).powi(2) * around.cos() / radius;
        (
            [
                960.0 + FOCAL_LENGTH_PX * radius * east / depth,
                540.0 - FOCAL_LENGTH_PX * (y * cos - radius * north * sin) / depth,
            ],
            curvature > 0.0,
        )
    };
    [1.0, -1.0].map(|side| (0..=20_000).map(|step| point(step, side)).collect())
}

fn distance(points: impl IntoIterator<Item = Point>, [x, y]: Point) -> f64 {
    points
        .into_iter()
        .map(|at| (at[0] - x).powi(2) + (at[1] - y).powi(2))
        .fold(f64::MAX, f64::min)
        .sqrt()
}

/// Returns the two ends of a stroke, and the points at which the stroke reverses direction.
fn tips(stroke: &[Point]) -> impl Iterator<Item = Point> {
    let turns = stroke
        .array_windows()
        .filter(|[a, b, c]| (b[0] - a[0]) * (c[0] - b[0]) + (b[1] - a[1]) * (c[1] - b[1]) < 0.0);
    turns.map(|own| own[1]).chain([stroke[0], stroke[stroke.len() - 1]])
}

/// Renders `surface`, and returns the image points of each contour stroke, visible or hidden.
fn draw(dir: &WorkDir, surface: &str) -> Vec<Vec<Point>> {
    let (y, z) = (EYE_DISTANCE_UNITS * EYE_TILT_RAD.sin(), EYE_DISTANCE_UNITS * EYE_TILT_RAD.cos());
    let camera = format!("camera = {{ eye = [0, {y}, {z}], target = [0, 0, 0], fov = 30 }}");
    dir.write(
        "shot.toml",
        &format!("style = 'exact'\nlines.invisibility = 'all'\n{camera}\n{surface}"),
    );
    dir.run("render shot.toml --format json --no-cache");
    let frame = dir.json("out/frame_0000.json");
    let points = |stroke: &serde_json::Value| {
        serde_json::from_value::<Vec<Vec<f64>>>(stroke["points"].clone()).unwrap()
    };
    frame["strokes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|stroke| points(stroke).iter().map(|at| [at[0], at[1]]).collect())
        .collect()
}

#[test]
fn a_sphere_and_a_torus_have_their_true_contours_and_cusps_in_all_three_forms() {
    let (dir, half_voxel) =
        (WorkDir::new(), 1.6 / SIDE_VOXELS as f64 * FOCAL_LENGTH_PX / EYE_DISTANCE_UNITS);
    for shape @ [ring, tube] in [SPHERE_RADII, TORUS_RADII] {
        dir.write("shape.obj", &nurbs(shape));
        dir.write("shape.nrrd", &nrrd(shape));
        let formula = format!("implicit.formula = 'torus(0, 0, 0, {ring}, {tube})'");
        let contours = contours(shape);
        let truth = || contours.iter().flatten().map(|own| own.0);
        let turns =
            contours.iter().flat_map(|line| line.array_windows()).filter(|[a, b]| a.1 != b.1);
        let cusps: Vec<_> = turns.map(|[own, _]| own.0).collect();
        assert_eq!(cusps.len(), if ring == 0.0 { 0 } else { 4 });
        let volume = "volume = { file = 'shape.nrrd', isovalues = 0 }";
        for (surface, limit) in
            [("model = 'shape.obj'", 0.25), (&formula, 0.25), (volume, half_voxel)]
        {
            let strokes = draw(&dir, surface);
            let drawn = || strokes.iter().flatten().copied();
            // At a cusp, one more face hides the contour, so a stroke ends or reverses there.
            let ends = || strokes.iter().flat_map(|stroke| tips(stroke));
            let stray = drawn().map(|at| distance(truth(), at)).fold(0.0, f64::max);
            let missed = truth().step_by(100).map(|at| distance(drawn(), at)).fold(0.0, f64::max);
            let cusp = cusps.iter().map(|&at| distance(ends(), at)).fold(0.0, f64::max);
            println!("{surface} {shape:?}: stray {stray:.3}, missed {missed:.3}, cusps {cusp:.3}");
            assert!(
                stray < limit && cusp < limit && missed < 5.0 + limit,
                "{surface}: {stray} {missed} {cusp}"
            );
        }
    }
}

#[test]
fn a_pole_of_a_formula_hides_nothing_and_is_not_painted() {
    let dir = WorkDir::new();
    let [plain, divided] = ["1", "(z - 1.51)"].map(|divisor| {
        let camera = "camera = { eye = [0, 0, 6], target = [0, 0, 0], fov = 30 }";
        dir.write(
            "shot.toml",
            &format!(
                "style = 'exact'\n{camera}\nimplicit.formula = 'sphere(0, 0, 0, 1) / {divisor}'"
            ),
        );
        dir.run("render shot.toml --buffers --size 320x180");
        ["", "buffers/object/"].map(|folder| dir.picture(&format!("out/{folder}frame_0000.png")))
    });
    for (plain, divided) in plain.iter().zip(&divided) {
        let differ = |(own, other): &(&u8, &u8)| own.abs_diff(**other) > 100;
        assert!(plain.iter().zip(divided.iter()).filter(differ).count() < 200);
    }
}

#[test]
fn a_model_that_is_all_holdout_hides_a_formula() {
    let dir = WorkDir::new();
    dir.write("card.obj", "o card\nv 0 -2 2\nv 2 -2 2\nv 2 2 2\nv 0 2 2\nf 1 2 3 4\n");
    let [whole, half] = ["", "model = 'card.obj'\nselect.holdout = ['card']"].map(|model| {
        let camera = "camera = { eye = [0, 0, 6], target = [0, 0, 0], fov = 30 }";
        dir.write(
            "shot.toml",
            &format!("{model}\n{camera}\nimplicit.formula = 'sphere(0, 0, 0, 1)'"),
        );
        dir.run("render shot.toml --style exact --format json");
        ink(&dir.json("out/frame_0000.json"))
    });
    assert!((half / whole - 0.5).abs() < 0.01, "{half} {whole}");
}

#[test]
fn drops_that_merge_and_part_keep_their_strokes() {
    let dir = WorkDir::new();
    dir.write("drops.toml", include_str!("../../../scenes/drops.toml"));
    dir.run("render drops.toml --style dashed --format json --stats stats.json");
    let frames = dir.json("stats.json")["coherence"].as_array().unwrap().clone();
    let worst = frames.iter().filter_map(|frame| frame["jumped"].as_f64()).fold(0.0, f64::max);
    println!("drops: {worst}");
    assert!(frames.len() == 96 && worst < 2.0, "{worst}");
}

#[test]
fn a_bad_formula_knot_vector_volume_or_isovalue_is_explained() {
    let (dir, volume) = (WorkDir::new(), nrrd(SPHERE_RADII));
    dir.write("formula.toml", "implicit.formula = 'x^2 + sine(y)'");
    dir.write("knots.obj", &nurbs(TORUS_RADII).replace("u 0 0 0 1 1", "u 0 0 0 3 1"));
    dir.write("busy.toml", "implicit.formula = 'sin(200*x) + sin(200*y) + sin(200*z)'");
    dir.write("torn.obj", &nurbs(TORUS_RADII).replace("u 0 0 0 1 1 2", "u 0 0 0 1 1 1"));
    dir.write("whole.nrrd", &volume);
    dir.write("cut.nrrd", &volume[..5000]);
    dir.write("huge.nrrd", &volume[..5000].replace("sizes: 64 64", "sizes: 64000 64000"));
    for (input, cause) in [
        ("formula.toml", "column 7"),
        ("knots.obj", "along u goes from 3 to 1"),
        ("torn.obj", "repeats 1 more than 2 times"),
        ("busy.toml", "too intricate"),
        ("busy.toml --set implicit.bounds=-1", "some size"),
        ("cut.nrrd", "cut off"),
        ("huge.nrrd", "over the limit"),
        ("whole.nrrd --set volume.isovalues=7", "outside its data"),
    ] {
        let output = dir.try_run(&format!("render {input}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && message.contains(cause), "{message}");
    }
}

#[test]
fn the_tessellation_of_smooth_contours_is_consistent_as_a_skin_moves() {
    let dir = WorkDir::new();
    dir.run(
        "prepare elephant.toml --style exact --set lines.contour=smooth --frames 2-3 \
         --stats stats.json",
    );
    let counts = &dir.json("stats.json")["counts"];
    let [faces, inconsistent] =
        ["faces", "inconsistent_faces"].map(|name| counts[name].as_u64().unwrap());
    assert!(10_000 * inconsistent < faces && counts["repairs"] == 0, "{counts}");
}

#[test]
fn smooth_contours_lie_on_those_of_a_far_finer_mesh_and_neither_branch_nor_leak() {
    let dir = WorkDir::new();
    let render = |flags: &str| {
        dir.run(&format!(
            "render gourd.toml --style exact --set duration=0 --set lines.creases=angle \
             --set lines.crease_angle=180 {flags}"
        ));
        dir.json("out/frame_0000.json")
    };
    let all = "--format json --set lines.invisibility=all";
    let (smooth, fine) =
        (render(all), render(&format!("{all} --set lines.contour=mesh --set lines.subdivide=5")));
    let distances = distances(&smooth, &fine);
    let astray = distances.iter().filter(|&&own| own > 0.25).count();
    assert!(200 * astray < distances.len(), "{astray} of {}", distances.len());
    assert_eq!(branches(&smooth), 0);
    render("--buffers");
    assert_eq!(
        flooded(
            &dir.picture("out/frame_0000.png"),
            &dir.picture("out/buffers/object/frame_0000.png")
        ),
        0
    );
}

#[test]
fn patches_are_hatched_along_their_parameters_from_one_to_the_next() {
    // The model is two flat Bézier patches side by side. They are sheared, so that the hatch
    // directions can come only from their parameters and not from curvature.
    let dir = WorkDir::new();
    dir.write(
        "flags.bpt",
        "2\n1 1\n0 0 0\n1 0 0\n0.5 0 1\n1.5 0 1\n1 1\n1 0 0\n2 0 0\n1.5 0 1\n2.5 0 1\n",
    );
    let flags = "--set lines.kinds=['hatch'] --set light.direction=[0,0,-1] --set hatch.spacing=30 \
         --set duration=0";
    dir.run(&format!("render flags.bpt --style exact --format json {flags}"));
    // Count the hatch lines that span the whole surface along each parameter. The finest lines fade
    // out before they reach the far side.
    let mut counts = [0; 2];
    for stroke in dir.json("out/frame_0000.json")["strokes"].as_array().unwrap() {
        let points: Vec<[f64; 3]> = serde_json::from_value(stroke["world"].clone()).unwrap();
        let range = |parameter: fn(&[f64; 3]) -> f64| {
            points.iter().map(parameter).fold(f64::MIN, f64::max)
                - points.iter().map(parameter).fold(f64::MAX, f64::min)
        };
        let [u, v] = [range(|at| at[0] - at[1] / 2.0), range(|at| at[1])];
        assert!(u.min(v) < 1e-4, "{u} {v}");
        counts[0] += usize::from(u > 1.999);
        counts[1] += usize::from(v > 0.999);
    }
    assert!(counts[0] > 10 && counts[1] > 10, "{counts:?}");
}

#[test]
fn the_hatching_of_a_patch_has_the_same_tone_all_round_an_orbit() {
    let dir = WorkDir::new();
    dir.write("ball.obj", &nurbs(SPHERE_RADII));
    let flags = "--set hatch.spacing=16 --set duration=0.5 --set camera.orbit=90";
    dir.run(&format!("render ball.obj --style engraving --size 320x180 {flags}"));
    let tones = |frame: u32| {
        let picture = dir.picture(&format!("out/frame_{frame:04}.png"));
        image::imageops::thumbnail(&picture, 16, 9).into_raw()
    };
    let change = tones(0).into_iter().zip(tones(11)).map(|(own, later)| own.abs_diff(later)).max();
    assert!(change < Some(6), "{change:?}");
}
