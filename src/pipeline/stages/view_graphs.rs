//! The stage that gives each frame's view graph: from the cache, or else by posing the scene,
//! extracting its curves and computing their visibility.

use std::sync::Arc;

use rayon::prelude::*;

use super::candidates;
use super::pool::Pool;
use super::scratch::FrameScratch;
use crate::cache::CacheKind;
use crate::contour_search::Intervals;
use crate::curves::{Contour, CurveExtractor, HatchLayout, Kind, Scope};
use crate::pipeline::Context;
use crate::pipeline::caching::cache_keys::Shortcut;
use crate::pipeline::progress::Work;
use crate::pipeline::stats::{Counter, Stage};
use crate::projected::ProjectedMesh;
use crate::visibility::{self, PackedViewGraph, WorkCounts};

/// Loads or computes view graphs, a batch of frames at a time. It builds none of its search
/// structures until a view graph is missing from the cache.
pub struct ViewGraphStage<'a> {
    context: &'a Context<'a>,
    /// The times at which each edge may be a contour, in the block of frames that was last
    /// prepared. Always `None` unless contours follow mesh edges.
    block: Option<Arc<Intervals>>,
    /// The curve extractor and its scratch buffers. `None` until a view graph has to be computed.
    extraction: Option<Extraction>,
    scratches: Pool<FrameScratch>,
}

/// The curve extractor, with the initial working buffers of which each thread takes a copy.
struct Extraction {
    extractor: CurveExtractor,
    initial_scratch: FrameScratch,
    /// The number of levels of hatching that the cache has.
    saved_hatch_levels: usize,
}

