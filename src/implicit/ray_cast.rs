//! Intersects rays with an implicit surface, by finding where the function changes sign from one
//! sample to the next.

use super::surface::ImplicitSurface;
use crate::geom::{Bounds, Vec3};

/// The first step between samples along a ray, as a fraction of the surface's `cell_size` (its
/// smallest detail). It is short because a ray from a contour point grazes the surface, and can
/// cross it again very close by.
const FIRST_STEP_CELLS: f64 = 1.0 / 64.0;

/// The longest step between samples along a ray, as a fraction of the surface's `cell_size` (its
/// smallest detail). That detail is therefore sampled twice.
const MAX_STEP_CELLS: f64 = 0.5;

/// The factor by which each step between samples along a ray is longer than the one before, until
/// the steps reach their greatest length.
const STEP_GROWTH_FACTOR: f64 = 1.5;

/// A ray is processed in stretches of this many maximum-length steps. A stretch is skipped without
/// sampling if the surface cannot cross it.
const STEPS_PER_SKIP: usize = 8;

/// The number of rays along each axis with which a surface's depth complexity is estimated.
const PROBE_RAYS_PER_AXIS: u32 = 16;

/// The number of samples on each of the rays that are cast to estimate a surface's depth
/// complexity.
const SAMPLES_PER_PROBE_RAY: u32 = 1024;

impl ImplicitSurface {
    /// Estimates the surface's depth complexity: the mean number of times that a ray through its
    /// bounding box crosses it, along the axis for which that mean is greatest.
    pub fn depth_complexity(&self) -> usize {
        let Bounds { min, max } = self.bounds;
        let sign_changes = |axis: usize, probe: u32| {
            // These strides form a low-discrepancy sequence, so the rays do not line up with a
            // periodic surface.
            let mut fractions = Vec3::new(0.819_173, 0.671_044, 0.549_700)
                .map(|stride| (stride * f64::from(probe + 1)).fract());
            let mut signs = Vec::from_iter((0..SAMPLES_PER_PROBE_RAY).map(|sample| {
                fractions[axis] = f64::from(sample) / f64::from(SAMPLES_PER_PROBE_RAY - 1);
                self.value(&(min + (max - min).component_mul(&fractions))) < 0.0
            }));
            signs.dedup();
            signs.len() - 1
        };
        let total =
            |axis| (0..PROBE_RAYS_PER_AXIS).map(|probe| sign_changes(axis, probe)).sum::<usize>();
        (0..3).map(total).fold(0, usize::max) / PROBE_RAYS_PER_AXIS as usize
    }

    /// Returns, in ascending order, the distances up to `max_distance` at which the ray from
    /// `start` along a unit `direction` crosses the surface.
    pub fn crossings(&self, start: &Vec3, direction: &Vec3, max_distance: f64) -> Vec<f64> {
        let mut found = Vec::new();
        let Some([mut distance, end]) = self.bounds.ray_interval(start, direction, max_distance)
        else {
            return found;
        };
        let value = |distance: f64| self.approximate_value(&(start + direction * distance));
        let (mut step, max_step, mut before) =
            (FIRST_STEP_CELLS * self.cell_size, MAX_STEP_CELLS * self.cell_size, value(distance));
        // The second test ends the loop when the ray starts so far away that a step is lost in
        // rounding.
        while distance < end && distance + step > distance {
            let skip_end = end.min(distance + STEPS_PER_SKIP as f64 * max_step);
            if !self.may_cross(&Bounds::from_points(
                &[distance, skip_end].map(|distance| start + direction * distance),
            )) {
                (distance, step, before) = (skip_end, max_step, value(skip_end));
            }
            while distance < skip_end && distance + step > distance {
                let next = skip_end.min(distance + step);
                let after = value(next);
                let fraction = self.crossing_fraction([before, after], || {
                    [distance, next].map(|distance| start + direction * distance)
                });
                found.extend(fraction.map(|fraction| distance + (next - distance) * fraction));
                (distance, before, step) = (next, after, max_step.min(step * STEP_GROWTH_FACTOR));
            }
        }
        found
    }
}
