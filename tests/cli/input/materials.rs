//! Tests that surfaces are drawn as a glTF viewer shows them: sides, colours, decals and joins.

use std::f64::consts::{PI, TAU};

use image::{Rgba, RgbaImage};
use serde_json::{Value, json};

use crate::fixtures::gltf_builder::{Gltf, cube_corners};
use crate::fixtures::work_dir::{WorkDir, ink, length};

type Point = [f64; 3];

/// The width and height, in pixels, of each picture. A picture shows −2 to 2 along X and Y.
const SIDE_PX: u32 = 128;

const RED: [u8; 3] = [255, 0, 0];
const BLUE: [u8; 3] = [0, 0, 255];

/// Returns a document with an orthographic camera that looks along −Z.
fn stage() -> Gltf {
    let mut file = Gltf::new(json!([{"camera": 0, "translation": [0, 0, 9]}]));
    let lens = json!({"xmag": 2, "ymag": 2, "znear": 0.1, "zfar": 99});
    file.json["cameras"][0] = json!({"type": "orthographic", "orthographic": lens});
    file
}

/// Returns the triangle corners of a grid over the unit square.
fn grid(cells: usize) -> impl Iterator<Item = [f64; 2]> {
    let corners = move |cell: usize| {
        [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]].map(|[i, j]| {
            [cell % cells + i, cell / cells + j].map(|step| step as f64 / cells as f64)
        })
    };
    (0..cells * cells).flat_map(corners)
}

/// Returns the triangle corners of a square that is centred on the Z axis and faces the camera.
fn card(half_side: f64, z: f64) -> Vec<Point> {
    grid(1).map(|[u, v]| [(2.0 * u - 1.0) * half_side, (2.0 * v - 1.0) * half_side, z]).collect()
}

/// Returns the triangle corners of a ball centred on the origin. A negative radius turns the ball
/// inside out.
fn ball(radius: f64) -> Vec<Point> {
    let point = |[u, v]: [f64; 2]| {
        [(TAU * u).sin() * (PI * v).sin(), -(PI * v).cos(), (TAU * u).cos() * (PI * v).sin()]
    };
    grid(24).map(|at| point(at).map(|x| x * radius)).collect()
}

fn reversed(corners: Vec<Point>) -> Vec<Point> {
    corners.into_iter().rev().collect()
}

fn plain(name: &str, [red, green, blue]: [u8; 3]) -> Value {
    let factor = [red, green, blue, 255].map(|level| f64::from(level) / 255.0);
    json!({"name": name, "pbrMetallicRoughness": {"baseColorFactor": factor, "metallicFactor": 0}})
}

/// Returns a square primitive with a material and texture coordinates.
fn textured_card(file: &mut Gltf, corners: &[Point], material: Value) -> Value {
    let mut primitive = file.primitive(corners, Some(material));
    primitive["attributes"]["TEXCOORD_0"] =
        file.accessor(2, &Vec::from_iter(grid(1).flatten())).into();
    primitive
}

struct Still {
    dir: WorkDir,
    said: String,
}

impl Still {
    /// Renders the first frame of a model in `toon`, with its buffers and its strokes.
    fn of(file: Gltf, flags: &str) -> Self {
        let dir = WorkDir::new();
        file.save(&dir, "model.gltf");
        let usual = "--duration 0 --style toon --buffers --format png,json";
        Self {
            said: dir.run(&format!("render model.gltf --size {SIDE_PX}x{SIDE_PX} {usual} {flags}")),
            dir,
        }
    }

    fn pixel(&self, folder: &str, [x, y]: [f64; 2]) -> [u8; 4] {
        let [column, row] = [x, -y].map(|along| ((along + 2.0) / 4.0 * f64::from(SIDE_PX)) as u32);
        self.dir.picture(&format!("{folder}/frame_0000.png"))[(column, row)].0
    }

    /// Returns the colour buffer's value at a world x and y, or `None` where the background shows.
    fn colour(&self, at: [f64; 2]) -> Option<[u8; 3]> {
        let [red, green, blue, alpha] = self.pixel("out/buffers/color", at);
        (alpha > 0).then_some([red, green, blue])
    }

    /// Returns the total length of a node's strokes, in the model's units.
    fn ink_of(&self, node: &str) -> f64 {
        let frame = self.dir.json("out/frame_0000.json");
        let strokes = frame["strokes"].as_array().unwrap().iter().filter(|own| own["node"] == node);
        strokes.map(|stroke| length(&stroke["world"])).sum()
    }
}

