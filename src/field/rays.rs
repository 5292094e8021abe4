//! Where a ray passes through a solid's surface: wherever the sign changes from one sample to the next.

use super::Solid;
use crate::geom::{Bounds, Vec3};

/// The first step is this share of a cell, since a curve's own fold can be close by. Steps then grow to the second.
const STEPS: [f64; 2] = [1.0 / 64.0, 0.5];
const GROWTH: f64 = 1.5;

/// Empty space is skipped this many steps at a time.
const LEAP: usize = 8;

impl Solid {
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
                if (before < 0.0) != (after < 0.0) && (before + after).is_finite() {
                    found.push(along + (next - along) * before / (before - after));
                }
                (along, before, step) = (next, after, longest.min(step * GROWTH));
            }
        }
        found
    }
}
