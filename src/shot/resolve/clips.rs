//! Chooses the clips that a model or an actor plays.
//!
//! Two clips *conflict* if they animate the same property of the same node. Clips that conflict,
//! directly or by way of others, are alternatives, such as the walk and the run of one character.
//! By default one of each such set plays.

use std::collections::BTreeMap;
use std::ops::Range;

use petgraph::unionfind::UnionFind;

use super::actors::{Player, Setting};
use crate::error::{Error, Result};
use crate::scene::{Channel, Property, Scene};
use crate::shot::Remarks;
use crate::shot::schema::values::{Choice, ClipChoice};
use crate::text::listed;

/// Two clips that animate the same property of a node, by their indices in the scene.
struct Conflict {
    clips: [usize; 2],
    node: usize,
}

/// Returns the indices in `scene.clips` of the clips that one model plays, in the order in which
/// they are applied. `player` holds the model's clips and its `clip` setting.
pub fn choose(scene: &Scene, player: &Player, remarks: &mut Remarks) -> Result<Vec<usize>> {
    let mut clips = match &player.choice {
        Some(Setting { key, value }) => {
            named_clips(scene, player, value).map_err(|[problem, remedy]| {
                Error::new(player.file.display(), problem, remedy).of_key(key)
            })?
        }
        None => default_clips(scene, player, remarks),
    };
    // Where clips share a channel that the exporter wrote into every clip, the last clip's copy
    // plays. Sorting by length makes that the longest clip.
    clips.sort_by(|&a, &b| scene.clips[a].span.seconds().total_cmp(&scene.clips[b].span.seconds()));
    Ok(clips)
}

/// Returns the indices of the clips that a model plays if the shot names none. Of clips that
/// animate the same property, it picks the one that was active when the file was exported, or else
/// the first. Adds a note if any clip is left out.
fn default_clips(scene: &Scene, player: &Player, remarks: &mut Remarks) -> Vec<usize> {
    let moves = |&clip: &usize| !scene.clips[clip].channels.is_empty();
    let candidates: Vec<_> = player.own_clips.clone().filter(moves).collect();
    if candidates.is_empty() {
        return player.own_clips.clone().take(1).collect();
    }
    let mut sets = UnionFind::new(scene.clips.len());
    for Conflict { clips: [a, b], .. } in conflicts(scene, &candidates) {
        sets.union(a, b);
    }
    let mut best_of_set = BTreeMap::new();
    for &clip in &candidates {
        let best = best_of_set.entry(sets.find(clip)).or_insert(clip);
        if scene.clips[clip].is_assigned && !scene.clips[*best].is_assigned {
            *best = clip;
        }
    }
    let (taken, others): (Vec<_>, Vec<_>) =
        candidates.iter().partition(|&&clip| best_of_set[&sets.find(clip)] == clip);
    if !others.is_empty() {
        let [taken, others] = [&taken, &others].map(|clips| labels(scene, &player.clips, clips));
        remarks.note(format!(
            "{}: playing {taken}; it also has {others}, which move the same things\n  \
             help: to choose, set {}",
            player.file.display(),
            player.key("clip"),
        ));
    }
    taken
}

/// Returns the indices in `scene.clips` of the clips that `choice` names among those of `player`,
/// or else an error message and its remedy.
fn named_clips(
    scene: &Scene,
    player: &Player,
    choice: &ClipChoice,
) -> std::result::Result<Vec<usize>, [String; 2]> {
    let names: Vec<_> =
        scene.clips[player.clips.clone()].iter().map(|clip| clip.name.as_str()).collect();
    let find =
        |choice: &Choice| choice.find("clip", &names).map(|index| player.clips.start + index);
    let mut clips = match choice {
        ClipChoice::One(choice) => match find(choice) {
            Err(_) if choice.to_string().eq_ignore_ascii_case("all") => {
                player.own_clips.clone().collect()
            }
            found => vec![found?],
        },
        ClipChoice::Many(choices) => {
            match names.iter().position(|name| is_split_into(name, choices)) {
                Some(index) => vec![player.clips.start + index],
                None => choices.iter().map(find).collect::<std::result::Result<_, _>>()?,
            }
        }
    };
    clips.sort_unstable();
    clips.dedup();
    match conflicts(scene, &clips).first() {
        Some(Conflict { clips, node }) => {
            let [a, b] = clips.map(|clip| labels(scene, &player.clips, &[clip]));
            Err([
                format!(
                    "clips {a} and {b} both move node {:?}, so they cannot play together",
                    scene.nodes[*node].name
                ),
                "list only one of the two; to show both, give each to an [[actor]] of its own"
                    .into(),
            ])
        }
        None => Ok(clips),
    }
}

/// Returns whether `choices` is the result of parsing the single clip name `name` as a list. That
/// happens on the command line to a name that contains commas or is in brackets.
fn is_split_into(name: &str, choices: &[Choice]) -> bool {
    let parts = name.trim_start_matches('[').trim_end_matches(']').split(',').map(str::trim);
    (name.starts_with('[') || name.contains(',')) && parts.eq(choices.iter().map(Choice::to_string))
}

/// Returns a conflict for each property that a clip animates and an earlier clip in the list
/// animates too.
fn conflicts(scene: &Scene, clips: &[usize]) -> Vec<Conflict> {
    let (mut first_to_animate, mut conflicts) = (BTreeMap::new(), Vec::new());
    for &clip in clips {
        let channels =
            scene.clips[clip].channels.iter().filter(|channel| !channel.is_in_every_clip);
        for &Channel { node, property, .. } in channels {
            let properties = match property {
                Property::Weights => {
                    (0..scene.nodes[node].weights.len()).map(Property::Weight).collect()
                }
                Property::FocalLength => vec![Property::Zoom],
                _ => vec![property],
            };
            for property in properties {
                let first = *first_to_animate.entry((node, property)).or_insert(clip);
                conflicts
                    .extend((first != clip).then_some(Conflict { clips: [first, clip], node }));
            }
        }
    }
    conflicts
}

/// Lists clips for a message: each by its name, or by its index within `all` if it has no name.
fn labels(scene: &Scene, all: &Range<usize>, clips: &[usize]) -> String {
    listed(clips.iter().map(|&clip| {
        std::fmt::from_fn(move |f| match &*scene.clips[clip].name {
            "" => write!(f, "clip {}", clip - all.start),
            name => write!(f, "{name:?}"),
        })
    }))
}
