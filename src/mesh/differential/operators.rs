//! Derivatives and blurs of a field that has a value at each fan and is linear across each face.

use std::ops::{Add, Mul};

use crate::geom::Vec3;
use crate::mesh::{Fan, Surface};

/// A blur takes at most this many rounds, so on a very fine mesh it falls short of its radius.
const MOST_ROUNDS: f64 = 300.0;

/// The variance along either axis that one full round adds, as a share of an edge's length squared.
const SPREAD: f64 = 1.0 / 3.0;

pub struct Operators {
    cells: Vec<Cell>,
    /// For each fan, one over the area of its faces; 0 if they have none.
    shares: Vec<f64>,
}

struct Cell {
    fans: [Fan; 3],
    area: f64,
    /// The gradients of the weights of its last two corners, times its area.
    slopes: [Vec3; 2],
}

impl Operators {
    /// `places` are those of the fans.
    pub fn new(surface: &Surface, places: &[Vec3]) -> Self {
        let mut areas = vec![0.0; places.len()];
        let cell = |&fans: &[Fan; 3]| {
            let [a, b, c] = fans.map(|fan| places[fan as usize]);
            let normal = (b - a).cross(&(c - a));
            let (area, half) =
                (normal.norm() / 2.0, normal.try_normalize(0.0).unwrap_or_default() / 2.0);
            fans.iter().for_each(|&fan| areas[fan as usize] += area);
            Cell { fans, area, slopes: [half.cross(&(a - c)), half.cross(&(b - a))] }
        };
        let cells = surface.faces.iter().map(cell).collect();
        let share = |area: f64| if area.is_normal() { area.recip() } else { 0.0 };
        Self { cells, shares: areas.into_iter().map(share).collect() }
    }

    pub fn gradient(&self, field: &[f64]) -> Vec<Vec3> {
        self.derive(field, |rise, slope| slope * rise)
    }

    /// A first derivative: the sum of what `term` makes of each rise in the field and the slope that goes
    /// with it.
    pub fn derive<T, D>(&self, field: &[T], term: impl Fn(T, &Vec3) -> D) -> Vec<D>
    where
        T: Copy + std::ops::Sub<Output = T>,
        D: Copy + Default + Add<Output = D> + Mul<f64, Output = D>,
    {
        self.average(|Cell { fans, slopes, .. }| {
            let [a, b, c] = fans.map(|fan| field[fan as usize]);
            term(b - a, &slopes[0]) + term(c - a, &slopes[1])
        })
    }

    /// Blurs a field by diffusion, as a Gaussian of standard deviation `radius` would. Each fan goes at its
    /// own rate, so the radius is the same where the mesh is fine and where it is coarse.
    pub fn blur<T>(&self, field: &mut [T], places: &[Vec3], radius: f64)
    where
        T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        let spreads = self.average(|Cell { fans, area, .. }| {
            let [a, b, c] = fans.map(|fan| places[fan as usize]);
            let squares = (b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared();
            SPREAD * area * squares / 3.0
        });
        let needs: Vec<f64> =
            spreads.iter().map(|spread| radius * radius / spread.max(f64::MIN_POSITIVE)).collect();
        // The finest tenth of the fans do not set the number of rounds.
        let mut ranked = needs.clone();
        let rounds = match ranked.len() {
            0 => 0.0,
            count => ranked.select_nth_unstable_by(count * 9 / 10, f64::total_cmp).1.ceil(),
        };
        let rounds = rounds.min(MOST_ROUNDS);
        for _ in 0..rounds as usize {
            let means = self.average(|Cell { fans, area, .. }| {
                let [a, b, c] = fans.map(|fan| field[fan as usize]);
                (a + b + c) * (area / 3.0)
            });
            for ((value, mean), need) in field.iter_mut().zip(means).zip(&needs) {
                let rate = (need / rounds).min(1.0);
                *value = *value * (1.0 - rate) + mean * rate;
            }
        }
    }

    /// The mean by area, around each fan, of what has this `integral` over each face.
    #[inline]
    fn average<T>(&self, integral: impl Fn(&Cell) -> T) -> Vec<T>
    where
        T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>,
    {
        let mut sums = vec![T::default(); self.shares.len()];
        for cell in &self.cells {
            let value = integral(cell);
            cell.fans.iter().for_each(|&fan| sums[fan as usize] = sums[fan as usize] + value);
        }
        sums.iter_mut().zip(&self.shares).for_each(|(sum, &share)| *sum = *sum * share);
        sums
    }
}