fn assert_near(found: Option<[u8; 3]>, expected: [u8; 3]) {
    let is_near = |own: [u8; 3]| own.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 4);
    assert!(found.is_some_and(is_near), "{found:?} is not {expected:?}");
}

#[test]
fn a_room_shows_what_is_in_it_unless_both_sides_are_asked_for() {
    for (flags, shows) in [
        ("", true),
        ("--draft", true),
        ("--set lines.sides=both", false),
        ("--set lines.transparency=opaque", false),
    ] {
        let mut file = stage();
        file.add_part("Room", &ball(-1.8), Some(plain("Wall", BLUE)));
        file.add_part("Table", &ball(0.5), Some(plain("Wood", RED)));
        let still = Still::of(file, flags);
        assert_near(still.colour([0.0, 0.0]), if shows { RED } else { BLUE });
        assert_eq!(still.pixel("out", [0.0, 0.0])[0] > 128, shows, "{flags}");
        assert_eq!(still.ink_of("Table") > 3.0, shows, "{flags}");
    }
}

#[test]
fn a_face_with_no_material_has_both_sides_and_each_of_a_pair_has_its_own_colour() {
    let mut file = stage();
    file.add_part("Card", &reversed(card(1.0, 0.0)), None);
    assert_near(Still::of(file, "").colour([0.0, 0.5]), [255; 3]);

    for (turn, colour) in [([0, 0, 0, 1], RED), ([0, 1, 0, 0], BLUE)] {
        let mut file = stage();
        let front = file.primitive(&card(1.0, 0.0), Some(plain("Front", RED)));
        let mut lamp = plain("Back", [0; 3]);
        lamp["emissiveFactor"] = json!([0, 0, 1]);
        let back = file.primitive(&reversed(card(1.0, 0.0)), Some(lamp));
        let node = file.add_node("Card", json!([front, back]));
        file.json["nodes"][node]["rotation"] = json!(turn);
        assert_near(Still::of(file, "").colour([0.0, 0.5]), colour);
    }
}

#[test]
fn an_outline_shell_is_left_out_with_a_note_unless_it_is_kept() {
    for (flags, rim) in [("", None), ("--set select.shells=keep", Some([0; 3]))] {
        let mut file = stage();
        let body = file.primitive(&ball(1.0), Some(plain("Body", RED)));
        let shell = file.primitive(&ball(-1.15), Some(plain("Anything", [0; 3])));
        file.add_node("Head", json!([shell, body]));
        let still = Still::of(file, flags);
        assert_near(still.colour([0.0, 0.0]), RED);
        assert_eq!(still.colour([1.08, 0.0]), rim);
        assert_eq!(still.said.contains("\"Anything\", is left out; select.shells"), rim.is_none());
    }
}

#[test]
fn emission_shows_in_any_light_and_an_unlit_material_has_none() {
    for (extensions, colour) in
        [(json!({}), [255, 188, 0]), (json!({"KHR_materials_unlit": {}}), [0; 3])]
    {
        let (mut file, mut material) = (stage(), plain("Lamp", [0; 3]));
        (material["emissiveFactor"], material["extensions"]) = (json!([1, 0.5, 0]), extensions);
        file.add_part("Lamp", &ball(1.0), Some(material));
        let still = Still::of(file, "");
        assert_near(still.colour([0.0, 0.0]), colour);
        assert_eq!(still.pixel("out", [0.55, -0.55])[0] > 230, colour[0] > 0);
    }
}

#[test]
fn a_vrm_0_mtoon_material_has_the_colours_of_its_properties() {
    let mut file = stage();
    file.add_part(
        "Face",
        &card(1.0, 0.0),
        Some(json!({"extensions": {"KHR_materials_unlit": {}}})),
    );
    let vectors = json!({"_Color": [0.5, 0, 0, 1], "_EmissionColor": [0, 0, 1, 1]});
    file.json["extensions"] = json!({
        "VRM": {"materialProperties": [{"shader": "VRM/MToon", "vectorProperties": vectors}]},
    });
    assert_near(Still::of(file, "").colour([0.0, 0.5]), [128, 0, 255]);
}

