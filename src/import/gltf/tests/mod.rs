//! Tests of the glTF reader, and the small documents and helpers that they share.

#[cfg(any(feature = "draco", feature = "meshopt"))]
mod compression;
mod errors;
mod materials;
mod scenes;

use std::path::Path;

use base64::Engine;
use serde_json::{Value, json};

use crate::error::Result;
use crate::geom::Vec3;
use crate::import::{ImportPolicy, Imported, Options};
use crate::scene::{Playback, Pose, Projection, Scene, Skeleton};

/// Returns a document with a square of two separate triangles, which has a morph target, a skin of
/// two joints, a clip and a camera.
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
        "buffers": [{"uri": uri(&bytes), "byteLength": bytes.len()}],
    })
}

fn uri(bytes: &[u8]) -> String {
    format!(
        "data:application/octet-stream;base64,{}",
        base64::engine::general_purpose::STANDARD.encode(bytes)
    )
}

fn import(path: &Path, bytes: &[u8]) -> Result<Imported> {
    crate::import::import(path, bytes, &Options::default(), ImportPolicy::default())
}

fn read(document: &Value) -> Result<Imported> {
    read_with(document, &Options::default())
}

fn read_with(document: &Value, options: &Options) -> Result<Imported> {
    crate::import::import(
        Path::new("square.gltf"),
        document.to_string().as_bytes(),
        options,
        ImportPolicy::default(),
    )
}

/// Returns the error message for a document that must fail to import.
fn refusal(document: &Value) -> String {
    read(document).err().unwrap().to_string()
}

/// Appends an item to a JSON array, and returns its index.
fn push(list: &mut Value, item: Value) -> usize {
    let list = list.as_array_mut().unwrap();
    list.push(item);
    list.len() - 1
}

/// Adds a new buffer and a view of all of it, and returns the view's index.
fn add_view(document: &mut Value, bytes: &[u8]) -> usize {
    let buffer =
        push(&mut document["buffers"], json!({"uri": uri(bytes), "byteLength": bytes.len()}));
    push(&mut document["bufferViews"], json!({"buffer": buffer, "byteLength": bytes.len()}))
}

/// Adds an accessor whose elements have `width` components, and returns its index.
fn add_numbers(document: &mut Value, width: usize, numbers: &[f32]) -> usize {
    let (view, kind) = (
        add_view(document, bytemuck::cast_slice(numbers)),
        ["SCALAR", "VEC2", "VEC3", "VEC4"][width - 1],
    );
    let accessor = json!({"bufferView": view, "componentType": 5126, "count": numbers.len() / width, "type": kind});
    push(&mut document["accessors"], accessor)
}

/// Returns a document whose mesh is a square from 0 to 1 in X and Y, with no skin or morph target.
fn card() -> Value {
    let mut document =
        changed("/meshes/0", json!({"primitives": [{"attributes": {"POSITION": 0}}]}));
    document["nodes"][0] = json!({"name": "Square", "mesh": 0});
    document
}

/// Returns the [`square`] document with the value at a JSON pointer replaced.
fn changed(pointer: &str, value: Value) -> Value {
    let mut document = square();
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    match document.pointer_mut(parent).unwrap() {
        Value::Array(items) => items[key.parse::<usize>().unwrap()] = value,
        parent => parent[key] = value,
    }
    document
}

/// Returns the vertex positions at `time` seconds into the first clip.
fn posed(scene: &Scene, time: f64) -> Vec<Vec3> {
    let mut pose = Pose::default();
    pose.set(scene, &playing(scene, time));
    pose.positions
}

