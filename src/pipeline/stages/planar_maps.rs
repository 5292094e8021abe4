//! Each frame's planar map, for a style with fills: from the cache, or else by a visibility of its own. So it is whole
//! whichever lines are drawn.

use std::sync::OnceLock;

use super::pool::Pool;
use super::scratch::FrameScratch;
use crate::cache::CacheKind;
use crate::curves::{CurveExtractor, Scope};
use crate::mesh::EdgeId;
use crate::pipeline::Context;
use crate::pipeline::stats::Stage;
use crate::projected::ProjectedMesh;
use crate::visibility::{self, PlanarMap};

pub struct PlanarMapStage<'a> {
    context: &'a Context<'a>,
    /// Made by the first thread to need it. Others make their own rather than wait, which could deadlock the pool.
    curve_extractor: OnceLock<(CurveExtractor, Vec<EdgeId>)>,
    scratches: Pool<FrameScratch>,
}

impl<'a> PlanarMapStage<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, curve_extractor: Default::default(), scratches: Pool::new() }
    }

    /// None if the style has no fills.
    pub fn map(&self, frame: usize) -> Option<PlanarMap> {
        let Context { plan, layers, meter, .. } = self.context;
        let make = || meter.time(Stage::Regions, || self.make(frame));
        (!plan.style.fills.is_empty()).then(|| layers.fetch(CacheKind::Drawings, frame, make))
    }

    fn make(&self, frame: usize) -> PlanarMap {
        let plan = self.context.plan;
        let scene = &plan.take.scene;
        let (curve_extractor, edges) = self.curve_extractor.get().unwrap_or_else(|| {
            let scope = Scope {
                with_hidden: false,
                with_holdouts: true,
                visits_every_cell: plan.visits_every_cell(),
            };
            let made = (
                CurveExtractor::new(&plan.take, &plan.curves.borders(), scope),
                scene.topology.edge_ids().collect(),
            );
            self.curve_extractor.get_or_init(|| made)
        });
        self.scratches.lend(FrameScratch::default, |scratch| {
            let view = plan.take.pose(frame, &mut scratch.pose);
            scratch.fit(scene);
            let mut projected = ProjectedMesh::new(scene, &scratch.pose, view);
            let (curves, _) =
                curve_extractor.extract(&plan.take, frame, &mut projected, edges, &scratch.bvh);
            visibility::compute_planar_map(
                &projected,
                &scratch.bvh,
                &mut scratch.piercing_candidates,
                &curves,
            )
        })
    }
}
