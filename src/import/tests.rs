use base64::Engine;
use serde_json::{Value, json};

use super::*;
use crate::geom::Vec3;
use crate::scene::{Pose, Projection};

/// A square of two separate triangles: morphing, skinned to two joints, animated, with a camera.
fn square() -> Value {
    let arrays: [(&str, &[f32]); 6] = [
        ("VEC3", &[0., 0., 0., 1., 0., 0., 1., 1., 0., 0., 0., 0., 1., 1., 0., 0., 1., 0.]),
        ("VEC3", &[0., 0., 0., 0., 0., 0., 0., 0., 0., 0., 0., 0., 0., 0., 0., 0., 0., 4.]),
        ("VEC4", &[0., 1., 0., 0.].repeat(6)),
        ("VEC4", &[1., 1., 0., 0.].repeat(6)),
        ("SCALAR", &[0., 2.]),
        ("VEC3", &[0., 0., 0., 8., 0., 0.]),
    ];
    let (mut bytes, mut accessors) = (Vec::<u8>::new(), Vec::new());
    for (kind, numbers) in arrays {
        let count = numbers.len() / kind[3..].parse().unwrap_or(1);
        accessors.push(json!({"bufferView": 0, "byteOffset": bytes.len(), "componentType": 5126, "count": count, "type": kind}));
        bytes.extend(bytemuck::cast_slice(numbers));
    }
    let uri = format!(
        "data:application/octet-stream;base64,{}",
        base64::engine::general_purpose::STANDARD.encode(&bytes)
    );
    let primitive = json!({"attributes": {"POSITION": 0, "JOINTS_0": 2, "WEIGHTS_0": 3}, "targets": [{"POSITION": 1}]});
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0, 2, 3]}],
        "nodes": [
            {"name": "Square", "mesh": 0, "skin": 0, "translation": [50, 50, 50]},
            {"name": "Tip"},
            {"name": "Root", "children": [1], "translation": [0, 10, 0]},
            {"name": "Lens", "camera": 0},
        ],
        "meshes": [{"primitives": [primitive], "weights": [0.5]}],
        "skins": [{"joints": [2, 1]}],
        "cameras": [{"type": "orthographic", "orthographic": {"xmag": 3, "ymag": 2, "znear": 0, "zfar": 9}}],
        "animations": [{
            "name": "Slide",
            "samplers": [{"input": 4, "output": 5}],
            "channels": [{"sampler": 0, "target": {"node": 1, "path": "translation"}}],
        }],
        "accessors": accessors,
        "bufferViews": [{"buffer": 0, "byteLength": bytes.len()}],
        "buffers": [{"uri": uri, "byteLength": bytes.len()}],
    })
}

fn read(document: &Value) -> Result<Imported> {
    import(Path::new("square.gltf"), document.to_string().as_bytes())
}

fn changed(pointer: &str, value: Value) -> Value {
    let mut document = square();
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    match document.pointer_mut(parent).unwrap() {
        Value::Array(items) => items[key.parse::<usize>().unwrap()] = value,
        parent => parent[key] = value,
    }
    document
}

fn posed(scene: &Scene, time: f64) -> Vec<Vec3> {
    let mut pose = Pose::default();
    pose.set(scene, &scene.skeleton(scene.clips.first(), time));
    pose.positions
}

#[test]
fn a_skinned_morphing_mesh_is_welded_and_posed_and_its_clip_repeats() {
    let scene = read(&square()).unwrap().scene;
    assert_eq!((scene.topology.vertex_count(), scene.topology.edge_count()), (4, 5));
    assert!(matches!(scene.cameras[0].lens.projection, Projection::Orthographic(4.0)));
    let expected = [[2., 10., 0.], [3., 10., 0.], [3., 11., 0.], [2., 11., 2.]].map(Vec3::from);
    assert_eq!(posed(&scene, 1.0), expected);
    assert_eq!(posed(&scene, 5.0), expected);
}

#[test]
fn vertices_that_move_apart_are_not_welded() {
    let shifted = changed("/accessors/1/byteOffset", json!(84));
    assert_eq!(read(&shifted).unwrap().scene.topology.vertex_count(), 5);
}

#[test]
fn strips_and_fans_become_triangles() {
    for (mode, faces) in [(4, 2), (5, 3), (6, 2)] {
        let scene = read(&changed("/meshes/0/primitives/0/mode", json!(mode))).unwrap().scene;
        assert_eq!(scene.topology.faces().len(), faces);
    }
}

#[test]
fn each_fault_is_named() {
    let faults = [
        ("/asset/version", json!("1.0"), "glTF 1.0"),
        (
            "/extensionsRequired",
            json!(["KHR_draco_mesh_compression"]),
            "KHR_draco_mesh_compression",
        ),
        ("/nodes/1/children", json!([2]), "cycle"),
        ("/nodes/0/mesh", json!(7), "mesh 7"),
        ("/accessors/0/count", json!(1_u64 << 60), "accessor 0 reaches past"),
        ("/skins/0/joints", json!([2]), "joint"),
        ("/buffers/0/uri", json!("lost%20file.bin"), "lost file.bin"),
        ("/meshes/0/primitives/0/mode", json!(0), "nothing to draw"),
    ];
    for (pointer, value, words) in faults {
        let message = read(&changed(pointer, value)).err().unwrap().to_string();
        assert!(message.starts_with("square.gltf") && message.contains(words), "{message}");
    }
}

#[test]
fn every_truncation_of_a_glb_is_refused() {
    let header = gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
    let json = square().to_string().into_bytes().into();
    let bytes = gltf::Glb { header, json, bin: Some(vec![0; 8].into()) }.to_vec().unwrap();
    assert!(import(Path::new("a.glb"), &bytes).is_ok());
    assert!((0..bytes.len()).all(|length| import(Path::new("a.glb"), &bytes[..length]).is_err()));
}

#[test]
fn any_one_value_changed_is_refused_or_poses_to_finite_points() {
    fn pointers(value: &Value, here: String, all: &mut Vec<String>) {
        let children: Vec<(String, &Value)> = match value {
            Value::Array(items) => {
                items.iter().enumerate().map(|(k, item)| (k.to_string(), item)).collect()
            }
            Value::Object(items) => items.iter().map(|(key, item)| (key.clone(), item)).collect(),
            _ => Vec::new(),
        };
        for (key, child) in children {
            all.push(format!("{here}/{key}"));
            pointers(child, format!("{here}/{key}"), all);
        }
    }
    let mut all = Vec::new();
    pointers(&square(), String::new(), &mut all);
    let values = json!([0, 1, 3, -1, 1e39, 4294967295_u32, u64::MAX, "x", null, [], {}]);
    for pointer in &all {
        for value in values.as_array().unwrap() {
            if let Ok(Imported { scene, .. }) = read(&changed(pointer, value.clone())) {
                assert!(
                    posed(&scene, 0.5).iter().flatten().all(|x| x.is_finite()),
                    "{pointer} = {value}"
                );
            }
        }
    }
}
