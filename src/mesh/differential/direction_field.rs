//! A smooth field of the directions in which a surface curves most (Hertzmann and Zorin).
//!
//! A direction has no sign, so it is stored as its outer product with itself, which can be blurred
//! like any tensor. Where a surface is flat, or curves equally in all directions, a fixed diagonal
//! direction takes over.

use super::curvature::{Curvature, Principal};
use super::operators::Operators;
use crate::geom::{Mat3, Vec3};

/// The radius over which hatching directions are smoothed, as a fraction of the diagonal of the
/// mesh's bounding box.
const BLUR_RADIUS_FRACTION: f64 = 0.05;

/// The difference between the magnitudes of the two principal curvatures at which a principal
/// direction gets half its full weight in the hatching field. Directions are unreliable where the
/// two are nearly equal. Curvature is measured with the mesh's diagonal scaled to 1.
const HALF_WEIGHT_CURVATURE_GAP: f64 = 3.0;

/// Where curvature gives no hatching direction, lines follow the tangent that is perpendicular to
/// this axis. It is oblique, so that flat, axis-aligned faces are hatched diagonally.
const FALLBACK_AXIS: Vec3 = Vec3::new(0.48, 0.8, 0.36);

/// The weight of the fixed fallback direction that hatching follows on flat or spherical areas. It
/// is blended with the principal curvature direction, whose weight runs from 0 on such areas to
/// nearly 1 where the two curvatures differ clearly.
const FALLBACK_WEIGHT: f64 = 0.15;

/// A smooth field of unsigned tangent directions, which hatch lines follow.
pub struct DirectionField {
    /// A symmetric tensor at each fan (a vertex, split at sharp edges). Its tangent eigenvector
    /// with the greater eigenvalue is the field's direction there.
    tensors: Vec<Mat3>,
}

impl DirectionField {
    /// Builds the field by smoothing the directions in which the surface curves most.
    /// `fan_positions` are the vertices, split at sharp edges, of a mesh scaled so that its
    /// bounding box has a diagonal of 1.
    pub fn new(operators: &Operators, curvature: &Curvature, fan_positions: &[Vec3]) -> Self {
        let tensor = |fan| {
            let [greatest, least] = curvature.principal(fan);
            let direction =
                if greatest.value.abs() >= least.value.abs() { greatest } else { least }.direction;
            let gap = (greatest.value.abs() - least.value.abs()).abs();
            direction
                * direction.transpose()
                * (gap * gap / (gap * gap + HALF_WEIGHT_CURVATURE_GAP * HALF_WEIGHT_CURVATURE_GAP))
        };
        let mut tensors: Vec<_> = (0..fan_positions.len()).map(tensor).collect();
        operators.blur(&mut tensors, fan_positions, BLUR_RADIUS_FRACTION);
        for (tensor, normal) in tensors.iter_mut().zip(&curvature.normals) {
            let fallback = normal.cross(&FALLBACK_AXIS).try_normalize(0.0).unwrap_or_default();
            *tensor += fallback * fallback.transpose() * FALLBACK_WEIGHT;
        }
        Self { tensors }
    }

    /// Returns the field's unit direction, of arbitrary sign, at the point `barycentric` of a face.
    /// `fans` are the face's corners, as indices of vertices split at sharp edges, and `normal` is
    /// its unit normal.
    pub fn at(&self, fans: [u32; 3], barycentric: &Vec3, normal: &Vec3) -> Vec3 {
        let tensor: Mat3 = (0..3).map(|k| self.tensors[fans[k] as usize] * barycentric[k]).sum();
        Principal::in_tangent_plane(&tensor, normal)[0].direction
    }
}
