//! Interval arithmetic (Moore). It has no directed rounding, since it only decides where to search.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::{Add, Mul, Sub};

use super::tape::{Function, Number};

/// The least and the greatest value that a number can have. A bound that is NaN means that the
/// number can have any value.
#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    #[inline]
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub fn may_be_zero(self) -> bool {
        !(self.low > 0.0 || self.high < 0.0)
    }

    /// Returns whether the interval contains `phase` plus some multiple of 2π.
    fn contains_phase(self, phase: f64) -> bool {
        ((self.low - phase) / TAU).ceil() * TAU + phase <= self.high
    }
}

impl From<f64> for Interval {
    fn from(number: f64) -> Self {
        Self::new(number, number)
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.low + other.low, self.high + other.high)
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.low - other.high, self.high - other.low)
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let [a, b, c, d] = [
            self.low * other.low,
            self.low * other.high,
            self.high * other.low,
            self.high * other.high,
        ];
        Self::new(a.min(b).min(c).min(d), a.max(b).max(c).max(d))
    }
}

impl Number for Interval {
    fn apply(self, function: Function) -> Self {
        if self.low.is_nan() || self.high.is_nan() {
            return Self::ALL;
        }
        let domain_start = if matches!(function, Function::Sqrt | Function::Log) {
            0.0
        } else {
            f64::NEG_INFINITY
        };
        let [from, to] = [self.low, self.high].map(|end| end.max(domain_start).apply(function));
        let (low, high) = (from.min(to), from.max(to));
        match function {
            Function::Sin | Function::Cos => {
                let peak = if function == Function::Sin { FRAC_PI_2 } else { 0.0 };
                Self::new(
                    if self.contains_phase(peak + PI) { -1.0 } else { low },
                    if self.contains_phase(peak) { 1.0 } else { high },
                )
            }
            Function::Power(..0) if self.may_be_zero() => Self::ALL,
            // The remaining functions are monotonic on each side of zero.
            _ if self.may_be_zero() => {
                let middle = 0.0.apply(function);
                Self::new(low.min(middle), high.max(middle))
            }
            _ => Self::new(low, high),
        }
    }
}
