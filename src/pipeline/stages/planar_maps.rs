//! The stage that gives each frame's planar map, for a style with fills.
//!
//! A map that is not cached gets its own extraction and visibility pass, so its regions are
//! complete whichever kinds of line are drawn.

use std::sync::OnceLock;

use super::candidates;
use super::pool::Pool;
use super::scratch::FrameScratch;
use crate::cache::CacheKind;
use crate::contour_search::Extractor;
use crate::curves::{Contour, CurveExtractor, Scope};
use crate::pipeline::Context;
use crate::pipeline::stats::Stage;
use crate::projected::ProjectedMesh;
use crate::visibility::{self, PlanarMap};

/// Loads or computes the planar map of any frame. Threads can share it.
pub struct PlanarMapStage<'a> {
    context: &'a Context<'a>,
    /// The extractor for the curves that bound the planar map's regions, made on first use. Threads
    /// that race to make it each make their own and the first is kept, since waiting could deadlock
    /// the thread pool.
    borders: OnceLock<CurveExtractor>,
    scratches: Pool<FrameScratch>,
}

impl<'a> PlanarMapStage<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, borders: Default::default(), scratches: Pool::new() }
    }

    /// Returns the planar map of a frame, or `None` if the style fills no regions and so needs
    /// none.
    pub fn planar_map(&self, frame: usize) -> Option<PlanarMap> {
        let Context { plan, cache, profiler, .. } = self.context;
        let make = || profiler.time(Stage::Regions, || self.make(frame));
        (!plan.style.fills.is_empty()).then(|| cache.load_or_make(CacheKind::Drawings, frame, make))
    }

    fn make(&self, frame: usize) -> PlanarMap {
        let plan = self.context.plan;
        let scene = &plan.take.scene;
        let extractor = self.borders.get().unwrap_or_else(|| {
            let scope = Scope {
                with_hidden: false,
                with_holdouts: true,
                visits_every_cell: plan.visits_every_cell(),
            };
            let made = CurveExtractor::new(&plan.take, &plan.curves.borders(), scope);
            self.borders.get_or_init(|| made)
        });
        self.scratches.with(FrameScratch::default, |scratch| {
            let view = plan.take.pose(frame, &mut scratch.pose);
            scratch.fit_bvh(scene);
            let mut projected = match plan.curves.contour {
                Contour::Mesh => visibility::project_seen(scene, &scratch.pose, view, &scratch.bvh),
                _ => ProjectedMesh::new(scene, &scratch.pose, view),
            };
            let moving = scratch.moving_intersections(self.context, extractor, frame);
            let edges = match (plan.curves.contour, plan.extractor) {
                // A border that the randomized search missed would merge two regions.
                (Contour::Mesh, Extractor::Random) => &Vec::from_iter(scene.topology.edge_ids()),
                (Contour::Mesh, _) => {
                    scratch.cursor.seek(&candidates::intervals(self.context, frame), frame)
                }
                _ => &[][..],
            };
            let (curves, _) =
                extractor.extract(&plan.take, frame, &mut projected, &scratch.bvh, edges, &moving);
            visibility::compute_planar_map(&projected, &scratch.bvh, &mut scratch.exact, &curves)
        })
    }
}
