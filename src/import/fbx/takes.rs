//! Bakes the takes of an FBX file into clips.
//!
//! FBX animates Euler angles about pivots, along curves, in layers. `ufbx` samples all that into linear keys of plain
//! transforms, at a multiple of the file's frame rate, so each of the animator's frames is exact.

use ufbx::{BakeOpts, BakedKeyFlags, BakedProp, BakedVec3, BlendChannel};

use super::cameras;
use super::file::{File, allocator, fault};
use super::meshes::morph_targets;
use crate::geom::lerp;
use crate::import::Reader;
use crate::import::error::{Parsed, damaged};
use crate::scene::{Channel, Clip, Interpolation, KeyTime, Keys, Property, TimeSpan};

/// Curves are sampled at the least multiple of the file's frame rate that reaches this.
const LEAST_SAMPLES_PER_SECOND: f64 = 120.0;

/// The curve from one key to the next gets at most this many samples.
const MOST_SAMPLES_PER_KEY: usize = 4096;

/// The takes that animate anything that is drawn. Exporters often add an empty one.
pub fn read(reader: &mut Reader, file: &File) -> Parsed<Vec<Clip>> {
    let fps = Some(file.settings.frames_per_second).filter(|fps| (1.0..=1000.0).contains(fps));
    let fps = fps.unwrap_or(LEAST_SAMPLES_PER_SECOND);
    let mut beyond_keys =
        file.anim_curves.iter().flat_map(|own| [&own.pre_extrapolation, &own.post_extrapolation]);
    if beyond_keys.any(|own| own.mode != ufbx::ExtrapolationMode::Constant) {
        reader.source.warn("curves that cycle or go on past their keys hold still there\n  help: before exporting, bake the animation");
    }
    let (mut clips, mut bytes) = (Vec::new(), 0);
    for take in &file.anim_stacks {
        let options = BakeOpts {
            temp_allocator: allocator(&reader.limits),
            result_allocator: allocator(&reader.limits),
            resample_rate: fps * (LEAST_SAMPLES_PER_SECOND / fps).ceil(),
            // Keys on every frame need no samples between them.
            minimum_sample_rate: 0.9 * fps,
            max_keyframe_segments: MOST_SAMPLES_PER_KEY,
            step_handling: ufbx::BakeStepHandling::IdenticalTime,
            ..BakeOpts::default()
        };
        let baked = ufbx::bake_anim(file, &take.anim, options);
        let channels = channels(file, &*baked.map_err(|cause| fault(&cause, &reader.limits))?);
        let name = take.element.name.to_string();
        for Keys { times, values, .. } in channels.iter().map(|channel| &channel.keys) {
            if !times.is_sorted() || !times.iter().chain(values).all(|number| number.is_finite()) {
                return Err(damaged(format!("the keys of take {name:?} are not valid numbers")));
            }
            bytes += (size_of_val(&times[..]) + size_of_val(&values[..])) as u64;
        }
        reader.limits.check_bytes(bytes)?;
        // A part of a transform that has no curve is baked to one key, whose time means nothing.
        let spans = || channels.iter().filter_map(|own| TimeSpan::of(&own.keys.times));
        let changing = spans().filter(|span| span.seconds() > 0.0).reduce(TimeSpan::union);
        if let Some(keyed) = changing.or_else(|| spans().reduce(TimeSpan::union)) {
            // A take plays only its own range of the timeline, if that has any keys.
            let played = TimeSpan {
                first: keyed.first.max(take.time_begin),
                last: keyed.last.min(take.time_end),
            };
            clips.push(Clip::new(
                name,
                if played.seconds() > 0.0 { played } else { keyed },
                channels,
            ));
        }
    }
    Ok(clips)
}

fn channels(file: &File, baked: &ufbx::BakedAnim) -> Vec<Channel> {
    let mut channels = Vec::new();
    for node in &baked.nodes {
        let vectors = |own: &[BakedVec3]| {
            keys(
                own.iter()
                    .map(|key| (key.time, key.flags, [key.value.x, key.value.y, key.value.z])),
            )
        };
        let turns = node.rotation_keys.iter().map(|key| {
            let ufbx::Quat { x, y, z, w } = key.value;
            (key.time, key.flags, [x, y, z, w])
        });
        let turns =
            keys(turns).map(|keys| Keys { interpolation: Interpolation::Spherical, ..keys });
        let all = [
            (Property::Translation, vectors(&node.translation_keys)),
            (Property::Rotation, turns),
            (Property::Scale, vectors(&node.scale_keys)),
        ];
        let node = node.typed_id as usize;
        channels
            .extend(all.into_iter().filter_map(|(own, keys)| Some(Channel::new(node, own, keys?))));
    }
    for baked in &baked.elements {
        let element = &file.elements[baked.element_id as usize];
        baked.props.iter().for_each(|prop| add_property(file, element, prop, &mut channels));
    }
    channels
}

