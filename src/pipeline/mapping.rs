//! Each frame's planar map, for a style with fills: from the cache, or else by a visibility of its own. So it is whole
//! whichever lines are drawn.

use std::sync::OnceLock;

use super::Context;
use super::desk::Desk;
use super::pool::Pool;
use super::stats::Stage;
use crate::cache::Layer;
use crate::curves::{Kit, Scope};
use crate::mesh::EdgeId;
use crate::projected::Screen;
use crate::visibility::{self, PlanarMap};

pub struct Mapper<'a> {
    context: &'a Context<'a>,
    /// Made by the first thread to need it. Others make their own rather than wait, which could deadlock the pool.
    kit: OnceLock<(Kit, Vec<EdgeId>)>,
    desks: Pool<Desk>,
}

impl<'a> Mapper<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, kit: Default::default(), desks: Pool::new() }
    }

    /// None if the style has no fills.
    pub fn map(&self, frame: usize) -> Option<PlanarMap> {
        let Context { plan, layers, meter, .. } = self.context;
        let make = || meter.time(Stage::Regions, || self.make(frame));
        (!plan.style.fills.is_empty()).then(|| layers.fetch(Layer::Drawings, frame, make))
    }

    fn make(&self, frame: usize) -> PlanarMap {
        let plan = self.context.plan;
        let scene = &plan.take.scene;
        let (kit, edges) = self.kit.get().unwrap_or_else(|| {
            let scope = Scope {
                with_hidden: false,
                with_holdouts: true,
                visits_every_cell: plan.visits_every_cell(),
            };
            let made = (
                Kit::new(&plan.take, &plan.curves.borders(), scope),
                scene.topology.edge_ids().collect(),
            );
            self.kit.get_or_init(|| made)
        });
        self.desks.lend(Desk::default, |desk| {
            let view = plan.take.pose(frame, &mut desk.pose);
            desk.fit(scene);
            let mut screen = Screen::new(scene, &desk.pose, view);
            let (curves, _) = kit.extract(&plan.take, frame, &mut screen, edges, &desk.bvh);
            visibility::map(&screen, &desk.bvh, &mut desk.contacts, &curves)
        })
    }
}
