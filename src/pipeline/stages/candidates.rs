//! The stage that gives the edges which may be contours in each block of frames. View graphs and
//! planar maps share it.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::cache::CacheKind;
use crate::contour_search::{self, ClipBounds, EdgesByMotion, Intervals, Precomputed};
use crate::pipeline::Context;
use crate::pipeline::caching::cache_keys::{Shortcut, entry_frames};
use crate::pipeline::stats::{Counter, Stage};

/// The number of blocks that stay in memory. Painting lags behind the look-ahead, so two are in use
/// at once.
const KEPT_BLOCKS: usize = 2;

/// What a job keeps of its contour search. Threads that race to make a result each make their own,
/// since waiting could deadlock the thread pool.
#[derive(Default)]
pub struct CandidateStore {
    /// The edges of each shape, grouped by how they move.
    edges_by_motion: OnceLock<Vec<EdgesByMotion>>,
    /// The latest blocks, oldest first, each with its first frame.
    blocks: Mutex<VecDeque<(usize, Arc<Intervals>)>>,
}

/// Returns the time intervals of the block that holds `frame`.
pub fn intervals(context: &Context, frame: usize) -> Arc<Intervals> {
    let frames = entry_frames(context.plan, CacheKind::Intervals, frame);
    let blocks = || context.candidates.blocks.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = blocks().iter().find(|block| block.0 == frames.start).map(|block| block.1.clone());
    kept.unwrap_or_else(|| {
        let (made, mut blocks) = (Arc::new(search(context, frames.clone())), blocks());
        blocks.retain(|block| block.0 != frames.start);
        if blocks.len() == KEPT_BLOCKS {
            blocks.pop_front();
        }
        blocks.push_back((frames.start, made.clone()));
        made
    })
}

/// Loads or computes the time intervals within `frames` in which each mesh edge may be a contour.
fn search(context: &Context, frames: Range<usize>) -> Intervals {
    let Context { plan, profiler, cache, .. } = context;
    let edges_by_motion = &context.candidates.edges_by_motion;
    let intervals = cache.load_or_make(CacheKind::Intervals, frames.start, || {
        let fetch_edges = || {
            cache.load_or_make(CacheKind::Meshes, 0, || {
                contour_search::edges_by_motion(&plan.take.scene)
            })
        };
        let shape_edges = match plan.extractor.needs_parts() {
            true => &edges_by_motion.get().unwrap_or_else(|| {
                let fetched = profiler.time(Stage::Trees, fetch_edges);
                edges_by_motion.get_or_init(|| fetched)
            })[..],
            false => &[],
        };
        let fetch_bounds = || {
            let cached = cache.load_shortcut(Shortcut::ClipBounds, frames.end - 1);
            profiler.count(Counter::ReusedClipBounds, cached.iter().count());
            cached.unwrap_or_else(|| {
                let made = ClipBounds::new(&plan.take, shape_edges, frames.clone());
                cache.save_shortcut(Shortcut::ClipBounds, frames.end - 1, &made);
                made
            })
        };
        let deforms = shape_edges.iter().any(|edges| !edges.deforming.is_empty());
        let clip_bounds = deforms.then(|| profiler.time(Stage::Trees, fetch_bounds));
        let precomputed = Precomputed { shape_edges, clip_bounds: clip_bounds.as_ref() };
        let (intervals, tested) = profiler.time(Stage::Search, || {
            contour_search::extract(&plan.take, precomputed, plan.extractor, frames)
        });
        profiler.count(Counter::EdgesTested, tested);
        intervals
    });
    profiler.record_extractors(&plan.take.scene, &intervals.extractors);
    intervals
}
