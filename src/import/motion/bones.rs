//! Retargets the bones of a VRM animation, as "About pose data compatibility" in that specification
//! describes.
//!
//! Both skeletons rest in a T-pose, but with any axes. A rotation goes by way of its *normalized*
//! form: that which gives the same pose to a skeleton that faces +Z and has no rest rotations. A
//! bone that the model lacks passes its rotation on to the bones below it. The hips' translation is
//! scaled by the ratio of their heights.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

use nalgebra::{Quaternion, Rotation3, UnitQuaternion};

use super::resample::{keys_of, rotation_at, rotation_channel};
use crate::geom::{Mat4, Vec3, Vec4, linear_part, transform};
use crate::import::humanoid::Humanoid;
use crate::scene::{Channel, Clip, Interpolation, Keys, Property, Scene, Skeleton};

type Rotation = UnitQuaternion<f64>;

/// A VRM animation and the model that is to play it, each with its humanoid rig, which says which
/// node is which standard bone.
pub struct HumanoidPair<'a> {
    pub motion: &'a Scene,
    pub from: &'a Humanoid,
    pub model: &'a Scene,
    pub to: &'a Humanoid,
}

/// A skeleton in its T-pose, in the space in which it is upright and faces +Z.
pub struct TPose<'a> {
    scene: &'a Scene,
    rest: Skeleton,
    upright_from_world: Mat4,
}

/// The rest orientations of one bone and of its parent, both in the space in which the whole
/// skeleton stands upright and faces +Z.
#[derive(Clone, Copy)]
pub struct BoneAxes {
    bone: Rotation,
    parent: Rotation,
}

impl<'a> TPose<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let half_turn = Mat4::new_rotation(Vec3::y() * if scene.faces_back { PI } else { 0.0 });
        let upright_from_world = half_turn * scene.world_from_file.transpose();
        Self { scene, rest: scene.rest_skeleton(), upright_from_world }
    }

    /// Returns the T-pose orientations of a node and of its parent, in the space in which the
    /// skeleton stands upright and faces +Z.
    pub fn axes(&self, node: usize) -> BoneAxes {
        let rotation = |node: Option<usize>| {
            let axes = node.map_or(linear_part(&self.scene.world_from_file), |node| {
                self.scene.orientation(&self.rest, node)
            });
            Rotation3::from_matrix_unchecked(linear_part(&self.upright_from_world) * axes).into()
        };
        BoneAxes { bone: rotation(Some(node)), parent: rotation(self.scene.nodes[node].parent) }
    }

    fn upright_from_parent(&self, node: usize) -> Mat4 {
        let parent = self.scene.nodes[node].parent;
        let world =
            parent.map_or(self.scene.world_from_file, |parent| self.rest.world_from_node[parent]);
        self.upright_from_world * world
    }

    /// Returns the y coordinate of a node's origin when the skeleton stands upright in its T-pose.
    fn height(&self, node: usize) -> f64 {
        transform(&self.upright_from_world, &self.rest.origin(node)).y
    }
}

impl BoneAxes {
    /// Converts the bone's rotation relative to its parent to VRM's normalized form: the rotation
    /// that gives the same pose to a skeleton that faces +Z and has no rest rotations.
    fn normalize(self, local: Rotation) -> Rotation {
        self.parent * local * self.bone.inverse()
    }

    /// Returns the bone's rotation relative to its parent, given the `normalized` rotation that
    /// gives the same pose to a skeleton that faces +Z and has no rest rotations.
    pub fn localize(self, normalized: Rotation) -> Rotation {
        self.parent.inverse() * normalized * self.bone
    }
}