/// Adds the channels for a property of a node, a camera or a blend channel, if it changes a drawing.
fn add_property(
    file: &File,
    element: &ufbx::Element,
    prop: &BakedProp,
    channels: &mut Vec<Channel>,
) {
    let Some(keys) = keys(prop.keys.iter().map(|key| (key.time, key.flags, [key.value.x]))) else {
        return;
    };
    let index = element.typed_id as usize;
    match (element.type_, &*prop.name) {
        (ufbx::ElementType::Node, "Visibility") => {
            let keys = Keys { interpolation: Interpolation::Step, ..keys };
            channels.push(Channel::new(index, Property::Visible, keys));
        }
        (ufbx::ElementType::Camera, name) => {
            let nodes = element.instances.into_iter();
            channels.extend(nodes.filter_map(|node| cameras::zoom(file, node, name, keys.clone())));
        }
        (ufbx::ElementType::BlendChannel, "DeformPercent") => {
            let blend = &file.blend_channels[index];
            let weights = shape_weights(blend, &keys);
            for mesh in &file.meshes {
                for (morph, target) in morph_targets(mesh).enumerate() {
                    let Some(own) = blend.keyframes.element_offset(target) else { continue };
                    channels.extend(mesh.element.instances.iter().map(|node| {
                        let node = node.element.typed_id as usize;
                        Channel::new(node, Property::Weight(morph), weights[own].clone())
                    }));
                }
            }
        }
        _ => {}
    }
}

/// Linear keys from some times, flags and values, unless there are none.
fn keys<const N: usize>(
    baked: impl Iterator<Item = (f64, BakedKeyFlags, [f64; N])>,
) -> Option<Keys> {
    let (mut times, mut values) = (Vec::<f64>::new(), Vec::new());
    for (time, flags, value) in baked {
        // A step to the next key's value comes just after its own key, which keeps its frame.
        let is_after = flags.has_any(BakedKeyFlags::STEP_RIGHT);
        let time = time + if is_after { 2.0 * KeyTime::new(time).tolerance() } else { 0.0 };
        times.push(times.last().map_or(time, |last| last.max(time)));
        values.extend(value);
    }
    (!times.is_empty()).then_some(Keys { interpolation: Interpolation::Linear, times, values })
}

/// The keys of the weight of each shape of a blend channel, from those of the channel's percentage.
///
/// A channel passes through its shapes in turn, and each is full at its own target weight. So the weights are linear
/// between those targets, and a key is added wherever the channel crosses one.
fn shape_weights(blend: &BlendChannel, percentages: &Keys) -> Vec<Keys> {
    let mut targets: Vec<_> =
        blend.keyframes.iter().map(|own| own.target_weight).chain([0.0]).collect();
    targets.sort_by(f64::total_cmp);
    targets.dedup();
    let mut samples: Vec<(f64, f64)> = Vec::new();
    for (&time, weight) in
        percentages.times.iter().zip(percentages.values.iter().map(|own| own / 100.0))
    {
        if let Some(&(before, from)) = samples.last() {
            let shares = targets.iter().map(|target| (target - from) / (weight - from));
            let mut shares: Vec<_> = shares.filter(|&share| 0.0 < share && share < 1.0).collect();
            shares.sort_by(f64::total_cmp);
            let crossing =
                |share| (lerp(before, time, share).clamp(before, time), lerp(from, weight, share));
            samples.extend(shares.into_iter().map(crossing));
        }
        samples.push((time, weight));
    }
    let share_of = |target: f64, weight: f64| {
        let next = targets.partition_point(|&own| own < weight).max(1).min(targets.len() - 1);
        let [low, high] = [targets[next.saturating_sub(1)], targets[next]];
        let share = if high > low { (weight - low) / (high - low) } else { 0.0 };
        f64::from(target == high) * share + f64::from(target == low) * (1.0 - share)
    };
    let keys = |shape: &ufbx::BlendKeyframe| Keys {
        interpolation: Interpolation::Linear,
        times: samples.iter().map(|sample| sample.0).collect(),
        values: samples.iter().map(|sample| share_of(shape.target_weight, sample.1)).collect(),
    };
    blend.keyframes.iter().map(keys).collect()
}
