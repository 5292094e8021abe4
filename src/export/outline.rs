//! The outline of a line of varying width, as one polygon for the nonzero rule.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::Rotation2;

use crate::geom::Vec2;
use crate::paint::{End, Rib, SHARPEST_MITER};
use crate::style::Join;

/// A turn of less than this, in radians, needs just one rib; and no step round an arc is larger.
const GENTLE: f64 = 0.3;

/// Dabs that are closer than this, in pixels, are one.
const CLOSE: f64 = 1e-3;

pub fn outline(ribs: &[Rib], ends: [End; 2], join: Join) -> Vec<Vec2> {
    let mut spine: Vec<_> = ribs.iter().map(|rib| (rib.at, rib.width / 2.0)).collect();
    spine.dedup_by(|next, last| (next.0 - last.0).norm() < CLOSE);
    if let [(at, radius)] = spine[..] {
        spine.push((at + Vec2::x() * CLOSE, radius));
    }
    let mut points = Vec::new();
    for end in ends.into_iter().rev() {
        add_side(&spine, end, join, &mut points);
        spine.reverse();
    }
    points
}

/// Goes along one side, and round the far end.
fn add_side(spine: &[(Vec2, f64)], end: End, join: Join, points: &mut Vec<Vec2>) {
    let heading = |from: usize| (spine[from + 1].0 - spine[from].0).normalize();
    let rib = |heading: Vec2| Rotation2::new(-FRAC_PI_2) * heading;
    let arc = |(at, radius): (Vec2, f64), from: Vec2, turn: f64| {
        let steps = (turn / GENTLE).ceil();
        (0..=steps as u32)
            .map(move |step| at + Rotation2::new(turn * f64::from(step) / steps) * from * radius)
    };
    points.push(spine[0].0 + rib(heading(0)) * spine[0].1);
    for (index, &(at, radius)) in spine.iter().enumerate().take(spine.len() - 1).skip(1) {
        let (into, out) = (heading(index - 1), heading(index));
        let turn = into.perp(&out).atan2(into.dot(&out));
        let is_mitered = join == Join::Miter && turn > 0.0 && into.dot(&out) >= SHARPEST_MITER;
        if turn.abs() < GENTLE || is_mitered {
            points.push(at + rib(into + out) * radius / (1.0 + into.dot(&out)));
        } else if turn > 0.0 {
            points.extend(arc((at, radius), rib(into), turn));
        } else {
            points.extend([at + rib(into) * radius, at, at + rib(out) * radius]);
        }
    }
    let ((at, radius), last) = (spine[spine.len() - 1], heading(spine.len() - 2));
    match end {
        End::Round => points.extend(arc((at, radius), rib(last), PI)),
        End::Butt => points.push(at + rib(last) * radius),
        End::Abutting => {
            points.extend([1.0, -1.0].map(|side| at + last / 2.0 + rib(last) * radius * side))
        }
    }
}
