//! Tests that damaged or oversized glTF files are refused with a useful message.

use super::*;

#[test]
fn each_error_names_its_cause() {
    let cases = [
        ("/asset/version", json!("1.0"), "glTF 1.0"),
        ("/extensionsRequired", json!(["ACME_lattices"]), "requires the extension ACME_lattices"),
        ("/nodes/1/children", json!([2]), "cycle"),
        ("/nodes/0/mesh", json!(7), "mesh 7"),
        ("/accessors/0/count", json!(1_u64 << 60), "accessor 0 reaches past"),
        ("/skins/0/joints", json!([2]), "joint"),
        ("/buffers/0/uri", json!("lost%20file.bin"), "lost file.bin"),
        ("/meshes/0/primitives/0/mode", json!(0), "nothing to draw: it holds only points"),
        ("/nodes", json!([]), "no scene"),
        ("/nodes/0/scale", json!("big"), "nodes[0].scale"),
        ("/meshes/0/primitives/0/indices", json!(3), "accessor 3 should have 1"),
        ("/buffers/0/uri", json!(uri(&[255; 400])), "NaN"),
        ("/buffers/0/uri", json!("https://models.invalid/a.bin"), "never reads"),
        ("/buffers/0/uri", json!("\\\\models.invalid\\a.bin"), "never reads"),
        ("/buffers/0/uri", json!("a/%2E%2E/../b.bin"), "--allow-outside"),
        (
            "/accessors/0",
            json!({"componentType": 5126, "count": 9e7 as u64, "type": "VEC3"}),
            "--limit triangles=30000000",
        ),
        (
            "/accessors/0",
            json!({"componentType": 5126, "count": 9e9 as u64, "type": "VEC3"}),
            "no --limit allows",
        ),
        (
            "/accessors/5",
            json!({"componentType": 5126, "count": 9e9 as u64, "type": "VEC3"}),
            "--limit megabytes=",
        ),
    ];
    for (pointer, value, words) in cases {
        let message = refusal(&changed(pointer, value));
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

#[test]
fn an_unknown_extension_gets_one_warning_and_a_required_shading_one_is_accepted() {
    let mut document = changed(
        "/extensionsUsed",
        json!(["ACME_lattices", "KHR_materials_sheen", "ACME_lattices"]),
    );
    document["extensionsRequired"] = json!(["KHR_materials_sheen", "EXT_texture_avif"]);
    assert_eq!(
        read(&document).unwrap().warnings,
        ["square.gltf: the extension ACME_lattices is ignored"]
    );
}

#[test]
fn too_many_instances_or_levels_are_refused_by_their_counts() {
    let mut crowd = card();
    let accessor = push(
        &mut crowd["accessors"],
        json!({"componentType": 5126, "count": 1 << 20, "type": "VEC3"}),
    );
    crowd["nodes"][0]["extensions"] =
        json!({"EXT_mesh_gpu_instancing": {"attributes": {"SCALE": accessor}}});
    assert!(refusal(&crowd).contains("--limit instances=1048576"));

    let mut tower = card();
    (4..1005).for_each(|node| {
        _ = push(&mut tower["nodes"], json!({"children": [if node == 4 { 0 } else { node - 1 }]}))
    });
    assert!(refusal(&tower).contains("--limit nesting=1002"));
}
