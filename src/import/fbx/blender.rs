//! Works out which takes in a file from Blender were assigned to their objects.
//!
//! By default Blender's exporter applies every action to every animated object, and writes each
//! pair as a take named `Object|Action`. It bakes the scene's shape keys and lenses into all of the
//! takes. It does not record which action an object had, but it does write each object's rest pose
//! as that action posed it on the current frame.

use std::collections::{BTreeMap, BTreeSet};

use crate::geom::{Vec3, Vec4};
use crate::scene::{Channel, Clip, KeyTime, Placement, Property, Scene};

/// An animated pose matches a node's rest pose if translation and scale differ by at most this
/// fraction of their rest length (taken as at least 1), and the unit quaternions by at most this
/// distance. Blender's exporter drops the keys that it can interpolate about this well.
const POSE_TOLERANCE: f64 = 2e-3;

/// The most key times of a clip that are searched for one at which its nodes are in their rest
/// pose.
const MAX_COMPARED_TIMES: usize = 4096;

/// Marks the clips of an FBX file from Blender, which exports one clip (an FBX take) named
/// `Object|Action` for every pairing of an object and an action. Sets `is_assigned` on the clip
/// whose action was most likely assigned to each object. Sets `is_in_every_clip` on morph and lens
/// channels, since Blender copies those into every clip.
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
    let mut assigned_actions = BTreeSet::new();
    for (object, takes) in &takes_of_object {
        let penalties = |(index, action): &&(usize, String)| {
            let clip = &scene.clips[*index];
            [
                !passes_through_rest_pose(scene, clip),
                !is_named_after(action, object),
                takes_of_object.keys().any(|other| is_named_after(action, other)),
                assigned_actions.contains(action),
                clip.channels
                    .iter()
                    .all(|channel| channel.is_in_every_clip || channel.keys.is_constant()),
            ]
        };
        if let Some((index, action)) = takes.iter().min_by_key(penalties) {
            scene.clips[*index].is_assigned = true;
            assigned_actions.insert(action);
        }
    }
}

/// Returns a warning if Blender's default FBX export has probably shifted the scene's clips out of
/// step, or dropped its shape-key animation. [`mark_takes`] must have run on the scene.
pub fn warning(scene: &Scene) -> Option<String> {
    let assigned = scene.clips.iter().filter(|clip| clip.is_assigned);
    let ends: Vec<_> = assigned.map(|clip| clip.span.last).collect();
    let problem = if ends.iter().any(|&end| !KeyTime::new(end).is_at(ends[0])) {
        "its takes differ in length, and Blender has moved each to time 0, so they may be out of \
         step"
    } else if scene.clips.is_empty() && scene.nodes.iter().any(|node| !node.weights.is_empty()) {
        "it has shape keys and no takes, so any animation of those has been lost"
    } else {
        return None;
    };
    Some(format!("{problem}\n  help: export it again with NLA Strips and All Actions turned off"))
}

/// Returns whether there is a key time at which `clip` puts every node that it animates in that
/// node's rest pose.
fn passes_through_rest_pose(scene: &Scene, clip: &Clip) -> bool {
    let is_at_rest = |channel: &Channel, time: KeyTime| {
        let Placement::Parts { translation, rotation, scale } = scene.nodes[channel.node].placement
        else {
            return true;
        };
        let is_near = |rest: Vec3| {
            (Vec3::from(channel.keys.at(time)) - rest).norm()
                <= POSE_TOLERANCE * rest.norm().max(1.0)
        };
        match channel.property {
            Property::Translation => is_near(translation),
            Property::Scale => is_near(scale),
            Property::Rotation => {
                let keyed = Vec4::from(channel.keys.at(time)).normalize();
                (keyed - rotation.coords).norm().min((keyed + rotation.coords).norm())
                    <= POSE_TOLERANCE
            }
            _ => true,
        }
    };
    let mut times: Vec<_> =
        clip.channels.iter().flat_map(|channel| &channel.keys.times).copied().collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let mut times = times.into_iter().take(MAX_COMPARED_TIMES).map(KeyTime::new);
    times.any(|time| clip.channels.iter().all(|channel| is_at_rest(channel, time)))
}
