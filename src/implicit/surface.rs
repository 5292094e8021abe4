//! An implicit function of space and time, and the surface that it defines at one time.

use std::fmt;
use std::sync::Arc;

use super::formula::interval::Interval;
use super::formula::parse::Formula;
use super::formula::tape::{Tape, Term};
use super::jet::{Jet, unit_or_zero};
use super::locus::Locus;
use super::voxel_grid::VoxelGrid;
use crate::geom::{Bounds, Mat3, Vec3};

/// The width over which the corners of `abs`, `min` and `max` in a formula are rounded, as a
/// fraction of the surface's `cell_size` (its smallest detail). Contour tracing cannot follow a
/// curve round a sharp corner.
const CORNER_ROUNDING_CELLS: f64 = 0.1;

/// The distance, in voxels, by which an isosurface can extend beyond its volume. It is the radius
/// of the cubic B-spline's support.
const VOLUME_MARGIN_VOXELS: f64 = 2.0;

/// The definition of an implicit surface over time. [`Self::at`] gives the surface at one time.
#[derive(Debug, Clone)]
pub enum ImplicitFunction {
    /// The zero set of `formula` within `bounds`. `cell` is the world-space size of the cells in
    /// which curves such as contours are sought. No closed curve wider than two cells is missed.
    Analytic { formula: Formula, bounds: Bounds, cell: f64 },
    /// An isosurface of a volume. The isovalue `level` is a formula in time.
    Sampled { grid: Arc<VoxelGrid>, level: Formula },
}

/// An implicit surface at one time: the zero set, within `bounds`, of a function that is negative
/// inside the surface and positive outside.
#[derive(Clone)]
pub struct ImplicitSurface {
    pub(super) evaluator: Evaluator,
    pub bounds: Bounds,
    /// The world-space size of the smallest detail that ray casts and curve searches look for. For
    /// a volume, it is the size of a voxel.
    pub cell_size: f64,
}

/// The data from which an implicit surface's function is computed.
#[derive(Clone)]
pub(super) enum Evaluator {
    Tape {
        tape: Tape,
        /// The indices of the steps in `tape` that compute the function's value, its gradient (x,
        /// y, z) and its Hessian (xx, xy, xz, yy, yz, zz).
        terms: [Term; 10],
    },
    Grid {
        grid: Arc<VoxelGrid>,
        /// The isovalue, multiplied by the grid's `sign` as its stored samples are. The implicit
        /// function is `level` minus the grid's value.
        level: f64,
    },
}

impl ImplicitFunction {
    /// Returns whether the function is a volume, and not a formula.
    pub fn is_sampled(&self) -> bool {
        matches!(self, Self::Sampled { .. })
    }

    pub fn is_animated(&self) -> bool {
        match self {
            Self::Analytic { formula, .. } => formula.is_animated(),
            Self::Sampled { level, .. } => level.is_animated(),
        }
    }

    /// Returns the surface at `time`.
    pub fn at(&self, time: f64) -> ImplicitSurface {
        match self {
            Self::Analytic { formula, bounds, cell } => {
                let (mut tape, value) = formula.at(time, CORNER_ROUNDING_CELLS * cell);
                let [x, y, z] = [0, 1, 2].map(|axis| tape.differentiate(value + 1, axis)[value]);
                let [by_x, by_y, by_z] =
                    [0, 1, 2].map(|axis| tape.differentiate(x.max(y).max(z) + 1, axis));
                let terms = [value, x, y, z, by_x[x], by_x[y], by_x[z], by_y[y], by_y[z], by_z[z]];
                ImplicitSurface {
                    evaluator: Evaluator::Tape { tape, terms },
                    bounds: *bounds,
                    cell_size: *cell,
                }
            }
            Self::Sampled { grid, level } => {
                // At an isovalue equal to the background, the padding would be part of the surface.
                let min_level = grid.background() + 1e-6 * (grid.range[1] - grid.range[0]);
                let level = (level.value_at_origin(time) * grid.sign).max(min_level);
                ImplicitSurface {
                    evaluator: Evaluator::Grid { grid: grid.clone(), level },
                    bounds: grid.bounds(VOLUME_MARGIN_VOXELS),
                    cell_size: grid.voxel_size(),
                }
            }
        }
    }
}

