//! A field, and what it is at one time: a function that is negative inside.

use std::fmt;
use std::sync::Arc;

use super::formula::interval::Interval;
use super::formula::tape::{Tape, Term};
use super::{Formula, Line, Locus, Scan, VoxelGrid, contour_tracing, marching_lines};
use crate::geom::{Bounds, Mat3, Vec3};

/// The corners of `abs`, `min` and `max` are rounded over this share of a cell, since a tracer cannot turn a sharp one.
const ROUNDING: f64 = 0.1;

/// A volume's surfaces lie within this many voxels of it.
const MARGIN: f64 = 2.0;

#[derive(Debug, Clone)]
pub enum ImplicitFunction {
    /// Where a formula is zero, within a box. No loop wider than two cells is missed.
    Implicit { formula: Formula, bounds: Bounds, cell: f64 },
    /// Where a volume has a value, which is a formula in time.
    Sampled { grid: Arc<VoxelGrid>, level: Formula },
}

#[derive(Clone)]
pub struct ImplicitSurface {
    source: Source,
    pub bounds: Bounds,
    /// The size of the least detail that is looked for.
    pub cell: f64,
}

#[derive(Clone)]
enum Source {
    /// With the terms of the value, the gradient and the Hessian's lower half.
    Tape(Tape, [Term; 10]),
    Grid(Arc<VoxelGrid>, f64),
}

/// A function to the second order, at a point.
pub struct Jet {
    pub value: f64,
    pub gradient: Vec3,
    pub hessian: Mat3,
}

impl ImplicitFunction {
    pub fn is_sampled(&self) -> bool {
        matches!(self, Self::Sampled { .. })
    }

    pub fn is_animated(&self) -> bool {
        match self {
            Self::Implicit { formula, .. } => formula.is_animated(),
            Self::Sampled { level, .. } => level.is_animated(),
        }
    }

    pub fn at(&self, time: f64) -> ImplicitSurface {
        match self {
            Self::Implicit { formula, bounds, cell } => {
                let (mut tape, value) = formula.at(time, ROUNDING * cell);
                let [x, y, z] = [0, 1, 2].map(|axis| tape.derive(value + 1, axis)[value]);
                let [by_x, by_y, by_z] =
                    [0, 1, 2].map(|axis| tape.derive(x.max(y).max(z) + 1, axis));
                let terms = [value, x, y, z, by_x[x], by_x[y], by_x[z], by_y[y], by_y[z], by_z[z]];
                ImplicitSurface { source: Source::Tape(tape, terms), bounds: *bounds, cell: *cell }
            }
            Self::Sampled { grid, level } => {
                // At the background's own value, the padding would be part of the surface.
                let floor = grid.background() + 1e-6 * (grid.range[1] - grid.range[0]);
                let level = (level.number(time) * grid.sign).max(floor);
                ImplicitSurface {
                    source: Source::Grid(grid.clone(), level),
                    bounds: grid.bounds(MARGIN),
                    cell: grid.voxel(),
                }
            }
        }
    }
}

impl fmt::Display for ImplicitFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Implicit { formula, .. } => write!(f, "the zeros of {formula:?}"),
            Self::Sampled { grid, level } => {
                write!(f, "the isovalue {level:?} of {grid:?}")
            }
        }
    }
}

impl Jet {
    fn taken_from(self, level: f64) -> Self {
        Self { value: level - self.value, gradient: -self.gradient, hessian: -self.hessian }
    }

    /// That of its level surface along a direction, which is positive where that is convex.
    pub fn curvature(&self, along: &Vec3) -> f64 {
        let tangent = self.tangent(along);
        tangent.dot(&(self.hessian * tangent)) / (tangent.norm_squared() * self.gradient.norm())
    }

    fn tangent(&self, along: &Vec3) -> Vec3 {
        along - self.gradient * (along.dot(&self.gradient) / self.gradient.norm_squared())
    }
}

impl ImplicitSurface {
    #[inline]
    pub fn value(&self, point: &Vec3) -> f64 {
        match &self.source {
            Source::Tape(tape, terms) => tape.run((*point).into(), [terms[0]])[0],
            Source::Grid(grid, level) => level - grid.value(point),
        }
    }

    /// Its value near its surface; elsewhere, perhaps only one of the same sign.
    #[inline]
    pub(super) fn rough_value(&self, point: &Vec3) -> f64 {
        if let Source::Grid(grid, level) = &self.source {
            level - grid.value_about(*level, point)
        } else {
            self.value(point)
        }
    }

