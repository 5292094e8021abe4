//! Retargets the clips of one file, the *motion*, to the nodes of a model.
//!
//! - `bones` and `face` retarget a VRM animation through the two humanoid rigs.
//! - `by_name` retargets any other motion by matching the names of nodes.
//! - `resample` makes keys for a value that depends on several channels.

mod bones;
mod by_name;
mod face;
mod resample;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::Path;

use super::error::ImportError;
use super::{Details, Imported};
use crate::error::Result;
use crate::scene::{Channel, Clip, Scene};
use crate::text::listed;
use bones::HumanoidPair;

/// The clips of a separate animation file, converted so that they animate a model's nodes.
pub struct Retargeted {
    pub clips: Vec<Clip>,
    /// A warning that names the animated nodes that match nothing in the model, if there are any.
    pub warning: Option<String>,
}

/// Converts the clips of `motion`, the animation file read from `path`, so that they animate the
/// nodes of `model`. `details` describes the model's file. Fails if there are no clips, or if no
/// animated node matches anything in the model.
pub fn retarget(
    motion: &Imported,
    path: &Path,
    model: &Scene,
    details: &Details,
) -> Result<Retargeted> {
    let refuse = |problem: &str, remedy: &str| Err(ImportError::new(problem, remedy).at(path));
    if motion.scene.clips.is_empty() {
        return refuse("it has no clips to play", "export it again with its animation");
    }
    let mut unmatched = BTreeSet::new();
    let channels: Vec<Vec<Channel>> = match (&motion.details.humanoid, &details.humanoid) {
        (Some(from), Some(to)) if from.is_animation => {
            let pair = HumanoidPair { motion: &motion.scene, from, model, to };
            let channels = |clip| {
                let bones = bones::retarget(&pair, clip, &mut unmatched);
                [bones, face::retarget(&pair, clip, &mut unmatched)].concat()
            };
            motion.scene.clips.iter().map(channels).collect()
        }
        (Some(from), None) if from.is_animation => {
            return refuse(
                "it is a VRM animation, and the model has no VRM humanoid to play it on",
                "use a .vrm model, or a motion that was made for this model's skeleton",
            );
        }
        _ => {
            let converts = motion.details.has_own_units || details.has_own_units;
            let matching = by_name::Matching::new(&motion.scene, model, converts);
            motion.scene.clips.iter().map(|clip| matching.retarget(clip, &mut unmatched)).collect()
        }
    };

    let tracks = listed(unmatched.iter());
    if channels.iter().all(Vec::is_empty) {
        return refuse(
            &format!(
                "it is for another skeleton: nothing in the model matches its tracks {tracks}"
            ),
            &format!(
                "use a motion that was made for this model, whose nodes are {}",
                listed(model.nodes.iter().map(|node| &node.name))
            ),
        );
    }
    let clip = |(clip, channels): (&Clip, _)| Clip {
        is_assigned: clip.is_assigned,
        ..Clip::new(clip.name.clone(), clip.span, channels)
    };
    Ok(Retargeted {
        clips: motion.scene.clips.iter().zip(channels).map(clip).collect(),
        warning: (!unmatched.is_empty()).then(|| {
            format!(
                "{}: its tracks {tracks} match nothing in the model, and are left out\n  help: \
                 if they matter, give the model parts of those names, or choose another motion",
                path.display()
            )
        }),
    })
}
