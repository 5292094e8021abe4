//! Retargets the bones of a VRM animation, as "About pose data compatibility" in that specification describes.
//!
//! Both skeletons rest in a T-pose, but with any axes. A rotation goes by way of its *normalized* form: that which
//! gives the same pose to a skeleton that faces +Z and has no rest rotations. A bone that the model lacks passes its
//! rotation on to the bones below it. The hips' translation is scaled by the ratio of their heights.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

use nalgebra::{Quaternion, Rotation3, UnitQuaternion};

use super::resample::{keys_of, rotation_at, rotation_channel};
use crate::geom::{Mat4, Vec3, Vec4, linear_part, transform};
use crate::import::humanoid::Humanoid;
use crate::scene::{Channel, Clip, Interpolation, Keys, Property, Scene, Skeleton};

type Rotation = UnitQuaternion<f64>;

/// A VRM animation and the model that is to play it, each with its humanoid.
pub struct Pair<'a> {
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

/// The rest rotations of one bone and of its parent, in the space of a [`TPose`].
#[derive(Clone, Copy)]
pub struct BoneAxes {
    own: Rotation,
    parent: Rotation,
}

impl<'a> TPose<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        let about_face = Mat4::new_rotation(Vec3::y() * if scene.faces_back { PI } else { 0.0 });
        let upright_from_world = about_face * scene.world_from_file.transpose();
        Self { scene, rest: scene.rest_skeleton(), upright_from_world }
    }

    pub fn axes(&self, node: usize) -> BoneAxes {
        let rotation = |node: Option<usize>| {
            let axes = node.map_or(linear_part(&self.scene.world_from_file), |node| {
                self.scene.orientation(&self.rest, node)
            });
            Rotation3::from_matrix_unchecked(linear_part(&self.upright_from_world) * axes).into()
        };
        BoneAxes { own: rotation(Some(node)), parent: rotation(self.scene.nodes[node].parent) }
    }

    fn upright_from_parent(&self, node: usize) -> Mat4 {
        let parent = self.scene.nodes[node].parent;
        let world = parent.map_or(self.scene.world_from_file, |own| self.rest.world_from_node[own]);
        self.upright_from_world * world
    }

    fn height(&self, node: usize) -> f64 {
        transform(&self.upright_from_world, &self.rest.origin(node)).y
    }
}

impl BoneAxes {
    /// The normalized form of a rotation of the bone in its parent.
    fn normalize(self, local: Rotation) -> Rotation {
        self.parent * local * self.own.inverse()
    }

    /// The rotation of the bone in its parent that has this normalized form.
    pub fn localize(self, normalized: Rotation) -> Rotation {
        self.parent.inverse() * normalized * self.own
    }
}

/// The channels of the model's bones for a clip. Adds the names of the tracks that move nothing to `unmatched`.
pub fn retarget(pair: &Pair, clip: &Clip, unmatched: &mut BTreeSet<String>) -> Vec<Channel> {
    let Pair { motion, from, model, to } = *pair;
    let [source, target] = [motion, model].map(TPose::new);
    let names: BTreeMap<usize, &String> = from.bones.iter().map(|(name, &at)| (at, name)).collect();
    let is_lacking =
        |node: &usize| names.get(node).is_none_or(|&name| !to.bones.contains_key(name));
    let (mut channels, mut used) = (Vec::new(), BTreeSet::new());
    for (name, &node) in &to.bones {
        // The specification leaves the eyes to the gaze.
        let Some(&own) = from.bones.get(name).filter(|_| !name.ends_with("Eye")) else { continue };
        let chain = [own].into_iter().chain(motion.lineage(own).skip(1).take_while(is_lacking));
        let links: Vec<_> = chain
            .filter_map(|link| Some((link, keys_of(clip, link, Property::Rotation)?)))
            .collect();
        used.extend(links.iter().map(|link| (link.0, Property::Rotation)));
        let links = Vec::from_iter(links.into_iter().map(|(link, keys)| (source.axes(link), keys)));
        channels.extend(turn(node, target.axes(node), &links));
        if let Some(keys) = keys_of(clip, own, Property::Translation).filter(|_| name == "hips") {
            used.insert((own, Property::Translation));
            channels.push(carry_hips(keys, (&source, own), (&target, node)));
        }
    }
    let of_face: BTreeSet<_> = from.expression_nodes.values().chain(&from.gaze_node).collect();
    let left_out = clip.channels.iter().filter(|own| {
        !used.contains(&(own.node, own.property))
            && !of_face.contains(&own.node)
            && (is_lacking(&own.node) || !own.keys.is_constant())
    });
    unmatched.extend(left_out.map(|channel| motion.nodes[channel.node].name.clone()));
    channels
}

/// The rotation of a model's bone, from the keys of its own in the motion and then of those above that it stands for.
fn turn(node: usize, axes: BoneAxes, links: &[(BoneAxes, &Keys)]) -> Option<Channel> {
    match *links {
        [] => None,
        // The conversion is linear in the quaternion, so one bone keeps its very keys and tangents.
        [(from, keys)] => {
            let mut keys = keys.clone();
            for value in keys.values.as_chunks_mut().0 {
                let local = Rotation::new_unchecked(Quaternion::from(Vec4::from(*value)));
                *value = axes.localize(from.normalize(local)).coords.into();
            }
            Some(Channel::new(node, Property::Rotation, keys))
        }
        _ => Some(rotation_channel(node, &Vec::from_iter(links.iter().map(|own| own.1)), |time| {
            let turns = links.iter().map(|(from, keys)| from.normalize(rotation_at(keys, time)));
            axes.localize(turns.fold(Rotation::identity(), |below, above| above * below))
        })),
    }
}

fn carry_hips(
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
