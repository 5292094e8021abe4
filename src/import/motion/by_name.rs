//! Retargets a motion by the names of its nodes, whatever namespace they are in.
//!
//! Keys are copied as they are, so the two skeletons must have the same axes at each joint. An FBX
//! file has units and an up axis of its own, and exporters put the conversion on different nodes.
//! So if either file is FBX, keys are converted to give each node the world position that it has in
//! the motion.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{Quaternion, Rotation3, UnitQuaternion};

use crate::geom::{Mat4, Vec3, Vec4, linear_part};
use crate::scene::{Channel, Clip, Property, Scene, Skeleton};

/// Two files count as using different length units if the world scales of a node that they share
/// differ by more than this factor. It is below 2.54, so inches and centimetres are told apart.
const MIN_UNIT_RATIO: f64 = 2.0;

/// A one-to-one matching, by name, of the nodes of an animation file (the motion) to the nodes of
/// the model that is to play it.
pub struct Matching<'a> {
    motion: &'a Scene,
    model: &'a Scene,
    /// The model's node for each of the motion's nodes, or `None` if no name matches.
    targets: Vec<Option<usize>>,
    /// The rest skeletons of the motion and of the model. `None` if keys are copied without
    /// conversion.
    rests: Option<[Skeleton; 2]>,
}

impl<'a> Matching<'a> {
    /// Pairs each node of the animation file `motion` with the node of `model` that has the same
    /// name, ignoring namespaces. `converts` says whether keyframes are later converted from the
    /// motion's units and axes to the model's.
    pub fn new(motion: &'a Scene, model: &'a Scene, converts: bool) -> Self {
        let mut by_name = BTreeMap::<&str, Vec<usize>>::new();
        for (index, node) in model.nodes.iter().enumerate() {
            by_name.entry(bare_name(&node.name)).or_default().push(index);
        }
        // Among nodes with one bare name, prefer the same full name, and then the matching parent.
        let mut targets: Vec<Option<usize>> = Vec::new();
        for node in &motion.nodes {
            let parent = node.parent.and_then(|parent| targets[parent]);
            let target = by_name.get_mut(bare_name(&node.name)).and_then(|free| {
                let best = (0..free.len()).min_by_key(|&index| {
                    let candidate = &model.nodes[free[index]];
                    (candidate.name != node.name, candidate.parent != parent)
                })?;
                Some(free.remove(best))
            });
            targets.push(target);
        }
        let rests = converts.then(|| [motion, model].map(Scene::rest_skeleton));
        Self { motion, model, targets, rests }
    }

    /// Copies the channels of one of the motion's clips onto the matching nodes of the model. Adds
    /// the names of the animated nodes that have no match to `unmatched`.
    pub fn retarget(&self, clip: &Clip, unmatched: &mut BTreeSet<String>) -> Vec<Channel> {
        let rotated: BTreeSet<_> = (clip.channels.iter())
            .filter(|channel| {
                channel.property == Property::Rotation && self.targets[channel.node].is_some()
            })
            .map(|channel| channel.node)
            .collect();
        let retarget = |channel: &Channel| {
            let Some(node) = self.targets[channel.node].filter(|&node| self.fits(channel, node))
            else {
                unmatched.insert(self.motion.nodes[channel.node].name.clone());
                return None;
            };
            let mut copy = Channel { node, ..channel.clone() };
            if let Some(rests) = &self.rests {
                let mut ancestors = self.motion.node_and_ancestors(channel.node).skip(1);
                self.convert(
                    rests,
                    channel.node,
                    !ancestors.any(|ancestor| rotated.contains(&ancestor)),
                    &mut copy,
                );
            }
            Some(copy)
        };
        clip.channels.iter().filter_map(retarget).collect()
    }

    /// Returns whether the model's `node` can play a channel: morph weights need the same number of
    /// morph targets.
    fn fits(&self, channel: &Channel, node: usize) -> bool {
        !matches!(channel.property, Property::Weights | Property::Weight(_))
            || self.motion.nodes[channel.node].weights.len() == self.model.nodes[node].weights.len()
    }

    /// Converts `channel`, copied from the motion's node `source`, to the model's units and axes.
    /// `rests` are the rest poses of the motion and the model. Axes change only if `is_topmost`
    /// (the clip rotates no ancestor of `source`), since below a rotated node the two skeletons
    /// have the same axes.
    fn convert(
        &self,
        rests: &[Skeleton; 2],
        source: usize,
        is_topmost: bool,
        channel: &mut Channel,
    ) {
        let sides = [(self.motion, &rests[0], source), (self.model, &rests[1], channel.node)];
        let world_from_node = sides.map(|(_, rest, node)| rest.world_from_node[node]);
        let parents = sides.map(|(scene, rest, node)| match scene.nodes[node].parent {
            Some(parent) => (rest.world_from_node[parent], scene.orientation(rest, parent)),
            None => (scene.world_from_file, linear_part(&scene.world_from_file)),
        });
        let [(_, motion_axes), (_, model_axes)] = parents;
        let axes = Rotation3::from_matrix_unchecked(model_axes.transpose() * motion_axes);
        let rotation =
            if is_topmost { UnitQuaternion::from(axes) } else { UnitQuaternion::identity() };
        let units = unit_ratio(parents.map(|(world_from_parent, _)| world_from_parent));
        let values = &mut channel.keys.values;
        match channel.property {
            Property::Translation => {
                for value in values.as_chunks_mut().0 {
                    *value = (rotation * Vec3::from(*value) * units).into();
                }
            }
            Property::Rotation => {
                for value in values.as_chunks_mut().0 {
                    *value = (*rotation * Quaternion::from(Vec4::from(*value))).coords.into();
                }
            }
            Property::Scale => {
                values.iter_mut().for_each(|value| *value *= units / unit_ratio(world_from_node))
            }
            _ => {}
        }
    }
}

/// Returns the factor that converts lengths in a node's space from the animation file's units to
/// the model's. `matrices` are the node's world matrices in the animation file and in the model. A
/// factor between 1 / [`MIN_UNIT_RATIO`] and [`MIN_UNIT_RATIO`] is replaced by 1.
fn unit_ratio(matrices: [Mat4; 2]) -> f64 {
    let [motion, model] = matrices.map(|matrix| linear_part(&matrix).norm());
    let ratio = motion / model;
    if ratio.is_normal() && ratio.max(ratio.recip()) > MIN_UNIT_RATIO { ratio } else { 1.0 }
}

/// Returns a node's name without its namespace or path, so `mixamorig:Hips` gives `Hips`. So do
/// `mixamorigHips` and `mixamorig_Hips`, which some converters write.
fn bare_name(name: &str) -> &str {
    let name = name.rsplit([':', '|']).next().unwrap_or(name);
    let is_separator = |letter: char| letter.is_ascii_digit() || letter == '_';
    name.strip_prefix("mixamorig").map_or(name, |rest| rest.trim_start_matches(is_separator))
}
