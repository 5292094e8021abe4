//! A point of a curve, in the image and on the surface.

use crate::geom::{Vec2, Vec3, lerp};
use crate::scene::Anchor;

#[derive(Debug, Clone, Copy)]
pub struct Spot {
    pub at: Vec2,
    pub world: Vec3,
    pub anchor: Anchor,
    /// The fraction along its mesh edge.
    pub along: f64,
    /// The length in the world of one image unit here.
    pub unit: f64,
}

impl Spot {
    /// The spot that shows a fraction `t` of the way to `other`, which is on the same face.
    pub fn toward(&self, other: &Self, t: f64) -> Self {
        let share = t * self.unit / lerp(other.unit, self.unit, t);
        let weights = self.anchor.weights.lerp(&other.anchor.weights, share);
        Self {
            at: self.at.lerp(&other.at, t),
            world: self.world.lerp(&other.world, share),
            anchor: Anchor { face: self.anchor.face, weights },
            along: lerp(self.along, other.along, share),
            unit: lerp(self.unit, other.unit, share),
        }
    }
}