    pub fn jet(&self, point: &Vec3) -> Jet {
        match &self.source {
            Source::Tape(tape, terms) => {
                let [value, x, y, z, xx, xy, xz, yy, yz, zz] = tape.run((*point).into(), *terms);
                Jet {
                    value,
                    gradient: Vec3::new(x, y, z),
                    hessian: Mat3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz),
                }
            }
            Source::Grid(grid, level) => grid.jet(point).taken_from(*level),
        }
    }

    /// The value and the gradient.
    pub fn slope(&self, point: &Vec3) -> (f64, Vec3) {
        if let Source::Tape(tape, [value, x, y, z, ..]) = &self.source {
            let [value, x, y, z] = tape.run((*point).into(), [*value, *x, *y, *z]);
            return (value, Vec3::new(x, y, z));
        }
        let Jet { value, gradient, .. } = self.jet(point);
        (value, gradient)
    }

    /// Its curvature at a point of it along a direction, over a few cells where it is flat enough, so that a volume's noise evens out.
    pub fn broad_curvature(&self, at: &Vec3, jet: &Jet, along: &Vec3) -> f64 {
        let reach = (3.0 * self.cell).min(0.5 / jet.curvature(along).abs());
        let step = jet.tangent(along).normalize() * reach;
        let [from, to] = [at - step, at + step].map(|near| self.settle(&near));
        (self.normal(&to) - self.normal(&from)).dot(&(to - from)) / (to - from).norm_squared()
    }

    /// The outward unit normal of the level surface through a point; zero if there is none.
    pub fn normal(&self, point: &Vec3) -> Vec3 {
        direction(&self.slope(point).1)
    }

    /// Where a point comes to the surface along the normal, by Newton's method; as near as it gets, in a few steps.
    pub fn settle(&self, point: &Vec3) -> Vec3 {
        let mut at = *point;
        for _ in 0..6 {
            let (value, gradient) = self.slope(&at);
            let step = (gradient * (value / gradient.norm_squared())).cap_magnitude(self.cell);
            if !step.norm().is_finite() {
                break;
            }
            at -= step;
            if step.norm() < 1e-3 * self.cell {
                break;
            }
        }
        at
    }

    /// False only if the surface surely stays out of a box.
    pub fn may_cross(&self, bounds: &Bounds) -> bool {
        match &self.source {
            Source::Tape(tape, terms) => tape.run(intervals(bounds), [terms[0]])[0].may_be_zero(),
            Source::Grid(grid, level) => grid.may_reach(*level, bounds),
        }
    }

    /// The share of the way between two points, where it has these values, at which its surface is crossed, if it is.
    #[inline]
    pub(super) fn crossing(
        &self,
        [before, after]: [f64; 2],
        ends: impl FnOnce() -> [Vec3; 2],
    ) -> Option<f64> {
        let changes_sign = (before < 0.0) != (after < 0.0) && (before + after).is_finite();
        (changes_sign && !self.has_pole(ends())).then(|| before / (before - after))
    }

    /// Whether its sign changes between two points by way of infinity, as that of `1 / x` does, and so with no surface.
    fn has_pole(&self, ends: [Vec3; 2]) -> bool {
        let Source::Tape(tape, terms) = &self.source else { return false };
        if !tape.divides(terms[0]) {
            return false;
        }
        let [Interval(low, high)] = tape.run(intervals(&Bounds::of(&ends)), [terms[0]]);
        if (high - low).is_finite() {
            return false;
        }
        let (mut near, is_inside) = (ends, self.value(&ends[0]) < 0.0);
        for _ in 0..20 {
            let middle = (near[0] + near[1]) / 2.0;
            near[usize::from((self.value(&middle) < 0.0) != is_inside)] = middle;
        }
        let size = |[from, to]: [Vec3; 2]| self.value(&from).abs().max(self.value(&to).abs());
        size(near) >= size(ends)
    }

    /// The same as [`Self::may_cross`], for a locus on it.
    pub(super) fn may_hold(&self, locus: &Locus, bounds: &Bounds) -> bool {
        let Source::Tape(tape, [_, x, y, z, ..]) = &self.source else {
            return self.may_cross(bounds);
        };
        let at = intervals(bounds);
        self.may_cross(bounds) && locus.value(at, tape.run(at, [*x, *y, *z])).may_be_zero()
    }

    /// The walls of its box, if they can cut its surface open.
    pub fn walls(&self) -> Vec<Locus> {
        let walls = (0..3).flat_map(|axis| {
            [self.bounds.min, self.bounds.max].map(|corner| Locus::Wall(axis, corner[axis]))
        });
        walls.filter(|_| !self.is_sampled()).collect()
    }

    /// The lines of a locus, from `seeds` that were on those of the frame before, and from a search.
    pub fn lines(&self, locus: &Locus, seeds: &[Vec3], scan: Scan) -> Vec<Line> {
        match &self.source {
            Source::Tape(..) => contour_tracing::lines(self, locus, seeds),
            Source::Grid(grid, level) => marching_lines::lines(grid, *level, locus, seeds, scan),
        }
    }

    /// How much of a volume a ray passes through: 1 if it has the greatest value all along the volume's diagonal.
    pub fn mass(&self, start: &Vec3, way: &Vec3, farthest: f64) -> f64 {
        let (Source::Grid(grid, _), Some([from, to])) =
            (&self.source, self.bounds.along(start, way, farthest))
        else {
            return 0.0;
        };
        grid.mean([from, to].map(|along| start + way * along)) * (to - from)
            / self.bounds.diagonal()
    }

    /// How far a volume's isovalue is from its background, as a share of its range.
    pub fn height(&self) -> f64 {
        if let Source::Grid(grid, level) = &self.source { grid.share(*level) } else { 0.0 }
    }

    /// Whether it is a volume's. The points of its lines are then only near their locus.
    pub fn is_sampled(&self) -> bool {
        matches!(self.source, Source::Grid(..))
    }
}

/// That of a gradient; zero if it has none.
pub(super) fn direction(gradient: &Vec3) -> Vec3 {
    Some(gradient.normalize()).filter(|unit| unit.sum().is_finite()).unwrap_or_default()
}

fn intervals(bounds: &Bounds) -> [Interval; 3] {
    [0, 1, 2].map(|axis| Interval(bounds.min[axis], bounds.max[axis]))
}
