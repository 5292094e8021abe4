//! Traces the curves of a locus on a formula's surface with a predictor and a corrector (Bremer and
//! Hughes), in steps that adapt to how the curve turns.
//!
//! The tangent is the cross product of two gradients, which does not vanish at a curtain fold.
//! Tracing starts from the previous frame's curves, and then from every cell of an octree that
//! interval arithmetic cannot rule out (Plantinga and Vegter).

use rustc_hash::FxHashMap;

use super::corrector::LocusPoint;
use super::locus::{Locus, Polyline};
use super::surface::ImplicitSurface;
use crate::geom::{Bounds, Vec3};

/// The cosine of the sharpest turn that a traced curve's tangent may take in one step. A step that
/// turns more is retried at half the length.
const MIN_TURN_COSINE: f64 = 0.98;

/// A point counts as lying on a traced segment if its distance from it is within this fraction of
/// the segment's length. That is about twice the farthest that the true curve strays from a
/// segment, given [`MIN_TURN_COSINE`].
const ON_STEP_DISTANCE_FRACTION: f64 = 0.05;

/// The length of a tracing step, as a fraction of the surface's `cell_size` (its smallest detail),
/// below which the curve is ended. Steps shrink that far at the bounding box, and where the formula
/// is not smooth.
const MIN_STEP_CELLS: f64 = 1e-4;

/// The most tracing steps that are tried for one kind of curve, such as the contours, on one
/// surface in one frame. It bounds the time that any formula can take.
const MAX_TRACING_STEPS: usize = 2_000_000;

/// The state of the search for one kind of curve, such as the contours, on a surface given by a
/// formula. It remembers every traced segment, so that no curve is traced twice.
struct CurveTracer<'a> {
    surface: &'a ImplicitSurface,
    locus: &'a Locus,
    lines: Vec<Polyline>,
    /// The segments traced so far, as pairs of end points. Each is listed under the coordinates of
    /// every cell of a uniform grid that it comes near.
    steps: FxHashMap<[i32; 3], Vec<[Vec3; 2]>>,
    step_count: usize,
}

/// Returns the curves that `locus` defines, such as contours, on a surface given by a formula. The
/// curves near the points `seeds` are traced first, and then the whole surface is searched.
pub fn lines(surface: &ImplicitSurface, locus: &Locus, seeds: &[Vec3]) -> Vec<Polyline> {
    let mut tracer = CurveTracer {
        surface,
        locus,
        lines: Vec::new(),
        steps: FxHashMap::default(),
        step_count: 0,
    };
    seeds.iter().for_each(|&seed| tracer.trace_from(seed, 4.0 * surface.cell_size));
    tracer.search(surface.bounds);
    tracer.lines
}

impl CurveTracer<'_> {
    /// Bisects `bounds` recursively down to the surface's `cell_size`, skipping the parts that
    /// cannot contain a curve, and traces any new curve found in the rest.
    fn search(&mut self, bounds: Bounds) {
        let size = bounds.max - bounds.min;
        if !self.surface.may_contain_locus(self.locus, &bounds) {
            return;
        }
        if size.max() <= self.surface.cell_size {
            return self.trace_from(bounds.centre(), bounds.diagonal());
        }
        let (axis, mut halves) = (size.imax(), [bounds; 2]);
        (halves[0].max[axis], halves[1].min[axis]) = (bounds.centre()[axis], bounds.centre()[axis]);
        halves.into_iter().for_each(|half| self.search(half));
    }

    /// Looks for a point of a curve within `max_distance` of the point `near`. If there is one, and
    /// it has not been traced yet, traces that curve in both directions and adds it to `lines`.
    fn trace_from(&mut self, near: Vec3, max_distance: f64) {
        let found = self.locus.correct(self.surface, near, max_distance);
        let Some(LocusPoint { position: seed, tangent }) = found
            .filter(|point| self.is_in_bounds(&point.position) && !self.is_traced(&point.position))
        else {
            return;
        };
        let mut line = self.follow(seed, tangent);
        if line.len() == 1 || line.last() != Some(&seed) {
            line.reverse();
            line.extend(&self.follow(seed, -tangent)[1..]);
        }
        self.lines.extend((line.len() > 1).then_some(line));
    }

    /// Traces a curve from `start` in the direction `tangent`, and returns its points. It stops
    /// when the curve closes, meets one already traced, or needs too short a step.
    fn follow(&mut self, start: Vec3, mut tangent: Vec3) -> Polyline {
        let (cell, mut line) = (self.surface.cell_size, vec![start]);
        let (mut at, mut length) = (start, cell / 2.0);
        while length > MIN_STEP_CELLS * cell && self.step_count < MAX_TRACING_STEPS {
            self.step_count += 1;
            let found = self.locus.correct(
                self.surface,
                at + tangent * length,
                2.0 * ON_STEP_DISTANCE_FRACTION * length,
            );
            let Some(LocusPoint { position: next, tangent: next_tangent }) = found.filter(|next| {
                next.tangent.dot(&tangent).abs() > MIN_TURN_COSINE
                    && self.is_in_bounds(&next.position)
            }) else {
                length /= 2.0;
                continue;
            };
            let next = if line.len() > 2 && is_on_step([at, next], &start) { start } else { next };
            let is_last = next == start
                || length > cell / 16.0
                    && self.is_traced(&next)
                    && self.is_traced(&at.lerp(&next, 0.7));
            self.record_step([at, next]);
            line.push(next);
            if is_last {
                break;
            }
            (at, tangent, length) = (
                next,
                next_tangent * next_tangent.dot(&tangent).signum(),
                (1.5 * length).min(cell),
            );
        }
        line
    }

    fn is_in_bounds(&self, at: &Vec3) -> bool {
        let (Bounds { min, max }, slack) =
            (self.surface.bounds, MIN_STEP_CELLS * self.surface.cell_size);
        min.add_scalar(-slack) <= *at && *at <= max.add_scalar(slack)
    }

    fn is_traced(&self, at: &Vec3) -> bool {
        self.steps
            .get(&self.cell_of(at))
            .is_some_and(|steps| steps.iter().any(|&step| is_on_step(step, at)))
    }

    fn record_step(&mut self, step @ [from, to]: [Vec3; 2]) {
        let slack = ON_STEP_DISTANCE_FRACTION * (to - from).norm();
        let [low, high] = [from.inf(&to).add_scalar(-slack), from.sup(&to).add_scalar(slack)]
            .map(|at| self.cell_of(&at));
        for z in low[2]..=high[2] {
            for y in low[1]..=high[1] {
                (low[0]..=high[0])
                    .for_each(|x| self.steps.entry([x, y, z]).or_default().push(step));
            }
        }
    }

    fn cell_of(&self, at: &Vec3) -> [i32; 3] {
        ((at - self.surface.bounds.min) / self.surface.cell_size)
            .map(|along| along.floor() as i32)
            .into()
    }
}

fn is_on_step([from, to]: [Vec3; 2], point: &Vec3) -> bool {
    let fraction = ((point - from).dot(&(to - from)) / (to - from).norm_squared()).clamp(0.0, 1.0);
    (from.lerp(&to, fraction) - point).norm() <= ON_STEP_DISTANCE_FRACTION * (to - from).norm()
}
