//! The stage that gives each frame's view graph: from the cache, or else by posing the scene,
//! extracting its curves and computing their visibility.

use std::ops::Range;

use rayon::prelude::*;

use super::pool::Pool;
use super::scratch::FrameScratch;
use crate::cache::CacheKind;
use crate::contour_search::{self, EdgesByMotion, Intervals};
use crate::curves::{Contour, CurveExtractor, HatchLayout, Kind, Scope};
use crate::pipeline::Context;
use crate::pipeline::caching::cache_keys::{Shortcut, entry_frames};
use crate::pipeline::progress::Work;
use crate::pipeline::stats::{Counter, Stage};
use crate::projected::ProjectedMesh;
use crate::visibility::{self, PackedViewGraph, WorkCounts};

/// Loads or computes view graphs, a batch of frames at a time. It builds none of its search
/// structures until a view graph is missing from the cache.
pub struct ViewGraphStage<'a> {
    context: &'a Context<'a>,
    /// The edges of each mesh, grouped by whether they move rigidly or deform. `None` until a
    /// contour search needs them.
    edges_by_motion: Option<Vec<EdgesByMotion>>,
    /// The run of frames that was last searched for contours, with the times at which each edge may
    /// be a contour. Always `None` unless contours follow mesh edges.
    block: Option<Block>,
    /// The curve extractor and its scratch buffers. `None` until a view graph has to be computed.
    extraction: Option<Extraction>,
    scratches: Pool<FrameScratch>,
}

/// A run of consecutive frames that are searched for contours together, with the time intervals in
/// which each mesh edge may be a contour during it.
struct Block {
    frames: Range<usize>,
    intervals: Intervals,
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
        Self {
            context,
            edges_by_motion: None,
            block: None,
            extraction: None,
            scratches: Pool::new(),
        }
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
        let Self { context, edges_by_motion, block, extraction, .. } = self;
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
        let frames = entry_frames(plan, CacheKind::Intervals, frame);
        let fetch_block = || {
            if plan.curves.contour == Contour::Mesh
                && block.as_ref().is_none_or(|block| block.frames != frames)
            {
                let intervals = intervals(context, edges_by_motion, frames.clone());
                *block = Some(Block { frames, intervals });
            }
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
                let candidates = block
                    .as_ref()
                    .map_or(&[][..], |block| scratch.cursor.seek(&block.intervals, frame));
                profiler.count(Counter::Candidates, candidates.len());
                extractor.extract(&plan.take, frame, &mut projected, candidates, &moving)
            });
            profiler.reassign(stats.search_time, Stage::Lines, Stage::Search);
            let (packed, work) = profiler.time(Stage::Visibility, || {
                if plan.draft {
                    let packed = visibility::compute_draft(
                        &projected,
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

/// Loads or computes the time intervals within `frames` in which each mesh edge may be a contour.
/// If the search needs the edges grouped by how they move, the groups are kept in `edges_by_motion`
/// for later calls.
fn intervals(
    context: &Context,
    edges_by_motion: &mut Option<Vec<EdgesByMotion>>,
    frames: Range<usize>,
) -> Intervals {
    let Context { plan, profiler, cache, .. } = context;
    let intervals = cache.load_or_make(CacheKind::Intervals, frames.start, || {
        let fetch_edges = || {
            cache.load_or_make(CacheKind::Meshes, 0, || {
                contour_search::edges_by_motion(&plan.take.scene)
            })
        };
        let edges_by_motion = match plan.extractor.needs_parts() {
            true => {
                &edges_by_motion.get_or_insert_with(|| profiler.time(Stage::Trees, fetch_edges))[..]
            }
            false => &[],
        };
        let (intervals, tested) = profiler.time(Stage::Search, || {
            contour_search::extract(&plan.take, edges_by_motion, plan.extractor, frames)
        });
        profiler.count(Counter::EdgesTested, tested);
        intervals
    });
    profiler.record_extractors(&plan.take.scene, &intervals.extractors);
    intervals
}
