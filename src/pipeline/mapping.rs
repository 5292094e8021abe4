//! Each frame's planar map, for a style with fills: from the cache, or else by a visibility of its own. So it is whole
//! whichever lines are drawn.

use std::sync::OnceLock;

use super::Context;
use super::desk::Desk;
use super::pool::Pool;
use super::stats::Stage;
use crate::cache::Layer;
use crate::curves::{Kit, Scout, Screen};
use crate::mesh::EdgeId;
use crate::visibility::{self, PlanarMap};

pub struct Mapper<'a> {
    context: &'a Context<'a>,
    /// Made by the first thread to need it. Others make their own rather than wait, which could deadlock the pool.
    kit: OnceLock<(Kit, Vec<EdgeId>)>,
    scout: Scout,
    desks: Pool<Desk>,
}

impl<'a> Mapper<'a> {
    pub fn new(context: &'a Context) -> Self {
        let scout = Scout::new(&context.plan.curves.borders(), context.plan.visits_every_cell());
        Self { context, scout, kit: Default::default(), desks: Pool::new() }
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
            let made =
                (Kit::for_borders(&plan.take, &plan.curves), scene.topology.edge_ids().collect());
            self.kit.get_or_init(|| made)
        });
        self.desks.lend(Desk::default, |desk| {
            let view = plan.take.pose(frame, &mut desk.pose);
            desk.fit(scene);
            let mut screen = Screen::new(scene, &desk.pose, view);
            let mut curves = kit.extract(&mut screen, edges, &desk.bvh);
            self.scout.add(&self.scout.search(&plan.take, frame), &mut screen, &mut curves);
            visibility::map(&screen, &desk.bvh, &mut desk.contacts, &curves)
        })
    }
}
