//! Each frame's drawing: from the cache, or else by way of its pose, curves and visibility.

use std::ops::Range;

use rayon::prelude::*;

use super::Context;
use super::desk::Desk;
use super::pool::Pool;
use super::recipes::part;
use super::stats::{Counter, Stage};
use crate::cache::Layer;
use crate::curves::{Contour, Kit, Scope};
use crate::prepare::{self, BLOCK_FRAMES, Intervals, Parts};
use crate::projected::Screen;
use crate::visibility::{self, Effort, Tracing};

/// Frames stream through in batches of this many for each thread.
const BATCH_PER_THREAD: usize = 8;

/// Makes nothing until a drawing is found to be missing.
pub struct Drawings<'a> {
    context: &'a Context<'a>,
    parts: Option<Vec<Parts>>,
    /// The last block of frames that was needed. Only the mesh's own contours need one.
    block: Option<(Range<usize>, Intervals)>,
    /// With what a new desk starts as.
    kit: Option<(Kit, Desk)>,
    desks: Pool<Desk>,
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
        Self { context, parts: None, block: None, kit: None, desks: Pool::new() }
    }

    /// Hands each frame of a batch to `work`, in parallel, with its drawing.
    pub fn map<T: Send>(
        &mut self,
        batch: &[usize],
        work: impl Fn(usize, &Tracing) -> T + Sync,
    ) -> Vec<T> {
        let Context { layers, meter, .. } = self.context;
        let load = |&frame| meter.time(Stage::Cache, || layers.load(Layer::Drawings, frame));
        let loaded: Vec<Option<Tracing>> = batch.par_iter().map(load).collect();
        if loaded.iter().any(Option::is_none) {
            self.get_ready(batch[0]);
        }
        let make = |frame| {
            let tracing = self.make(frame);
            meter.time(Stage::Cache, || layers.save(Layer::Drawings, frame, &tracing));
            tracing
        };
        let frames = batch.par_iter().zip(loaded).with_max_len(1);
        frames.map(|(&frame, loaded)| work(frame, &loaded.unwrap_or_else(|| make(frame)))).collect()
    }

    fn get_ready(&mut self, frame: usize) {
        let Self { context, parts, block, kit, .. } = self;
        let Context { plan, meter, .. } = *context;
        let make_kit = || {
            let mut desk = Desk::default();
            plan.take.pose(frame, &mut desk.pose);
            if plan.needs_hierarchy() {
                desk.fit(&plan.take.scene);
            }
            let scope = Scope {
                with_hidden: plan.selection.has_hidden(),
                with_holdouts: false,
                visits_every_cell: plan.visits_every_cell(),
            };
            (Kit::new(&plan.take, &plan.curves, scope), desk)
        };
        let frames = part(plan, Layer::Intervals, frame);
        let fetch_block = || {
            if plan.curves.contour == Contour::Mesh
                && block.as_ref().is_none_or(|(known, _)| *known != frames)
            {
                *block = Some((frames.clone(), intervals(context, parts, frames)));
            }
        };
        rayon::join(fetch_block, || {
            _ = kit.get_or_insert_with(|| meter.time(Stage::Prepare, make_kit))
        });
    }

    fn make(&self, frame: usize) -> Tracing {
        let Self { context, block, kit: Some((kit, blank)), .. } = self else {
            unreachable!("a batch with a drawing missing is got ready first");
        };
        let Context { plan, meter, .. } = context;
        let scene = &plan.take.scene;
        let work = |desk: &mut Desk| {
            let view = meter.time(Stage::Pose, || plan.take.pose(frame, &mut desk.pose));
            if plan.needs_hierarchy() {
                meter.time(Stage::Visibility, || desk.fit(scene));
            }
            let mut screen = meter.time(Stage::Pose, || Screen::new(scene, &desk.pose, view));
            let (curves, stats) = meter.time(Stage::Lines, || {
                let candidates = block
                    .as_ref()
                    .map_or(&[][..], |(_, intervals)| desk.cursor.seek(intervals, frame));
                meter.count(Counter::Candidates, candidates.len());
                kit.extract(&plan.take, frame, &mut screen, candidates, &desk.bvh)
            });
            meter.reassign(stats.search_time, Stage::Lines, Stage::Search);
            let (tracing, effort) = meter.time(Stage::Visibility, || {
                if plan.draft {
                    let tracing = visibility::draft(
                        &screen,
                        &mut desk.depths,
                        &curves,
                        &plan.curves,
                        &plan.selection,
                    );
                    return (tracing, Effort::default());
                }
                visibility::draw(
                    &screen,
                    &desk.bvh,
                    &mut desk.contacts,
                    &curves,
                    &plan.curves,
                    &plan.selection,
                )
            });
            meter.count(Counter::Curves, curves.drawn.len());
            meter.count(Counter::Rays, effort.rays);
            meter.count(Counter::Repairs, effort.repairs);
            if stats.triangles > 0 {
                meter.count(Counter::Faces, stats.triangles);
                meter.count(Counter::InconsistentFaces, stats.inconsistent_triangles);
            }
            tracing
        };
        self.desks.lend(|| blank.clone(), work)
    }
}

fn intervals(context: &Context, parts: &mut Option<Vec<Parts>>, frames: Range<usize>) -> Intervals {
    let Context { plan, meter, layers, .. } = context;
    let intervals = layers.fetch(Layer::Intervals, frames.start, || {
        let fetch_parts = || layers.fetch(Layer::Meshes, 0, || prepare::parts(&plan.take.scene));
        let parts = match plan.extractor.needs_parts() {
            true => &parts.get_or_insert_with(|| meter.time(Stage::Trees, fetch_parts))[..],
            false => &[],
        };
        let (intervals, tested) = meter
            .time(Stage::Search, || prepare::extract(&plan.take, parts, plan.extractor, frames));
        meter.count(Counter::EdgesTested, tested);
        intervals
    });
    meter.note_extractors(&plan.take.scene, &intervals.extractors);
    intervals
}
