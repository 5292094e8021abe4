//! Traces a locus on a formula with a predictor and a corrector (Bremer and Hughes), in steps that suit how it turns.
//!
//! The tangent is the cross product of two gradients, which does not vanish at a curtain fold. Lines start from the last
//! frame's, and then from every cell of an octree that interval arithmetic cannot rule out (Plantinga and Vegter).

use rustc_hash::FxHashMap;

use super::{ImplicitSurface, Line, Locus};
use crate::geom::{Bounds, Vec3};

/// The cosine of the most that a line may turn in one step.
const STRAIGHT: f64 = 0.98;

/// A point is on a step if it is within this share of the step's length. Such a turn strays by half as much.
const ON_STEP: f64 = 0.05;

/// A line ends where its step falls under this share of a cell: at a wall, or where the formula is not smooth.
const STALLED: f64 = 1e-4;

/// One frame has no more steps than this, however wild its formula.
const MOST_STEPS: usize = 2_000_000;

struct Tracer<'a> {
    solid: &'a ImplicitSurface,
    locus: &'a Locus,
    lines: Vec<Line>,
    /// The steps so far, in each cell that they come near.
    steps: FxHashMap<[i32; 3], Vec<[Vec3; 2]>>,
    count: usize,
}

pub fn lines(solid: &ImplicitSurface, locus: &Locus, seeds: &[Vec3]) -> Vec<Line> {
    let mut tracer =
        Tracer { solid, locus, lines: Vec::new(), steps: FxHashMap::default(), count: 0 };
    seeds.iter().for_each(|&seed| tracer.start(seed, 4.0 * solid.cell));
    tracer.search(solid.bounds);
    tracer.lines
}

impl Tracer<'_> {
    fn search(&mut self, bounds: Bounds) {
        let size = bounds.max - bounds.min;
        if !self.solid.may_hold(self.locus, &bounds) {
            return;
        }
        if size.max() <= self.solid.cell {
            return self.start(bounds.centre(), bounds.diagonal());
        }
        let (axis, mut halves) = (size.imax(), [bounds; 2]);
        (halves[0].max[axis], halves[1].min[axis]) = (bounds.centre()[axis], bounds.centre()[axis]);
        halves.into_iter().for_each(|half| self.search(half));
    }

    fn start(&mut self, near: Vec3, reach: f64) {
        let found = self.locus.correct(self.solid, near, reach);
        let Some((seed, tangent)) =
            found.filter(|(at, _)| self.is_within(at) && !self.is_traced(at))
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

    /// Goes on until it comes round, stalls or meets a line that is known.
    fn follow(&mut self, start: Vec3, mut tangent: Vec3) -> Line {
        let (cell, mut line) = (self.solid.cell, vec![start]);
        let (mut at, mut length) = (start, cell / 2.0);
        while length > STALLED * cell && self.count < MOST_STEPS {
            self.count += 1;
            let found =
                self.locus.correct(self.solid, at + tangent * length, 2.0 * ON_STEP * length);
            let Some((next, way)) = found
                .filter(|(next, way)| way.dot(&tangent).abs() > STRAIGHT && self.is_within(next))
            else {
                length /= 2.0;
                continue;
            };
            let next = if line.len() > 2 && is_on([at, next], &start) { start } else { next };
            let is_last = next == start
                || length > cell / 16.0
                    && self.is_traced(&next)
                    && self.is_traced(&at.lerp(&next, 0.7));
            self.mark([at, next]);
            line.push(next);
            if is_last {
                break;
            }
            (at, tangent, length) =
                (next, way * way.dot(&tangent).signum(), (1.5 * length).min(cell));
        }
        line
    }

    fn is_within(&self, at: &Vec3) -> bool {
        let (Bounds { min, max }, slack) = (self.solid.bounds, STALLED * self.solid.cell);
        min.add_scalar(-slack) <= *at && *at <= max.add_scalar(slack)
    }

    fn is_traced(&self, at: &Vec3) -> bool {
        self.steps
            .get(&self.cell_of(at))
            .is_some_and(|steps| steps.iter().any(|&step| is_on(step, at)))
    }

    fn mark(&mut self, step @ [from, to]: [Vec3; 2]) {
        let slack = ON_STEP * (to - from).norm();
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
        ((at - self.solid.bounds.min) / self.solid.cell).map(|along| along.floor() as i32).into()
    }
}

fn is_on([from, to]: [Vec3; 2], point: &Vec3) -> bool {
    let share = ((point - from).dot(&(to - from)) / (to - from).norm_squared()).clamp(0.0, 1.0);
    (from.lerp(&to, share) - point).norm() <= ON_STEP * (to - from).norm()
}
