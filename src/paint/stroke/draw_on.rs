//! The order in which lines draw themselves on and off.
//!
//! As in a drawing by hand, outlines come first, then details, then hatching, and each of those
//! goes from the top left to the bottom right. Near that front, a line is drawn in pen strokes that
//! each grow along it. The order depends only on a point's place on the surface and on its u, so it
//! holds while the model moves.

use crate::curves::Kind;
use crate::geom::{Vec3, lerp, smoothstep};
use crate::scene::{Pose, Scene, Take};
use crate::style::Layer;
use crate::track::Point;

/// The length of a pen stroke.
const PEN_STROKE_PX: f64 = 150.0;

/// The fraction of its kind's time that one pen stroke takes.
const PEN_STROKE_FRACTION: f64 = 0.25;

/// The fraction of the whole time in which a point of a line comes to its full width.
const POINT_FRACTION: f64 = 0.02;

/// The most vertices by which the front's speed is set.
const SAMPLED_VERTICES: usize = 256;

/// Where each point of the surface comes in the order of drawing.
pub struct DrawingOrder {
    /// The pose of the first frame.
    pose: Pose,
    /// The direction in the world in which the front moves.
    direction: Vec3,
    /// The positions along `direction` of some vertices that the first frame shows, in ascending
    /// order. The front passes equally many of them in equal times.
    stops: Vec<f64>,
}

impl DrawingOrder {
    pub fn new(take: &Take) -> Self {
        let mut pose = Pose::default();
        let view = take.pose(0, &mut pose);
        let direction = view.world_direction(&Vec3::new(0.4, -1.0, 0.0));
        let is_shown = |at: &&Vec3| view.project(at).is_some_and(|at| at.abs() <= view.half_frame);
        let mut stops: Vec<_> =
            pose.positions.iter().filter(is_shown).map(|at| at.dot(&direction)).collect();
        if stops.len() < 2 {
            stops = pose.extent().corners().map(|corner| corner.dot(&direction)).into();
        }
        stops.sort_by(f64::total_cmp);
        let count = stops.len().min(SAMPLED_VERTICES);
        let stops =
            (0..count).map(|index| stops[index * (stops.len() - 1) / (count - 1)]).collect();
        Self { pose, direction, stops }
    }

    /// Returns the factor on the width with which `layer` paints a `point` of a line of this
    /// `kind`.
    pub fn width_factor(&self, scene: &Scene, layer: &Layer, kind: Kind, point: &Point) -> f64 {
        let order = self.order(scene, kind, point) * (1.0 - POINT_FRACTION);
        let passed = |fraction: f64| smoothstep(order, order + POINT_FRACTION, fraction);
        passed(*layer.draw_on) * (1.0 - passed(*layer.draw_off))
    }

    /// Returns when a point is drawn, from 0 for first to 1 for last.
    fn order(&self, scene: &Scene, kind: Kind, point: &Point) -> f64 {
        let anchor = point.anchor();
        let id = scene.instance_of_face(anchor.face);
        let position = match self.pose.is_present(id) && !scene.instances[id].edges.is_empty() {
            true => self.pose.locate(&scene.topology, &anchor),
            // The point is on no mesh of the first frame, so it is taken where it is now.
            false => point.world.map(f64::from).into(),
        };
        let along = position.dot(&self.direction);
        let next = self.stops.partition_point(|&stop| stop < along).clamp(1, self.stops.len() - 1);
        let between = (along - self.stops[next - 1]) / (self.stops[next] - self.stops[next - 1]);
        let between = if between > 0.0 { between.min(1.0) } else { 0.0 };
        let front = ((next - 1) as f64 + between) / (self.stops.len() - 1) as f64;
        let [start, end] = match kind {
            Kind::Contour | Kind::Boundary | Kind::Loose => [0.0, 0.75],
            Kind::Hatch | Kind::Shadow | Kind::Isophote => [0.55, 1.0],
            _ => [0.3, 0.95],
        };
        let in_stroke = (f64::from(point.u) / PEN_STROKE_PX).rem_euclid(1.0);
        lerp(start, end, lerp(front, in_stroke, PEN_STROKE_FRACTION))
    }
}
