//! What each layer of the cache depends on, and the parts that it is stored in.

use std::ops::Range;

use crate::cache::{CacheKind, KeyInputs};
use crate::contour_search::{BLOCK_FRAMES, Extractor};
use crate::curves::Contour;
use crate::shot::Plan;

/// The recipe of [`CacheKind::Notes`] is that of the finished frames.
pub fn recipe(plan: &Plan, layer: CacheKind) -> KeyInputs {
    let take = &plan.take;
    let motion = || {
        let meshes = recipe(plan, CacheKind::Meshes);
        meshes
            .with("the actors or the motion", plan.staging_digest)
            .with("the frame rate", take.fps)
            .with("the clip", &take.playbacks)
            .with("the camera", (&take.camera, &take.cuts))
    };
    match layer {
        CacheKind::Meshes => KeyInputs::default()
            .with("the import settings", plan.import.shaping())
            .with("the subdivision", plan.subdivision)
            .with("the model", plan.digests[0]),
        CacheKind::Intervals => motion().with("the extractor", plan.extractor),
        CacheKind::Drawings => motion()
            .with("the extractor", (plan.extractor == Extractor::Random, plan.visits_every_cell()))
            .with("the shape of the frame", take.aspect)
            .with("the line settings", (&plan.curves, plan.selection))
            .with("the draft mode", plan.draft),
        CacheKind::Tracks => recipe(plan, CacheKind::Drawings)
            .with("the duration", take.frames)
            .with("the path settings", &plan.paths)
            .with("the dash period", plan.track.period)
            .with("the coherence settings", (&plan.track, plan.cycle)),
        CacheKind::Notes => recipe(plan, CacheKind::Tracks)
            .with("the size", plan.size)
            .with("the style", (&plan.style, plan.digests[1], plan.import.shaded, plan.output)),
    }
}

/// Whether a shot has any use for a layer.
pub fn is_used(plan: &Plan, layer: CacheKind) -> bool {
    match layer {
        CacheKind::Meshes | CacheKind::Intervals if plan.curves.contour != Contour::Mesh => false,
        CacheKind::Meshes => plan.extractor.needs_parts(),
        // The other extractors work from frame to frame, by design.
        CacheKind::Intervals => matches!(plan.extractor, Extractor::Auto | Extractor::Intervals),
        _ => true,
    }
}

/// The frames that the entry of a layer which holds `frame` is for.
pub fn part(plan: &Plan, layer: CacheKind, frame: usize) -> Range<usize> {
    let first = frame - frame % BLOCK_FRAMES;
    match layer {
        CacheKind::Meshes => 0..usize::MAX,
        CacheKind::Intervals => first..plan.take.frames.min(first + BLOCK_FRAMES),
        _ => frame..frame + 1,
    }
}
