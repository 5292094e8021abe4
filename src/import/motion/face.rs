//! Retargets the expressions and the gaze of a VRM animation to a model's morph targets and eyes.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::UnitQuaternion;

use super::bones::{HumanoidPair, TPose};
use super::resample::{channel, keys_of, rotation_at, rotation_channel, sample_times};
use crate::geom::Vec3;
use crate::import::humanoid::{Expression, Eyes, Override};
use crate::scene::{Channel, Clip, KeyTime, Keys, Property};

/// The three groups of VRM expressions that another expression can suppress: mouth, blink and gaze.
/// [`Expression::overrides`] uses the same order.
const OVERRIDE_GROUPS: [&[&str]; 3] =
    [&["aa", "ih", "ou", "ee", "oh"], &["blink", "blinkLeft", "blinkRight"], GAZE_EXPRESSIONS];

/// The expressions that a gaze drives in a model whose eyes are not bones.
const GAZE_EXPRESSIONS: &[&str] = &["lookLeft", "lookRight", "lookDown", "lookUp"];

/// One of the model's expressions, with its weight from 0 to 1 at one time.
struct WeightedExpression<'a> {
    name: &'a str,
    expression: &'a Expression,
    weight: f64,
}

/// The direction in which a character looks, as angles in degrees from straight ahead (+Z).
struct Gaze {
    leftward: f64,
    downward: f64,
}

/// Converts the facial expressions and gaze of a VRM animation's `clip` to channels for the model's
/// morph targets and eye bones. Adds to `unmatched` the names of those that move nothing in the
/// model.
pub fn retarget(
    pair: &HumanoidPair,
    clip: &Clip,
    unmatched: &mut BTreeSet<String>,
) -> Vec<Channel> {
    let HumanoidPair { from, to, .. } = *pair;
    let mut tracks = Vec::new();
    for (name, &node) in &from.expression_nodes {
        let Some(keys) = keys_of(clip, node, Property::Translation) else { continue };
        let found = to.expressions.iter().find(|(other, _)| other.eq_ignore_ascii_case(name));
        match found.filter(|(_, expression)| !expression.binds.is_empty()) {
            Some((name, _)) => tracks.push((name.as_str(), keys)),
            None => _ = unmatched.insert(name.clone()),
        }
    }
    let gaze = from.gaze_node.and_then(|node| keys_of(clip, node, Property::Rotation));
    let has_morphs = |name: &&str| {
        to.expressions.get(*name).is_some_and(|expression| !expression.binds.is_empty())
    };
    let (mut channels, mut morphing_gaze) = (Vec::new(), None);
    match gaze.zip(to.eyes.as_ref()) {
        Some((keys, eyes)) if eyes.are_bones => channels = eye_channels(pair, keys, eyes),
        both if GAZE_EXPRESSIONS.iter().any(has_morphs) => morphing_gaze = both,
        _ => {}
    }
    if gaze.is_some() && channels.is_empty() && morphing_gaze.is_none() {
        unmatched.insert("lookAt".into());
    }
    channels.extend(morph_channels(pair, &tracks, morphing_gaze));
    channels
}

/// Returns the rotation channels of the model's eye bones, given the rotation `keys` of the gaze.
fn eye_channels(pair: &HumanoidPair, keys: &Keys, eyes: &Eyes) -> Vec<Channel> {
    let pose = TPose::new(pair.model);
    let sides = [("leftEye", eyes.outer, eyes.inner), ("rightEye", eyes.inner, eyes.outer)];
    let eye_channel = |(bone, left, right): (&str, _, _)| {
        let node = *pair.to.bones.get(bone)?;
        let axes = pose.axes(node);
        Some(rotation_channel(node, &[keys], |time| {
            let Gaze { leftward, downward } = Gaze::at(keys, time);
            let [yaw, pitch] = [(left, right, leftward), (eyes.down, eyes.up, downward)].map(
                |(ahead, back, degrees)| (ahead.map(degrees) - back.map(-degrees)).to_radians(),
            );
            let rotation = |axis: Vec3| UnitQuaternion::from_scaled_axis(axis);
            axes.localize(rotation(Vec3::y() * yaw) * rotation(Vec3::x() * pitch))
        }))
    };
    sides.into_iter().filter_map(eye_channel).collect()
}

/// Returns a weight channel for each of the model's morph targets that an animated VRM expression
/// drives. `tracks` has each expression's name and weight keys. `gaze` has the rotation keys and
/// eye settings that drive the look expressions, if any.
fn morph_channels(
    pair: &HumanoidPair,
    tracks: &[(&str, &Keys)],
    gaze: Option<(&Keys, &Eyes)>,
) -> Vec<Channel> {
    let sources: Vec<_> =
        tracks.iter().map(|&(_, keys)| keys).chain(gaze.map(|(keys, _)| keys)).collect();
    let (times, mut morphs) = (sample_times(&sources), BTreeMap::new());
    for (sample, time) in times.iter().copied().map(KeyTime::new).enumerate() {
        let gaze_weights = gaze.into_iter().flat_map(|(keys, eyes)| {
            let Gaze { leftward, downward } = Gaze::at(keys, time);
            let sideways = [leftward, -leftward].map(|degrees| eyes.outer.map(degrees));
            let weights = [sideways, [eyes.down.map(downward), eyes.up.map(-downward)]].concat();
            GAZE_EXPRESSIONS.iter().copied().zip(weights)
        });
        let weights =
            tracks.iter().map(|&(name, keys)| (name, keys.at::<3>(time)[0])).chain(gaze_weights);
        let weights = weights.filter_map(|(name, weight)| {
            let expression = pair.to.expressions.get(name)?;
            Some(WeightedExpression { name, expression, weight: weight.clamp(0.0, 1.0) })
        });
        for WeightedExpression { expression, weight, .. } in apply_overrides(weights.collect()) {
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

/// Applies VRM's rules to the expressions' weights at one time. It rounds those of on/off
/// expressions to 0 or 1, then lowers those of the mouth, blink and gaze expressions that another
/// active expression suppresses.
fn apply_overrides(mut weights: Vec<WeightedExpression>) -> Vec<WeightedExpression> {
    let mut losses = [0.0; 3];
    for WeightedExpression { name, expression, weight } in &mut weights {
        if expression.is_binary {
            *weight = f64::from(*weight > 0.5);
        }
        for group in (0..3).filter(|&group| !OVERRIDE_GROUPS[group].contains(name)) {
            losses[group] += match expression.overrides[group] {
                Override::None => 0.0,
                Override::Block => weight.ceil(),
                Override::Blend => *weight,
            };
        }
    }
    for WeightedExpression { name, expression, weight } in &mut weights {
        let loss = OVERRIDE_GROUPS
            .iter()
            .position(|names| names.contains(name))
            .map_or(0.0, |group| losses[group]);
        let loss: f64 = if expression.is_binary { loss.ceil() } else { loss };
        *weight *= (1.0 - loss).max(0.0);
    }
    weights
}

impl Gaze {
    /// Returns the direction of +Z under the rotation `keys` at `time`.
    fn at(keys: &Keys, time: KeyTime) -> Self {
        let ahead = rotation_at(keys, time) * Vec3::z();
        Self {
            leftward: ahead.x.atan2(ahead.z).to_degrees(),
            downward: (-ahead.y).atan2(ahead.xz().norm()).to_degrees(),
        }
    }
}
