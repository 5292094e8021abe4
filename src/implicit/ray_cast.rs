//! Where a ray passes through a solid's surface: wherever the sign changes from one sample to the next.

use super::ImplicitSurface;
use crate::geom::{Bounds, Vec3};

/// The first step is this share of a cell, since a curve's own fold can be close by. Steps then grow to the second.
const STEPS: [f64; 2] = [1.0 / 64.0, 0.5];
const GROWTH: f64 = 1.5;

/// Empty space is skipped this many steps at a time.
const LEAP: usize = 8;

/// Folds are counted along this many rays on each axis, at this many points.
const PROBES: u32 = 16;
const SAMPLES: u32 = 1024;

impl ImplicitSurface {
    /// How many times a ray across its box passes through its surface, on average, along the axis where that is most.
    pub fn folds(&self) -> usize {
        let Bounds { min, max } = self.bounds;
        let changes = |axis: usize, probe: u32| {
            // These strides keep step with no pattern.
            let mut shares = Vec3::new(0.819_173, 0.671_044, 0.549_700)
                .map(|stride| (stride * f64::from(probe + 1)).fract());
            let mut signs = Vec::from_iter((0..SAMPLES).map(|sample| {
                shares[axis] = f64::from(sample) / f64::from(SAMPLES - 1);
                self.value(&(min + (max - min).component_mul(&shares))) < 0.0
            }));
            signs.dedup();
            signs.len() - 1
        };
        let total = |axis| (0..PROBES).map(|probe| changes(axis, probe)).sum::<usize>();
        (0..3).map(total).fold(0, usize::max) / PROBES as usize
    }

    /// The distance of each crossing from `start` along a unit direction, up to `farthest`, in order.
    pub fn crossings(&self, start: &Vec3, way: &Vec3, farthest: f64) -> Vec<f64> {
        let mut found = Vec::new();
        let Some([mut along, end]) = self.bounds.along(start, way, farthest) else { return found };
        let value = |along: f64| self.rough_value(&(start + way * along));
        let (mut step, longest, mut before) =
            (STEPS[0] * self.cell, STEPS[1] * self.cell, value(along));
        // From very far away, a step is lost in rounding.
        while along < end && along + step > along {
            let leap = end.min(along + LEAP as f64 * longest);
            if !self.may_cross(&Bounds::of(&[along, leap].map(|along| start + way * along))) {
                (along, step, before) = (leap, longest, value(leap));
            }
            while along < leap && along + step > along {
                let next = leap.min(along + step);
                let after = value(next);
                let share = self
                    .crossing([before, after], || [along, next].map(|along| start + way * along));
                found.extend(share.map(|share| along + (next - along) * share));
                (along, before, step) = (next, after, longest.min(step * GROWTH));
            }
        }
        found
    }
}
