//! Finds the curves of a locus on an implicit surface, by the method that suits the kind of
//! surface.

use super::contour_tracing;
use super::locus::{Locus, Polyline};
use super::marching_lines::{self, Scan};
use super::surface::{Evaluator, ImplicitSurface};
use crate::geom::Vec3;

impl ImplicitSurface {
    /// Returns the curves that `locus` defines on this surface, such as its contours. The search
    /// starts from `seeds`, which are points on the previous frame's curves, and then looks for new
    /// curves. `scan` sets how thoroughly a volume is searched; a formula is always searched in
    /// full.
    pub fn lines(&self, locus: &Locus, seeds: &[Vec3], scan: Scan) -> Vec<Polyline> {
        match &self.evaluator {
            Evaluator::Tape { .. } => contour_tracing::lines(self, locus, seeds),
            Evaluator::Grid { grid, level } => {
                marching_lines::lines(grid, *level, locus, seeds, scan)
            }
        }
    }
}
