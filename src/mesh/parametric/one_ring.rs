//! Subdivides the one-ring of a vertex, and evaluates its limit position and normal.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use smallvec::{SmallVec, smallvec};

use crate::geom::Vec3;

/// The number of times that a vertex's one-ring is subdivided to approximate its limit position or
/// normal, where a sharp edge leaves no simple formula for it.
const CONVERGENCE_LEVELS: usize = 8;

pub type Points = SmallVec<[Vec3; 6]>;

/// The subdivision rule of a vertex (Hoppe et al.), which depends on its sharp edges. The
/// neighbours of a smooth vertex form a closed loop. Around any other vertex they form an open
/// chain, which starts and ends at a sharp edge.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum VertexRule {
    /// The vertex has no sharp edge.
    Smooth,
    /// The vertex has exactly one sharp edge. The neighbour along that edge is listed both first
    /// and last in the vertex's one-ring.
    Dart,
    /// The vertex has two sharp edges, and follows the B-spline along them.
    Crease,
    /// The vertex is a sharp corner, which subdivision does not move.
    Corner,
}

/// A vertex of a subdivision surface and the vertices of the polygons around it, up to any sharp
/// edges. They alone determine the ring after a subdivision step, and the vertex's limit position.
#[derive(Clone)]
pub struct OneRing {
    pub rule: VertexRule,
    pub centre: Vec3,
    /// The positions of the vertices that share an edge with `centre`, in anticlockwise order.
    pub spokes: Points,
    /// For each k, the corner opposite `centre` in the quad between `spokes[k]` and the next spoke.
    /// It is empty in a triangle mesh.
    pub diagonals: Points,
    /// The index in `spokes` that marks the polygon in which the limit surface is being evaluated.
    /// That polygon lies between this spoke and the next.
    pub current_spoke: usize,
}

impl OneRing {
    /// Returns the ring of the same vertex after one level of subdivision.
    pub fn subdivide(&self) -> Self {
        let Self { rule, centre, ref spokes, ref diagonals, current_spoke } = *self;
        let face_point =
            |(k, far): (usize, &Vec3)| (centre + spokes[k] + far + spokes[self.next(k)]) / 4.0;
        let face_points: Points = diagonals.iter().enumerate().map(face_point).collect();
        let edge_point = |k: usize| match (self.is_sharp(k), self.previous(k)) {
            (true, _) => (centre + spokes[k]) / 2.0,
            (_, before) if face_points.is_empty() => {
                (centre + spokes[k]) * 0.375 + (spokes[before] + spokes[self.next(k)]) * 0.125
            }
            (_, before) => (centre + spokes[k] + face_points[before] + face_points[k]) / 4.0,
        };
        let (count, spoke_sum) =
            (self.valence() as f64, self.offset_sum(&spokes[..self.valence()]));
        let shift = match rule {
            VertexRule::Corner => Vec3::zeros(),
            VertexRule::Crease => self.offset_sum(&[spokes[0], spokes[spokes.len() - 1]]) / 8.0,
            _ if face_points.is_empty() => spoke_sum * loop_weight(self.valence()),
            _ => (spoke_sum + self.offset_sum(&face_points)) / (count * count),
        };
        Self {
            rule,
            centre: centre + shift,
            spokes: (0..spokes.len()).map(edge_point).collect(),
            diagonals: face_points,
            current_spoke,
        }
    }

