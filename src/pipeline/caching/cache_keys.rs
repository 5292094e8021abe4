//! Which settings each kind of cache entry depends on, and which frames one entry covers.

use std::ops::Range;

use crate::cache::{CacheKind, KeyInputs};
use crate::contour_search::{BLOCK_FRAMES, Extractor};
use crate::curves::{Contour, Options};
use crate::shot::Plan;

/// A cached result that only shortens the work of a stage, and so counts as neither a hit nor a
/// miss.
#[derive(Debug, Clone, Copy)]
pub enum Shortcut {
    /// The intersections of one frame that are not within a rigid body.
    Intersections,
    /// The dual-space bounds of the deforming faces in the block that ends with one frame.
    ClipBounds,
    /// The hatch lines of all shapes.
    Hatching,
    /// The state of the tracker before one frame.
    Checkpoint,
}

impl Shortcut {
    pub const ALL: [Self; 4] =
        [Self::Intersections, Self::ClipBounds, Self::Hatching, Self::Checkpoint];

    /// Returns the kind of entry that it is stored among.
    pub fn kind(self) -> CacheKind {
        match self {
            Self::Intersections | Self::ClipBounds | Self::Hatching => CacheKind::Meshes,
            Self::Checkpoint => CacheKind::Tracks,
        }
    }

    /// Returns the settings that are hashed into its keys.
    pub fn key_inputs(self, plan: &Plan) -> KeyInputs {
        let Options { creasing, scale, hatching, .. } = &plan.curves;
        match self {
            Self::Intersections | Self::ClipBounds => pose_inputs(plan),
            Self::Hatching => actor_inputs(plan)
                .with("the line settings", (creasing, scale, hatching.cross_degrees))
                .with("the rules for parts", plan.rules_digest),
            // Only a cycle's frames depend on frames far ahead of them.
            Self::Checkpoint => track_inputs(plan, plan.cycle.then_some(plan.take.frames)),
        }
    }
}

/// Returns the settings that decide which instances the scene has.
fn actor_inputs(plan: &Plan) -> KeyInputs {
    key_inputs(plan, CacheKind::Meshes).with("the actors or the motion", plan.actors_digest)
}

/// Returns the settings that decide each frame's pose, which leave out the camera.
fn pose_inputs(plan: &Plan) -> KeyInputs {
    actor_inputs(plan).with("the frame rate", plan.take.fps).with("the clip", &plan.take.playbacks)
}

/// Returns the settings that tracking depends on, with the shot's number of `frames` if that
/// matters.
fn track_inputs(plan: &Plan, frames: Option<usize>) -> KeyInputs {
    key_inputs(plan, CacheKind::Drawings)
        .with("the duration", frames)
        .with("the path settings", &plan.paths)
        .with("the dash period", plan.track.dashes)
        .with("the coherence settings", (&plan.track, plan.cycle))
}

/// Returns the settings that are hashed into the keys of cache entries of type `kind`. For
/// [`CacheKind::Notes`], which holds checksums of output files, they are all the settings that
/// those files depend on.
pub fn key_inputs(plan: &Plan, kind: CacheKind) -> KeyInputs {
    let take = &plan.take;
    let motion = || pose_inputs(plan).with("the camera", (&take.camera, &take.cuts));
    match kind {
        CacheKind::Meshes => KeyInputs::default()
            .with("the import settings", plan.import.shaping())
            .with("the subdivision", plan.subdivision.map(|levels| (levels, plan.rules_digest)))
            .with("the ground", take.scene.ground.is_some())
            .with("the model", plan.digests[0]),
        CacheKind::Intervals => motion().with("the extractor", plan.extractor),
        CacheKind::Drawings => motion()
            .with("the extractor", (plan.extractor == Extractor::Random, plan.visits_every_cell()))
            .with("the shape of the frame", take.aspect)
            .with("the line settings", (plan.curves.without_unused_light(), plan.selection))
            .with("the rules for parts", plan.rules_digest)
            .with("the ground", take.scene.ground)
            .with("the draft mode", plan.draft),
        CacheKind::Tracks => track_inputs(plan, Some(take.frames)),
        CacheKind::Notes => key_inputs(plan, CacheKind::Tracks)
            .with("the size", plan.size)
            .with("the style", (&plan.style, plan.digests[1], plan.import.shaded, plan.output))
            .with("the light", (plan.curves.light, take.scene.rules.digest()))
            .with("the edits", &plan.direction.settings),
    }
}

/// Returns whether a job with this plan reads and writes cache entries of type `kind` at all.
pub fn is_used(plan: &Plan, kind: CacheKind) -> bool {
    match kind {
        CacheKind::Meshes | CacheKind::Intervals if plan.curves.contour != Contour::Mesh => false,
        CacheKind::Meshes => plan.extractor.needs_parts(),
        // The other extractors work from frame to frame, by design.
        CacheKind::Intervals => matches!(plan.extractor, Extractor::Auto | Extractor::Intervals),
        _ => true,
    }
}

/// Returns the frames that are covered by the cache entry of type `kind` for `frame`. Depending on
/// the type, that is one frame, a run of frames, or all frames.
pub fn entry_frames(plan: &Plan, kind: CacheKind, frame: usize) -> Range<usize> {
    let first = frame - frame % BLOCK_FRAMES;
    match kind {
        CacheKind::Meshes => 0..usize::MAX,
        CacheKind::Intervals => first..plan.take.frames.min(first + BLOCK_FRAMES),
        _ => frame..frame + 1,
    }
}
