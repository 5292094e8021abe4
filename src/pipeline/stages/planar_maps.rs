//! The stage that gives each frame's planar map, for a style with fills.
//!
//! A map that is not cached gets its own extraction and visibility pass, so its regions are
//! complete whichever kinds of line are drawn.

use std::sync::OnceLock;

use super::pool::Pool;
use super::scratch::FrameScratch;
use crate::cache::CacheKind;
use crate::curves::{Contour, CurveExtractor, Scope};
use crate::mesh::EdgeId;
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
    borders: OnceLock<BorderExtractor>,
    scratches: Pool<FrameScratch>,
}

/// The extractor for the curves, such as contours and boundaries, that can bound a region of a
/// planar map.
struct BorderExtractor {
    extractor: CurveExtractor,
    /// Every edge of the scene, since all are tested as contour candidates.
    edges: Vec<EdgeId>,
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
        let BorderExtractor { extractor, edges } = self.borders.get().unwrap_or_else(|| {
            let scope = Scope {
                with_hidden: false,
                with_holdouts: true,
                visits_every_cell: plan.visits_every_cell(),
            };
            let made = BorderExtractor {
                extractor: CurveExtractor::new(&plan.take, &plan.curves.borders(), scope),
                edges: scene.topology.edge_ids().collect(),
            };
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
            let (curves, _) = extractor.extract(&plan.take, frame, &mut projected, edges, &moving);
            visibility::compute_planar_map(&projected, &scratch.bvh, &mut scratch.exact, &curves)
        })
    }
}