    /// Returns the one-ring of the vertex that subdivision has inserted between the centres of
    /// `self` and `next`. Both rings must have just been subdivided, and be at consecutive corners
    /// of the polygon in which the surface is being evaluated. In the new ring, `spokes[0]` is the
    /// centre of `next`, and the `current_spoke` field is set to the argument of that name.
    pub fn edge_ring(&self, next: &Self, current_spoke: usize) -> Self {
        let (own, back) = (self.current_spoke, next.next(next.current_spoke));
        let (inside, outside) = (
            [next.spokes[next.current_spoke], self.spokes[self.next(own)]],
            [self.spokes[self.previous(own)], next.spokes[next.next(back)]],
        );
        let (mut spokes, mut diagonals): (Points, Points) = match self.diagonals.get(own) {
            Some(&face_point) => {
                (smallvec![next.centre, face_point, self.centre], inside.into_iter().collect())
            }
            None => (smallvec![next.centre, inside[0], inside[1], self.centre], Points::new()),
        };
        let rule = if self.is_sharp(own) { VertexRule::Crease } else { VertexRule::Smooth };
        match rule {
            VertexRule::Smooth if diagonals.is_empty() => spokes.extend(outside),
            VertexRule::Smooth => {
                spokes.push(self.diagonals[self.previous(own)]);
                diagonals.extend(outside);
            }
            _ => {}
        }
        Self { rule, centre: self.spokes[own], spokes, diagonals, current_spoke }
    }

    /// Returns the limit position of the centre.
    pub fn limit(&self) -> Vec3 {
        let (count, spokes) = (self.valence() as f64, &self.spokes);
        self.centre
            + match self.rule {
                VertexRule::Corner => Vec3::zeros(),
                VertexRule::Crease => self.offset_sum(&[spokes[0], spokes[spokes.len() - 1]]) / 6.0,
                VertexRule::Dart => return self.converged().centre,
                VertexRule::Smooth if self.diagonals.is_empty() => {
                    self.offset_sum(spokes) / (0.375 / loop_weight(spokes.len()) + count)
                }
                VertexRule::Smooth => {
                    (self.offset_sum(spokes) * 4.0 + self.offset_sum(&self.diagonals))
                        / (count * (count + 5.0))
                }
            }
    }

    /// Returns the unnormalized limit normal at the centre (Halstead et al.).
    pub fn normal(&self) -> Vec3 {
        if self.rule != VertexRule::Smooth {
            let Self { centre, spokes, .. } = self.converged();
            return spokes.array_windows().map(|[a, b]| (a - centre).cross(&(b - centre))).sum();
        }
        let (sin, cos) = sin_cos_of_turn_over(self.spokes.len());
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

    fn converged(&self) -> Self {
        (1..CONVERGENCE_LEVELS).fold(self.subdivide(), |ring, _| ring.subdivide())
    }

    /// Returns the sum of the vectors from the centre to each of `points`.
    #[inline]
    fn offset_sum(&self, points: &[Vec3]) -> Vec3 {
        points.iter().map(|point| point - self.centre).sum()
    }

    fn valence(&self) -> usize {
        self.spokes.len() - usize::from(self.rule != VertexRule::Smooth)
    }

    fn is_sharp(&self, spoke: usize) -> bool {
        self.rule != VertexRule::Smooth && (spoke == 0 || spoke + 1 == self.spokes.len())
    }

    fn next(&self, spoke: usize) -> usize {
        if spoke + 1 == self.spokes.len() { 0 } else { spoke + 1 }
    }

    fn previous(&self, spoke: usize) -> usize {
        spoke.checked_sub(1).unwrap_or(self.spokes.len() - 1)
    }
}

/// Returns β, the weight that Loop's rule gives each neighbour of a vertex with `count` neighbours.
#[inline]
pub fn loop_weight(count: usize) -> f64 {
    (0.625 - (0.375 + sin_cos_of_turn_over(count).1 / 4.0).powi(2)) / count as f64
}

/// Returns the sine and the cosine of 2π / `count`.
#[inline]
fn sin_cos_of_turn_over(count: usize) -> (f64, f64) {
    static COMMON_VALENCES: LazyLock<[(f64, f64); 12]> =
        LazyLock::new(|| std::array::from_fn(|count| (TAU / count as f64).sin_cos()));
    COMMON_VALENCES.get(count).copied().unwrap_or_else(|| (TAU / count as f64).sin_cos())
}
