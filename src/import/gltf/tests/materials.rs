//! Tests of alpha masks, blending and transmission.

use std::io::Cursor;

use image::{ImageFormat, RgbaImage};

use super::*;
use crate::import::Transparency;
use crate::scene::Role;

/// Returns a glTF document of a unit square with `material`, whose texture has `alpha(u)` at each u
/// from 0 to 1.
fn painted(mut material: Value, format: ImageFormat, alpha: impl Fn(f64) -> f64) -> Value {
    let mut document = card();
    let uvs = add_numbers(&mut document, 2, &[0., 0., 1., 0., 1., 1., 0., 0., 1., 1., 0., 1.]);
    document["meshes"][0]["primitives"][0] =
        json!({"attributes": {"POSITION": 0, "TEXCOORD_0": uvs}, "material": 0});
    let texel =
        |x: u32, _| [0, 0, 0, (alpha((f64::from(x) + 0.5) / 256.0) * 255.0).round() as u8].into();
    let mut bytes = Cursor::new(Vec::new());
    RgbaImage::from_fn(256, 8, texel).write_to(&mut bytes, format).unwrap();
    material["pbrMetallicRoughness"]["baseColorTexture"]["index"] = json!(0);
    document["materials"] = json!([material]);
    document["textures"] = json!([{"source": 0, "sampler": 0}]);
    document["samplers"] = json!([{"wrapS": 33071}]);
    document["images"] = json!([{"uri": uri(bytes.get_ref())}]);
    document
}

/// Returns how the imported test square is drawn (such as solid or glass), and the area that its
/// alpha leaves, in hundredths of the whole square.
fn outcome(Imported { scene, .. }: Imported) -> (Role, f64) {
    let corners = scene
        .topology
        .faces()
        .iter()
        .map(|face| face.map(|vertex| scene.shapes[0].positions[vertex.index()]));
    (
        scene.instances[0].role,
        corners.map(|[a, b, c]| (b - a).cross(&(c - a)).z * 50.0).sum::<f64>().round(),
    )
}

#[test]
fn masks_are_cut_at_their_cutoff_and_blends_are_cut_outs_glass_or_decals() {
    let [ramp, step, uniform]: [fn(f64) -> f64; 3] = [|u| u, |u| f64::from(u < 0.25), |_| 0.3];
    let shifted =
        json!({"extensions": {"KHR_texture_transform": {"offset": [0.25, 0], "scale": [0.5, 1]}}});
    let cases = [
        (json!({}), ramp, (Role::Solid, 100.0)),
        (json!({"alphaMode": "MASK"}), ramp, (Role::Solid, 50.0)),
        (json!({"alphaMode": "MASK", "alphaCutoff": 0.3}), ramp, (Role::Solid, 70.0)),
        (
            json!({"alphaMode": "MASK", "alphaCutoff": 0.3, "pbrMetallicRoughness": {"baseColorTexture": shifted}}),
            ramp,
            (Role::Solid, 90.0),
        ),
        (json!({"alphaMode": "BLEND"}), step, (Role::Solid, 25.0)),
        (json!({"alphaMode": "BLEND"}), uniform, (Role::Glass, 100.0)),
        (
            json!({"alphaMode": "BLEND", "pbrMetallicRoughness": {"baseColorFactor": [1, 1, 1, 0.5]}}),
            step,
            (Role::Decal, 100.0),
        ),
        (
            json!({"pbrMetallicRoughness": {"metallicFactor": 0}, "extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}}}),
            ramp,
            (Role::Glass, 100.0),
        ),
        (
            json!({"pbrMetallicRoughness": {"metallicFactor": 0}, "extensions": {"KHR_materials_transmission": {"transmissionFactor": 1, "transmissionTexture": {"index": 0}}}}),
            ramp,
            (Role::Solid, 100.0),
        ),
    ];
    for (material, alpha, expected) in cases {
        for format in [ImageFormat::Png, ImageFormat::WebP] {
            let document = painted(material.clone(), format, alpha);
            assert_eq!(outcome(read(&document).unwrap()), expected, "{material}");
            let opaque = Options { transparency: Transparency::Opaque, ..Options::default() };
            assert_eq!(outcome(read_with(&document, &opaque).unwrap()), (Role::Solid, 100.0));
        }
    }
}

#[test]
fn a_skinned_cut_out_stays_in_its_triangle_as_that_bends() {
    let mut document = painted(json!({"alphaMode": "MASK"}), ImageFormat::Png, |u| u);
    let weights = [0., 1., 1., 0., 1., 0.].map(|weight| [1.0 - weight, weight, 0., 0.]);
    let weights = add_numbers(&mut document, 4, weights.as_flattened());
    let attributes = &mut document["meshes"][0]["primitives"][0]["attributes"];
    (attributes["JOINTS_0"], attributes["WEIGHTS_0"]) = (json!(2), json!(weights));
    document["nodes"][0]["skin"] = json!(0);
    document["nodes"][1]["rotation"] = json!([0, 0.5_f64.sqrt(), 0, 0.5_f64.sqrt()]);
    // The joint turns the card's right edge from x = 1 to z = −1, so all of the card is in the
    // plane x = 0.
    let positions = posed(&read(&document).unwrap().scene, 0.0);
    assert!(positions.iter().any(|position| (position.z + 0.5).abs() < 0.01), "{positions:?}");
    assert!(positions.iter().all(|position| position.x.abs() < 1e-6), "{positions:?}");
}

#[test]
fn a_missing_texture_is_a_warning_and_only_if_it_is_needed() {
    for (mode, warnings) in [("MASK", 1), ("OPAQUE", 0)] {
        let mut document = painted(json!({"alphaMode": mode}), ImageFormat::Png, |u| u);
        document["images"][0]["uri"] = json!("leaf.png");
        let imported = read(&document).unwrap();
        assert_eq!(
            imported.warnings.iter().filter(|warning| warning.contains("leaf.png")).count(),
            warnings
        );
        assert_eq!(outcome(imported), (Role::Solid, 100.0));
    }
}
