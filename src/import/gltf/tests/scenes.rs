//! Tests of GPU instancing, animation pointers, selection and the choice of scene.

use super::*;
use crate::import::PartSelection;
use crate::scene::{Camera, Role};

#[test]
fn each_gpu_instance_is_placed_within_its_node() {
    let mut document = card();
    let translations = add_numbers(&mut document, 3, &[0., 0., 1., 0., 0., 2.]);
    let scales = add_numbers(&mut document, 3, &[1., 1., 1., -3., 1., 1.]);
    let attributes = json!({"TRANSLATION": translations, "SCALE": scales});
    document["nodes"][0] = json!({"mesh": 0, "scale": [1, 1, 5], "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}});
    let positions = posed(&read(&document).unwrap().scene, 0.0);
    assert_eq!(
        [positions[1], positions[5]],
        [Vec3::new(1.0, 0.0, 5.0), Vec3::new(-3.0, 0.0, 10.0)]
    );
}

/// Returns the [`square`] scene with one channel, which animates a JSON pointer between two values.
fn pointing(pointer: &str, interpolation: &str, values: [f32; 2]) -> Scene {
    let mut document = square();
    document["nodes"][2]["children"] = json!([0, 1]);
    let sampler = json!({"input": 4, "output": add_numbers(&mut document, 1, &values), "interpolation": interpolation});
    let target =
        json!({"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": pointer}}});
    document["animations"][0] =
        json!({"samplers": [sampler], "channels": [{"sampler": 0, "target": target}]});
    read(&document).unwrap().scene
}

#[test]
fn pointers_move_weights_and_lenses_and_hide_what_is_below_a_node() {
    for pointer in ["/nodes/0/weights", "/nodes/0/weights/0", "/meshes/0/weights"] {
        assert_eq!(posed(&pointing(pointer, "LINEAR", [0., 2.]), 0.25)[3].z, 1.0);
    }
    let scene = pointing("/nodes/2/extensions/KHR_node_visibility/visible", "STEP", [0., 1.]);
    assert!(posed(&scene, 1.0).iter().all(|position| *position == Vec3::zeros()));

    let scene = pointing("/cameras/0/orthographic/ymag", "LINEAR", [1., 9.]);
    let camera = Camera::on_node(scene.cameras[0].node, scene.cameras[0].lens);
    let view = camera.view(&scene, &playing(&scene, 1.0), 1.5);
    assert_eq!(view.project(&Vec3::new(0.0, -5.0, -1.0)).unwrap().y, 540.0);

    let clip = &pointing("/materials/0/alphaCutoff", "LINEAR", [0., 1.]).clips[0];
    assert!(clip.channels.is_empty() && clip.span.last == 2.0);
}

/// Returns a document with a node "Tree", its child "Twig", and a node "Rock". Each has the
/// materials "Bark" and "Moss". A second scene has only the rock.
fn grove() -> Value {
    let mut document = card();
    let primitives =
        [0, 1].map(|material| json!({"attributes": {"POSITION": 0}, "material": material}));
    document["meshes"][0]["primitives"] = json!(primitives);
    document["materials"] = json!([{"name": "Bark"}, {"name": "Moss"}]);
    document["nodes"] = json!([{"name": "Tree", "mesh": 0, "children": [1]}, {"name": "Twig", "mesh": 0}, {"name": "Rock", "mesh": 0}]);
    document["scenes"] = json!([{"nodes": [0, 2]}, {"name": "Bare", "nodes": [2]}]);
    document["skins"] = json!([]);
    document
}

/// Lists the node and materials of each instance that these options import from the [`grove`].
fn shown(options: &Options) -> String {
    let scene = read_with(&grove(), options).unwrap().scene;
    let parts = scene.instances.iter().map(|instance| {
        let held = if instance.role == Role::Holdout { "held " } else { "" };
        format!(
            "{held}{} {}",
            scene.nodes[instance.node].name,
            scene.shapes[instance.shape].materials.concat()
        )
    });
    parts.collect::<Vec<_>>().join(", ")
}

/// Returns options with these include, exclude and holdout patterns.
fn selecting(lists: [&[&str]; 3]) -> Options {
    let [include, exclude, holdout] =
        lists.map(|list| list.iter().map(|&pattern| pattern.into()).collect());
    Options { selection: PartSelection { include, exclude, holdout }, ..Options::default() }
}

#[test]
fn patterns_choose_nodes_with_what_is_below_them_and_materials() {
    assert_eq!(shown(&selecting([&["tree"], &[], &[]])), "Tree BarkMoss, Twig BarkMoss");
    assert_eq!(shown(&selecting([&[], &["Tw?g", "material:M*"], &[]])), "Tree Bark, Rock Bark");
    assert_eq!(
        shown(&selecting([&["node:Twig"], &["Rock"], &["Moss"]])),
        "held Tree Moss, Twig Bark, held Twig Moss"
    );

    let warnings = read_with(&grove(), &selecting([&[], &["Rocks"], &[]])).unwrap().warnings;
    assert!(warnings[0].contains("did you mean \"Rock\"?"), "{warnings:?}");
    let message =
        read_with(&grove(), &selecting([&["material:Tree"], &[], &[]])).err().unwrap().to_string();
    assert!(message.contains("nothing to draw") && message.contains("select.include"), "{message}");
}

#[test]
fn a_scene_is_chosen_by_name_or_index_and_a_file_with_none_shows_all_its_nodes() {
    for scene in ["bare", "1"] {
        assert_eq!(
            shown(&Options { scene: Some(scene.into()), ..Options::default() }),
            "Rock BarkMoss"
        );
    }
    let mut document = grove();
    document["scenes"] = json!([]);
    assert_eq!(read(&document).unwrap().scene.instances.len(), 3);
}