impl fmt::Display for ImplicitFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Analytic { formula, .. } => write!(f, "the zeros of {formula:?}"),
            Self::Sampled { grid, level } => {
                write!(f, "the isovalue {level:?} of {grid:?}")
            }
        }
    }
}

impl ImplicitSurface {
    #[inline]
    pub fn value(&self, point: &Vec3) -> f64 {
        match &self.evaluator {
            Evaluator::Tape { tape, terms } => tape.evaluate((*point).into(), [terms[0]])[0],
            Evaluator::Grid { grid, level } => level - grid.value(point),
        }
    }

    /// Returns the implicit function's value at `point`. It is exact near the surface, but farther
    /// away it may be a cheaper estimate of the same sign.
    #[inline]
    pub(super) fn approximate_value(&self, point: &Vec3) -> f64 {
        if let Evaluator::Grid { grid, level } = &self.evaluator {
            level - grid.value_near_level(*level, point)
        } else {
            self.value(point)
        }
    }

    pub fn jet(&self, point: &Vec3) -> Jet {
        match &self.evaluator {
            Evaluator::Tape { tape, terms } => {
                let [value, x, y, z, xx, xy, xz, yy, yz, zz] =
                    tape.evaluate((*point).into(), *terms);
                Jet {
                    value,
                    gradient: Vec3::new(x, y, z),
                    hessian: Mat3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz),
                }
            }
            Evaluator::Grid { grid, level } => grid.jet(point).subtracted_from(*level),
        }
    }

    /// Returns the function's value and gradient at a point.
    pub fn value_and_gradient(&self, point: &Vec3) -> (f64, Vec3) {
        if let Evaluator::Tape { tape, terms: [value, x, y, z, ..] } = &self.evaluator {
            let [value, x, y, z] = tape.evaluate((*point).into(), [*value, *x, *y, *z]);
            return (value, Vec3::new(x, y, z));
        }
        let Jet { value, gradient, .. } = self.jet(point);
        (value, gradient)
    }

    /// Returns the normal curvature in the direction `along` at the surface point `at`, where the
    /// function's derivatives are `jet`. It is averaged over up to three times `cell_size` on each
    /// side, or less where the surface bends tightly, so that a volume's noise evens out.
    pub fn smoothed_curvature(&self, at: &Vec3, jet: &Jet, along: &Vec3) -> f64 {
        let radius = (3.0 * self.cell_size).min(0.5 / jet.curvature(along).abs());
        let step = jet.tangent(along).normalize() * radius;
        let [from, to] = [at - step, at + step].map(|near| self.project(&near));
        (self.normal(&to) - self.normal(&from)).dot(&(to - from)) / (to - from).norm_squared()
    }

    /// Returns the outward unit normal of the level set through a point, or zero if it has none.
    pub fn normal(&self, point: &Vec3) -> Vec3 {
        unit_or_zero(&self.value_and_gradient(point).1)
    }

    /// Projects a point onto the surface along the gradient, by Newton's method. If a few steps do
    /// not converge, it returns the last point reached.
    pub fn project(&self, point: &Vec3) -> Vec3 {
        let mut at = *point;
        for _ in 0..6 {
            let (value, gradient) = self.value_and_gradient(&at);
            let step = (gradient * (value / gradient.norm_squared())).cap_magnitude(self.cell_size);
            if !step.norm().is_finite() {
                break;
            }
            at -= step;
            if step.norm() < 1e-3 * self.cell_size {
                break;
            }
        }
        at
    }

    /// Returns whether the surface may pass through a box. The test is conservative: `false` is
    /// certain, and `true` is not.
    pub fn may_cross(&self, bounds: &Bounds) -> bool {
        match &self.evaluator {
            Evaluator::Tape { tape, terms } => {
                tape.evaluate(intervals(bounds), [terms[0]])[0].may_be_zero()
            }
            Evaluator::Grid { grid, level } => grid.may_contain_level(*level, bounds),
        }
    }

    /// Returns the fraction of the way along a segment at which it crosses the surface, or `None`
    /// if it does not. `before` and `after` are the function's values at the segment's `ends`.
    #[inline]
    pub(super) fn crossing_fraction(
        &self,
        [before, after]: [f64; 2],
        ends: impl FnOnce() -> [Vec3; 2],
    ) -> Option<f64> {
        let changes_sign = (before < 0.0) != (after < 0.0) && (before + after).is_finite();
        (changes_sign && !self.has_pole(ends())).then(|| before / (before - after))
    }

    /// Returns whether the function's change of sign between the two `ends` is a pole, like that of
    /// `1/x`, and not a zero.
    fn has_pole(&self, ends: [Vec3; 2]) -> bool {
        let Evaluator::Tape { tape, terms } = &self.evaluator else { return false };
        if !tape.has_division(terms[0]) {
            return false;
        }
        let [Interval { low, high }] =
            tape.evaluate(intervals(&Bounds::from_points(&ends)), [terms[0]]);
        if (high - low).is_finite() {
            return false;
        }
        let (mut near, is_inside) = (ends, self.value(&ends[0]) < 0.0);
        for _ in 0..20 {
            let middle = (near[0] + near[1]) / 2.0;
            near[usize::from((self.value(&middle) < 0.0) != is_inside)] = middle;
        }
        let magnitude = |[from, to]: [Vec3; 2]| self.value(&from).abs().max(self.value(&to).abs());
        magnitude(near) >= magnitude(ends)
    }

    /// Returns whether a curve of the kind that `locus` defines, such as a contour, may pass
    /// through a box. The test is conservative: `false` is certain, and `true` is not.
    pub(super) fn may_contain_locus(&self, locus: &Locus, bounds: &Bounds) -> bool {
        let Evaluator::Tape { tape, terms: [_, x, y, z, ..] } = &self.evaluator else {
            return self.may_cross(bounds);
        };
        let at = intervals(bounds);
        self.may_cross(bounds) && locus.value(at, tape.evaluate(at, [*x, *y, *z])).may_be_zero()
    }

    /// Returns a [`Locus::ClipPlane`] for each of the six sides of the bounding box. A formula's
    /// surface has open boundary curves where it meets them. A volume's surface is always closed,
    /// so for a volume the list is empty.
    pub fn clip_planes(&self) -> Vec<Locus> {
        let walls = (0..3).flat_map(|axis| {
            [self.bounds.min, self.bounds.max]
                .map(|corner| Locus::ClipPlane { axis, coordinate: corner[axis] })
        });
        walls.filter(|_| !self.is_sampled()).collect()
    }

    /// Returns the integral of a volume's density along the ray from `start` in a unit `direction`,
    /// up to `max_distance`, divided by the diagonal of `bounds`. Density runs from 0 in empty
    /// space to 1 at the other extreme of the volume's values. The result is 0 for a formula.
    pub fn density_integral(&self, start: &Vec3, direction: &Vec3, max_distance: f64) -> f64 {
        let (Evaluator::Grid { grid, .. }, Some([from, to])) =
            (&self.evaluator, self.bounds.ray_interval(start, direction, max_distance))
        else {
            return 0.0;
        };
        grid.mean_normalized_value([from, to].map(|along| start + direction * along)) * (to - from)
            / self.bounds.diagonal()
    }

    /// Returns a volume's isovalue on a scale from 0, the value of empty space, to 1, the other
    /// extreme of its values. It is 0 for a formula.
    pub fn normalized_isovalue(&self) -> f64 {
        if let Evaluator::Grid { grid, level } = &self.evaluator {
            grid.normalized_value(*level)
        } else {
            0.0
        }
    }

    /// Returns whether the surface comes from a voxel volume, and not a formula. The curves found
    /// on a volume are only approximate until [`Locus::refine`] corrects their points.
    pub fn is_sampled(&self) -> bool {
        matches!(self.evaluator, Evaluator::Grid { .. })
    }
}

fn intervals(bounds: &Bounds) -> [Interval; 3] {
    [0, 1, 2].map(|axis| Interval::new(bounds.min[axis], bounds.max[axis]))
}
