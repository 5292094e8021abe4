//! Tests that a build without a Cargo feature names the missing feature when it refuses a file or
//! leaves out part of one.
//!
//! Run these with `cargo test --no-default-features --test bare`.

#![cfg(not(any(
    feature = "draco",
    feature = "fbx",
    feature = "ktx2",
    feature = "meshopt",
    feature = "volumes"
)))]

use std::io::Cursor;
use std::sync::Mutex;

use base64::Engine;
use image::{ImageFormat, Rgb, RgbImage};
use serde_json::{Value, json};
use steadyink::{Event, Job, Result, Shot};

const DRACO: &str = "KHR_draco_mesh_compression";
const KTX2: &str = "KHR_texture_basisu";
const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

/// One rendered frame, and the warnings from rendering it.
struct Drawn {
    png: Vec<u8>,
    warnings: String,
}

fn draw(name: &str, bytes: &[u8]) -> Result<Drawn> {
    let (folder, warnings) = (tempfile::tempdir().unwrap(), Mutex::new(String::new()));
    std::fs::write(folder.path().join(name), bytes).unwrap();
    let mut shot = Shot::open(folder.path().join(name))?;
    for (key, value) in [("size", "64x36"), ("duration", "0"), ("style", "toon")] {
        shot.set(key, value)?;
    }
    let observer = |event: Event| {
        if let Event::Warning(text) = event {
            warnings.lock().unwrap().push_str(text);
        }
    };
    Job::new(&shot).no_cache().observe(observer).render(&folder)?;
    let png = std::fs::read(folder.path().join("frame_0000.png")).unwrap();
    Ok(Drawn { png, warnings: warnings.into_inner().unwrap() })
}

fn draw_gltf(document: &Value) -> Result<Drawn> {
    draw("triangle.gltf", document.to_string().as_bytes())
}

fn assert_names(feature: &str, message: &str) {
    assert!(message.contains(&format!("its {feature} feature")), "{message}");
}

fn assert_refused(feature: &str, outcome: Result<Drawn>) {
    assert_names(feature, outcome.err().expect("it should be refused").remedy());
}

/// Checks that a document draws as the plain triangle does, with a warning that names the feature.
fn assert_falls_back(feature: &str, document: &Value) {
    let drawn = draw_gltf(document).unwrap();
    assert!(drawn.png == draw_gltf(&triangle()).unwrap().png);
    assert_names(feature, &drawn.warnings);
}

fn uri(bytes: &[u8]) -> String {
    let text = base64::engine::general_purpose::STANDARD.encode(bytes);
    format!("data:application/octet-stream;base64,{text}")
}

/// Returns a glTF document of a triangle with a red texture. The document's second image is a KTX2
/// file that nothing uses.
fn triangle() -> Value {
    let corners: [f32; 9] = [0., 0., 0., 1., 0., 0., 0., 1., 0.];
    let mut png = Cursor::new(Vec::new());
    RgbImage::from_pixel(1, 1, Rgb([255, 0, 0])).write_to(&mut png, ImageFormat::Png).unwrap();
    let accessor = |kind| json!({"bufferView": 0, "componentType": 5126, "count": 3, "type": kind});
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{
            "primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "material": 0}],
        }],
        "materials": [{
            "doubleSided": true,
            "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}},
        }],
        "textures": [{"source": 0}],
        "images": [{"uri": uri(png.get_ref())}, {"uri": uri(b"\xABKTX 20\xBB\r\n\x1A\n")}],
        "accessors": [accessor("VEC3"), accessor("VEC2")],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"uri": uri(bytemuck::cast_slice(&corners)), "byteLength": 36}],
    })
}

#[test]
fn fbx_and_volumes_are_refused() {
    assert_refused("fbx", draw("hero.fbx", b"Kaydara FBX Binary  \0"));
    assert_refused("volumes", draw("head.nrrd", b"NRRD0004\n"));
    assert_refused("volumes", draw("head.nii.gz", b"\x1f\x8b"));
}

#[test]
fn a_required_extension_is_refused() {
    let extensions =
        [("draco", DRACO), ("ktx2", KTX2), ("meshopt", MESHOPT[0]), ("meshopt", MESHOPT[1])];
    for (feature, extension) in extensions {
        let mut document = triangle();
        document["extensionsRequired"] = json!([extension]);
        assert_refused(feature, draw_gltf(&document));
    }
}

#[test]
fn optional_draco_needs_an_uncompressed_copy() {
    let mut document = triangle();
    document["extensionsUsed"] = json!([DRACO]);
    document["meshes"][0]["primitives"][0]["extensions"] =
        json!({DRACO: {"bufferView": 0, "attributes": {"POSITION": 0}}});
    assert_falls_back("draco", &document);

    document["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    assert_refused("draco", draw_gltf(&document));
}

#[test]
fn optional_meshopt_needs_an_uncompressed_copy() {
    for extension in MESHOPT {
        let mut document = triangle();
        document["extensionsUsed"] = json!([extension]);
        document["buffers"][0]["extensions"] = json!({extension: {"fallback": true}});
        let packed = json!({"uri": uri(&[0; 4]), "byteLength": 4});
        document["buffers"].as_array_mut().unwrap().push(packed);
        document["bufferViews"][0]["extensions"] = json!({
            extension: {
                "buffer": 1,
                "byteLength": 4,
                "byteStride": 12,
                "count": 3,
                "mode": "ATTRIBUTES",
            },
        });
        assert_falls_back("meshopt", &document);

        document["buffers"][0].as_object_mut().unwrap().remove("uri");
        assert_refused("meshopt", draw_gltf(&document));
    }
}

#[test]
fn an_optional_ktx2_texture_gives_way_to_its_png_or_to_no_colour() {
    let mut document = triangle();
    document["extensionsUsed"] = json!([KTX2]);
    document["textures"][0]["extensions"] = json!({KTX2: {"source": 1}});
    assert_falls_back("ktx2", &document);

    let mut document = triangle();
    document["textures"][0]["source"] = 1.into();
    let drawn = draw_gltf(&document).unwrap();
    assert!(drawn.png != draw_gltf(&triangle()).unwrap().png);
    assert!(drawn.warnings.contains("colours are left out"), "{}", drawn.warnings);
    assert_names("ktx2", &drawn.warnings);
}
