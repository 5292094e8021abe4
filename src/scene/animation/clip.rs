//! A clip: the keys of some properties of some nodes.

use super::keys::{Interpolation, Keys};

/// One of a model's animations, such as a walk cycle. Its keyframe times are on its own timeline,
/// which a playback maps to the time of the rendered shot.
#[derive(Debug, Clone)]
pub struct Clip {
    pub name: String,
    /// The times of the clip's first and last keyframes. Keyframes count even if they do not affect
    /// anything that is drawn.
    pub span: TimeSpan,
    pub channels: Vec<Channel>,
    /// Whether the clip appears to have been the active animation in the authoring program at
    /// export. Such a clip is preferred when a clip is chosen automatically.
    pub is_assigned: bool,
    /// Whether the clip was recorded frame by frame. Its span then ends one frame after its last
    /// pose, so the end of the span is not drawn.
    pub is_recorded: bool,
}

/// An interval of a clip's time, in seconds.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct TimeSpan {
    pub first: f64,
    pub last: f64,
}

/// The keys of one property of one node.
#[derive(Debug, Clone)]
pub struct Channel {
    /// The animated node's index in the scene's nodes.
    pub node: usize,
    pub property: Property,
    pub keys: Keys,
    /// Whether the exporter wrote this channel into every clip of the file. Such a channel is
    /// ignored when checking whether two clips conflict by animating the same property.
    pub is_in_every_clip: bool,
}

/// The property of a node that a channel animates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Property {
    Translation,
    Rotation,
    Scale,
    /// The node's whole transform, as sixteen numbers by columns.
    Matrix,
    /// The weights of all the node's morph targets.
    Weights,
    /// The weight of the morph target with this index.
    Weight(usize),
    /// The node's visibility: the node is shown unless the value is 0.
    Visible,
    /// The vertical field of view of the node's camera in radians, or the height of its view in
    /// world units if it is orthographic.
    Zoom,
    /// The focal length of the node's camera, over the height of its film.
    #[cfg_attr(not(feature = "fbx"), expect(dead_code, reason = "only FBX has such keys"))]
    FocalLength,
    /// The [lens shift](crate::scene::Lens::shift) of the node's camera.
    Shift,
}

impl Clip {
    pub fn new(name: String, span: TimeSpan, channels: Vec<Channel>) -> Self {
        Self { name, span, channels, is_assigned: false, is_recorded: false }
    }
}

impl TimeSpan {
    /// Returns the span from the first to the last of the sorted `times`, or `None` if there are
    /// none.
    pub fn of(times: &[f64]) -> Option<Self> {
        Some(Self { first: *times.first()?, last: *times.last()? })
    }

    /// Returns the shortest span that contains both spans.
    pub fn union(self, other: Self) -> Self {
        Self { first: self.first.min(other.first), last: self.last.max(other.last) }
    }

    pub fn seconds(self) -> f64 {
        self.last - self.first
    }
}

impl Channel {
    pub fn new(node: usize, property: Property, keys: Keys) -> Self {
        Self { node, property, keys, is_in_every_clip: false }
    }
}

impl Property {
    /// Returns the form of linear interpolation that suits this property: spherical (slerp) for a
    /// rotation, and component-wise for any other.
    pub fn linear_interpolation(self) -> Interpolation {
        if self == Self::Rotation { Interpolation::Spherical } else { Interpolation::Linear }
    }
}
