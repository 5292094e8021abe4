//! The nodes of a scene at one time.

use nalgebra::{Quaternion, UnitQuaternion};

use super::animation::keys::KeyTime;
use super::{Channel, MAX_COORDINATE, Placement, Playback, Property, Scene};
use crate::geom::{Mat3, Mat4, Vec2, Vec3, Vec4};

/// The transform, morph weights, visibility and camera zoom of every node at one time, not only of
/// joints. Each list is indexed like [`Scene::nodes`].
pub struct Skeleton {
    /// The time in seconds since the first rendered frame. Unlike a clip's time, it does not wrap
    /// when the clip repeats.
    pub time: f64,
    /// Each node's transform relative to its parent.
    placements: Vec<Placement>,
    /// Each node's matrix to world space. It is zero if it would overflow.
    pub world_from_node: Vec<Mat4>,
    /// Each node's morph weights.
    pub weights: Vec<Vec<f64>>,
    /// Whether each node and all its ancestors are visible.
    pub visible: Vec<bool>,
    /// For each node, the animated vertical field of view of its camera in radians, or its height
    /// in world units if it is orthographic. `None` if no clip animates it.
    pub zooms: Vec<Option<f64>>,
    /// The lens shift of each camera's node for which a clip gives one.
    pub shifts: Vec<(usize, Vec2)>,
}

impl Scene {
    /// Returns the transforms, morph weights and visibility of all nodes, `time` seconds after the
    /// first frame. Nodes that none of `playbacks` animates keep their rest values.
    pub fn skeleton(&self, playbacks: &[Playback], time: f64) -> Skeleton {
        let mut skeleton = Skeleton {
            time,
            placements: self.nodes.iter().map(|node| node.placement).collect(),
            world_from_node: Vec::with_capacity(self.nodes.len()),
            weights: self.nodes.iter().map(|node| node.weights.clone()).collect(),
            visible: self.nodes.iter().map(|node| node.visible).collect(),
            zooms: vec![None; self.nodes.len()],
            shifts: Vec::new(),
        };
        for playback in playbacks {
            let clip_time = playback.clip_time(time);
            self.channels(&playback.clips).for_each(|channel| skeleton.apply(channel, clip_time));
        }
        let Skeleton { placements, world_from_node, visible, .. } = &mut skeleton;
        for (index, (node, placement)) in self.nodes.iter().zip(placements).enumerate() {
            let world_from_parent =
                node.parent.map_or(self.world_from_file, |parent| world_from_node[parent]);
            let world = Some(world_from_parent * placement.matrix())
                .filter(|world| world.amax() < MAX_COORDINATE);
            world_from_node.push(world.unwrap_or_default());
            visible[index] &= node.parent.is_none_or(|parent| visible[parent]);
        }
        skeleton
    }

    /// Returns the transforms, morph weights and visibility that the nodes have with no clip
    /// playing.
    pub fn rest_skeleton(&self) -> Skeleton {
        self.skeleton(&[], 0.0)
    }

    /// Returns the channels of the clips with these indices in [`Scene::clips`].
    pub fn channels<'a>(&'a self, clips: &'a [usize]) -> impl Iterator<Item = &'a Channel> {
        clips.iter().flat_map(|&clip| &self.clips[clip].channels)
    }

    /// Returns a node's axes in world space, as columns. Only rotations and mirrorings count, so no
    /// scale skews the axes.
    pub fn orientation(&self, skeleton: &Skeleton, node: usize) -> Mat3 {
        let placements = self.node_and_ancestors(node).map(|node| skeleton.placements[node]);
        let all = placements.chain([Placement::Matrix(self.world_from_file)]);
        all.fold(Mat3::identity(), |below, placement| placement.axes() * below)
    }
}

impl Skeleton {
    /// Returns the world position of a node.
    pub fn origin(&self, node: usize) -> Vec3 {
        self.world_from_node[node].column(3).xyz()
    }

    /// Samples an animation channel at the clip time `time`, and stores the value in the node
    /// property that the channel targets, such as a rotation.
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
            (Property::Shift, _) => self.shifts.push((node, keys.at(time).into())),
            (Property::Matrix, placement) => {
                *placement = Placement::Matrix(Mat4::from_column_slice(&keys.at::<16>(time)));
            }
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
