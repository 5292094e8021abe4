//! Oriented planes.

use super::vector::Vec3;

/// A plane, and the half-space on the side that its normal points to.
#[derive(Debug, Clone, Copy)]
pub struct Plane {
    /// The unit normal, or zero if the plane was made from a degenerate figure.
    pub normal: Vec3,
    /// Any point of the plane.
    pub point: Vec3,
}

impl Plane {
    /// Returns the plane through `point` with a `normal` of any length.
    #[inline]
    pub fn new(point: Vec3, normal: Vec3) -> Self {
        Self { normal: normal.try_normalize(0.0).unwrap_or_default(), point }
    }

    /// Returns the plane of a triangle, whose corners run anticlockwise about the normal.
    #[inline]
    pub fn of([a, b, c]: &[Vec3; 3]) -> Self {
        Self::new(*a, (b - a).cross(&(c - a)))
    }

    /// Returns the same plane, turned if need be so that `direction` leads into its half-space.
    #[inline]
    pub fn facing(self, direction: &Vec3) -> Self {
        Self { normal: self.normal * 1.0_f64.copysign(self.normal.dot(direction)), ..self }
    }

    /// Returns the plane moved by `distance` along its normal.
    #[inline]
    pub fn moved(self, distance: f64) -> Self {
        Self { point: self.point + self.normal * distance, ..self }
    }

    /// Returns the distance of a point from the plane, which is negative outside its half-space.
    #[inline]
    pub fn distance(&self, point: &Vec3) -> f64 {
        self.normal.dot(&(point - self.point))
    }
}
