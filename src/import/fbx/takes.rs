//! Bakes the takes of an FBX file into clips.
//!
//! FBX animates Euler angles about pivots, along curves, in layers. `ufbx` samples all that into
//! linear keys of plain transforms, at a multiple of the file's frame rate, so each of the
//! animator's frames is exact.

use ufbx::{BakeOpts, BakedKeyFlags, BakedProp, BakedVec3, BlendChannel};

use super::cameras;
use super::file::{FbxFile, allocator, import_error};
use super::meshes::morph_targets;
use crate::geom::lerp;
use crate::import::ModelReader;
use crate::import::error::{Parsed, damaged};
use crate::scene::{Channel, Clip, Interpolation, KeyTime, Keys, Property, TimeSpan};

/// FBX animation curves are sampled at the lowest multiple of the file's frame rate that is at
/// least this.
const MIN_SAMPLES_PER_SECOND: f64 = 120.0;

/// The most samples taken of an FBX animation curve between one keyframe and the next.
const MAX_SAMPLES_PER_KEY: usize = 4096;

/// The weight of an FBX blend-shape channel at one time, as a fraction rather than a percentage.
struct WeightSample {
    time: f64,
    weight: f64,
}

/// Returns a clip for each take (FBX's named animation) that animates something drawn. Exporters
/// often add an empty take, which is skipped.
pub fn read(reader: &mut ModelReader, file: &FbxFile) -> Parsed<Vec<Clip>> {
    let fps = Some(file.settings.frames_per_second).filter(|fps| (1.0..=1000.0).contains(fps));
    let fps = fps.unwrap_or(MIN_SAMPLES_PER_SECOND);
    let mut extrapolations = file
        .anim_curves
        .iter()
        .flat_map(|curve| [&curve.pre_extrapolation, &curve.post_extrapolation]);
    if extrapolations.any(|extrapolation| extrapolation.mode != ufbx::ExtrapolationMode::Constant) {
        let warning = "curves that cycle or go on past their keys hold still there\n  \
                       help: before exporting, bake the animation";
        reader.files.warn(warning);
    }
    let (mut clips, mut bytes) = (Vec::new(), 0);
    for take in &file.anim_stacks {
        let options = BakeOpts {
            temp_allocator: allocator(&reader.limits),
            result_allocator: allocator(&reader.limits),
            resample_rate: fps * (MIN_SAMPLES_PER_SECOND / fps).ceil(),
            // Keys on every frame need no samples between them.
            minimum_sample_rate: 0.9 * fps,
            max_keyframe_segments: MAX_SAMPLES_PER_KEY,
            step_handling: ufbx::BakeStepHandling::IdenticalTime,
            ..BakeOpts::default()
        };
        let baked = ufbx::bake_anim(file, &take.anim, options);
        let channels =
            channels(file, &*baked.map_err(|cause| import_error(&cause, &reader.limits))?);
        let name = take.element.name.to_string();
        for Keys { times, values, .. } in channels.iter().map(|channel| &channel.keys) {
            if !times.is_sorted() || !times.iter().chain(values).all(|number| number.is_finite()) {
                return Err(damaged(format!("the keys of take {name:?} are not valid numbers")));
            }
            bytes += (size_of_val(&times[..]) + size_of_val(&values[..])) as u64;
        }
        reader.limits.check_bytes(bytes)?;
        // A part of a transform that has no curve is baked to one key, whose time means nothing.
        let spans = || channels.iter().filter_map(|channel| TimeSpan::of(&channel.keys.times));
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

/// Converts an animation that `ufbx` has sampled into channels for node transforms, visibility,
/// camera lenses and morph weights.
fn channels(file: &FbxFile, baked: &ufbx::BakedAnim) -> Vec<Channel> {
    let mut channels = Vec::new();
    for node in &baked.nodes {
        let vectors = |baked: &[BakedVec3]| {
            keys(
                baked
                    .iter()
                    .map(|key| (key.time, key.flags, [key.value.x, key.value.y, key.value.z])),
            )
        };
        let rotations = node.rotation_keys.iter().map(|key| {
            let ufbx::Quat { x, y, z, w } = key.value;
            (key.time, key.flags, [x, y, z, w])
        });
        let rotations =
            keys(rotations).map(|keys| Keys { interpolation: Interpolation::Spherical, ..keys });
        let all = [
            (Property::Translation, vectors(&node.translation_keys)),
            (Property::Rotation, rotations),
            (Property::Scale, vectors(&node.scale_keys)),
        ];
        let node = node.typed_id as usize;
        channels.extend(
            all.into_iter()
                .filter_map(|(property, keys)| Some(Channel::new(node, property, keys?))),
        );
    }
    for baked in &baked.elements {
        let element = &file.elements[baked.element_id as usize];
        baked.props.iter().for_each(|prop| add_property(file, element, prop, &mut channels));
    }
    channels
}

/// Adds to `channels` the animation of the property `prop` of `element`, if it is a node's
/// visibility, a camera's lens or a blend shape's weight. Other properties are ignored.
fn add_property(
    file: &FbxFile,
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
            channels.extend(
                nodes.filter_map(|node| cameras::lens_channel(file, node, name, keys.clone())),
            );
        }
        (ufbx::ElementType::BlendChannel, "DeformPercent") => {
            let blend = &file.blend_channels[index];
            let weights = shape_weights(blend, &keys);
            for mesh in &file.meshes {
                for (morph, target) in morph_targets(mesh).enumerate() {
                    let Some(shape) = blend.keyframes.element_offset(target) else { continue };
                    channels.extend(mesh.element.instances.iter().map(|node| {
                        let node = node.element.typed_id as usize;
                        Channel::new(node, Property::Weight(morph), weights[shape].clone())
                    }));
                }
            }
        }
        _ => {}
    }
}