/// Returns the skeleton at `time` seconds into the first clip, or at rest if there is no clip.
fn playing(scene: &Scene, time: f64) -> Skeleton {
    let playback = scene.clips.first().map(|clip| Playback::repeating(0, clip.span.last));
    scene.skeleton(playback.as_slice(), time)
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
fn counts_and_indices_may_be_written_as_decimals() {
    let mut document = changed("/animations/0/channels/0/target/node", json!(1.0));
    document["accessors"][0]["count"] = json!(6.0);
    let [found, expected] =
        [document, square()].map(|json| posed(&read(&json).unwrap().scene, 1.0));
    assert_eq!(found, expected);
}

#[test]
fn an_unknown_chunk_is_skipped_and_a_later_version_refused() {
    let chunk =
        |kind: &[u8], data: &[u8]| [&(data.len() as u32).to_le_bytes(), kind, data].concat();
    let chunks =
        [chunk(b"JSON", square().to_string().as_bytes()), chunk(b"MINE", b"abcd")].concat();
    let glb = [b"glTF\x02\0\0\0", &(chunks.len() as u32 + 12).to_le_bytes()[..], &chunks].concat();
    assert_eq!(import(Path::new("a.glb"), &glb).unwrap().scene.topology.vertex_count(), 4);
    assert!(refusal(&changed("/asset/minVersion", json!("2.1"))).contains("glTF 2.1"));
}

#[test]
fn a_camera_on_a_nameless_node_has_its_own_name() {
    let mut document = changed("/nodes/3", json!({"camera": 0}));
    document["cameras"][0]["name"] = json!("Wide");
    assert_eq!(read(&document).unwrap().scene.cameras[0].name, "Wide");
}

#[test]
fn vertices_that_move_apart_are_not_welded() {
    let shifted = changed("/accessors/1/byteOffset", json!(84));
    assert_eq!(read(&shifted).unwrap().scene.topology.vertex_count(), 5);
}

#[test]
fn strips_and_fans_become_triangles() {
    for (mode, counts) in [(4, [2, 0, 0]), (5, [2, 1, 1]), (6, [2, 0, 2])] {
        let scene = read(&changed("/meshes/0/primitives/0/mode", json!(mode))).unwrap().scene;
        let repaired = scene.shapes[0].repaired;
        assert_eq!(
            [scene.topology.faces().len(), repaired.doubled_faces, repaired.zero_area_faces],
            counts
        );
    }
}

#[test]
fn lines_become_loose_lines_that_are_each_kept_once() {
    for (mode, loose_lines) in [(1, 3), (2, 5), (3, 4)] {
        let topology =
            read(&changed("/meshes/0/primitives/0/mode", json!(mode))).unwrap().scene.topology;
        assert_eq!(
            topology.edge_ids().filter(|&edge| topology.is_loose(edge)).count(),
            loose_lines
        );
    }
}

#[test]
fn accessors_may_be_interleaved_normalized_and_sparse() {
    let mut document = card();
    let view = add_view(&mut document, &[0, 0, 0, 9, 255, 0, 0, 9, 0, 0, 0, 9]);
    document["bufferViews"][view]["byteStride"] = json!(4);
    let [indices, values] = [&[2][..], &[0, 51, 0]].map(|bytes| add_view(&mut document, bytes));
    let sparse = json!({"count": 1, "indices": {"bufferView": indices, "componentType": 5121}, "values": {"bufferView": values}});
    document["accessors"][0] = json!({"bufferView": view, "componentType": 5121, "normalized": true, "count": 3, "type": "VEC3", "sparse": sparse});
    assert_eq!(
        posed(&read(&document).unwrap().scene, 0.0),
        [Vec3::zeros(), Vec3::x(), Vec3::y() * 0.2]
    );
}

#[test]
fn a_second_set_of_joints_also_moves_vertices() {
    let mut document = square();
    let [joints, weights] = [[1., 0., 0., 0.], [2., 0., 0., 0.]]
        .map(|one| add_numbers(&mut document, 4, &one.repeat(6)));
    let attributes = &mut document["meshes"][0]["primitives"][0]["attributes"];
    (attributes["JOINTS_1"], attributes["WEIGHTS_1"]) = (joints.into(), weights.into());
    assert_eq!(posed(&read(&document).unwrap().scene, 1.0)[0], Vec3::new(3.0, 10.0, 0.0));
}
