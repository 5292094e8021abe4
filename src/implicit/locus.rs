//! Defines each kind of curve on an implicit surface as the zero set of a second function.

use super::formula::tape::{Function, Number};
use super::jet::Jet;
use crate::geom::{Vec3, Vec4};

/// A family of curves on an implicit surface: the points of the surface at which a second function,
/// the locus function, is also zero.
#[derive(Debug, Clone, Copy)]
pub enum Locus {
    /// The contour generator for an eye at this homogeneous position, whose `w` is 0 in an
    /// orthographic view.
    Contour(Vec4),
    /// An isophote: the points at which the unit normal has a given dot product with the light
    /// direction. The fields are the unit direction toward the light, and that dot product.
    Isophote(Vec3, f64),
    /// The curves along which the surface meets the plane whose position along `axis` (0, 1 or 2
    /// for x, y or z) is `coordinate`.
    ClipPlane { axis: usize, coordinate: f64 },
}

/// A polyline on an implicit surface. A closed one repeats its first point at the end.
pub type Polyline = Vec<Vec3>;

impl Locus {
    /// Evaluates, at the point `at`, the function whose zeros on the surface are this locus's
    /// curves. `gradient` is that of the surface's own function at `at`.
    #[inline]
    pub(super) fn value<T: Number>(&self, at: [T; 3], gradient: [T; 3]) -> T {
        let sum = |term: &dyn Fn(usize) -> T| term(0) + term(1) + term(2);
        match *self {
            Self::Contour(eye) => {
                sum(&|axis| gradient[axis] * (T::from(eye[axis]) - at[axis] * eye.w.into()))
            }
            Self::Isophote(light, cosine) => {
                let length =
                    sum(&|axis| gradient[axis].apply(Function::Power(2))).apply(Function::Sqrt);
                sum(&|axis| gradient[axis] * light[axis].into()) - length * cosine.into()
            }
            Self::ClipPlane { axis, coordinate } => at[axis] - coordinate.into(),
        }
    }

    /// Returns the gradient, at the point `at`, of the function whose zeros on the surface are this
    /// locus's curves. The `Jet` holds the derivatives of the surface's own function at `at`.
    pub(super) fn gradient(&self, at: &Vec3, Jet { gradient, hessian, .. }: &Jet) -> Vec3 {
        match *self {
            Self::Contour(eye) => hessian * (eye.xyz() - at * eye.w) - gradient * eye.w,
            Self::Isophote(light, cosine) => hessian * (light - gradient.normalize() * cosine),
            Self::ClipPlane { axis, .. } => Vec3::ith(axis, 1.0),
        }
    }
}
