//! Reads glTF animations as [`Clip`]s, including the targets of `KHR_animation_pointer` that affect
//! a drawing.

use gltf::json::animation::{self, Sampler};
use serde::Deserialize;
use serde_json::Value;

use super::document::GltfDocument;
use super::hierarchy::NodeTree;
use super::values::{index, known, missing, parse};
use crate::import::error::{Parsed, damaged};
use crate::scene::{Channel, Clip, Interpolation, Keys, Property, Scene, TimeSpan};

#[derive(Deserialize)]
struct Animation {
    name: Option<String>,
    channels: Vec<Binding>,
    samplers: Vec<Sampler>,
}

/// A glTF animation channel: the index of a sampler, and the JSON of the target that it drives.
#[derive(Deserialize)]
struct Binding {
    sampler: usize,
    target: Value,
}

/// The property that an animation channel drives.
struct ChannelTarget {
    /// The file's indices of the nodes that have the property.
    nodes: Vec<usize>,
    property: Property,
    /// The factor by which the file's key values are multiplied. It is 2 for an orthographic
    /// camera's `ymag`, which is half the picture's height, and otherwise 1.
    factor: f64,
}

/// Reads each of the file's animations as a clip on the nodes of `scene`.
pub fn read(document: &GltfDocument, scene: &Scene, tree: &NodeTree) -> Parsed<Vec<Clip>> {
    let animations: Option<Vec<Animation>> = parse(&document.json["animations"])?;
    animations
        .into_iter()
        .flatten()
        .map(|animation| clip(document, animation, scene, tree))
        .collect()
}

fn clip(
    document: &GltfDocument,
    animation: Animation,
    scene: &Scene,
    tree: &NodeTree,
) -> Parsed<Clip> {
    let (name, mut channels) = (animation.name.unwrap_or_default(), Vec::new());
    let mut span: Option<TimeSpan> = None;
    for Binding { sampler, target } in &animation.channels {
        let sampler = animation
            .samplers
            .get(*sampler)
            .ok_or_else(|| missing("animation sampler", *sampler))?;
        let times = document.numbers(sampler.input, 1)?;
        let Some(sampler_span) = TimeSpan::of(&times) else { continue };
        span = Some(span.map_or(sampler_span, |span| span.union(sampler_span)));
        let Some(ChannelTarget { nodes, property, factor }) = resolve(document, target) else {
            continue;
        };
        let (interpolation, rows) = match known(&sampler.interpolation, "interpolation")? {
            animation::Interpolation::Step => (Interpolation::Step, 1),
            animation::Interpolation::Linear => (property.linear_interpolation(), 1),
            animation::Interpolation::CubicSpline => (Interpolation::Cubic, 3),
        };
        for node in nodes {
            let node = *tree.scene_indices.get(node).ok_or_else(|| missing("node", node))?;
            let morphs = scene.nodes[node].weights.len();
            // The components in each accessor element, and the elements in each key's value.
            let (width, elements) = match property {
                Property::Translation | Property::Scale => (3, 1),
                Property::Rotation => (4, 1),
                Property::Weights if morphs == 0 => continue,
                Property::Weight(morph) if morph >= morphs => continue,
                Property::Weights => (1, morphs),
                _ => (1, 1),
            };
            let values: Vec<_> = document
                .numbers(sampler.output, width)?
                .iter()
                .map(|value| value * factor)
                .collect();
            let keys = format!("the keys of node {:?} in clip {name:?}", scene.nodes[node].name);
            if values.len() != times.len() * rows * elements * width {
                return Err(damaged(format!("{keys} have more or fewer values than times")));
            }
            if !times.is_sorted() {
                return Err(damaged(format!("{keys} are out of order")));
            }
            let keys = Keys { interpolation, times: times.clone(), values };
            channels.push(Channel::new(node, property, keys));
        }
    }
    Ok(Clip::new(name, span.unwrap_or_default(), channels))
}

/// Returns what a channel's `target` drives, or `None` if it is malformed or affects only shading.
fn resolve(document: &GltfDocument, target: &Value) -> Option<ChannelTarget> {
    let pointer = match target["extensions"]["KHR_animation_pointer"]["pointer"].as_str() {
        Some(pointer) => pointer.into(),
        None => format!("/nodes/{}/{}", index(&target["node"])?, target["path"].as_str()?),
    };
    let steps: Vec<_> = pointer.split('/').collect();
    let ["", list, item, path @ ..] = &steps[..] else { return None };
    let (property, factor) = match (*list, path) {
        ("nodes", ["translation"]) => (Property::Translation, 1.0),
        ("nodes", ["rotation"]) => (Property::Rotation, 1.0),
        ("nodes", ["scale"]) => (Property::Scale, 1.0),
        ("nodes", ["extensions", "KHR_node_visibility", "visible"]) => (Property::Visible, 1.0),
        ("nodes" | "meshes", ["weights"]) => (Property::Weights, 1.0),
        ("nodes" | "meshes", ["weights", morph]) => (Property::Weight(morph.parse().ok()?), 1.0),
        ("cameras", ["perspective", "yfov"]) => (Property::Zoom, 1.0),
        ("cameras", ["orthographic", "ymag"]) => (Property::Zoom, 2.0),
        _ => return None,
    };
    let (item, file_nodes) = (item.parse().ok()?, &document.root.nodes);
    let uses_item = |&node: &usize| match *list {
        "meshes" => {
            file_nodes[node].weights.is_none()
                && file_nodes[node].mesh.is_some_and(|mesh| mesh.value() == item)
        }
        _ => file_nodes[node].camera.is_some_and(|camera| camera.value() == item),
    };
    let nodes = if *list == "nodes" {
        vec![item]
    } else {
        (0..file_nodes.len()).filter(uses_item).collect()
    };
    Some(ChannelTarget { nodes, property, factor })
}
