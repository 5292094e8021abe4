//! Keyframes with step, linear and cubic interpolation, as glTF defines them.
//!
//! Files store the times of keys rounded, so a key that was set on a frame is a little before or
//! after it. A time within that rounding of a key counts as the time of the key.

use crate::geom::{Vec4, lerp};

/// Some exporters round key times to four decimals, which moves a key by up to this much.
const DECIMAL_ROUNDING_SECONDS: f64 = 5e-5;

/// A sample time within this many seconds of a keyframe is not snapped to it, since interpolation
/// already gives practically the keyframe's value.
const NEGLIGIBLE_OFFSET_SECONDS: f64 = 1e-6;

/// The keyframes of one animated quantity. There is at least one key, and every value has the same
/// number of components.
#[derive(Debug, Clone, PartialEq)]
pub struct Keys {
    pub interpolation: Interpolation,
    /// The time of each key in seconds, sorted. The value jumps where two keys have the same time.
    pub times: Vec<f64>,
    /// The keys' values, flattened. A cubic key has its in-tangent, value and out-tangent in turn.
    pub values: Vec<f64>,
}

/// How a value goes from one key to the next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Interpolation {
    Step,
    Linear,
    /// Spherical linear interpolation, for values that are quaternions.
    Spherical,
    /// A cubic Hermite spline, with tangents stored at each key.
    Cubic,
}

/// A time at which keys are sampled, with an allowance for the rounding of the keys' times.
#[derive(Debug, Clone, Copy)]
pub struct KeyTime {
    pub seconds: f64,
    /// The `f32` rounding error, in seconds, to allow for in the times of keyframes near this time.
    rounding: f64,
}

impl KeyTime {
    pub fn new(seconds: f64) -> Self {
        Self { seconds, rounding: seconds.abs() * f64::from(f32::EPSILON) }
    }

    /// Returns the earlier time `seconds` that this time wraps to in a repeating clip. The result
    /// keeps this time's larger rounding tolerance, since the error in the clip's length adds up
    /// with each repeat.
    pub fn wrapped_to(self, seconds: f64) -> Self {
        Self { seconds, ..self }
    }

    /// Returns how many seconds a keyframe may be from this time and still count as being at it,
    /// given the rounding of key times in files.
    pub fn tolerance(self) -> f64 {
        self.rounding + DECIMAL_ROUNDING_SECONDS
    }

    /// Returns whether a keyframe at `key_seconds` is at this time, allowing for the rounding of
    /// key times in files.
    pub fn is_at(self, key_seconds: f64) -> bool {
        (key_seconds - self.seconds).abs() <= self.tolerance()
    }
}

impl Keys {
    /// Returns the number of components in one value.
    pub fn width(&self) -> usize {
        self.values.len() / (self.times.len() * self.rows_per_key())
    }

    /// Returns the value of one key, without its tangents.
    pub fn value(&self, key: usize) -> &[f64] {
        self.row(key * self.rows_per_key() + self.rows_per_key() / 2)
    }

    /// Returns whether every key has the same value, and every tangent is zero.
    pub fn is_constant(&self) -> bool {
        let is_flat = |key: usize| {
            self.interpolation != Interpolation::Cubic
                || self.row(3 * key).iter().chain(self.row(3 * key + 2)).all(|&slope| slope == 0.0)
        };
        (0..self.times.len()).all(|key| self.value(key) == self.value(0) && is_flat(key))
    }

    /// Writes the value at a time into `out`. Before the first key it is that key's value, and
    /// after the last key it is the last value.
    pub fn sample(&self, time: KeyTime, out: &mut [f64]) {
        if let Some(key) = self.key_shown(time) {
            return out.copy_from_slice(self.value(key));
        }
        let next = self.times.partition_point(|&key| key <= time.seconds);
        if next == 0 || next == self.times.len() {
            return out.copy_from_slice(self.value(next.saturating_sub(1)));
        }
        let span = self.times[next] - self.times[next - 1];
        let s = (time.seconds - self.times[next - 1]) / span;
        let (a, b) = (self.value(next - 1), self.value(next));
        match self.interpolation {
            Interpolation::Cubic => {
                let (leaving, arriving) = (self.row(3 * next - 1), self.row(3 * next));
                for i in 0..out.len() {
                    let bend = s * (s - 1.0) * ((s - 1.0) * leaving[i] + s * arriving[i]);
                    out[i] = lerp(a[i], b[i], s * s * (3.0 - 2.0 * s)) + span * bend;
                }
            }
            Interpolation::Spherical => {
                let [a, b] = [a, b].map(Vec4::from_column_slice);
                out.copy_from_slice(slerp(a, b, s).as_slice());
            }
            _ => (0..out.len()).for_each(|i| out[i] = lerp(a[i], b[i], s)),
        }
    }

