//! A camera in one frame of a recording.

use super::{Transform, check_finite, checked_matrix, invalid};
use crate::error::Result;
use crate::geom::{Mat4, linear_part};
use crate::scene::{Lens, Projection};

/// The depth of a camera's near plane unless another is given, in world units.
const DEFAULT_NEAR: f64 = 0.01;

/// A camera in one frame. It looks along its own −Z, with +Y up, as in glTF and Blender.
#[derive(Debug, Clone)]
pub struct Camera {
    pub(crate) matrix: Mat4,
    pub(crate) lens: Lens,
}

impl Camera {
    /// Creates a camera with this vertical field of view, in degrees.
    ///
    /// # Errors
    /// If the angle is not between 0 and 180, or the transform is not affine or has no inverse.
    pub fn perspective(transform: &Transform, fov_degrees: f64) -> Result<Self> {
        Self::new(transform, Projection::Perspective(0.0).with_zoom(fov_degrees.to_radians()))
    }

    /// Creates a camera whose frame has this height, in world units.
    ///
    /// # Errors
    /// If the height is not positive, or the transform is not affine or has no inverse.
    pub fn orthographic(transform: &Transform, height: f64) -> Result<Self> {
        check_finite("camera", [height].into_iter())?;
        Self::new(transform, Projection::Orthographic(0.0).with_zoom(height.max(0.0)))
    }

    /// Shifts the lens to the right and up, by fractions of the frame's height.
    ///
    /// # Errors
    /// If a number is not finite.
    pub fn with_shift(mut self, shift: [f64; 2]) -> Result<Self> {
        self.lens.shift = shift.into();
        check_finite("shift", shift.into_iter()).map(|()| self)
    }

    /// Clips what is nearer than `depth`, in world units. The default is 0.01.
    ///
    /// # Errors
    /// If the depth is not positive and finite.
    pub fn with_near(mut self, depth: f64) -> Result<Self> {
        check_finite("near", [depth].into_iter())?;
        self.lens.near = depth;
        let refusal = || invalid("near", format!("is {depth}"), "give a depth above 0");
        (depth > 0.0).then_some(self).ok_or_else(refusal)
    }

    fn new(transform: &Transform, projection: Option<Projection>) -> Result<Self> {
        let matrix = checked_matrix(transform)?;
        match projection.filter(|_| linear_part(&matrix).is_invertible()) {
            Some(projection) => Ok(Self { matrix, lens: Lens::new(projection, DEFAULT_NEAR) }),
            None => Err(invalid(
                "camera",
                "shows nothing",
                "give a field of view between 0 and 180 degrees or a height above 0, and no scale of 0",
            )),
        }
    }
}