#[test]
fn texels_are_squares_with_the_nearest_filter_and_colours_blend_in_linear_light() {
    let stripes =
        RgbaImage::from_fn(2, 1, |x, _| Rgba([[255, 0, 0, 255], [0, 255, 0, 255]][x as usize]));
    for (filter, colour) in [(9728, [0, 255, 0]), (9729, [186, 189, 0])] {
        let mut file = stage();
        let texture = file.texture(&stripes, json!({"magFilter": filter}));
        let material = json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": texture}}});
        let primitive = textured_card(&mut file, &card(1.9, 0.0), material);
        file.add_node("Card", json!([primitive]));
        assert_near(Still::of(file, "").colour([0.0, 0.5]), colour);
    }
    let mut file = stage();
    let mut primitive = file.primitive(&card(1.9, 0.0), None);
    let colours: Vec<_> = grid(1).flat_map(|[u, _]| [1.0 - u, u, 0.0]).collect();
    primitive["attributes"]["COLOR_0"] = file.accessor(3, &colours).into();
    file.add_node("Card", json!([primitive]));
    assert_near(Still::of(file, "").colour([0.0, 0.5]), [187, 188, 0]);
}

#[test]
fn fills_are_shaded_by_the_file_s_normals_unless_smooth_ones_are_asked_for() {
    for (flags, is_lit) in [("", false), ("--set light.normals=smooth", true)] {
        let mut file = stage();
        let mut primitive = file.primitive(&card(1.0, 0.0), None);
        primitive["attributes"]["NORMAL"] = file.accessor(3, &[0.8, -0.6, 0.0].repeat(6)).into();
        file.add_node("Card", json!([primitive]));
        assert_eq!(Still::of(file, flags).pixel("out", [0.0, 0.5])[0] > 230, is_lit, "{flags}");
    }
}

#[test]
fn a_soft_decal_tints_what_is_behind_it_and_has_no_ring() {
    let blush = RgbaImage::from_fn(32, 32, |x, y| {
        Rgba([255, 0, 0, if x.abs_diff(16).max(y.abs_diff(16)) < 8 { 128 } else { 0 }])
    });
    let mut file = stage();
    let texture = file.texture(&blush, json!({}));
    let material = json!({
        "alphaMode": "BLEND",
        "pbrMetallicRoughness": {"baseColorTexture": {"index": texture}},
    });
    let primitive = textured_card(&mut file, &card(1.6, 0.0), material);
    file.add_node("Blush", json!([primitive]));
    file.add_part("Skin", &card(0.4, 0.0), Some(plain("Skin", BLUE)));
    let still = Still::of(file, "");
    assert_near(still.colour([0.0, 0.0]), [128, 0, 127]);
    assert!(still.ink_of("Blush") == 0.0 && still.said.contains("soft decals"));
    let [over_skin, over_paper, bare] = [0.0, 0.62, 1.2].map(|x| still.pixel("out", [x, 0.0]));
    assert!(
        over_skin[0] > 100 && over_paper[1] < 160 && bare[1] > 240,
        "{over_skin:?} {over_paper:?}"
    );
}

#[test]
fn vertex_alphas_make_a_face_solid_a_decal_or_nothing() {
    for (mode, [left, right], colour, has_lines) in [
        ("BLEND", [1.0, 1.0], RED, true),
        ("BLEND", [1.0, 0.0], [126, 0, 129], false),
        ("BLEND", [0.0, 0.0], BLUE, false),
        ("MASK", [0.3, 0.3], BLUE, false),
    ] {
        let (mut file, mut material) = (stage(), plain("Veil", RED));
        material["alphaMode"] = mode.into();
        let mut primitive = file.primitive(&card(1.5, 1.0), Some(material));
        let colours: Vec<_> =
            grid(1).flat_map(|[u, _]| [1.0, 1.0, 1.0, left + (right - left) * u]).collect();
        primitive["attributes"]["COLOR_0"] = file.accessor(4, &colours).into();
        file.add_node("Veil", json!([primitive]));
        file.add_part("Behind", &card(0.5, 0.0), Some(plain("Behind", BLUE)));
        let still = Still::of(file, "");
        assert_near(still.colour([0.0, 0.2]), colour);
        assert_eq!(still.ink_of("Veil") > 0.0, has_lines);
    }
}

#[test]
fn a_poster_shows_on_its_wall_whatever_the_order_of_their_nodes() {
    let mut parts = [("Poster", 0.5, RED), ("Wall", 1.5, BLUE)];
    for _ in 0..2 {
        let mut file = stage();
        parts.reverse();
        for (name, half_side, colour) in parts {
            file.add_part(name, &card(half_side, 0.0), Some(plain(name, colour)));
        }
        let still = Still::of(file, "");
        assert_near(still.colour([0.1, 0.2]), RED);
        assert!(still.pixel("out", [0.1, 0.2])[0] > 200);
    }
}

