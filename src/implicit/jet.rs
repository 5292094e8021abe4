//! The value and derivatives of an implicit function at a point, and the curvature that they give.

use crate::geom::{Mat3, Vec3};

/// The value, gradient and Hessian of a function at one point.
pub struct Jet {
    pub value: f64,
    pub gradient: Vec3,
    pub hessian: Mat3,
}

impl Jet {
    /// Given the value and derivatives of a function f, returns those of `level` − f.
    pub(super) fn subtracted_from(self, level: f64) -> Self {
        Self { value: level - self.value, gradient: -self.gradient, hessian: -self.hessian }
    }

    /// Returns the normal curvature of the level set through the point, in the direction `along`.
    /// It is positive where the level set is convex.
    pub fn curvature(&self, along: &Vec3) -> f64 {
        let tangent = self.tangent(along);
        tangent.dot(&(self.hessian * tangent)) / (tangent.norm_squared() * self.gradient.norm())
    }

    /// Returns the projection of `along` onto the tangent plane of the level set.
    pub(super) fn tangent(&self, along: &Vec3) -> Vec3 {
        along - self.gradient * (along.dot(&self.gradient) / self.gradient.norm_squared())
    }
}

/// Returns the unit direction of a gradient, or zero if the gradient is zero or not finite.
pub(super) fn unit_or_zero(gradient: &Vec3) -> Vec3 {
    Some(gradient.normalize()).filter(|unit| unit.sum().is_finite()).unwrap_or_default()
}
