//! Interval arithmetic (Moore), with no directed rounding: it only decides where to look.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::{Add, Mul, Sub};

use super::tape::{Function, Number};

/// The least and the greatest that a number can be. NaN stands for anything.
#[derive(Debug, Clone, Copy)]
pub struct Interval(pub f64, pub f64);

impl Interval {
    const ALL: Self = Self(f64::NEG_INFINITY, f64::INFINITY);

    pub fn may_be_zero(self) -> bool {
        !(self.0 > 0.0 || self.1 < 0.0)
    }

    /// Whether it holds `phase`, give or take some turns.
    fn has_phase(self, phase: f64) -> bool {
        ((self.0 - phase) / TAU).ceil() * TAU + phase <= self.1
    }
}

impl From<f64> for Interval {
    fn from(number: f64) -> Self {
        Self(number, number)
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.1, self.1 - other.0)
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let [a, b, c, d] = [self.0 * other.0, self.0 * other.1, self.1 * other.0, self.1 * other.1];
        Self(a.min(b).min(c).min(d), a.max(b).max(c).max(d))
    }
}

impl Number for Interval {
    fn apply(self, function: Function) -> Self {
        if self.0.is_nan() || self.1.is_nan() {
            return Self::ALL;
        }
        let least = if matches!(function, Function::Sqrt | Function::Log) {
            0.0
        } else {
            f64::NEG_INFINITY
        };
        let [from, to] = [self.0, self.1].map(|end| end.max(least).apply(function));
        let (low, high) = (from.min(to), from.max(to));
        match function {
            Function::Sin | Function::Cos => {
                let crest = if function == Function::Sin { FRAC_PI_2 } else { 0.0 };
                Self(
                    if self.has_phase(crest + PI) { -1.0 } else { low },
                    if self.has_phase(crest) { 1.0 } else { high },
                )
            }
            Function::Power(..0) if self.may_be_zero() => Self::ALL,
            // The rest are monotonic on either side of zero.
            _ if self.may_be_zero() => {
                let middle = 0.0.apply(function);
                Self(low.min(middle), high.max(middle))
            }
            _ => Self(low, high),
        }
    }
}