/// Builds linear keys from baked `(time, flags, value)` samples. Returns `None` if there are none.
fn keys<const N: usize>(
    baked: impl Iterator<Item = (f64, BakedKeyFlags, [f64; N])>,
) -> Option<Keys> {
    let (mut times, mut values) = (Vec::<f64>::new(), Vec::new());
    for (time, flags, value) in baked {
        // The right side of a step is moved just after its key, so that the key's own frame keeps
        // the old value.
        let is_after = flags.has_any(BakedKeyFlags::STEP_RIGHT);
        let time = time + if is_after { 2.0 * KeyTime::new(time).tolerance() } else { 0.0 };
        times.push(times.last().map_or(time, |last| last.max(time)));
        values.extend(value);
    }
    (!times.is_empty()).then_some(Keys { interpolation: Interpolation::Linear, times, values })
}

/// Returns the weight keys of each morph target in the FBX blend channel `blend`, given the keys of
/// the one percentage that drives them all.
///
/// As the percentage rises, the channel fades from each morph target to the next, and each has
/// weight 1 at its own `target_weight`. The weights are linear in between, so a key is added
/// wherever the percentage crosses a `target_weight`.
fn shape_weights(blend: &BlendChannel, percentages: &Keys) -> Vec<Keys> {
    let mut targets: Vec<_> =
        blend.keyframes.iter().map(|shape| shape.target_weight).chain([0.0]).collect();
    targets.sort_by(f64::total_cmp);
    targets.dedup();
    let mut samples: Vec<WeightSample> = Vec::new();
    for (&time, weight) in
        percentages.times.iter().zip(percentages.values.iter().map(|percent| percent / 100.0))
    {
        if let Some(&WeightSample { time: before, weight: from }) = samples.last() {
            let fractions = targets.iter().map(|target| (target - from) / (weight - from));
            let mut fractions: Vec<_> =
                fractions.filter(|&fraction| 0.0 < fraction && fraction < 1.0).collect();
            fractions.sort_by(f64::total_cmp);
            let crossing = |fraction| WeightSample {
                time: lerp(before, time, fraction).clamp(before, time),
                weight: lerp(from, weight, fraction),
            };
            samples.extend(fractions.into_iter().map(crossing));
        }
        samples.push(WeightSample { time, weight });
    }
    let shape_weight = |target: f64, weight: f64| {
        let next = targets.partition_point(|&other| other < weight).max(1).min(targets.len() - 1);
        let [low, high] = [targets[next.saturating_sub(1)], targets[next]];
        let fraction = if high > low { (weight - low) / (high - low) } else { 0.0 };
        f64::from(target == high) * fraction + f64::from(target == low) * (1.0 - fraction)
    };
    let keys = |shape: &ufbx::BlendKeyframe| Keys {
        interpolation: Interpolation::Linear,
        times: samples.iter().map(|sample| sample.time).collect(),
        values: samples
            .iter()
            .map(|sample| shape_weight(shape.target_weight, sample.weight))
            .collect(),
    };
    blend.keyframes.iter().map(keys).collect()
}
