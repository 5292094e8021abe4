//! Reads the humanoid of a VRM 0 or VRM 1 model, or of a VRM animation. A model can be drawn without it, so
//! whatever is malformed there is passed over.

use std::collections::BTreeMap;

use serde_json::Value;

use super::document::Document;
use super::hierarchy::Tree;
use super::values::{index, list};
use crate::import::humanoid::{Expression, Eyes, GazeRange, Humanoid, MorphBind, Override};

/// The names that VRM 0 has for preset expressions, each with the name in VRM 1.
const OLD_PRESETS: [(&str, &str); 14] = [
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

pub fn humanoid(document: &Document, tree: &Tree) -> Option<Humanoid> {
    let extension = |name| document.json["extensions"].get(name);
    (extension("VRMC_vrm").map(|json| model(json, tree)))
        .or_else(|| extension("VRM").map(|json| old_model(json, document, tree)))
        .or_else(|| extension("VRMC_vrm_animation").map(|json| animation(json, tree)))
}

fn animation(json: &Value, tree: &Tree) -> Humanoid {
    Humanoid {
        bones: nodes_by_name(members(&json["humanoid"]["humanBones"]), tree),
        is_animation: true,
        expression_nodes: nodes_by_name(expressions(json), tree),
        gaze_node: node(&json["lookAt"], tree),
        ..Humanoid::default()
    }
}

fn model(json: &Value, tree: &Tree) -> Humanoid {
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
        expressions: expressions(json).map(|(name, own)| (name.clone(), expression(own))).collect(),
        eyes: json.get("lookAt").map(|json| {
            eyes(json, json["type"] != "expression", ["rangeMap", "inputMaxValue", "outputScale"])
        }),
        ..Humanoid::default()
    }
}

/// VRM 0 names the thumb's bones from one joint further out, binds morphs by mesh, and gives weights in percent.
fn old_model(json: &Value, document: &Document, tree: &Tree) -> Humanoid {
    let bone = |json: &Value| {
        let name = json["bone"].as_str()?.replace("ThumbProximal", "ThumbMetacarpal");
        Some((name.replace("ThumbIntermediate", "ThumbProximal"), node(json, tree)?))
    };
    let mut nodes_of_mesh = BTreeMap::<usize, Vec<usize>>::new();
    for (own, &node) in document.root.nodes.iter().zip(&tree.renumbered) {
        own.mesh.iter().for_each(|mesh| nodes_of_mesh.entry(mesh.value()).or_default().push(node));
    }
    let binds = |json: &Value| {
        let (morph, weight) = (index(&json["index"])?, json["weight"].as_f64()? / 100.0);
        let nodes = nodes_of_mesh.get(&index(&json["mesh"])?)?;
        Some(nodes.iter().map(move |&node| MorphBind { node, morph, weight }))
    };
    let expression = |json: &Value| {
        let preset = json["presetName"].as_str().filter(|name| !["", "unknown"].contains(name));
        let renamed = OLD_PRESETS.iter().find(|names| Some(names.0) == preset).map(|names| names.1);
        let binds = list(&json["binds"]).iter().filter_map(binds).flatten().collect();
        let own =
            Expression { binds, is_binary: json["isBinary"] == true, ..Expression::default() };
        Some((renamed.or(preset).or(json["name"].as_str())?.to_owned(), own))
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

/// The two versions differ in the prefix of the ranges' keys, and in the keys of a range's input and output.
fn eyes(json: &Value, are_bones: bool, [prefix, input, output]: [&str; 3]) -> Eyes {
    let [inner, outer, down, up] =
        ["HorizontalInner", "HorizontalOuter", "VerticalDown", "VerticalUp"].map(|direction| {
            let range = &json[format!("{prefix}{direction}")];
            GazeRange {
                most_degrees: range[input].as_f64().unwrap_or(90.0),
                most_output: range[output].as_f64().unwrap_or(if are_bones { 10.0 } else { 1.0 }),
            }
        });
    Eyes { are_bones, inner, outer, down, up }
}

fn expressions(json: &Value) -> impl Iterator<Item = (&String, &Value)> {
    ["preset", "custom"].into_iter().flat_map(|kind| members(&json["expressions"][kind]))
}

fn members(json: &Value) -> impl Iterator<Item = (&String, &Value)> {
    json.as_object().into_iter().flatten()
}

fn nodes_by_name<'a>(
    entries: impl Iterator<Item = (&'a String, &'a Value)>,
    tree: &Tree,
) -> BTreeMap<String, usize> {
    entries.filter_map(|(name, json)| Some((name.clone(), node(json, tree)?))).collect()
}

/// The scene's number for the node that a JSON object refers to.
fn node(json: &Value, tree: &Tree) -> Option<usize> {
    tree.renumbered.get(index(&json["node"])?).copied()
}
