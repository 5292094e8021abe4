//! A sample of a smooth surface, with enough derivatives to tell the sign of its curvature.

use crate::geom::Vec3;

/// A point of a smooth surface, with its normal and finite differences of both.
#[derive(Clone, Copy)]
pub struct SurfacePoint {
    pub position: Vec3,
    /// The outward normal, whose length is about 1.
    pub normal: Vec3,
    /// Two small displacements along the surface, in different directions.
    pub position_deltas: [Vec3; 2],
    /// The change in the normal over each of the two `position_deltas`.
    pub normal_deltas: [Vec3; 2],
}

impl SurfacePoint {
    /// Returns the normal curvature along a tangent `direction`, up to a positive factor. It is
    /// positive where the surface is convex.
    pub fn curvature(&self, direction: &Vec3) -> f64 {
        let [first, second] = self.position_deltas;
        let area_normal = first.cross(&second);
        direction.dot(
            &(self.normal_deltas[0] * direction.cross(&second).dot(&area_normal)
                + self.normal_deltas[1] * first.cross(direction).dot(&area_normal)),
        )
    }
}
