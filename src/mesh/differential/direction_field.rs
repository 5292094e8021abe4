//! A smooth field of directions on a surface: that in which it curves most (Hertzmann and Zorin).
//!
//! A direction has no sign, so it is kept as its outer product with itself, which can be blurred like any
//! tensor. Where a surface is flat, or curves alike both ways, a slanting line takes over.

use crate::geom::{Mat3, Vec3};
use crate::mesh::{Curvature, Operators, Principal};

/// The radius of the blur, in a mesh of size 1.
const SMOOTHING: f64 = 0.05;

/// Curvatures that differ by this much, in such a mesh, give a direction half its full weight.
const DISTINCT: f64 = 3.0;

/// The slanting lines lie square to this axis, and have this weight.
const SLANT: Vec3 = Vec3::new(0.48, 0.8, 0.36);
const FALLBACK: f64 = 0.15;

pub struct DirectionField {
    /// At each fan.
    tensors: Vec<Mat3>,
}

impl DirectionField {
    pub fn new(operators: &Operators, curvature: &Curvature, places: &[Vec3]) -> Self {
        let tensor = |fan| {
            let [most, least] = curvature.principal(fan);
            let own = if most.value.abs() >= least.value.abs() { most } else { least }.direction;
            let gap = (most.value.abs() - least.value.abs()).abs();
            own * own.transpose() * (gap * gap / (gap * gap + DISTINCT * DISTINCT))
        };
        let mut tensors: Vec<_> = (0..places.len()).map(tensor).collect();
        operators.blur(&mut tensors, places, SMOOTHING);
        for (tensor, normal) in tensors.iter_mut().zip(&curvature.normals) {
            let slant = normal.cross(&SLANT).try_normalize(0.0).unwrap_or_default();
            *tensor += slant * slant.transpose() * FALLBACK;
        }
        Self { tensors }
    }

    /// A unit direction in a face, at some weights of its fans. `normal` is the face's unit normal.
    pub fn at(&self, fans: [u32; 3], weights: &Vec3, normal: &Vec3) -> Vec3 {
        let tensor: Mat3 = (0..3).map(|k| self.tensors[fans[k] as usize] * weights[k]).sum();
        Principal::across(&tensor, normal)[0].direction
    }
}
