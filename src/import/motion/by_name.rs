//! Retargets a motion by the names of its nodes, whatever namespace they are in.
//!
//! Keys are copied as they are, so the two skeletons must have the same axes at each joint. An FBX file has units and
//! an up axis of its own, and exporters put the conversion on different nodes. So with one of those, keys are
//! converted to give each node the place in the world that it has in the motion.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{Quaternion, Rotation3, UnitQuaternion};

use crate::geom::{Mat4, Vec3, Vec4, linear_part};
use crate::scene::{Channel, Clip, Property, Scene, Skeleton};

/// Two scales are taken for different units if one is over this many times the other. An inch is 2.54 cm.
const LEAST_UNIT_RATIO: f64 = 2.0;

/// Which node of a model each node of a motion stands for.
pub struct Matching<'a> {
    motion: &'a Scene,
    model: &'a Scene,
    targets: Vec<Option<usize>>,
    /// The motion and the model at rest, if keys are converted between their units and axes.
    rests: Option<[Skeleton; 2]>,
}

impl<'a> Matching<'a> {
    pub fn new(motion: &'a Scene, model: &'a Scene, converts: bool) -> Self {
        let mut by_name = BTreeMap::<&str, Vec<usize>>::new();
        for (index, node) in model.nodes.iter().enumerate() {
            by_name.entry(bare_name(&node.name)).or_default().push(index);
        }
        // Of several nodes with one name, the best has the very same namespace, and then the matching parent.
        let mut targets: Vec<Option<usize>> = Vec::new();
        for node in &motion.nodes {
            let parent = node.parent.and_then(|parent| targets[parent]);
            let target = by_name.get_mut(bare_name(&node.name)).and_then(|free| {
                let best = (0..free.len()).min_by_key(|&at| {
                    let own = &model.nodes[free[at]];
                    (own.name != node.name, own.parent != parent)
                })?;
                Some(free.remove(best))
            });
            targets.push(target);
        }
        let rests = converts.then(|| [motion, model].map(Scene::rest_skeleton));
        Self { motion, model, targets, rests }
    }

    /// A clip's channels on the model's nodes. Adds the names of the nodes that match none to `unmatched`.
    pub fn retarget(&self, clip: &Clip, unmatched: &mut BTreeSet<String>) -> Vec<Channel> {
        let turned: BTreeSet<_> = (clip.channels.iter())
            .filter(|own| own.property == Property::Rotation && self.targets[own.node].is_some())
            .map(|own| own.node)
            .collect();
        let retarget = |channel: &Channel| {
            let Some(node) = self.targets[channel.node].filter(|&node| self.fits(channel, node))
            else {
                unmatched.insert(self.motion.nodes[channel.node].name.clone());
                return None;
            };
            let mut copy = Channel { node, ..channel.clone() };
            if let Some(rests) = &self.rests {
                let mut above = self.motion.lineage(channel.node).skip(1);
                self.convert(
                    rests,
                    channel.node,
                    !above.any(|own| turned.contains(&own)),
                    &mut copy,
                );
            }
            Some(copy)
        };
        clip.channels.iter().filter_map(retarget).collect()
    }

    /// Whether a node of the model has the morph targets that a channel drives, if it drives any.
    fn fits(&self, channel: &Channel, node: usize) -> bool {
        !matches!(channel.property, Property::Weights | Property::Weight(_))
            || self.motion.nodes[channel.node].weights.len() == self.model.nodes[node].weights.len()
    }

    /// Converts a channel that was copied from the motion's node `source`. Below a node that the motion turns, the
    /// two skeletons have the same axes, so only a channel that `is_topmost` is turned.
    fn convert(
        &self,
        rests: &[Skeleton; 2],
        source: usize,
        is_topmost: bool,
        channel: &mut Channel,
    ) {
        let sides = [(self.motion, &rests[0], source), (self.model, &rests[1], channel.node)];
        let own = sides.map(|(_, rest, node)| rest.world_from_node[node]);
        let parents = sides.map(|(scene, rest, node)| match scene.nodes[node].parent {
            Some(parent) => (rest.world_from_node[parent], scene.orientation(rest, parent)),
            None => (scene.world_from_file, linear_part(&scene.world_from_file)),
        });
        let axes = Rotation3::from_matrix_unchecked(parents[1].1.transpose() * parents[0].1);
        let turn = if is_topmost { UnitQuaternion::from(axes) } else { UnitQuaternion::identity() };
        let units = unit_ratio(parents.map(|parent| parent.0));
        let values = &mut channel.keys.values;
        match channel.property {
            Property::Translation => {
                for value in values.as_chunks_mut().0 {
                    *value = (turn * Vec3::from(*value) * units).into();
                }
            }
            Property::Rotation => {
                for value in values.as_chunks_mut().0 {
                    *value = (*turn * Quaternion::from(Vec4::from(*value))).coords.into();
                }
            }
            Property::Scale => {
                values.iter_mut().for_each(|value| *value *= units / unit_ratio(own))
            }
            _ => {}
        }
    }
}

/// How many of the model's units there are to one of the motion's, from a node's world matrix in each.
fn unit_ratio(matrices: [Mat4; 2]) -> f64 {
    let [motion, model] = matrices.map(|matrix| linear_part(&matrix).norm());
    let ratio = motion / model;
    if ratio.is_normal() && ratio.max(ratio.recip()) > LEAST_UNIT_RATIO { ratio } else { 1.0 }
}

/// A name without its namespace or path. Some converters drop the colon of Mixamo's, or make it an underscore.
fn bare_name(name: &str) -> &str {
    let name = name.rsplit([':', '|']).next().unwrap_or(name);
    let is_separator = |letter: char| letter.is_ascii_digit() || letter == '_';
    name.strip_prefix("mixamorig").map_or(name, |rest| rest.trim_start_matches(is_separator))
}
