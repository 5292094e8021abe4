//! The coordinates in which a frame's paths store world positions in single precision.

use crate::geom::{Vec3, Vec3f};
use crate::visibility::CurvePoint;

/// World space, moved and scaled so that the point of a frame's lines that is nearest to the eye is
/// at the origin, and one image unit there has length 1. Rounding to single precision then moves no
/// point by a visible distance, whatever the model's units and wherever it lies.
#[derive(Debug, Default, Clone, Copy)]
pub struct LocalSpace {
    origin: Vec3,
    /// The world length of one local unit.
    unit: f64,
}

impl LocalSpace {
    /// Returns the space for a frame whose lines have these `points`.
    pub(super) fn new<'a>(points: impl Iterator<Item = &'a CurvePoint>) -> Self {
        let nearest = points.min_by(|a, b| a.world_per_px.total_cmp(&b.world_per_px));
        nearest.map_or(Self { origin: Vec3::zeros(), unit: 1.0 }, |point| Self {
            origin: point.world,
            unit: point.world_per_px,
        })
    }

    #[inline]
    pub fn local_point(&self, world: &Vec3) -> Vec3f {
        ((world - self.origin) * self.unit.recip()).cast()
    }

    #[inline]
    pub fn local_length(&self, world_length: f64) -> f32 {
        (world_length / self.unit) as f32
    }

    #[inline]
    pub fn world_point(&self, local: &Vec3f) -> Vec3 {
        self.origin + local.cast() * self.unit
    }
}
