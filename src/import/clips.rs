//! glTF animations to [`Clip`]s.

use gltf::json::animation::{self, Animation};

use super::document::{Document, known, missing};
use super::{Parsed, damaged};
use crate::scene::{Channel, Clip, Interpolation, Node, Property};

/// `renumbered` gives the place in `nodes` of each node of the file.
pub fn clip(
    document: &Document,
    animation: &Animation,
    nodes: &[Node],
    renumbered: &[usize],
) -> Parsed<Clip> {
    let name = animation.name.clone().unwrap_or_default();
    let mut channels = Vec::new();
    for channel in &animation.channels {
        document.get(channel.target.node, "node")?;
        let node = renumbered[channel.target.node.value()];
        let sampler = animation.samplers.get(channel.sampler.value());
        let sampler =
            sampler.ok_or_else(|| missing("animation sampler", channel.sampler.value()))?;
        // Each property's components to an element, and elements to a value.
        let (property, width, elements) = match known(&channel.target.path, "animated property")? {
            animation::Property::Translation => (Property::Translation, 3, 1),
            animation::Property::Rotation => (Property::Rotation, 4, 1),
            animation::Property::Scale => (Property::Scale, 3, 1),
            animation::Property::MorphTargetWeights => {
                (Property::Weights, 1, nodes[node].weights.len())
            }
        };
        let (interpolation, rows) = match known(&sampler.interpolation, "interpolation")? {
            animation::Interpolation::Step => (Interpolation::Step, 1),
            animation::Interpolation::Linear => (Interpolation::Linear, 1),
            animation::Interpolation::CubicSpline => (Interpolation::Cubic, 3),
        };
        let times = document.numbers(sampler.input, 1)?;
        let values = document.numbers(sampler.output, width)?;
        if times.is_empty() || elements == 0 {
            continue;
        }
        let keys = format!("the keys of node \"{}\" in clip \"{name}\"", nodes[node].name);
        if values.len() != times.len() * rows * elements * width {
            return Err(damaged(format!("{keys} have more or fewer values than times")));
        }
        if !times.is_sorted() {
            return Err(damaged(format!("{keys} are out of order")));
        }
        channels.push(Channel { node, property, interpolation, times, values });
    }
    Ok(Clip { name, channels })
}
