//! The outline of a line of varying width, as one polygon for the nonzero fill rule.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::Rotation2;

use crate::geom::Vec2;
use crate::paint::{LineEnd, MIN_MITER_COSINE, Rib};
use crate::style::Join;

/// The largest angle between consecutive points on the arc of a round cap or join. Where a line
/// turns by less than this, its outline gets one point on each side, and no arc.
const MAX_ARC_STEP_RADIANS: f64 = 0.3;

/// Consecutive points of a stroke's centre line that are closer than this are merged.
const MERGE_DISTANCE_OUTPUT_PX: f64 = 1e-3;

/// A point on the centre line of a stroke, with half the stroke's width there.
#[derive(Clone, Copy)]
struct SpinePoint {
    centre: Vec2,
    radius: f64,
}

/// Returns the polygon that outlines a stroke with the cross-sections `ribs`, including its caps
/// and joins, in output pixels.
pub fn outline(ribs: &[Rib], ends: [LineEnd; 2], join: Join) -> Vec<Vec2> {
    let mut spine: Vec<_> = ribs
        .iter()
        .map(|rib| SpinePoint { centre: rib.position, radius: rib.width / 2.0 })
        .collect();
    spine.dedup_by(|next, last| (next.centre - last.centre).norm() < MERGE_DISTANCE_OUTPUT_PX);
    if let [SpinePoint { centre, radius }] = spine[..] {
        spine.push(SpinePoint { centre: centre + Vec2::x() * MERGE_DISTANCE_OUTPUT_PX, radius });
    }
    let mut points = Vec::new();
    for end in ends.into_iter().rev() {
        add_side(&spine, end, join, &mut points);
        spine.reverse();
    }
    points
}

/// Adds the points along one side of `spine`, and round the cap at its far `end`.
fn add_side(spine: &[SpinePoint], end: LineEnd, join: Join, points: &mut Vec<Vec2>) {
    let heading = |from: usize| (spine[from + 1].centre - spine[from].centre).normalize();
    let normal = |heading: Vec2| Rotation2::new(-FRAC_PI_2) * heading;
    let arc = |centre: Vec2, radius: f64, from: Vec2, turn: f64| {
        let steps = (turn / MAX_ARC_STEP_RADIANS).ceil();
        (0..=steps as u32).map(move |step| {
            centre + Rotation2::new(turn * f64::from(step) / steps) * from * radius
        })
    };
    points.push(spine[0].centre + normal(heading(0)) * spine[0].radius);
    for (index, &SpinePoint { centre, radius }) in
        spine.iter().enumerate().take(spine.len() - 1).skip(1)
    {
        let (into, out) = (heading(index - 1), heading(index));
        let turn = into.perp(&out).atan2(into.dot(&out));
        let is_mitered = join == Join::Miter && turn > 0.0 && into.dot(&out) >= MIN_MITER_COSINE;
        if turn.abs() < MAX_ARC_STEP_RADIANS || is_mitered {
            points.push(centre + normal(into + out) * radius / (1.0 + into.dot(&out)));
        } else if turn > 0.0 {
            points.extend(arc(centre, radius, normal(into), turn));
        } else {
            points.extend([centre + normal(into) * radius, centre, centre + normal(out) * radius]);
        }
    }
    let (SpinePoint { centre, radius }, last) = (spine[spine.len() - 1], heading(spine.len() - 2));
    match end {
        LineEnd::Round => points.extend(arc(centre, radius, normal(last), PI)),
        LineEnd::Butt => points.push(centre + normal(last) * radius),
        LineEnd::Abutting => points
            .extend([1.0, -1.0].map(|side| centre + last / 2.0 + normal(last) * radius * side)),
    }
}
