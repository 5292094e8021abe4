//! Each frame's drawing: from the cache, or else by way of its pose, curves and visibility.

use std::ops::Range;

use rayon::prelude::*;

use super::pool::Pool;
use super::scratch::FrameScratch;
use crate::cache::CacheKind;
use crate::contour_search::{self, BLOCK_FRAMES, EdgesByMotion, Intervals};
use crate::curves::{Contour, CurveExtractor, Scope};
use crate::pipeline::Context;
use crate::pipeline::caching::cache_keys::part;
use crate::pipeline::stats::{Counter, Stage};
use crate::projected::ProjectedMesh;
use crate::visibility::{self, PackedViewGraph, RayCounts};

/// Frames stream through in batches of this many for each thread.
const BATCH_PER_THREAD: usize = 8;

/// Makes nothing until a drawing is found to be missing.
pub struct Drawings<'a> {
    context: &'a Context<'a>,
    parts: Option<Vec<EdgesByMotion>>,
    /// The last block of frames that was needed. Only the mesh's own contours need one.
    block: Option<(Range<usize>, Intervals)>,
    /// With what a new desk starts as.
    curve_extractor: Option<(CurveExtractor, FrameScratch)>,
    scratches: Pool<FrameScratch>,
}

/// Cuts frames into the batches that [`Drawings::map`] takes.
pub fn batches(frames: &[usize]) -> impl Iterator<Item = &[usize]> {
    let blocks = frames.chunk_by(|a, b| a / BLOCK_FRAMES == b / BLOCK_FRAMES);
    blocks.flat_map(|block| block.chunks(batch_frames()))
}

/// The most frames that a batch has.
pub fn batch_frames() -> usize {
    BLOCK_FRAMES.min(BATCH_PER_THREAD * rayon::current_num_threads())
}

impl<'a> Drawings<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, parts: None, block: None, curve_extractor: None, scratches: Pool::new() }
    }

    /// Hands each frame of a batch to `work`, in parallel, with its drawing.
    pub fn map<T: Send>(
        &mut self,
        batch: &[usize],
        work: impl Fn(usize, &PackedViewGraph) -> T + Sync,
    ) -> Vec<T> {
        let Context { layers, meter, .. } = self.context;
        let load = |&frame| meter.time(Stage::Cache, || layers.load(CacheKind::Drawings, frame));
        let loaded: Vec<Option<PackedViewGraph>> = batch.par_iter().map(load).collect();
        if loaded.iter().any(Option::is_none) {
            self.get_ready(batch[0]);
        }
        let make = |frame| {
            let packed = self.make(frame);
            meter.time(Stage::Cache, || layers.save(CacheKind::Drawings, frame, &packed));
            packed
        };
        let frames = batch.par_iter().zip(loaded).with_max_len(1);
        frames.map(|(&frame, loaded)| work(frame, &loaded.unwrap_or_else(|| make(frame)))).collect()
    }

    fn get_ready(&mut self, frame: usize) {
        let Self { context, parts, block, curve_extractor, .. } = self;
        let Context { plan, meter, .. } = *context;
        let make_kit = || {
            let mut scratch = FrameScratch::default();
            plan.take.pose(frame, &mut scratch.pose);
            if plan.needs_hierarchy() {
                scratch.fit(&plan.take.scene);
            }
            let scope = Scope {
                with_hidden: plan.selection.has_hidden(),
                with_holdouts: false,
                visits_every_cell: plan.visits_every_cell(),
            };
            (CurveExtractor::new(&plan.take, &plan.curves, scope), scratch)
        };
        let frames = part(plan, CacheKind::Intervals, frame);
        let fetch_block = || {
            if plan.curves.contour == Contour::Mesh
                && block.as_ref().is_none_or(|(known, _)| *known != frames)
            {
                *block = Some((frames.clone(), intervals(context, parts, frames)));
            }
        };
        rayon::join(fetch_block, || {
            _ = curve_extractor.get_or_insert_with(|| meter.time(Stage::Prepare, make_kit))
        });
    }

    fn make(&self, frame: usize) -> PackedViewGraph {
        let Self { context, block, curve_extractor: Some((curve_extractor, blank)), .. } = self
        else {
            unreachable!("a batch with a drawing missing is got ready first");
        };
        let Context { plan, meter, .. } = context;
        let scene = &plan.take.scene;
        let work = |scratch: &mut FrameScratch| {
            let view = meter.time(Stage::Pose, || plan.take.pose(frame, &mut scratch.pose));
            if plan.needs_hierarchy() {
                meter.time(Stage::Visibility, || scratch.fit(scene));
            }
            let mut projected =
                meter.time(Stage::Pose, || ProjectedMesh::new(scene, &scratch.pose, view));
            let (curves, stats) = meter.time(Stage::Lines, || {
                let candidates = block
                    .as_ref()
                    .map_or(&[][..], |(_, intervals)| scratch.cursor.seek(intervals, frame));
                meter.count(Counter::Candidates, candidates.len());
                curve_extractor.extract(&plan.take, frame, &mut projected, candidates, &scratch.bvh)
            });
            meter.reassign(stats.search_time, Stage::Lines, Stage::Search);
            let (packed, ray_counts) = meter.time(Stage::Visibility, || {
                if plan.draft {
                    let packed = visibility::compute_draft(
                        &projected,
                        &mut scratch.depths,
                        &curves,
                        &plan.curves,
                        &plan.selection,
                    );
                    return (packed, RayCounts::default());
                }
                visibility::compute_exact(
                    &projected,
                    &scratch.bvh,
                    &mut scratch.piercing_candidates,
                    &curves,
                    &plan.curves,
                    &plan.selection,
                )
            });
            meter.count(Counter::Curves, curves.drawn.len());
            meter.count(Counter::Rays, ray_counts.rays);
            meter.count(Counter::Repairs, ray_counts.repairs);
            if stats.triangles > 0 {
                meter.count(Counter::Faces, stats.triangles);
                meter.count(Counter::InconsistentFaces, stats.inconsistent_triangles);
            }
            packed
        };
        self.scratches.lend(|| blank.clone(), work)
    }
}

fn intervals(
    context: &Context,
    parts: &mut Option<Vec<EdgesByMotion>>,
    frames: Range<usize>,
) -> Intervals {
    let Context { plan, meter, layers, .. } = context;
    let intervals = layers.fetch(CacheKind::Intervals, frames.start, || {
        let fetch_parts = || {
            layers.fetch(CacheKind::Meshes, 0, || contour_search::edges_by_motion(&plan.take.scene))
        };
        let parts = match plan.extractor.needs_parts() {
            true => &parts.get_or_insert_with(|| meter.time(Stage::Trees, fetch_parts))[..],
            false => &[],
        };
        let (intervals, tested) = meter.time(Stage::Search, || {
            contour_search::extract(&plan.take, parts, plan.extractor, frames)
        });
        meter.count(Counter::EdgesTested, tested);
        intervals
    });
    meter.note_extractors(&plan.take.scene, &intervals.extractors);
    intervals
}
