//! Derivatives and blurs of a field that has a value at each fan and is linear across each face.

use std::ops::{Add, Mul};

use crate::geom::Vec3;
use crate::mesh::surface::{Fan, Surface};

/// The most diffusion iterations in one blur. It bounds the cost, so on a very fine mesh a blur
/// falls short of its radius.
const MAX_BLUR_ITERATIONS: f64 = 300.0;

/// The variance that one blur iteration adds along each tangent axis, as a fraction of the squared
/// edge length, when it replaces each value with the mean over the surrounding faces.
const ITERATION_VARIANCE_FRACTION: f64 = 1.0 / 3.0;

/// The derivative and blur operators of one [`Surface`] in one pose.
///
/// Every field that they take or return has one value for each fan of that surface. A fan is a
/// vertex, split at sharp edges.
pub struct Operators {
    elements: Vec<FaceElement>,
    /// For each fan (the faces around a vertex that no sharp edge separates), the reciprocal of its
    /// total area, or 0 if it has no area.
    inverse_areas: Vec<f64>,
}

/// A face as a linear finite element.
struct FaceElement {
    fans: [Fan; 3],
    area: f64,
    /// The gradients of the second and third barycentric coordinates, times the face's area.
    basis_gradients: [Vec3; 2],
}

impl Operators {
    pub fn new(surface: &Surface, fan_positions: &[Vec3]) -> Self {
        let mut areas = vec![0.0; fan_positions.len()];
        let element = |&fans: &[Fan; 3]| {
            let [a, b, c] = fans.map(|fan| fan_positions[fan as usize]);
            let normal = (b - a).cross(&(c - a));
            let (area, half_normal) =
                (normal.norm() / 2.0, normal.try_normalize(0.0).unwrap_or_default() / 2.0);
            fans.iter().for_each(|&fan| areas[fan as usize] += area);
            FaceElement {
                fans,
                area,
                basis_gradients: [half_normal.cross(&(a - c)), half_normal.cross(&(b - a))],
            }
        };
        let elements = surface.faces.iter().map(element).collect();
        let inverse_area = |area: f64| if area.is_normal() { area.recip() } else { 0.0 };
        Self { elements, inverse_areas: areas.into_iter().map(inverse_area).collect() }
    }

    pub fn gradient(&self, field: &[f64]) -> Vec<Vec3> {
        self.derive(field, |difference, basis_gradient| basis_gradient * difference)
    }

    /// Returns a first derivative of `field` at each fan (a vertex, split at sharp edges), averaged
    /// by area over the faces around it.
    ///
    /// `term` multiplies the field's change along an edge by the gradient of the barycentric
    /// coordinate of that edge's far end. The kind of product chooses the derivative: scaling gives
    /// the gradient, a dot product the divergence, and an outer product the Jacobian.
    pub fn derive<T, D>(&self, field: &[T], term: impl Fn(T, &Vec3) -> D) -> Vec<D>
    where
        T: Copy + std::ops::Sub<Output = T>,
        D: Copy + Default + Add<Output = D> + Mul<f64, Output = D>,
    {
        self.average(|FaceElement { fans, basis_gradients, .. }| {
            let [a, b, c] = fans.map(|fan| field[fan as usize]);
            term(b - a, &basis_gradients[0]) + term(c - a, &basis_gradients[1])
        })
    }

    /// Blurs `field` by diffusion, as a Gaussian of standard deviation `radius` would. The field
    /// has a value at each of `fan_positions`, the vertices split at sharp edges. The diffusion
    /// rate is set per vertex, so that the blur reaches equally far in fine and coarse parts of the
    /// mesh.
    pub fn blur<T>(&self, field: &mut [T], fan_positions: &[Vec3], radius: f64)
    where
        T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        let variances = self.average(|FaceElement { fans, area, .. }| {
            let [a, b, c] = fans.map(|fan| fan_positions[fan as usize]);
            let squares = (b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared();
            ITERATION_VARIANCE_FRACTION * area * squares / 3.0
        });
        let needed_iterations: Vec<f64> = variances
            .iter()
            .map(|variance| radius * radius / variance.max(f64::MIN_POSITIVE))
            .collect();
        // Use the 90th percentile, so that a few tiny faces do not set the number of iterations.
        let mut ranked = needed_iterations.clone();
        let iterations = match ranked.len() {
            0 => 0.0,
            count => ranked.select_nth_unstable_by(count * 9 / 10, f64::total_cmp).1.ceil(),
        };
        let iterations = iterations.min(MAX_BLUR_ITERATIONS);
        for _ in 0..iterations as usize {
            let means = self.average(|FaceElement { fans, area, .. }| {
                let [a, b, c] = fans.map(|fan| field[fan as usize]);
                (a + b + c) * (area / 3.0)
            });
            for ((value, mean), needed) in field.iter_mut().zip(means).zip(&needed_iterations) {
                let rate = (needed / iterations).min(1.0);
                *value = *value * (1.0 - rate) + mean * rate;
            }
        }
    }

    /// Returns the area-weighted mean of a quantity over each fan (the faces around a vertex that
    /// no sharp edge separates). `integral` returns the quantity's integral over one face.
    #[inline]
    fn average<T>(&self, integral: impl Fn(&FaceElement) -> T) -> Vec<T>
    where
        T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        let mut sums = vec![T::default(); self.inverse_areas.len()];
        for element in &self.elements {
            let value = integral(element);
            element.fans.iter().for_each(|&fan| sums[fan as usize] = sums[fan as usize] + value);
        }
        sums.iter_mut()
            .zip(&self.inverse_areas)
            .for_each(|(sum, &inverse_area)| *sum = *sum * inverse_area);
        sums
    }
}
