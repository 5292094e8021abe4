//! Moves points onto the curves of a locus by Newton's method, and refines polylines with it.

use super::locus::{Locus, Polyline};
use super::surface::ImplicitSurface;
use crate::geom::Vec3;

/// The number of Newton steps after which a point that has not converged is given up.
const MAX_NEWTON_STEPS: usize = 10;

/// Newton's method has converged onto a curve when its step is shorter than this fraction of the
/// surface's `cell_size` (its smallest detail).
const CONVERGED_STEP_CELLS: f64 = 1e-5;

/// The most times that one segment of a polyline is halved to fit it to the exact curve, which
/// bounds the number of points added.
const MAX_BISECTION_DEPTH: u32 = 6;

/// A point on a curve of an implicit surface, such as a contour, with the curve's tangent there.
#[derive(Clone, Copy)]
pub(super) struct LocusPoint {
    pub position: Vec3,
    /// The curve's unit tangent.
    pub tangent: Vec3,
}

impl Locus {
    /// Moves `start` onto a curve of this locus by Newton's method. Returns `None` if that does not
    /// converge, or goes farther than `max_distance` from `start`.
    pub(super) fn correct(
        &self,
        surface: &ImplicitSurface,
        start: Vec3,
        max_distance: f64,
    ) -> Option<LocusPoint> {
        let mut at = start;
        for _ in 0..MAX_NEWTON_STEPS {
            let jet = surface.jet(&at);
            let (surface_gradient, locus_gradient) = (jet.gradient, self.gradient(&at, &jet));
            let (tangent, locus_value) = (
                surface_gradient.cross(&locus_gradient),
                self.value(at.into(), surface_gradient.into()),
            );
            let step = (locus_gradient.cross(&tangent) * jet.value
                + tangent.cross(&surface_gradient) * locus_value)
                / tangent.norm_squared();
            at = Some(at - step).filter(|at| (at - start).norm() <= max_distance)?;
            if step.norm() < CONVERGED_STEP_CELLS * surface.cell_size {
                return Some(LocusPoint { position: at, tangent: tangent.normalize() });
            }
        }
        None
    }

    /// Refines `line`, which approximates a curve of this locus on `surface`. Its points are moved
    /// onto the exact curve, and points are added until no segment strays from it by more than the
    /// world-space distance that `tolerance` gives there.
    pub fn refine(
        &self,
        surface: &ImplicitSurface,
        line: &Polyline,
        tolerance: &impl Fn(&Vec3) -> f64,
    ) -> Polyline {
        let mut coarse = line.clone();
        if surface.is_sampled() {
            // Points that are close together could pass each other as they are moved.
            coarse.dedup_by(|next, kept| (*next - *kept).norm() < surface.cell_size);
            coarse.extend(line.last().filter(|&last| coarse.last() != Some(last)));
            for point in &mut coarse {
                *point = self
                    .correct(surface, *point, surface.cell_size)
                    .map_or_else(|| surface.project(point), |found| found.position);
            }
        }
        let mut fine = coarse[..1].to_vec();
        coarse.array_windows().for_each(|&ends| {
            self.bisect(surface, ends, tolerance, MAX_BISECTION_DEPTH, &mut fine)
        });
        fine
    }

    /// Appends to `line` the points after `from`, up to and including `to`, that follow this
    /// locus's curve between them. The segment is halved, at most `depth_left` times, while its
    /// midpoint is farther from the curve than `tolerance` allows there.
    fn bisect(
        &self,
        surface: &ImplicitSurface,
        [from, to]: [Vec3; 2],
        tolerance: &impl Fn(&Vec3) -> f64,
        depth_left: u32,
        line: &mut Polyline,
    ) {
        let middle = (from + to) / 2.0;
        let found =
            self.correct(surface, middle, (to - from).norm() / 2.0).map(|found| found.position);
        match found
            .filter(|on_curve| depth_left > 0 && (on_curve - middle).norm() > tolerance(on_curve))
        {
            Some(on_curve) => [[from, on_curve], [on_curve, to]]
                .into_iter()
                .for_each(|half| self.bisect(surface, half, tolerance, depth_left - 1, line)),
            None => line.push(to),
        }
    }
}
