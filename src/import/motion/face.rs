//! Retargets the expressions and the gaze of a VRM animation to a model's morph targets and eyes.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::UnitQuaternion;

use super::bones::{Pair, TPose};
use super::resample::{channel, keys_of, rotation_at, rotation_channel, sample_times};
use crate::geom::Vec3;
use crate::import::humanoid::{Expression, Eyes, Override};
use crate::scene::{Channel, Clip, KeyTime, Keys, Property};

/// The expressions of the mouth, of blinking and of the gaze, in the order of [`Expression::overrides`].
const GROUPS: [&[&str]; 3] = [
    &["aa", "ih", "ou", "ee", "oh"],
    &["blink", "blinkLeft", "blinkRight"],
    &["lookLeft", "lookRight", "lookDown", "lookUp"],
];

/// The direction of a gaze, in degrees.
struct Gaze {
    leftward: f64,
    downward: f64,
}

/// The channels of the model's face for a clip. Adds the names of the tracks that move nothing to `unmatched`.
pub fn retarget(pair: &Pair, clip: &Clip, unmatched: &mut BTreeSet<String>) -> Vec<Channel> {
    let Pair { from, to, .. } = *pair;
    let mut tracks = Vec::new();
    for (name, &node) in &from.expression_nodes {
        let Some(keys) = keys_of(clip, node, Property::Translation) else { continue };
        let own = to.expressions.iter().find(|own| own.0.eq_ignore_ascii_case(name));
        match own.filter(|own| !own.1.binds.is_empty()) {
            Some((name, _)) => tracks.push((name.as_str(), keys)),
            None => _ = unmatched.insert(name.clone()),
        }
    }
    let gaze = from.gaze_node.and_then(|node| keys_of(clip, node, Property::Rotation));
    let has_morphs =
        |name: &&str| to.expressions.get(*name).is_some_and(|own| !own.binds.is_empty());
    let (mut channels, mut morphing_gaze) = (Vec::new(), None);
    match gaze.zip(to.eyes.as_ref()) {
        Some((keys, eyes)) if eyes.are_bones => channels = turn_eyes(pair, keys, eyes),
        both if GROUPS[2].iter().any(has_morphs) => morphing_gaze = both,
        _ => {}
    }
    if gaze.is_some() && channels.is_empty() && morphing_gaze.is_none() {
        unmatched.insert("lookAt".into());
    }
    channels.extend(morph(pair, &tracks, morphing_gaze));
    channels
}

fn turn_eyes(pair: &Pair, keys: &Keys, eyes: &Eyes) -> Vec<Channel> {
    let pose = TPose::new(pair.model);
    let sides = [("leftEye", eyes.outer, eyes.inner), ("rightEye", eyes.inner, eyes.outer)];
    let turn = |(bone, left, right): (&str, _, _)| {
        let node = *pair.to.bones.get(bone)?;
        let axes = pose.axes(node);
        Some(rotation_channel(node, &[keys], |time| {
            let Gaze { leftward, downward } = Gaze::at(keys, time);
            let [yaw, pitch] = [(left, right, leftward), (eyes.down, eyes.up, downward)].map(
                |(ahead, back, degrees)| (ahead.map(degrees) - back.map(-degrees)).to_radians(),
            );
            let turn = |axis: Vec3| UnitQuaternion::from_scaled_axis(axis);
            axes.localize(turn(Vec3::y() * yaw) * turn(Vec3::x() * pitch))
        }))
    };
    sides.into_iter().filter_map(turn).collect()
}

/// A channel for each morph target that the expressions in `tracks`, or those of the gaze, bind.
fn morph(pair: &Pair, tracks: &[(&str, &Keys)], gaze: Option<(&Keys, &Eyes)>) -> Vec<Channel> {
    let sources: Vec<_> = tracks.iter().map(|track| track.1).chain(gaze.map(|own| own.0)).collect();
    let (times, mut morphs) = (sample_times(&sources), BTreeMap::new());
    for (sample, time) in times.iter().copied().map(KeyTime::new).enumerate() {
        let looks = gaze.into_iter().flat_map(|(keys, eyes)| {
            let Gaze { leftward, downward } = Gaze::at(keys, time);
            let sideways = [leftward, -leftward].map(|degrees| eyes.outer.map(degrees));
            let weights = [sideways, [eyes.down.map(downward), eyes.up.map(-downward)]].concat();
            GROUPS[2].iter().copied().zip(weights)
        });
        let weights = tracks.iter().map(|&(name, keys)| (name, keys.at::<3>(time)[0])).chain(looks);
        let weights = weights.filter_map(|(name, weight)| {
            Some((name, pair.to.expressions.get(name)?, weight.clamp(0.0, 1.0)))
        });
        for (expression, weight) in overridden(weights.collect()) {
            for bind in &expression.binds {
                if bind.morph < pair.model.nodes[bind.node].weights.len() {
                    let values = morphs.entry((bind.node, bind.morph));
                    values.or_insert_with(|| vec![0.0; times.len()])[sample] +=
                        weight * bind.weight;
                }
            }
        }
    }
    let channel = |((node, morph), values)| {
        channel(node, Property::Weight(morph), &sources, times.clone(), values)
    };
    morphs.into_iter().map(channel).collect()
}

/// The weights that some named expressions have once binary ones are rounded, and each has weakened the others.
fn overridden<'a>(mut weights: Vec<(&str, &'a Expression, f64)>) -> Vec<(&'a Expression, f64)> {
    let mut losses = [0.0; 3];
    for (name, expression, weight) in &mut weights {
        if expression.is_binary {
            *weight = f64::from(*weight > 0.5);
        }
        for group in (0..3).filter(|&group| !GROUPS[group].contains(name)) {
            losses[group] += match expression.overrides[group] {
                Override::None => 0.0,
                Override::Block => weight.ceil(),
                Override::Blend => *weight,
            };
        }
    }
    let weaken = |(name, expression, weight): (&str, &'a Expression, f64)| {
        let loss = GROUPS.iter().position(|own| own.contains(&name)).map_or(0.0, |at| losses[at]);
        let loss: f64 = if expression.is_binary { loss.ceil() } else { loss };
        (expression, weight * (1.0 - loss).max(0.0))
    };
    weights.into_iter().map(weaken).collect()
}

impl Gaze {
    fn at(keys: &Keys, time: KeyTime) -> Self {
        let ahead = rotation_at(keys, time) * Vec3::z();
        Self {
            leftward: ahead.x.atan2(ahead.z).to_degrees(),
            downward: (-ahead.y).atan2(ahead.xz().norm()).to_degrees(),
        }
    }
}
