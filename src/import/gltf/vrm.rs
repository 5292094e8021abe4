//! Reads the humanoid rig of a VRM 0 or VRM 1 model, or of a VRM animation. A model can be drawn
//! without its rig, so malformed entries are ignored.

use std::collections::BTreeMap;

use serde_json::Value;

use super::document::GltfDocument;
use super::hierarchy::NodeTree;
use super::values::{index, list};
use crate::import::humanoid::{Expression, Eyes, GazeRange, Humanoid, MorphBind, Override};

/// The names that VRM 0 has for preset expressions, each with the name in VRM 1.
const VRM0_PRESETS: [(&str, &str); 14] = [
    ("joy", "happy"),
    ("sorrow", "sad"),
    ("fun", "relaxed"),
    ("a", "aa"),
    ("i", "ih"),
    ("u", "ou"),
    ("e", "ee"),
    ("o", "oh"),
    ("blink_l", "blinkLeft"),
    ("blink_r", "blinkRight"),
    ("lookup", "lookUp"),
    ("lookdown", "lookDown"),
    ("lookleft", "lookLeft"),
    ("lookright", "lookRight"),
];

/// Returns the file's humanoid rig, or `None` if it has no VRM extension.
pub fn humanoid(document: &GltfDocument, tree: &NodeTree) -> Option<Humanoid> {
    let extension = |name| document.json["extensions"].get(name);
    (extension("VRMC_vrm").map(|json| vrm1_model(json, tree)))
        .or_else(|| extension("VRM").map(|json| vrm0_model(json, document, tree)))
        .or_else(|| extension("VRMC_vrm_animation").map(|json| animation(json, tree)))
}

/// Reads from the `VRMC_vrm_animation` extension which nodes carry the humanoid bones, the facial
/// expressions and the gaze.
fn animation(json: &Value, tree: &NodeTree) -> Humanoid {
    Humanoid {
        bones: nodes_by_name(members(&json["humanoid"]["humanBones"]), tree),
        is_animation: true,
        expression_nodes: nodes_by_name(expressions(json), tree),
        gaze_node: node(&json["lookAt"], tree),
        ..Humanoid::default()
    }
}

/// Reads the `VRMC_vrm` extension of VRM 1.
fn vrm1_model(json: &Value, tree: &NodeTree) -> Humanoid {
    let bind = |json: &Value| {
        let (morph, weight) = (index(&json["index"])?, json["weight"].as_f64()?);
        Some(MorphBind { node: node(json, tree)?, morph, weight })
    };
    let expression = |json: &Value| Expression {
        binds: list(&json["morphTargetBinds"]).iter().filter_map(bind).collect(),
        is_binary: json["isBinary"] == true,
        overrides: ["overrideMouth", "overrideBlink", "overrideLookAt"].map(|group| {
            match json[group].as_str() {
                Some("block") => Override::Block,
                Some("blend") => Override::Blend,
                _ => Override::None,
            }
        }),
    };
    Humanoid {
        bones: nodes_by_name(members(&json["humanoid"]["humanBones"]), tree),
        expressions: expressions(json)
            .map(|(name, json)| (name.clone(), expression(json)))
            .collect(),
        eyes: json.get("lookAt").map(|json| {
            eyes(json, json["type"] != "expression", ["rangeMap", "inputMaxValue", "outputScale"])
        }),
        ..Humanoid::default()
    }
}

/// Reads the humanoid rig in the `VRM` extension of VRM 0, and converts it to VRM 1's conventions.
/// VRM 0 names the thumb's bones differently, refers to morph targets by mesh and not by node, and
/// gives weights in percent.
fn vrm0_model(json: &Value, document: &GltfDocument, tree: &NodeTree) -> Humanoid {
    let bone = |json: &Value| {
        let name = json["bone"].as_str()?.replace("ThumbProximal", "ThumbMetacarpal");
        Some((name.replace("ThumbIntermediate", "ThumbProximal"), node(json, tree)?))
    };
    let mut nodes_of_mesh = BTreeMap::<usize, Vec<usize>>::new();
    for (file_node, &node) in document.root.nodes.iter().zip(&tree.scene_indices) {
        file_node
            .mesh
            .iter()
            .for_each(|mesh| nodes_of_mesh.entry(mesh.value()).or_default().push(node));
    }
    let binds = |json: &Value| {
        let (morph, weight) = (index(&json["index"])?, json["weight"].as_f64()? / 100.0);
        let nodes = nodes_of_mesh.get(&index(&json["mesh"])?)?;
        Some(nodes.iter().map(move |&node| MorphBind { node, morph, weight }))
    };
    let expression = |json: &Value| {
        let preset = json["presetName"].as_str().filter(|name| !["", "unknown"].contains(name));
        let renamed =
            VRM0_PRESETS.iter().find(|&&(old, _)| Some(old) == preset).map(|&(_, new)| new);
        let binds = list(&json["binds"]).iter().filter_map(binds).flatten().collect();
        let expression =
            Expression { binds, is_binary: json["isBinary"] == true, ..Expression::default() };
        Some((renamed.or(preset).or(json["name"].as_str())?.to_owned(), expression))
    };
    let groups = list(&json["blendShapeMaster"]["blendShapeGroups"]);
    Humanoid {
        bones: list(&json["humanoid"]["humanBones"]).iter().filter_map(bone).collect(),
        expressions: groups.iter().filter_map(expression).collect(),
        eyes: json.get("firstPerson").map(|json| {
            eyes(json, json["lookAtTypeName"] != "BlendShape", ["lookAt", "xRange", "yRange"])
        }),
        ..Humanoid::default()
    }
}

/// Reads how a VRM model's eyes follow a gaze, as a map from gaze angle to eye movement for each
/// direction. VRM 0 and 1 name things differently, so `prefix` starts each map's JSON key, and
/// `input` and `output` are the keys of its largest angle and largest movement.
fn eyes(json: &Value, are_bones: bool, [prefix, input, output]: [&str; 3]) -> Eyes {
    let [inner, outer, down, up] =
        ["HorizontalInner", "HorizontalOuter", "VerticalDown", "VerticalUp"].map(|direction| {
            let range = &json[format!("{prefix}{direction}")];
            GazeRange {
                max_degrees: range[input].as_f64().unwrap_or(90.0),
                max_output: range[output].as_f64().unwrap_or(if are_bones { 10.0 } else { 1.0 }),
            }
        });
    Eyes { are_bones, inner, outer, down, up }
}

/// Returns the name and JSON of each preset and custom expression.
fn expressions(json: &Value) -> impl Iterator<Item = (&String, &Value)> {
    ["preset", "custom"].into_iter().flat_map(|kind| members(&json["expressions"][kind]))
}

fn members(json: &Value) -> impl Iterator<Item = (&String, &Value)> {
    json.as_object().into_iter().flatten()
}

fn nodes_by_name<'a>(
    entries: impl Iterator<Item = (&'a String, &'a Value)>,
    tree: &NodeTree,
) -> BTreeMap<String, usize> {
    entries.filter_map(|(name, json)| Some((name.clone(), node(json, tree)?))).collect()
}

/// Returns the scene's index of the node that a JSON object's `node` member refers to.
fn node(json: &Value, tree: &NodeTree) -> Option<usize> {
    tree.scene_indices.get(index(&json["node"])?).copied()
}
