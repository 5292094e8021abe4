//! Weighted least squares in which each term touches at most three consecutive unknowns.
//!
//! The normal equations are then pentadiagonal, and an LDLᵀ factorization solves them in linear
//! time.

use std::ops::{AddAssign, Mul, SubAssign};

/// A sum of squares to minimize. `T` is a number, or a vector whose coordinates share the terms.
#[derive(Debug, Default)]
pub struct LeastSquares<T> {
    /// Row `i` of the normal matrix, from its diagonal rightwards.
    bands: Vec<[f64; 3]>,
    right: Vec<T>,
}

impl<T: Copy + Default + AddAssign + SubAssign + Mul<f64, Output = T>> LeastSquares<T> {
    /// Starts a new problem, keeping the memory of the last.
    pub fn reset(&mut self, unknowns: usize) {
        self.bands.clear();
        self.bands.resize(unknowns, [0.0; 3]);
        self.right.clear();
        self.right.resize(unknowns, T::default());
    }

    /// Adds the term `weight × (Σ factors[k] × x[first + k] − target)²`.
    #[inline]
    pub fn add<const N: usize>(&mut self, first: usize, factors: [f64; N], target: T, weight: f64) {
        for row in 0..N {
            self.right[first + row] += target * (weight * factors[row]);
            for column in row..N {
                self.bands[first + row][column - row] += weight * factors[row] * factors[column];
            }
        }
    }

    /// The unknowns that minimize the sum. The terms must determine all of them.
    pub fn solve(&mut self) -> &[T] {
        let count = self.right.len();
        for i in 0..count {
            let (row, right) = (self.bands[i], self.right[i]);
            for k in 1..3.min(count - i) {
                let factor = row[k] / row[0];
                self.bands[i + k]
                    .iter_mut()
                    .zip(&row[k..])
                    .for_each(|(entry, above)| *entry -= factor * above);
                self.right[i + k] -= right * factor;
            }
        }
        for i in (0..count).rev() {
            let mut rest = self.right[i];
            for k in 1..3.min(count - i) {
                rest -= self.right[i + k] * self.bands[i][k];
            }
            self.right[i] = rest * self.bands[i][0].recip();
        }
        &self.right
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn agrees_with_a_dense_solver() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut problem = LeastSquares::default();
        for unknowns in 3..12 {
            problem.reset(unknowns);
            let terms = 4 * unknowns;
            let (mut matrix, mut targets) =
                (DMatrix::zeros(terms, unknowns), DVector::zeros(terms));
            for term in 0..terms {
                let first = term % (unknowns - 2);
                let factors = [(); 3].map(|()| rng.f64() - 0.5);
                let (target, root) = (rng.f64(), rng.f64() + 0.5);
                problem.add(first, factors, target, root * root);
                (0..3).for_each(|k| matrix[(term, first + k)] = factors[k] * root);
                targets[term] = target * root;
            }
            let dense = matrix.svd(true, true).solve(&targets, 0.0).unwrap();
            assert!((dense - DVector::from_column_slice(problem.solve())).amax() < 1e-9);
        }
    }
}
