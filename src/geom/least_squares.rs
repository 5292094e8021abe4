//! Weighted least squares in which each term touches a few consecutive unknowns.
//!
//! The normal equations are then banded, and an LDLᵀ factorization solves them in linear
//! time.

use std::ops::{AddAssign, Mul, SubAssign};

/// A weighted linear least-squares problem, in which each term involves at most `BAND` consecutive
/// unknowns. Each unknown is a `T`: a number, or a vector whose coordinates are solved together
/// with the same factors.
#[derive(Debug, Default)]
pub struct LeastSquares<T, const BAND: usize> {
    /// For each row of the symmetric normal matrix: its diagonal entry and the
    /// entries to the right of that.
    bands: Vec<[f64; BAND]>,
    /// The right-hand side of the normal equations, which solving replaces with the solution.
    rhs: Vec<T>,
}

impl<T: Copy + Default + AddAssign + SubAssign + Mul<f64, Output = T>, const BAND: usize>
    LeastSquares<T, BAND>
{
    /// Starts a new problem with no terms, and reuses the buffers of the previous problem.
    pub fn reset(&mut self, unknowns: usize) {
        self.bands.clear();
        self.bands.resize(unknowns, [0.0; BAND]);
        self.rhs.clear();
        self.rhs.resize(unknowns, T::default());
    }

    /// Adds the term `weight × (Σ factors[k] × x[first + k] − target)²`.
    #[inline]
    pub fn add<const N: usize>(&mut self, first: usize, factors: [f64; N], target: T, weight: f64) {
        for row in 0..N {
            self.rhs[first + row] += target * (weight * factors[row]);
            for column in row..N {
                self.bands[first + row][column - row] += weight * factors[row] * factors[column];
            }
        }
    }

    /// Returns the unknowns that minimize the sum. The terms must determine all of them. Solving
    /// overwrites the equations, so call [`Self::reset`] before adding more terms.
    pub fn solve(&mut self) -> &[T] {
        let count = self.rhs.len();
        for i in 0..count {
            let (row, rhs) = (self.bands[i], self.rhs[i]);
            for k in (1..BAND).filter(|k| i + k < count) {
                let factor = row[k] / row[0];
                self.bands[i + k]
                    .iter_mut()
                    .zip(&row[k..])
                    .for_each(|(entry, above)| *entry -= factor * above);
                self.rhs[i + k] -= rhs * factor;
            }
        }
        for i in (0..count).rev() {
            let mut rest = self.rhs[i];
            for k in (1..BAND).filter(|k| i + k < count) {
                rest -= self.rhs[i + k] * self.bands[i][k];
            }
            self.rhs[i] = rest * self.bands[i][0].recip();
        }
        &self.rhs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn agrees_with_a_dense_solver() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut problem = LeastSquares::<f64, 3>::default();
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
