//! A vertex of a subdivision surface with those around it. That is all that its next level and its limit depend on.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use smallvec::{SmallVec, smallvec};

use crate::geom::Vec3;

/// A ring with no simple limit is taken down this many levels.
const SETTLING: usize = 8;

pub type Points = SmallVec<[Vec3; 6]>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rule {
    /// The only one whose ring is closed. The first and the last spokes of the others are sharp.
    Smooth,
    /// Those two are one edge.
    Dart,
    Crease,
    Corner,
}

#[derive(Clone)]
pub struct Ring {
    pub rule: Rule,
    pub centre: Vec3,
    /// The far end of each edge, anticlockwise.
    pub spokes: Points,
    /// The far corner of the quad after each; none among triangles.
    pub diagonals: Points,
    /// The spoke that the polygon in hand comes after.
    pub first: usize,
}

impl Ring {
    /// The same, a level down.
    pub fn split(&self) -> Self {
        let Self { rule, centre, ref spokes, ref diagonals, first } = *self;
        let quad =
            |(k, far): (usize, &Vec3)| (centre + spokes[k] + far + spokes[self.next(k)]) / 4.0;
        let quads: Points = diagonals.iter().enumerate().map(quad).collect();
        let edge = |k: usize| match (self.is_sharp(k), self.previous(k)) {
            (true, _) => (centre + spokes[k]) / 2.0,
            (_, before) if quads.is_empty() => {
                (centre + spokes[k]) * 0.375 + (spokes[before] + spokes[self.next(k)]) * 0.125
            }
            (_, before) => (centre + spokes[k] + quads[before] + quads[k]) / 4.0,
        };
        let (count, pull) = (self.valence() as f64, self.pull(&spokes[..self.valence()]));
        let shift = match rule {
            Rule::Corner => Vec3::zeros(),
            Rule::Crease => self.pull(&[spokes[0], spokes[spokes.len() - 1]]) / 8.0,
            _ if quads.is_empty() => pull * loop_share(self.valence()),
            _ => (pull + self.pull(&quads)) / (count * count),
        };
        Self {
            rule,
            centre: centre + shift,
            spokes: (0..spokes.len()).map(edge).collect(),
            diagonals: quads,
            first,
        }
    }

    /// That of the new vertex on the side of the polygon in hand from this to the `next`, both of which are just split. Its
    /// spokes start toward that.
    pub fn between(&self, next: &Self, first: usize) -> Self {
        let (own, back) = (self.first, next.next(next.first));
        let (inside, outside) = (
            [next.spokes[next.first], self.spokes[self.next(own)]],
            [self.spokes[self.previous(own)], next.spokes[next.next(back)]],
        );
        let (mut spokes, mut diagonals): (Points, Points) = match self.diagonals.get(own) {
            Some(&quad) => {
                (smallvec![next.centre, quad, self.centre], inside.into_iter().collect())
            }
            None => (smallvec![next.centre, inside[0], inside[1], self.centre], Points::new()),
        };
        let rule = if self.is_sharp(own) { Rule::Crease } else { Rule::Smooth };
        match rule {
            Rule::Smooth if diagonals.is_empty() => spokes.extend(outside),
            Rule::Smooth => {
                spokes.push(self.diagonals[self.previous(own)]);
                diagonals.extend(outside);
            }
            _ => {}
        }
        Self { rule, centre: self.spokes[own], spokes, diagonals, first }
    }

    /// Where its centre ends up.
    pub fn limit(&self) -> Vec3 {
        let (count, spokes) = (self.valence() as f64, &self.spokes);
        self.centre
            + match self.rule {
                Rule::Corner => Vec3::zeros(),
                Rule::Crease => self.pull(&[spokes[0], spokes[spokes.len() - 1]]) / 6.0,
                Rule::Dart => return self.settled().centre,
                Rule::Smooth if self.diagonals.is_empty() => {
                    self.pull(spokes) / (0.375 / loop_share(spokes.len()) + count)
                }
                Rule::Smooth => {
                    (self.pull(spokes) * 4.0 + self.pull(&self.diagonals)) / (count * (count + 5.0))
                }
            }
    }

    /// The normal there, of any length (Halstead et al.).
    pub fn normal(&self) -> Vec3 {
        if self.rule != Rule::Smooth {
            let Self { centre, spokes, .. } = self.settled();
            return spokes.array_windows().map(|[a, b]| (a - centre).cross(&(b - centre))).sum();
        }
        let (sin, cos) = turn(self.spokes.len());
        let weight = 1.0 + cos + ((1.0 + cos) * (9.0 + cos)).sqrt();
        let (mut tangents, mut phase) = ([Vec3::zeros(); 2], [1.0, 0.0]);
        for (k, spoke) in self.spokes.iter().enumerate() {
            let next = [phase[0] * cos - phase[1] * sin, phase[0] * sin + phase[1] * cos];
            let diagonal = self.diagonals.get(k).map_or_else(Vec3::zeros, |far| far - self.centre);
            for axis in 0..2 {
                tangents[axis] += (spoke - self.centre) * (weight * phase[axis])
                    + diagonal * (phase[axis] + next[axis]);
            }
            phase = next;
        }
        tangents[0].cross(&tangents[1])
    }

    fn settled(&self) -> Self {
        (1..SETTLING).fold(self.split(), |ring, _| ring.split())
    }

    #[inline]
    fn pull(&self, points: &[Vec3]) -> Vec3 {
        points.iter().map(|point| point - self.centre).sum()
    }

    fn valence(&self) -> usize {
        self.spokes.len() - usize::from(self.rule != Rule::Smooth)
    }

    fn is_sharp(&self, spoke: usize) -> bool {
        self.rule != Rule::Smooth && (spoke == 0 || spoke + 1 == self.spokes.len())
    }

    fn next(&self, spoke: usize) -> usize {
        if spoke + 1 == self.spokes.len() { 0 } else { spoke + 1 }
    }

    fn previous(&self, spoke: usize) -> usize {
        spoke.checked_sub(1).unwrap_or(self.spokes.len() - 1)
    }
}

/// What Loop's rule takes of each neighbour of a vertex that has this many.
#[inline]
pub fn loop_share(count: usize) -> f64 {
    (0.625 - (0.375 + turn(count).1 / 4.0).powi(2)) / count as f64
}

/// The sine and the cosine of one of this many parts of a turn.
#[inline]
fn turn(parts: usize) -> (f64, f64) {
    static USUAL: LazyLock<[(f64, f64); 12]> =
        LazyLock::new(|| std::array::from_fn(|parts| (TAU / parts as f64).sin_cos()));
    USUAL.get(parts).copied().unwrap_or_else(|| (TAU / parts as f64).sin_cos())
}
