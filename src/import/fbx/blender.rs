//! Finds which of the takes in a file from Blender were meant.
//!
//! By default that exporter tries every action on every animated object, and writes each pair as a take named
//! `Object|Action`. It bakes the scene's shape keys and lenses into all of them. It does not record which action an
//! object had, but it does write each object as that action posed it on the current frame.

use std::collections::{BTreeMap, BTreeSet};

use crate::geom::{Vec3, Vec4};
use crate::scene::{Channel, Clip, KeyTime, Placement, Property, Scene};

/// A take has an object's written pose if it comes this close: as a share of a length, or in a quaternion's numbers.
/// The exporter drops the keys that it can interpolate about this well.
const SAME_POSE: f64 = 2e-3;

/// A take is compared with that pose at no more than this many times.
const MOST_TIMES: usize = 4096;

/// Marks the take of each object that was assigned to it, and the channels that are in all takes.
pub fn mark_takes(scene: &mut Scene) {
    let mut takes_of_object = BTreeMap::<String, Vec<(usize, String)>>::new();
    for (index, clip) in scene.clips.iter_mut().enumerate() {
        let Some((object, action)) = clip.name.split_once('|') else { continue };
        takes_of_object.entry(object.into()).or_default().push((index, action.into()));
        for channel in &mut clip.channels {
            channel.is_in_every_clip = matches!(
                channel.property,
                Property::Weight(_) | Property::Zoom | Property::FocalLength
            );
        }
    }
    // Blender names a new action after its object.
    let is_named_after = |action: &str, object: &str| {
        action.strip_prefix(object).is_some_and(|rest| rest.starts_with("Action"))
    };
    let mut taken = BTreeSet::new();
    for (object, takes) in &takes_of_object {
        let doubt = |(index, action): &&(usize, String)| {
            let clip = &scene.clips[*index];
            [
                !has_written_pose(scene, clip),
                !is_named_after(action, object),
                takes_of_object.keys().any(|other| is_named_after(action, other)),
                taken.contains(action),
                clip.channels.iter().all(|own| own.is_in_every_clip || own.keys.is_constant()),
            ]
        };
        if let Some((index, action)) = takes.iter().min_by_key(doubt) {
            scene.clips[*index].is_assigned = true;
            taken.insert(action);
        }
    }
}

/// A warning if that way of exporting has likely lost some of the timing, in a scene whose takes are marked.
pub fn warning(scene: &Scene) -> Option<String> {
    let assigned = scene.clips.iter().filter(|clip| clip.is_assigned);
    let ends: Vec<_> = assigned.map(|clip| clip.span.last).collect();
    let problem = if ends.iter().any(|&end| !KeyTime::new(end).is_at(ends[0])) {
        "its takes differ in length, and Blender has moved each to time 0, so they may be out of step"
    } else if scene.clips.is_empty() && scene.nodes.iter().any(|node| !node.weights.is_empty()) {
        "it has shape keys and no takes, so any animation of those has been lost"
    } else {
        return None;
    };
    Some(format!("{problem}\n  help: export it again with NLA Strips and All Actions turned off"))
}

/// Whether there is a time at which a take leaves all its nodes as they are at rest.
fn has_written_pose(scene: &Scene, clip: &Clip) -> bool {
    let is_at_rest = |channel: &Channel, time: KeyTime| {
        let Placement::Parts { translation, rotation, scale } = scene.nodes[channel.node].placement
        else {
            return true;
        };
        let is_near = |rest: Vec3| {
            (Vec3::from(channel.keys.at(time)) - rest).norm() <= SAME_POSE * rest.norm().max(1.0)
        };
        match channel.property {
            Property::Translation => is_near(translation),
            Property::Scale => is_near(scale),
            Property::Rotation => {
                let turn = Vec4::from(channel.keys.at(time)).normalize();
                (turn - rotation.coords).norm().min((turn + rotation.coords).norm()) <= SAME_POSE
            }
            _ => true,
        }
    };
    let mut times: Vec<_> = clip.channels.iter().flat_map(|own| &own.keys.times).copied().collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let mut times = times.into_iter().take(MOST_TIMES).map(KeyTime::new);
    times.any(|time| clip.channels.iter().all(|channel| is_at_rest(channel, time)))
}