/// Converts a VRM animation's `clip` to channels that pose the model's humanoid bones. Adds to
/// `unmatched` the names of the animation's nodes whose channels move nothing in the model.
pub fn retarget(
    pair: &HumanoidPair,
    clip: &Clip,
    unmatched: &mut BTreeSet<String>,
) -> Vec<Channel> {
    let HumanoidPair { motion, from, model, to } = *pair;
    let [source, target] = [motion, model].map(TPose::new);
    let names: BTreeMap<usize, &String> =
        from.bones.iter().map(|(name, &node)| (node, name)).collect();
    let is_lacking =
        |node: &usize| names.get(node).is_none_or(|&name| !to.bones.contains_key(name));
    let (mut channels, mut used) = (Vec::new(), BTreeSet::new());
    for (name, &node) in &to.bones {
        // The specification has the gaze drive the eye bones, so their own tracks are ignored.
        let Some(&source_node) = from.bones.get(name).filter(|_| !name.ends_with("Eye")) else {
            continue;
        };
        let chain = [source_node]
            .into_iter()
            .chain(motion.node_and_ancestors(source_node).skip(1).take_while(is_lacking));
        let links: Vec<_> = chain
            .filter_map(|link| Some((link, keys_of(clip, link, Property::Rotation)?)))
            .collect();
        used.extend(links.iter().map(|&(link, _)| (link, Property::Rotation)));
        let links = Vec::from_iter(links.into_iter().map(|(link, keys)| (source.axes(link), keys)));
        channels.extend(retarget_rotation(node, target.axes(node), &links));
        if let Some(keys) =
            keys_of(clip, source_node, Property::Translation).filter(|_| name == "hips")
        {
            used.insert((source_node, Property::Translation));
            channels.push(retarget_hips(keys, (&source, source_node), (&target, node)));
        }
    }
    let face_nodes: BTreeSet<_> = from.expression_nodes.values().chain(&from.gaze_node).collect();
    let left_out = clip.channels.iter().filter(|channel| {
        !used.contains(&(channel.node, channel.property))
            && !face_nodes.contains(&channel.node)
            && (is_lacking(&channel.node) || !channel.keys.is_constant())
    });
    unmatched.extend(left_out.map(|channel| motion.nodes[channel.node].name.clone()));
    channels
}

/// Returns the rotation channel for the model's bone `node`, whose rest rotations are `axes`.
/// `links` holds the rest rotations and keyframes of bones in the animation file: first the same
/// bone, then its ancestors that the model lacks. Their rotations are composed into one. Returns
/// `None` if `links` is empty.
fn retarget_rotation(node: usize, axes: BoneAxes, links: &[(BoneAxes, &Keys)]) -> Option<Channel> {
    match *links {
        [] => None,
        // The conversion is linear in the quaternion, so a single bone keeps its key times and
        // tangents.
        [(from, keys)] => {
            let mut keys = keys.clone();
            for value in keys.values.as_chunks_mut().0 {
                let local = Rotation::new_unchecked(Quaternion::from(Vec4::from(*value)));
                *value = axes.localize(from.normalize(local)).coords.into();
            }
            Some(Channel::new(node, Property::Rotation, keys))
        }
        _ => Some(rotation_channel(
            node,
            &Vec::from_iter(links.iter().map(|&(_, keys)| keys)),
            |time| {
                let rotations =
                    links.iter().map(|(from, keys)| from.normalize(rotation_at(keys, time)));
                axes.localize(rotations.fold(Rotation::identity(), |below, above| above * below))
            },
        )),
    }
}

/// Converts the translation `keys` of the animation's hips (node `from` of `source`) to a channel
/// for the model's hips (node `to` of `target`). The movement is scaled by the model's hip height
/// over the animation's, both in the T-pose.
fn retarget_hips(
    keys: &Keys,
    (source, from): (&TPose, usize),
    (target, to): (&TPose, usize),
) -> Channel {
    let ratio = Some(target.height(to) / source.height(from)).filter(|ratio| ratio.is_normal());
    let conversion = target.upright_from_parent(to).try_inverse().unwrap_or_default()
        * Mat4::new_scaling(ratio.unwrap_or(1.0).abs())
        * source.upright_from_parent(from);
    let mut keys = keys.clone();
    for (row, value) in keys.values.as_chunks_mut().0.iter_mut().enumerate() {
        let is_tangent = keys.interpolation == Interpolation::Cubic && row % 3 != 1;
        *value = (conversion * Vec3::from(*value).push(f64::from(!is_tangent))).xyz().into();
    }
    Channel::new(to, Property::Translation, keys)
}