#[test]
fn glass_tints_what_is_behind_it_and_metal_with_a_transmission_hides_it() {
    for metallic in [0, 1] {
        let (mut file, mut material) = (stage(), plain("Pane", RED));
        material["pbrMetallicRoughness"]["metallicFactor"] = metallic.into();
        material["extensions"] = json!({"KHR_materials_transmission": {"transmissionFactor": 1}});
        file.add_part("Pane", &card(1.5, 1.0), Some(material));
        file.add_part("Behind", &card(0.5, 0.0), None);
        let still = Still::of(file, "");
        assert_near(still.colour([0.1, 0.2]), if metallic == 1 { RED } else { [255, 102, 102] });
        assert_eq!(still.ink_of("Behind") > 0.0, metallic == 0);
    }
}

#[test]
fn a_fringe_too_fine_to_see_is_left_out_of_a_cut_out_s_outline() {
    let feather = RgbaImage::from_fn(1024, 1024, |x, y| {
        Rgba([255, 255, 255, if x < 512 + 30 * (y / 4 % 2) { 255 } else { 0 }])
    });
    let [usual, exact] = ["", "--set paths.smoothing=0"].map(|flags| {
        let mut file = stage();
        let texture = file.texture(&feather, json!({"wrapS": 33071, "wrapT": 33071}));
        let material = json!({
            "alphaMode": "MASK",
            "alphaCutoff": 0.7,
            "pbrMetallicRoughness": {"baseColorTexture": {"index": texture}},
        });
        let primitive = textured_card(&mut file, &card(0.4, 0.0), material);
        file.add_node("Feather", json!([primitive]));
        let flags = format!("--set paths.spacing=0 --set paths.shortest=0 {flags}");
        Still::of(file, &flags).ink_of("Feather")
    });
    assert!((usual / 2.4 - 1.0).abs() < 0.05 && exact > 2.0 * usual, "{usual} {exact}");
}

#[test]
fn closed_parts_that_meet_flush_have_one_line_between_them_and_open_tiles_have_none() {
    let contacts = |file: Gltf| {
        let dir = WorkDir::new();
        file.save(&dir, "model.gltf");
        let flags =
            "--duration 0 --set camera.eye=2,3,6 --set lines.kinds=contour,boundary,contact";
        let frame = dir.strokes(&format!("model.gltf {flags}")).frames.remove(0);
        let strokes =
            frame["strokes"].as_array().unwrap().iter().filter(|own| own["kind"] == "contact");
        strokes.map(|stroke| length(&stroke["world"])).sum::<f64>()
    };
    let side_by_side = || Gltf::new(json!([{"mesh": 0}, {"mesh": 0, "translation": [1, 0, 0]}]));
    assert!((contacts(side_by_side()) - 2.0).abs() < 0.01);

    let mut welded = Gltf::cube();
    let corners = [0.0, 1.0].map(|shift| cube_corners().map(move |[x, y, z]| [x + shift, y, z]));
    welded.json["meshes"][0]["primitives"][0] =
        welded.primitive(&Vec::from_iter(corners.into_iter().flatten()), None);
    assert!((contacts(welded) - 2.0).abs() < 0.01);

    let mut tiles = side_by_side();
    tiles.json["meshes"][0]["primitives"][0] = tiles.primitive(&card(0.5, 0.0), None);
    assert_eq!(contacts(tiles), 0.0);
}

#[test]
fn a_wall_whose_halves_were_rounded_apart_is_drawn_as_one() {
    let ring = |step: usize, y: f64| {
        let [a, b] =
            [step / 2, step.div_ceil(2)].map(|corner| (TAU * corner as f64 / 24.0 + 0.1).sin_cos());
        [(a.0 + b.0) / 2.0, y, (a.1 + b.1) / 2.0]
    };
    let dir = WorkDir::new();
    let inks = [(4, 0.0002), (4, 0.0), (9, 0.0)].map(|(digits, sew)| {
        let quads =
            (0..24).map(|k| (2 * k, 2 * k + 2, 0.0)).chain((0..48).map(|k| (k, k + 1, 1.0)));
        let face = |(from, to, y): (usize, usize, f64)| {
            let corners = [ring(from, y), ring(to, y), ring(to, y + 1.0), ring(from, y + 1.0)];
            corners.map(|[x, y, z]| format!("v {x:.digits$} {y} {z:.digits$}\n")).concat()
                + "f -4 -3 -2 -1\n"
        };
        dir.write("wall.obj", &String::from_iter(quads.map(face)));
        ink(&dir.strokes(&format!("wall.obj --duration 0 --set lines.sew={sew}")).frames[0])
    });
    let [sewn, cracked, whole] = inks;
    assert!((sewn / whole - 1.0).abs() < 1e-3 && cracked > 1.02 * whole, "{inks:?}");
}
