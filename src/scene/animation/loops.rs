//! Tells whether some clips end in the pose that they start in, as a cycle does.

use std::collections::BTreeMap;

use crate::geom::Vec4;
use crate::scene::{Channel, KeyTime, Property, Scene, TimeSpan};

/// A clip counts as looping if its first and last poses differ by at most this fraction of its mean
/// motion in one frame. Loops that were matched by eye, or motion-captured, are not exact.
const MAX_POSE_GAP_FRACTION: f64 = 0.25;

/// Two values of a channel count as equal if they differ by at most this much, in the channel's own
/// units. It covers the rounding of `f32` keys.
const VALUE_ROUNDING_TOLERANCE: f64 = 1e-6;

/// For the animation channels of one property, such as rotation: how far they end from their
/// starting values, and how far they move in all.
#[derive(Default)]
struct LoopGap {
    /// The largest distance between any channel's first and last values.
    gap: f64,
    /// The length of the longest path that any one channel's value takes, summed from key to key.
    motion: f64,
}

impl Scene {
    /// Returns whether the `clips` give nearly the same pose at both ends of `span`, and so can
    /// loop. `frames` is how many frames the span lasts: the poses may differ by a fraction of one
    /// frame's motion.
    pub fn ends_as_it_starts(&self, clips: &[usize], span: TimeSpan, frames: f64) -> bool {
        // Lengths, angles and weights cannot be compared with each other, so each kind is tested
        // apart.
        let mut kinds = BTreeMap::<Property, LoopGap>::new();
        for channel @ Channel { keys, property, .. } in self.channels(clips) {
            let [first, last] = [span.first, span.last].map(|seconds| {
                let mut value = vec![0.0; keys.width()];
                keys.sample(KeyTime::new(seconds), &mut value);
                value
            });
            let steps = (1..keys.times.len())
                .map(|key| distance(channel, keys.value(key - 1), keys.value(key)));
            let is_morph = matches!(property, Property::Weight(_));
            let LoopGap { gap, motion } =
                kinds.entry(if is_morph { Property::Weights } else { *property }).or_default();
            *gap = gap.max(distance(channel, &first, &last));
            *motion = motion.max(steps.sum());
        }
        kinds.values().all(|LoopGap { gap, motion }| {
            *gap <= MAX_POSE_GAP_FRACTION * motion / frames.max(1.0) + VALUE_ROUNDING_TOLERANCE
        })
    }
}

/// Returns the distance between two values of a channel. Quaternions are compared as rotations, so
/// their length and sign do not count.
fn distance(channel: &Channel, a: &[f64], b: &[f64]) -> f64 {
    if channel.property == Property::Rotation {
        let [a, b] = [a, b]
            .map(|value| Vec4::from_column_slice(value).try_normalize(0.0).unwrap_or_default());
        (a - b).norm().min((a + b).norm())
    } else {
        a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
    }
}
