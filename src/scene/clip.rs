//! Keyframe animation: step, linear and cubic keys, as glTF defines them.

use nalgebra::{Quaternion, UnitQuaternion};

use super::{LARGEST, Node, Placement, Scene};
use crate::geom::{Mat4, Vec3, Vec4, lerp};

#[derive(Debug)]
pub struct Clip {
    pub name: String,
    /// The time of the last key, even of one that moves nothing that is drawn.
    pub duration: f64,
    pub channels: Vec<Channel>,
}

/// The keys of one property of one node.
#[derive(Debug)]
pub struct Channel {
    pub node: usize,
    pub property: Property,
    pub interpolation: Interpolation,
    /// In seconds, in order; at least one.
    pub times: Vec<f64>,
    /// Each key's value; for cubic keys, its in-tangent, value and out-tangent.
    pub values: Vec<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Property {
    Translation,
    Rotation,
    Scale,
    Weights,
    /// One of the morph weights.
    Weight(usize),
    /// Shown unless 0.
    Visible,
    /// The number that the [`Projection`](super::Projection) of the node's camera has.
    Zoom,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Interpolation {
    Step,
    Linear,
    Cubic,
}

/// Where every node is at one time.
pub struct Skeleton {
    /// In the shot, whether or not the clip has started again.
    pub time: f64,
    pub world_from_node: Vec<Mat4>,
    /// Each node's morph weights.
    pub weights: Vec<Vec<f64>>,
    pub visible: Vec<bool>,
    /// Where the clip gives a node one; see [`Property::Zoom`].
    pub zooms: Vec<Option<f64>>,
}

impl Scene {
    /// The nodes at `time` of `clip`, which repeats past its end; at rest without one.
    pub fn skeleton(&self, clip: Option<&Clip>, time: f64) -> Skeleton {
        let mut placements: Vec<_> = self.nodes.iter().map(|node| node.placement).collect();
        let mut skeleton = Skeleton {
            time,
            world_from_node: Vec::with_capacity(self.nodes.len()),
            weights: self.nodes.iter().map(|node| node.weights.clone()).collect(),
            visible: self.nodes.iter().map(|node| node.visible).collect(),
            zooms: vec![None; self.nodes.len()],
        };
        if let Some(clip) = clip {
            let time = if clip.duration > 0.0 { time % clip.duration } else { 0.0 };
            for channel in &clip.channels {
                channel.apply(time, &mut placements[channel.node], &mut skeleton);
            }
        }
        let Skeleton { world_from_node, visible, .. } = &mut skeleton;
        for (node, (Node { parent, .. }, placement)) in
            self.nodes.iter().zip(placements).enumerate()
        {
            let above = parent.map_or(self.world_from_file, |parent| world_from_node[parent]);
            let world = Some(above * placement.matrix()).filter(|world| world.amax() < LARGEST);
            world_from_node.push(world.unwrap_or_default());
            visible[node] &= parent.is_none_or(|parent| visible[parent]);
        }
        skeleton
    }
}

impl Skeleton {
    /// Where a node is in the world.
    pub fn origin(&self, node: usize) -> Vec3 {
        self.world_from_node[node].column(3).xyz()
    }
}

impl Channel {
    fn apply(&self, time: f64, placement: &mut Placement, skeleton: &mut Skeleton) {
        let number = || {
            let mut number = [0.0];
            self.sample(time, &mut number);
            number[0]
        };
        match (self.property, placement) {
            (Property::Weights, _) => self.sample(time, &mut skeleton.weights[self.node]),
            (Property::Weight(morph), _) => skeleton.weights[self.node][morph] = number(),
            (Property::Visible, _) => skeleton.visible[self.node] = number() != 0.0,
            (Property::Zoom, _) => skeleton.zooms[self.node] = Some(number()),
            (_, Placement::Matrix(_)) => {} // glTF forbids animating these
            (Property::Scale, Placement::Parts { scale, .. }) => self.sample_vector(time, scale),
            (Property::Translation, Placement::Parts { translation, .. }) => {
                self.sample_vector(time, translation);
            }
            (Property::Rotation, Placement::Parts { rotation, .. }) => {
                let mut turn = Vec4::zeros();
                self.sample(time, turn.as_mut_slice());
                *rotation =
                    UnitQuaternion::try_new(Quaternion::from(turn), 0.0).unwrap_or(*rotation);
            }
        }
    }

    fn sample_vector(&self, time: f64, vector: &mut Vec3) {
        self.sample(time, vector.as_mut_slice());
    }

    fn sample(&self, time: f64, out: &mut [f64]) {
        let width = out.len();
        let cubic = usize::from(self.interpolation == Interpolation::Cubic);
        let row = |row: usize| &self.values[row * width..][..width];
        let value = |key: usize| row(key * (1 + 2 * cubic) + cubic);

        let next = self.times.partition_point(|&key| key <= time);
        if next == 0 || next == self.times.len() || self.interpolation == Interpolation::Step {
            return out.copy_from_slice(value(next.saturating_sub(1)));
        }
        let span = self.times[next] - self.times[next - 1];
        let s = (time - self.times[next - 1]) / span;
        let (a, b) = (value(next - 1), value(next));
        if cubic == 1 {
            let (leaving, arriving) = (row(3 * next - 1), row(3 * next));
            for i in 0..width {
                let bend = s * (s - 1.0) * ((s - 1.0) * leaving[i] + s * arriving[i]);
                out[i] = lerp(a[i], b[i], s * s * (3.0 - 2.0 * s)) + span * bend;
            }
        } else if self.property == Property::Rotation {
            let [a, b] = [a, b].map(Vec4::from_column_slice);
            out.copy_from_slice(slerp(a, b, s).as_slice());
        } else {
            (0..width).for_each(|i| out[i] = lerp(a[i], b[i], s));
        }
    }
}

/// Turns from `a` to `b` at a steady rate, the short way round. The result is not normalized.
fn slerp(a: Vec4, b: Vec4, s: f64) -> Vec4 {
    let b = if a.dot(&b) < 0.0 { -b } else { b };
    let angle = a.dot(&b).min(1.0).acos();
    if angle > 0.0 { a * ((1.0 - s) * angle).sin() + b * (s * angle).sin() } else { a.lerp(&b, s) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn channel(property: Property, interpolation: Interpolation, values: &[f64]) -> Channel {
        Channel { node: 0, property, interpolation, times: vec![1.0, 3.0], values: values.to_vec() }
    }

    fn scalar(interpolation: Interpolation, values: &[f64], time: f64) -> f64 {
        let mut out = [0.0];
        channel(Property::Weights, interpolation, values).sample(time, &mut out);
        out[0]
    }

    #[test]
    fn keys_hold_outside_their_times_and_interpolate_within() {
        for (time, step, linear) in
            [(0.0, 2.0, 2.0), (1.5, 2.0, 3.0), (3.0, 6.0, 6.0), (9.0, 6.0, 6.0)]
        {
            assert_eq!(scalar(Interpolation::Step, &[2.0, 6.0], time), step);
            assert_eq!(scalar(Interpolation::Linear, &[2.0, 6.0], time), linear);
        }
    }

    #[test]
    fn cubic_keys_reproduce_a_cubic() {
        let keys_of_t_cubed = [99.0, 1.0, 3.0, 27.0, 27.0, 99.0];
        for time in [1.0, 1.3, 2.0, 2.9_f64] {
            assert!(
                (scalar(Interpolation::Cubic, &keys_of_t_cubed, time) - time.powi(3)).abs() < 1e-12
            );
        }
    }

    #[test]
    fn rotations_turn_steadily_the_short_way() {
        let (sin, cos) = 1.0_f64.sin_cos();
        let keys = [0.0, 0.0, 0.0, 1.0, 0.0, -sin, 0.0, -cos];
        let mut turn = [0.0; 4];
        channel(Property::Rotation, Interpolation::Linear, &keys).sample(1.5, &mut turn);
        assert!((turn[1].atan2(turn[3]) - 0.25).abs() < 1e-12);
    }
}
