//! A clip: the keys of some properties of some nodes.

use super::keys::{Interpolation, Keys};

/// One of a model's animations. Its keys are in the clip's own time.
#[derive(Debug, Clone)]
pub struct Clip {
    pub name: String,
    /// The times of the first key and of the last, even of keys that move nothing that is drawn.
    pub span: TimeSpan,
    pub channels: Vec<Channel>,
    /// Whether it was assigned to its object when the file was exported, as far as that can be told.
    pub is_assigned: bool,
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
    pub node: usize,
    pub property: Property,
    pub keys: Keys,
    /// Whether the exporter wrote it into every clip of the file. Clips never conflict over such a channel.
    pub is_in_every_clip: bool,
}

/// What a channel animates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Property {
    Translation,
    Rotation,
    Scale,
    /// All of the morph weights.
    Weights,
    /// One of the morph weights.
    Weight(usize),
    /// The node is shown unless the value is 0.
    Visible,
    /// The number that the [`Projection`](crate::scene::Projection) of the node's camera has.
    Zoom,
    /// The focal length of the node's camera, over the height of its film.
    #[cfg_attr(not(feature = "fbx"), expect(dead_code, reason = "only FBX has such keys"))]
    FocalLength,
}

impl Clip {
    pub fn new(name: String, span: TimeSpan, channels: Vec<Channel>) -> Self {
        Self { name, span, channels, is_assigned: false }
    }
}

impl TimeSpan {
    /// The span of some times that are in order, if there are any.
    pub fn of(times: &[f64]) -> Option<Self> {
        Some(Self { first: *times.first()?, last: *times.last()? })
    }

    /// The shortest span that holds both.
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
    /// The interpolation that takes this property from key to key at a steady rate.
    pub fn linear_interpolation(self) -> Interpolation {
        if self == Self::Rotation { Interpolation::Spherical } else { Interpolation::Linear }
    }
}