impl<'a> ViewGraphStage<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, block: None, extraction: None, scratches: Pool::new() }
    }

    /// Calls `work` in parallel with the number and view graph of each frame in `batch`, and
    /// returns the results in order. The frames must all lie in one of the runs of `BLOCK_FRAMES`
    /// frames that are searched for contours together.
    pub fn map<T: Send>(
        &mut self,
        batch: &[usize],
        work: impl Fn(usize, &PackedViewGraph) -> T + Sync,
    ) -> Vec<T> {
        let Context { cache, profiler, progress, .. } = self.context;
        let load = |&frame| profiler.time(Stage::Cache, || cache.load(CacheKind::Drawings, frame));
        let loaded: Vec<Option<PackedViewGraph>> = batch.par_iter().map(load).collect();
        if loaded.iter().any(Option::is_none) {
            self.prepare_block(batch[0]);
        }
        let make = |frame| {
            let packed = self.make(frame);
            profiler.time(Stage::Cache, || cache.save(CacheKind::Drawings, frame, &packed));
            packed
        };
        let frames = batch.par_iter().zip(loaded).with_max_len(1);
        let find = |(&frame, loaded): (&usize, Option<_>)| {
            work(frame, &progress.time(Work::Lines, || loaded.unwrap_or_else(|| make(frame))))
        };
        let results = frames.map(find).collect();
        self.save_hatching();
        results
    }

    /// Caches the hatch lines, if more have been laid out than the cache has.
    fn save_hatching(&mut self) {
        let Context { cache, profiler, .. } = self.context;
        let Some(Extraction { extractor, saved_hatch_levels, .. }) = &mut self.extraction else {
            return;
        };
        let layout = extractor.hatch_layout();
        if layout.level_count() > *saved_hatch_levels {
            *saved_hatch_levels = layout.level_count();
            profiler.time(Stage::Cache, || cache.save_shortcut(Shortcut::Hatching, 0, &layout));
        }
    }

    /// Does the shared work that computing the view graph of `frame` needs, unless it is already
    /// done. It builds the curve extractor, and finds when each edge may be a contour in the run of
    /// `BLOCK_FRAMES` frames that holds `frame`.
    fn prepare_block(&mut self, frame: usize) {
        let Self { context, block, extraction, .. } = self;
        let Context { plan, profiler, cache, .. } = *context;
        let make_extraction = || {
            let mut scratch = FrameScratch::default();
            plan.take.pose(frame, &mut scratch.pose);
            let scope = Scope {
                with_hidden: plan.selection.keeps_hidden(),
                with_holdouts: false,
                visits_every_cell: plan.visits_every_cell(),
            };
            let (extractor, ()) = rayon::join(
                || CurveExtractor::new(&plan.take, &plan.curves, scope),
                || {
                    if plan.needs_bvh() {
                        scratch.fit_bvh(&plan.take.scene);
                    }
                },
            );
            let mut saved_hatch_levels = 0;
            if plan.curves.wants(Kind::Hatch)
                && let Some(layout) = cache.load_shortcut::<HatchLayout>(Shortcut::Hatching, 0)
            {
                saved_hatch_levels = layout.level_count();
                profiler.count(Counter::ReusedHatchLevels, saved_hatch_levels);
                extractor.restore_hatch_layout(layout);
            }
            Extraction { extractor, initial_scratch: scratch, saved_hatch_levels }
        };
        let fetch_block = || {
            let has_candidates = plan.curves.contour == Contour::Mesh;
            *block = has_candidates.then(|| candidates::intervals(context, frame));
        };
        rayon::join(fetch_block, || {
            _ = extraction.get_or_insert_with(|| profiler.time(Stage::Prepare, make_extraction))
        });
    }

    /// Computes the view graph of `frame`. [`Self::prepare_block`] must have been called for that
    /// frame, or for one that is searched for contours together with it.
    fn make(&self, frame: usize) -> PackedViewGraph {
        let Self {
            context,
            block,
            extraction: Some(Extraction { extractor, initial_scratch, .. }),
            ..
        } = self
        else {
            unreachable!("a block is prepared before any of its view graphs is computed");
        };
        let Context { plan, profiler, .. } = context;
        let scene = &plan.take.scene;
        let compute = |scratch: &mut FrameScratch| {
            let view = profiler.time(Stage::Pose, || plan.take.pose(frame, &mut scratch.pose));
            if plan.needs_bvh() {
                profiler.time(Stage::Visibility, || scratch.fit_bvh(scene));
            }
            let mut projected = profiler.time(Stage::Pose, || match plan.culls_instances() {
                true => visibility::project_seen(scene, &scratch.pose, view, &scratch.bvh),
                false => ProjectedMesh::new(scene, &scratch.pose, view),
            });
            let moving = profiler
                .time(Stage::Lines, || scratch.moving_intersections(context, extractor, frame));
            let (curves, stats) = profiler.time(Stage::Lines, || {
                let candidates =
                    block.as_ref().map_or(&[][..], |block| scratch.cursor.seek(block, frame));
                profiler.count(Counter::Candidates, candidates.len());
                extractor.extract(
                    &plan.take,
                    frame,
                    &mut projected,
                    &scratch.bvh,
                    candidates,
                    &moving,
                )
            });
            profiler.reassign(stats.search_time, Stage::Lines, Stage::Search);
            let (packed, work) = profiler.time(Stage::Visibility, || {
                if plan.draft {
                    let packed = visibility::compute_draft(
                        &projected,
                        &scratch.bvh,
                        &mut scratch.depth_buffer,
                        &curves,
                        &plan.curves,
                        &plan.selection,
                    );
                    return (packed, WorkCounts::default());
                }
                visibility::compute_exact(
                    &projected,
                    &scratch.bvh,
                    &mut scratch.exact,
                    &curves,
                    &plan.curves,
                    &plan.selection,
                )
            });
            profiler.count(Counter::Curves, curves.drawn.len());
            profiler.count(Counter::Culled, work.culled);
            profiler
                .count(Counter::CulledInstances, projected.unseen.iter().filter(|&&is| is).count());
            profiler.count(Counter::Rays, work.rays);
            profiler.count(Counter::Repairs, work.repairs);
            if stats.triangles > 0 {
                profiler.count(Counter::Faces, stats.triangles);
                profiler.count(Counter::InconsistentFaces, stats.inconsistent_triangles);
            }
            packed
        };
        self.scratches.with(|| initial_scratch.clone(), compute)
    }
}