    /// Returns the value at a time, for keys whose values have `N` components.
    pub fn at<const N: usize>(&self, time: KeyTime) -> [f64; N] {
        let mut value = [0.0; N];
        self.sample(time, &mut value);
        value
    }

    /// Returns the index of the key whose exact value applies at a time, or `None` if the value is
    /// to be interpolated.
    fn key_shown(&self, time: KeyTime) -> Option<usize> {
        let reached = self.times.partition_point(|&key| key <= time.seconds + time.tolerance());
        let key = reached.saturating_sub(1);
        let apart = (self.times[key] - time.seconds).abs();
        let jumps = key > 0 && self.times[key - 1] == self.times[key];
        let is_shown = self.interpolation == Interpolation::Step
            || jumps && time.is_at(self.times[key])
            || NEGLIGIBLE_OFFSET_SECONDS < apart && apart <= time.rounding;
        is_shown.then_some(key)
    }

    fn rows_per_key(&self) -> usize {
        if self.interpolation == Interpolation::Cubic { 3 } else { 1 }
    }

    fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.width()..][..self.width()]
    }
}

/// Interpolates from quaternion `a` to `b` at a steady rate, the short way round. The result is not
/// normalized.
fn slerp(a: Vec4, b: Vec4, s: f64) -> Vec4 {
    let b = if a.dot(&b) < 0.0 { -b } else { b };
    let angle = a.dot(&b).min(1.0).acos();
    if angle > 0.0 { a * ((1.0 - s) * angle).sin() + b * (s * angle).sin() } else { a.lerp(&b, s) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between<const N: usize>(interpolation: Interpolation, values: &[f64], at: f64) -> [f64; N] {
        Keys { interpolation, times: vec![1.0, 3.0], values: values.to_vec() }.at(KeyTime::new(at))
    }

    #[test]
    fn keys_hold_outside_their_times_and_interpolate_within() {
        for (time, step, linear) in
            [(0.0, 2.0, 2.0), (1.5, 2.0, 3.0), (3.0, 6.0, 6.0), (9.0, 6.0, 6.0)]
        {
            assert_eq!(between(Interpolation::Step, &[2.0, 6.0], time), [step]);
            assert_eq!(between(Interpolation::Linear, &[2.0, 6.0], time), [linear]);
        }
    }

    #[test]
    fn cubic_keys_reproduce_a_cubic() {
        let keys_of_t_cubed = [99.0, 1.0, 3.0, 27.0, 27.0, 99.0];
        for time in [1.0, 1.3, 2.0, 2.9_f64] {
            let [value] = between(Interpolation::Cubic, &keys_of_t_cubed, time);
            assert!((value - time.powi(3)).abs() < 1e-12);
        }
    }

    #[test]
    fn rotations_turn_steadily_the_short_way() {
        let (sin, cos) = 1.0_f64.sin_cos();
        let keys = [0.0, 0.0, 0.0, 1.0, 0.0, -sin, 0.0, -cos];
        let [_, y, _, w] = between(Interpolation::Spherical, &keys, 1.5);
        assert!((y.atan2(w) - 0.25).abs() < 1e-12);
    }

    #[test]
    fn a_rounded_key_takes_effect_on_its_own_frame_at_any_rate_and_however_late() {
        for fps in [12.0, 24000.0 / 1001.0, 24.0, 25.0, 30.0, 60.0, 240.0] {
            for first in [0, 1001, 86_400] {
                let frames = || (first..first + 50).map(f64::from);
                let times: Vec<_> = frames().map(|frame| f64::from((frame / fps) as f32)).collect();
                let step =
                    Keys { interpolation: Interpolation::Step, times, values: frames().collect() };
                let linear = Keys { interpolation: Interpolation::Linear, ..step.clone() };
                let jumping = Keys {
                    interpolation: Interpolation::Linear,
                    times: step.times.iter().flat_map(|&time| [time; 2]).collect(),
                    values: frames().flat_map(|frame| [frame - 1.0, frame]).collect(),
                };
                for frame in frames() {
                    let [on, before] = [frame, frame - 0.5].map(|at| KeyTime::new(at / fps));
                    assert_eq!([step.at(on), jumping.at(on)], [[frame]; 2]);
                    assert!((linear.at::<1>(on)[0] - frame).abs() < 1e-3);
                    assert_eq!(step.at(before), [(frame - 1.0).max(first.into())]);
                }
            }
        }
    }
}
