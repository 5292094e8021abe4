//! Smooths a path in the image, as a least-squares spline with its junctions pinned.
//!
//! The spline's stiffness falls as the path turns more sharply, so true corners stay sharp without a
//! threshold that could flicker. No point moves farther than asked, so the line stays on its curve.

use super::Segment;
use super::sampling::SPACING;
use crate::geom::{LeastSquares, Vec2, distance_to_segment, lerp, project_onto_line, smoothstep};

/// Wiggles about this many times as long as the allowed move are ironed out.
const REACH_PER_MOVE: f64 = 5.0;

/// Turns, in radians, at which a corner begins to stay sharp, and stays wholly so.
const CORNER: [f64; 2] = [0.7, 1.2];

/// A line of curvature may move this many times as far, and keeps no corners: a mesh tells its place only to
/// within a face.
const VAGUE: f64 = 2.5;

/// The weight that holds a junction in place, as a length of path.
const PIN: f64 = 1e6;

/// A closed path is smoothed as an open one that overlaps itself by this many points at each end.
const OVERLAP: usize = 24;

#[derive(Default)]
pub struct Smoother {
    spline: LeastSquares<Vec2>,
    points: Vec<Point>,
}

#[derive(Clone, Copy)]
struct Point {
    at: Vec2,
    pinned: bool,
    /// Whether it is on a line of curvature.
    vague: bool,
}

impl Point {
    fn leeway(&self) -> f64 {
        if self.vague { VAGUE } else { 1.0 }
    }
}

impl Smoother {
    pub fn smooth(&mut self, segments: &mut Vec<Segment>, closed: bool, farthest: f64) {
        merge_crumbs(segments, farthest / 2.0);
        let count = segments.len();
        if count < 3 {
            return;
        }
        let start = |index: usize| {
            let Segment { ends, pinned, kind, .. } = segments[index % count];
            Point { at: ends[0], pinned, vague: kind.is_graded() }
        };
        let skipped = if closed { OVERLAP } else { 0 };
        self.points.clear();
        if closed {
            self.points.extend((0..count + 2 * OVERLAP).map(|k| start(k + OVERLAP * (count - 1))));
        } else {
            let end = Point { at: segments[count - 1].ends[1], pinned: true, vague: false };
            self.points.extend((0..count).map(start).chain([end]));
            self.points[0].pinned = true;
        }
        self.pose_problem(farthest * REACH_PER_MOVE);

        let (points, smoothed) = (&self.points[skipped..], &self.spline.solve()[skipped..]);
        let moved = |index: usize| {
            let index = if closed { index % count } else { index };
            let point @ Point { at, pinned, .. } = points[index];
            let shift = smoothed[index] - at;
            if pinned {
                at
            } else {
                at + shift / (shift.norm() / (farthest * point.leeway())).hypot(1.0)
            }
        };
        for (index, segment) in segments.iter_mut().enumerate() {
            segment.ends = [moved(index), moved(index + 1)];
        }
    }

    fn pose_problem(&mut self, reach: f64) {
        let last = self.points.len() - 1;
        let at = |index: usize| self.points[index.min(last)].at;
        self.spline.reset(last + 1);
        for (index, own @ &Point { at: point, pinned, vague }) in self.points.iter().enumerate() {
            let (behind, ahead) = (point - at(index.saturating_sub(1)), at(index + 1) - point);
            let [before, after] = [behind, ahead].map(|run| run.norm().max(SPACING / 100.0));
            let share = (before + after) / 2.0;
            self.spline.add(index, [1.0], point, if pinned { PIN } else { share });
            if index > 0 && index < last {
                // A corner turns both right here and over a wider stretch; a jag only here.
                let wider = (point - at(index.saturating_sub(2))).angle(&(at(index + 2) - point));
                let turn = if vague { 0.0 } else { behind.angle(&ahead).min(wider) };
                let softness = own.leeway() * (1.0 - smoothstep(CORNER[0], CORNER[1], turn));
                let bend = [1.0 / before, -1.0 / before - 1.0 / after, 1.0 / after];
                self.spline.add(index - 1, bend, Vec2::zeros(), (reach * softness).powi(4) / share);
            }
        }
    }
}

/// Joins neighbouring segments that are tiny or double back, where that strays at most `slack`.
fn merge_crumbs(segments: &mut Vec<Segment>, slack: f64) {
    let mut strayed = 0.0;
    segments.dedup_by(|next, last| {
        let [from, via, to] = [last.ends[0], last.ends[1], next.ends[1]];
        let span = (to - from).norm();
        let crumb = last.length().min(next.length()) < SPACING / 2.0
            || last.delta().dot(&next.delta()) < 0.0;
        strayed += distance_to_segment(from, to, via);
        let merge =
            crumb && !next.pinned && strayed <= slack && span > 0.0 && span <= 1.25 * SPACING;
        if merge {
            let longer = if next.length() > last.length() { *next } else { *last };
            let (world, outline) = ([last.world[0], next.world[1]], last.outline || next.outline);
            let anchors = [last.anchors[0], next.anchors[1]];
            let along = [from, to].map(|at| {
                lerp(
                    longer.along[0],
                    longer.along[1],
                    project_onto_line(longer.ends[0], longer.ends[1], at),
                )
            });
            *last = Segment {
                ends: [from, to],
                world,
                anchors,
                along,
                strength: [last.strength[0], next.strength[1]],
                outline,
                pinned: last.pinned,
                ..longer
            };
        } else {
            strayed = 0.0;
        }
        merge
    });
}
