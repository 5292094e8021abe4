//! One frame on its own: pose, curves, visibility and paths.

use std::sync::{Arc, Mutex, PoisonError};

use super::Context;
use super::stats::{Counter, Stage};
use crate::curves::{self, Creases, Screen};
use crate::geom::Bvh;
use crate::prepare::{Cursor, Intervals};
use crate::scene::Pose;
use crate::track::{Frame, Method};
use crate::{paths, visibility};

pub struct Drafter<'a> {
    context: &'a Context<'a>,
    creases: Creases,
    /// What a new desk starts as.
    blank: Desk,
    idle: Mutex<Vec<Desk>>,
}

/// What one thread keeps from frame to frame. None of it affects the result.
#[derive(Default, Clone)]
struct Desk {
    cursor: Cursor,
    pose: Pose,
    next_pose: Pose,
    /// Shared between desks for as long as nothing moves.
    bvh: Arc<Bvh>,
    /// The revision of the pose that the hierarchy fits.
    fitted: usize,
}

impl<'a> Drafter<'a> {
    pub fn new(context: &'a Context) -> Self {
        let Context { plan, meter, .. } = context;
        let mut blank = Desk::default();
        let creases =
            || meter.time(Stage::Prepare, || Creases::new(&plan.take.scene, &plan.curves));
        let (creases, ()) = rayon::join(creases, || {
            plan.take.pose(0, &mut blank.pose);
            meter.time(Stage::Prepare, || blank.fit(context));
        });
        Self { context, creases, blank, idle: Mutex::default() }
    }

    /// `intervals` are those of the frame's block; without them, every edge is tested.
    pub fn draft(&self, frame: usize, intervals: Option<&Intervals>) -> Frame {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut desk = spare.unwrap_or_else(|| self.blank.clone());
        let drafted = self.draft_at(&mut desk, frame, intervals);
        idle().push(desk);
        drafted
    }

    fn draft_at(&self, desk: &mut Desk, frame: usize, intervals: Option<&Intervals>) -> Frame {
        let Context { plan, meter, .. } = self.context;
        let (take, topology) = (&plan.take, &plan.take.scene.topology);
        let next = if plan.cycle { (frame + 1) % take.frames } else { frame + 1 };
        let (view, next_view) = meter.time(Stage::Pose, || {
            (take.pose(frame, &mut desk.pose), take.pose(next, &mut desk.next_pose))
        });
        meter.time(Stage::Visibility, || desk.fit(self.context));

        let screen = meter.time(Stage::Lines, || Screen::new(topology, &desk.pose, view));
        let curves = meter.time(Stage::Lines, || {
            let candidates = match intervals {
                Some(intervals) => desk.cursor.seek(intervals, frame),
                None => &topology.edge_ids().collect::<Vec<_>>(),
            };
            meter.count(Counter::EdgesTested, candidates.len());
            curves::extract(&screen, candidates.iter().copied(), &self.creases, &plan.curves)
        });
        let (drawing, effort) = meter.time(Stage::Visibility, || {
            visibility::draw(&take.scene, &screen, &desk.bvh, &curves, 0)
        });
        meter.count(Counter::Curves, curves.drawn.len());
        meter.count(Counter::Rays, effort.rays);
        meter.count(Counter::Repairs, effort.repairs);

        let paths = meter.time(Stage::Paths, || paths::trace(&drawing, &plan.paths));
        let followed = plan.track.method != Method::Off || self.context.measured;
        let next = (followed && !take.cuts_after(frame, &desk.pose))
            .then_some((&desk.next_pose, &next_view));
        meter.time(Stage::Track, || Frame::new(paths, topology, (&desk.pose, &view), next))
    }
}

impl Desk {
    fn fit(&mut self, context: &Context) {
        if std::mem::replace(&mut self.fitted, self.pose.revision) != self.pose.revision {
            let triangles = bytemuck::cast_slice(context.plan.take.scene.topology.faces());
            Arc::make_mut(&mut self.bvh).fit(&self.pose.positions, triangles);
        }
    }
}
