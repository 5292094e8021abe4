//! glTF animations to [`Clip`]s, with the targets of `KHR_animation_pointer` that change a drawing.

use gltf::json::animation::{self, Sampler};
use serde::Deserialize;
use serde_json::Value;

use super::document::Document;
use super::hierarchy::Tree;
use super::values::{index, known, missing, parse};
use crate::import::error::{Parsed, damaged};
use crate::scene::{Channel, Clip, Interpolation, Keys, Property, Scene, TimeSpan};

#[derive(Deserialize)]
struct Animation {
    name: Option<String>,
    channels: Vec<Binding>,
    samplers: Vec<Sampler>,
}

#[derive(Deserialize)]
struct Binding {
    sampler: usize,
    target: Value,
}

/// A property of some nodes, by their numbers in the file, and what its keys are multiplied by.
struct Target {
    nodes: Vec<usize>,
    property: Property,
    factor: f64,
}

pub fn read(document: &Document, scene: &Scene, tree: &Tree) -> Parsed<Vec<Clip>> {
    let animations: Option<Vec<Animation>> = parse(&document.json["animations"])?;
    animations
        .into_iter()
        .flatten()
        .map(|animation| clip(document, animation, scene, tree))
        .collect()
}

fn clip(document: &Document, animation: Animation, scene: &Scene, tree: &Tree) -> Parsed<Clip> {
    let (name, mut channels) = (animation.name.unwrap_or_default(), Vec::new());
    let mut span: Option<TimeSpan> = None;
    for Binding { sampler, target } in &animation.channels {
        let sampler = animation
            .samplers
            .get(*sampler)
            .ok_or_else(|| missing("animation sampler", *sampler))?;
        let times = document.numbers(sampler.input, 1)?;
        let Some(own) = TimeSpan::of(&times) else { continue };
        span = Some(span.map_or(own, |span| span.union(own)));
        let Some(Target { nodes, property, factor }) = resolve(document, target) else { continue };
        let (interpolation, rows) = match known(&sampler.interpolation, "interpolation")? {
            animation::Interpolation::Step => (Interpolation::Step, 1),
            animation::Interpolation::Linear => (property.linear_interpolation(), 1),
            animation::Interpolation::CubicSpline => (Interpolation::Cubic, 3),
        };
        for node in nodes {
            let node = *tree.renumbered.get(node).ok_or_else(|| missing("node", node))?;
            let morphs = scene.nodes[node].weights.len();
            // The property's components to an element, and elements to a value.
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

/// What a channel moves, unless it is something that only affects shading.
fn resolve(document: &Document, target: &Value) -> Option<Target> {
    let pointer = match target["extensions"]["KHR_animation_pointer"]["pointer"].as_str() {
        Some(pointer) => pointer.into(),
        None => format!("/nodes/{}/{}", index(&target["node"])?, target["path"].as_str()?),
    };
    let steps: Vec<_> = pointer.split('/').collect();
    let ["", list, number, path @ ..] = &steps[..] else { return None };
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
    let (number, all) = (number.parse().ok()?, &document.root.nodes);
    let holds = |&node: &usize| match *list {
        "meshes" => {
            all[node].weights.is_none() && all[node].mesh.is_some_and(|mesh| mesh.value() == number)
        }
        _ => all[node].camera.is_some_and(|camera| camera.value() == number),
    };
    let nodes =
        if *list == "nodes" { vec![number] } else { (0..all.len()).filter(holds).collect() };
    Some(Target { nodes, property, factor })
}
