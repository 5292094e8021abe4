//! Tells whether some clips end in the pose that they start in, as a cycle does.

use std::collections::BTreeMap;

use crate::geom::Vec4;
use crate::scene::{Channel, KeyTime, Property, Scene, TimeSpan};

/// Two poses are the same if they differ by no more than this share of the motion in a frame. Cycles that were
/// closed by eye, or captured, are not exact.
const SAME_POSE_SHARE: f64 = 0.25;

/// Values that differ by no more than this differ only by rounding.
const ROUNDING: f64 = 1e-6;

impl Scene {
    /// Whether some clips have the same pose at both ends of a span, which is drawn in this many frames.
    pub fn ends_as_it_starts(&self, clips: &[usize], span: TimeSpan, frames: f64) -> bool {
        // Lengths, angles and weights cannot be compared with each other, so each kind is judged apart.
        let mut kinds = BTreeMap::<Property, [f64; 2]>::new();
        for channel @ Channel { keys, property, .. } in self.channels(clips) {
            let [first, last] = [span.first, span.last].map(|seconds| {
                let mut value = vec![0.0; keys.width()];
                keys.sample(KeyTime::new(seconds), &mut value);
                value
            });
            let steps = (1..keys.times.len())
                .map(|key| distance(channel, keys.value(key - 1), keys.value(key)));
            let is_morph = matches!(property, Property::Weight(_));
            let [gap, motion] =
                kinds.entry(if is_morph { Property::Weights } else { *property }).or_default();
            *gap = gap.max(distance(channel, &first, &last));
            *motion = motion.max(steps.sum());
        }
        kinds
            .values()
            .all(|[gap, motion]| *gap <= SAME_POSE_SHARE * motion / frames.max(1.0) + ROUNDING)
    }
}

/// How far apart two values of a channel are. A quaternion is the same rotation as any multiple of it.
fn distance(channel: &Channel, a: &[f64], b: &[f64]) -> f64 {
    if channel.property == Property::Rotation {
        let [a, b] =
            [a, b].map(|own| Vec4::from_column_slice(own).try_normalize(0.0).unwrap_or_default());
        (a - b).norm().min((a + b).norm())
    } else {
        a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
    }
}
