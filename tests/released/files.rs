//! The released shot and style files still draw, and a reader of the released stroke files can read
//! today's.

use std::fs;

use serde_json::Value;
use steadyink::Shot;

use crate::support::{Folder, ONE_FRAME, fixture, fixture_names};

/// Each key that takes one of several words or forms, and those that the release took.
const CHOICES: [(&str, &str); 26] = [
    ("up", "x y z -x -y -z"),
    ("debug", "off ids u age matches singular invisibility faces onion"),
    ("lines.kinds", "contour boundary loose crease intersection material suggestive"),
    ("lines.kinds", "apparent-ridge ridge valley isophote hatch"),
    ("lines.creases", "auto angle normals"),
    ("lines.transparency", "material opaque"),
    ("lines.extractor", "auto intervals dual cones brute random"),
    ("lines.contour", "mesh interpolated smooth"),
    ("lines.invisibility", "0 all [0,1] [1,'all']"),
    ("lines.silhouette", "off scene object"),
    ("light.fixed_to", "camera world"),
    ("paths.chaining", "junction silhouette"),
    ("coherence.method", "spacetime propagate off"),
    ("coherence.cycle", "auto true false"),
    ("output.depth", "8 16"),
    ("output.plot", "A0 A1 A2 A3 A4 A5 letter tabloid 300x200"),
    ("camera.name", "0 Lens"),
    ("clip", "0 Walk"),
    ("style.layer.brush.blend", "over multiply darkest"),
    ("style.layer.brush.visibility", "visible hidden all"),
    ("style.layer.brush.cap", "round butt square"),
    ("style.layer.brush.join", "round miter"),
    ("style.layer.brush.texture", "solid pencil chalk bristle soft"),
    ("style.fill.wash.shading", "flat toon cool-warm wash"),
    ("style.edges.edges.buffer", "color depth normal object"),
    ("style.edges.edges.filter", "sobel dog"),
];

#[test]
fn every_shot_file_draws_with_no_warning() {
    let (folder, names) = (Folder::new(), fixture_names("shots"));
    assert_eq!(names.len(), 11);
    for name in names {
        folder
            .run(&format!("render shots/{name} {ONE_FRAME} --format png,svg -o out/{name}/frames"));
        assert!(folder.is_drawn(&format!("out/{name}/frames/frame_0000.png")), "{name}");
    }
}

#[test]
fn every_style_file_draws_with_no_warning() {
    let (folder, names) = (Folder::new(), fixture_names("styles"));
    assert_eq!(names.len(), 13);
    for name in names {
        let flags = format!("--style styles/{name} --transparent --format png,json -o out");
        // The style with every key selects materials, and has a haze for a volume.
        let input = match name.as_str() {
            "every-key.toml" => {
                "shots/locomotive.glb --set volume.file=shots/apple.nrrd --set volume.size=1"
            }
            _ => "tetrahedron.obj",
        };
        folder.run(&format!("render {input} {ONE_FRAME} {flags}"));
        assert!(folder.is_drawn("out/frame_0000.png"), "{name}");
        assert!(folder.json("out/frame_0000.json")["strokes"][0].is_object(), "{name}");
    }
}

#[test]
fn every_choice_of_a_key_is_accepted() {
    let folder = Folder::new();
    let mut shot = Shot::open(folder.path("tetrahedron.obj")).unwrap();
    shot.set("style", folder.path("styles/every-key.toml").to_str().unwrap()).unwrap();
    for (key, choices) in CHOICES {
        for choice in choices.split(' ') {
            let outcome = shot.clone().set(key, choice);
            assert!(outcome.is_ok(), "{key} = {choice}: {outcome:?}");
        }
    }
}

#[test]
fn a_stroke_file_has_the_released_version_keys_and_types() {
    let folder = Folder::new();
    folder.run(&format!("render tetrahedron.obj {ONE_FRAME} --format json"));
    let released: Value =
        serde_json::from_slice(&fs::read(fixture("strokes.json")).unwrap()).unwrap();
    let current = folder.json("out/frame_0000.json");
    assert_eq!(current["version"], released["version"]);
    assert_same_types(&released, &current, "file");
    for (key, width) in [("points", 2), ("world", 3)] {
        assert_eq!(current["strokes"][0][key][0].as_array().unwrap().len(), width, "{key}");
    }
}

/// Checks that `current` has each key of `released`, with the same type. Each item of a list must
/// be like the released first.
fn assert_same_types(released: &Value, current: &Value, place: &str) {
    match (released, current) {
        (Value::Object(members), Value::Object(_)) => {
            for (key, member) in members {
                assert_same_types(member, &current[key], &format!("{place}.{key}"));
            }
        }
        (Value::Array(old), Value::Array(new)) if !new.is_empty() => {
            new.iter().for_each(|item| assert_same_types(&old[0], item, place));
        }
        (Value::Number(old), Value::Number(new)) if old.is_f64() || new.is_u64() => {}
        (Value::String(_), Value::String(_)) | (Value::Bool(_), Value::Bool(_)) => {}
        _ => panic!("{place} was like {released}, and is now {current}"),
    }
}
