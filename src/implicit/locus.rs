//! A curve on a solid, as where a second function is zero too; and the corrector that brings points onto it.

use super::formula::tape::{Function, Number};
use super::{ImplicitSurface, Jet};
use crate::geom::{Vec3, Vec4};

const MOST_STEPS: usize = 10;

/// A point has arrived once a step is under this share of a cell.
const ARRIVED: f64 = 1e-5;

/// A segment is halved at most this many times.
const DEEPEST: u32 = 6;

#[derive(Debug, Clone, Copy)]
pub enum Locus {
    /// For this homogeneous eye.
    Contour(Vec4),
    /// Where the normal has this cosine with a unit direction.
    Isophote(Vec3, f64),
    /// Where one coordinate has a value.
    Wall(usize, f64),
}

/// A closed one repeats its first point.
pub type Line = Vec<Vec3>;

impl Locus {
    /// The second function, at a point where the solid has this gradient.
    #[inline]
    pub(super) fn value<T: Number>(&self, at: [T; 3], gradient: [T; 3]) -> T {
        let sum = |term: &dyn Fn(usize) -> T| term(0) + term(1) + term(2);
        match *self {
            Self::Contour(eye) => {
                sum(&|axis| gradient[axis] * (T::from(eye[axis]) - at[axis] * eye.w.into()))
            }
            Self::Isophote(light, level) => {
                let length =
                    sum(&|axis| gradient[axis].apply(Function::Power(2))).apply(Function::Sqrt);
                sum(&|axis| gradient[axis] * light[axis].into()) - length * level.into()
            }
            Self::Wall(axis, place) => at[axis] - place.into(),
        }
    }

    fn gradient(&self, at: &Vec3, Jet { gradient, hessian, .. }: &Jet) -> Vec3 {
        match *self {
            Self::Contour(eye) => hessian * (eye.xyz() - at * eye.w) - gradient * eye.w,
            Self::Isophote(light, level) => hessian * (light - gradient.normalize() * level),
            Self::Wall(axis, _) => Vec3::ith(axis, 1.0),
        }
    }

    /// The point of the curve that Newton's method comes to from `start`, and its unit tangent; none beyond `reach`.
    pub(super) fn correct(
        &self,
        solid: &ImplicitSurface,
        start: Vec3,
        reach: f64,
    ) -> Option<(Vec3, Vec3)> {
        let mut at = start;
        for _ in 0..MOST_STEPS {
            let jet = solid.jet(&at);
            let (first, second) = (jet.gradient, self.gradient(&at, &jet));
            let (tangent, off) = (first.cross(&second), self.value(at.into(), first.into()));
            let step = (second.cross(&tangent) * jet.value + tangent.cross(&first) * off)
                / tangent.norm_squared();
            at = Some(at - step).filter(|at| (at - start).norm() <= reach)?;
            if step.norm() < ARRIVED * solid.cell {
                return Some((at, tangent.normalize()));
            }
        }
        None
    }

    /// A line with its points on the curve, and enough of them that no chord strays by more than the `tolerance` there.
    pub fn refine(
        &self,
        solid: &ImplicitSurface,
        line: &Line,
        tolerance: &impl Fn(&Vec3) -> f64,
    ) -> Line {
        let mut coarse = line.clone();
        if solid.is_sampled() {
            // Points that are close together could pass each other as they are moved.
            coarse.dedup_by(|next, kept| (*next - *kept).norm() < solid.cell);
            coarse.extend(line.last().filter(|&last| coarse.last() != Some(last)));
            for point in &mut coarse {
                *point = self
                    .correct(solid, *point, solid.cell)
                    .map_or_else(|| solid.settle(point), |found| found.0);
            }
        }
        let mut fine = coarse[..1].to_vec();
        coarse
            .array_windows()
            .for_each(|&ends| self.halve(solid, ends, tolerance, DEEPEST, &mut fine));
        fine
    }

    fn halve(
        &self,
        solid: &ImplicitSurface,
        [from, to]: [Vec3; 2],
        tolerance: &impl Fn(&Vec3) -> f64,
        depth: u32,
        line: &mut Line,
    ) {
        let middle = (from + to) / 2.0;
        let found = self.correct(solid, middle, (to - from).norm() / 2.0);
        match found.filter(|(on, _)| depth > 0 && (on - middle).norm() > tolerance(on)) {
            Some((on, _)) => [[from, on], [on, to]]
                .into_iter()
                .for_each(|half| self.halve(solid, half, tolerance, depth - 1, line)),
            None => line.push(to),
        }
    }
}
