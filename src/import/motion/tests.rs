//! VRM animations on small humanoids, against poses that are worked out by hand.

use std::f64::consts::{FRAC_PI_2, PI};
use std::path::Path;

use nalgebra::UnitQuaternion;
use serde_json::{Value, json};

use super::retarget;
use crate::geom::{Vec3, linear_part};
use crate::import::{ImportPolicy, Imported, Importer};
use crate::scene::{Channel, Clip, Keys, Playback, Property, Scene, Skeleton, TimeSpan};

fn rotation(axis: Vec3, radians: f64) -> UnitQuaternion<f64> {
    UnitQuaternion::from_scaled_axis(axis * radians)
}

fn read(nodes: Value, extensions: Value) -> Imported {
    let targets = json!([{"primitives": [{"attributes": {}, "targets": [{}, {}, {}]}]}]);
    let json = json!({"asset": {"version": "2.0"}, "nodes": nodes, "meshes": targets, "extensions": extensions});
    let (selection, text) = (Default::default(), json.to_string());
    Importer::new(&selection, ImportPolicy::default())
        .motion(Path::new("a.gltf"), text.as_bytes())
        .unwrap()
}

fn node(scene: &Scene, name: &str) -> usize {
    scene.nodes.iter().position(|node| node.name == name).unwrap()
}

/// Plays a one-pose VRM animation on a model, and returns the skeleton and the retargeting warning.
///
/// The motion's hips are 1 high, and rest rotated about Z. In the pose they are 1 ahead, the upper
/// chest turns 90 degrees to the left, and the left arm 45 degrees up. The face is half happy and
/// blinks, and the gaze is 45 degrees to the left.
fn play(model: &mut Imported) -> (Skeleton, Option<String>) {
    let rest = rotation(Vec3::z(), FRAC_PI_2);
    let names = ["hips", "upperChest", "leftUpperArm", "happy", "blink", "gaze", "wink"];
    let mut nodes = names.map(|name| json!({"name": name}));
    nodes[0] = json!({"name": "hips", "translation": [0, 1, 0], "rotation": rest.coords.as_slice(), "children": [1]});
    nodes[1]["children"] = json!([2]);
    let node_reference = |node: usize| json!({"node": node});
    let mut motion = read(
        json!(nodes),
        json!({"VRMC_vrm_animation": {
            "humanoid": {"humanBones": {"hips": node_reference(0), "upperChest": node_reference(1), "leftUpperArm": node_reference(2)}},
            "expressions": {"preset": {"happy": node_reference(3), "blink": node_reference(4)}, "custom": {"wink": node_reference(6)}},
            "lookAt": node_reference(5),
        }}),
    );
    let local =
        |world: UnitQuaternion<f64>| (rest.inverse() * world * rest).coords.as_slice().to_vec();
    let channels = [
        ("hips", Property::Translation, vec![0.0, 1.0, 1.0]),
        ("upperChest", Property::Rotation, local(rotation(Vec3::y(), FRAC_PI_2))),
        ("leftUpperArm", Property::Rotation, local(rotation(Vec3::z(), FRAC_PI_2 / 2.0))),
        ("happy", Property::Translation, vec![0.5, 0.0, 0.0]),
        ("blink", Property::Translation, vec![7.0, 0.0, 0.0]),
        ("wink", Property::Translation, vec![1.0, 0.0, 0.0]),
        ("gaze", Property::Rotation, rotation(Vec3::y(), PI / 4.0).coords.as_slice().to_vec()),
    ];
    let channels = channels.map(|(name, property, values)| {
        let keys =
            Keys { interpolation: property.linear_interpolation(), times: vec![0.0], values };
        Channel::new(node(&motion.scene, name), property, keys)
    });
    motion.scene.clips = vec![Clip::new("Pose".into(), TimeSpan::default(), channels.into())];
    let retargeted = retarget(&motion, Path::new("a.vrma"), &model.scene, &model.details).unwrap();
    model.scene.clips = retargeted.clips;
    (model.scene.skeleton(&[Playback::repeating(0, 1.0)], 0.0), retargeted.warning)
}

/// Returns a model whose hips are 2 high, with no upper chest. Its left arm is 1 long, and points
/// along X with the sign of `left`.
fn body(left: f64, arm_rest: UnitQuaternion<f64>, extensions: Value) -> Imported {
    let hand = arm_rest.inverse() * Vec3::x() * left;
    let nodes = json!([
        {"name": "Pelvis", "translation": [0, 2, 0], "children": [1, 3]},
        {"name": "Arm", "rotation": arm_rest.coords.as_slice(), "children": [2]},
        {"name": "Hand", "translation": hand.as_slice()},
        {"name": "Eye"},
        {"name": "Face", "mesh": 0},
    ]);
    read(nodes, extensions)
}

#[test]
fn a_vrm_1_model_takes_the_pose_whatever_its_rest_axes_and_height() {
    let bind = |morph: usize| json!([{"node": 4, "index": morph, "weight": 0.8}]);
    let mut model = body(
        1.0,
        rotation(Vec3::new(0.6, 0.0, 0.8), 1.0),
        json!({"VRMC_vrm": {
            "humanoid": {"humanBones": {"hips": {"node": 0}, "leftUpperArm": {"node": 1}, "leftEye": {"node": 3}}},
            "expressions": {"preset": {
                "happy": {"morphTargetBinds": bind(0), "overrideBlink": "blend"},
                "blink": {"morphTargetBinds": bind(1)},
            }},
            "lookAt": {"type": "bone", "rangeMapHorizontalOuter": {"inputMaxValue": 90, "outputScale": 20}},
        }}),
    );
    let (skeleton, warning) = play(&mut model);
    let (scene, diagonal) = (&model.scene, 0.5_f64.sqrt());
    assert!(
        (skeleton.origin(node(scene, "Hand")) - Vec3::new(0.0, 2.0 + diagonal, 2.0 - diagonal))
            .norm()
            < 1e-6
    );
    assert_eq!(skeleton.weights[node(scene, "Face")], [0.4, 0.4, 0.0]);
    let sight = linear_part(&skeleton.world_from_node[node(scene, "Eye")]) * Vec3::z();
    assert!((sight - rotation(Vec3::y(), 10_f64.to_radians()) * Vec3::z()).norm() < 1e-6);
    assert!(warning.unwrap().contains("tracks \"wink\" match nothing"));
}

#[test]
fn a_vrm_0_model_takes_the_pose_facing_its_own_way() {
    let group = |preset: &str, morph: usize| json!({"presetName": preset, "binds": [{"mesh": 0, "index": morph, "weight": 100}]});
    let mut model = body(
        -1.0,
        UnitQuaternion::identity(),
        json!({"VRM": {
            "humanoid": {"humanBones": [{"bone": "hips", "node": 0}, {"bone": "leftUpperArm", "node": 1}]},
            "blendShapeMaster": {"blendShapeGroups": [group("joy", 0), group("blink", 1), group("lookleft", 2)]},
            "firstPerson": {"lookAtTypeName": "BlendShape", "lookAtHorizontalOuter": {"xRange": 180, "yRange": 1}},
        }}),
    );
    let (skeleton, _) = play(&mut model);
    let (scene, diagonal) = (&model.scene, 0.5_f64.sqrt());
    assert!(
        (skeleton.origin(node(scene, "Hand")) - Vec3::new(0.0, 2.0 + diagonal, diagonal - 2.0))
            .norm()
            < 1e-6
    );
    let weights = Vec3::from_row_slice(&skeleton.weights[node(scene, "Face")]);
    assert!((weights - Vec3::new(0.5, 1.0, 0.25)).norm() < 1e-9);
}
