//! The nodes of a scene at one time.

use nalgebra::{Quaternion, UnitQuaternion};

use super::animation::keys::KeyTime;
use super::{Channel, LARGEST, Placement, Playback, Property, Scene};
use crate::geom::{Mat3, Mat4, Vec3, Vec4};

/// Where every node is at one time, and what else is animated of it. Each list has an entry for each node.
pub struct Skeleton {
    /// The time of the shot in seconds, whether or not a clip has started again.
    pub time: f64,
    /// Each node's place in its parent.
    placements: Vec<Placement>,
    pub world_from_node: Vec<Mat4>,
    /// Each node's morph weights.
    pub weights: Vec<Vec<f64>>,
    pub visible: Vec<bool>,
    /// The value of [`Property::Zoom`], for each node whose lens is animated.
    pub zooms: Vec<Option<f64>>,
}

impl Scene {
    /// The nodes at a time of the shot. Those that no playback animates are at rest.
    pub fn skeleton(&self, playbacks: &[Playback], time: f64) -> Skeleton {
        let mut skeleton = Skeleton {
            time,
            placements: self.nodes.iter().map(|node| node.placement).collect(),
            world_from_node: Vec::with_capacity(self.nodes.len()),
            weights: self.nodes.iter().map(|node| node.weights.clone()).collect(),
            visible: self.nodes.iter().map(|node| node.visible).collect(),
            zooms: vec![None; self.nodes.len()],
        };
        for playback in playbacks {
            let clip_time = playback.clip_time(time);
            self.channels(&playback.clips).for_each(|channel| skeleton.apply(channel, clip_time));
        }
        let Skeleton { placements, world_from_node, visible, .. } = &mut skeleton;
        for (index, (node, placement)) in self.nodes.iter().zip(placements).enumerate() {
            let above = node.parent.map_or(self.world_from_file, |parent| world_from_node[parent]);
            let world = Some(above * placement.matrix()).filter(|world| world.amax() < LARGEST);
            world_from_node.push(world.unwrap_or_default());
            visible[index] &= node.parent.is_none_or(|parent| visible[parent]);
        }
        skeleton
    }

    /// The nodes with no clip playing.
    pub fn rest_skeleton(&self) -> Skeleton {
        self.skeleton(&[], 0.0)
    }

    /// The channels of some of the scene's clips.
    pub fn channels<'a>(&'a self, clips: &'a [usize]) -> impl Iterator<Item = &'a Channel> {
        clips.iter().flat_map(|&clip| &self.clips[clip].channels)
    }

    /// A node's axes in the world, as the rotations and mirrorings above it turn them. No scale skews them.
    pub fn orientation(&self, skeleton: &Skeleton, node: usize) -> Mat3 {
        let placements = self.lineage(node).map(|node| skeleton.placements[node]);
        let all = placements.chain([Placement::Matrix(self.world_from_file)]);
        all.fold(Mat3::identity(), |below, placement| placement.axes() * below)
    }
}

impl Skeleton {
    /// Where a node is in the world.
    pub fn origin(&self, node: usize) -> Vec3 {
        self.world_from_node[node].column(3).xyz()
    }

    fn apply(&mut self, &Channel { node, property, ref keys, .. }: &Channel, time: KeyTime) {
        let number = || keys.at::<1>(time)[0];
        let placement = &mut self.placements[node];
        if matches!(property, Property::Translation | Property::Rotation | Property::Scale) {
            placement.decompose();
        }
        match (property, placement) {
            (Property::Weights, _) => keys.sample(time, &mut self.weights[node]),
            (Property::Weight(morph), _) => self.weights[node][morph] = number(),
            (Property::Visible, _) => self.visible[node] = number() != 0.0,
            (Property::Zoom, _) => self.zooms[node] = Some(number()),
            (Property::FocalLength, _) => self.zooms[node] = Some(2.0 * (0.5 / number()).atan()),
            (_, Placement::Matrix(_)) => unreachable!("a node that is moved has been decomposed"),
            (Property::Scale, Placement::Parts { scale, .. }) => *scale = keys.at(time).into(),
            (Property::Translation, Placement::Parts { translation, .. }) => {
                *translation = keys.at(time).into();
            }
            (Property::Rotation, Placement::Parts { rotation, .. }) => {
                let turn = Quaternion::from(Vec4::from(keys.at(time)));
                *rotation = UnitQuaternion::try_new(turn, 0.0).unwrap_or(*rotation);
            }
        }
    }
}
