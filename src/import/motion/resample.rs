//! Makes the keys of a quantity that depends on several channels.

use nalgebra::{Quaternion, UnitQuaternion};

use crate::geom::Vec4;
use crate::scene::{Channel, Clip, Interpolation, KeyTime, Keys, Property};

/// The rate at which a value that depends on several channels is sampled between their keys.
const SAMPLES_PER_SECOND: f64 = 120.0;

/// The most evenly spaced keys that resampling adds to one animation channel. A long clip is
/// sampled at a lower rate to fit.
const MAX_SAMPLES: f64 = 50_000.0;

/// Returns the keys that a clip has for one property of one node, if it has any.
pub fn keys_of(clip: &Clip, node: usize, property: Property) -> Option<&Keys> {
    let is_wanted = |channel: &&Channel| (channel.node, channel.property) == (node, property);
    clip.channels.iter().find(is_wanted).map(|channel| &channel.keys)
}

pub fn rotation_at(keys: &Keys, time: KeyTime) -> UnitQuaternion<f64> {
    UnitQuaternion::try_new(Quaternion::from(Vec4::from(keys.at(time))), 0.0).unwrap_or_default()
}

/// Returns the sorted times at which to sample a value that depends on `sources`: their key times,
/// and evenly spaced times too unless all the sources are stepped.
pub fn sample_times(sources: &[&Keys]) -> Vec<f64> {
    let mut times: Vec<_> = sources.iter().flat_map(|keys| &keys.times).copied().collect();
    times.sort_by(f64::total_cmp);
    if let (Some(&first), Some(&last)) = (times.first(), times.last())
        && !are_stepped(sources)
    {
        let rate = SAMPLES_PER_SECOND.min(MAX_SAMPLES / (last - first));
        let count = ((last - first) * rate) as usize;
        times.extend((1..count).map(|step| first + step as f64 / rate));
        times.sort_by(f64::total_cmp);
    }
    times.dedup_by(|later, earlier| KeyTime::new(*earlier).is_at(*later));
    times
}

/// Returns a channel that animates `property` of `node` with `values` at `times`. `sources` are the
/// keys that the values were computed from. The channel has step interpolation if they all do, and
/// is otherwise linear.
pub fn channel(
    node: usize,
    property: Property,
    sources: &[&Keys],
    times: Vec<f64>,
    values: Vec<f64>,
) -> Channel {
    let interpolation =
        if are_stepped(sources) { Interpolation::Step } else { property.linear_interpolation() };
    Channel::new(node, property, Keys { interpolation, times, values })
}

/// Returns a rotation channel for `node` by sampling `rotation`, a function of the keys in
/// `sources`. It is sampled at their key times and, unless all are stepped, evenly in between.
pub fn rotation_channel(
    node: usize,
    sources: &[&Keys],
    rotation: impl Fn(KeyTime) -> UnitQuaternion<f64>,
) -> Channel {
    let times = sample_times(sources);
    let values =
        times.iter().flat_map(|&time| rotation(KeyTime::new(time)).coords.data.0[0]).collect();
    channel(node, Property::Rotation, sources, times, values)
}

fn are_stepped(sources: &[&Keys]) -> bool {
    sources.iter().all(|keys| keys.interpolation == Interpolation::Step)
}
