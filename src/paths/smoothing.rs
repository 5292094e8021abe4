//! Smoothing, from the tutorial's "Stroke extraction": fits a least-squares spline to a chain in
//! the image, with its junctions pinned.
//!
//! The spline's stiffness falls as the chain turns more sharply, so true corners stay sharp without
//! a threshold that could flicker. No point moves farther than asked, so the line stays on its
//! curve.

use super::sampling::SAMPLE_SPACING_PX;
use super::{MAX_UNCROWDED_SEGMENT_PX, Segment};
use crate::geom::{LeastSquares, Vec2, distance_to_segment, smoothstep};

/// The length scale of the wiggles that are smoothed away, as a multiple of the farthest that
/// smoothing may move a point.
const SCALE_PER_MAX_MOVE: f64 = 5.0;

/// The turning angle of a polyline at which its smoothing spline starts to lose stiffness, so that
/// a corner stays partly sharp.
const CORNER_START_RADIANS: f64 = 0.7;

/// The turning angle of a polyline at which its smoothing spline has no stiffness, so that a corner
/// stays wholly sharp.
const CORNER_FULL_RADIANS: f64 = 1.2;

/// Smoothing may move a line whose strength varies with curvature or shading, such as a ridge, this
/// many times as far as other lines, since a mesh gives its position only to within a face.
const CURVATURE_LINE_MOVE_FACTOR: f64 = 2.5;

/// The least-squares weight that holds a junction in place during smoothing. Any other point is
/// weighted by the image length of the line around it.
const PIN_WEIGHT_PX: f64 = 1e6;

/// A closed chain is smoothed as an open one that overlaps itself by this many points at each end.
const LOOP_OVERLAP_POINTS: usize = 24;

/// Smooths chains one at a time, reusing its buffers.
#[derive(Default)]
pub struct Smoother {
    spline: LeastSquares<Vec2, 3>,
    points: Vec<ControlPoint>,
}

/// A point of the polyline that is being smoothed.
#[derive(Clone, Copy)]
struct ControlPoint {
    /// The point's image position before smoothing.
    at: Vec2,
    /// Whether the point is a junction or an end of the chain, and so must not move.
    pinned: bool,
    /// Whether the point is on a line whose strength varies with curvature or shading, such as a
    /// ridge or hatching. Smoothing keeps no sharp corners on such a line.
    graded: bool,
}

impl ControlPoint {
    /// Returns the factor on the limit to how far smoothing may move this point. It is above 1 on a
    /// line whose strength varies with curvature or shading.
    fn move_factor(&self) -> f64 {
        if self.graded { CURVATURE_LINE_MOVE_FACTOR } else { 1.0 }
    }
}

impl Smoother {
    /// Merges very short `segments` of one chain, and moves their image positions toward a smooth
    /// spline. A point moves at most `max_move` image units, or a fixed multiple of that on a line
    /// whose strength varies with curvature or shading.
    pub fn smooth(&mut self, segments: &mut Vec<Segment>, closed: bool, max_move: f64) {
        merge_short_segments(segments, max_move / 2.0);
        let count = segments.len();
        if count < 3 {
            return;
        }
        let start = |index: usize| {
            let Segment { ends, pinned, kind, .. } = segments[index % count];
            ControlPoint { at: ends[0], pinned, graded: kind.is_graded() }
        };
        let skipped = if closed { LOOP_OVERLAP_POINTS } else { 0 };
        self.points.clear();
        if closed {
            self.points.extend(
                (0..count + 2 * LOOP_OVERLAP_POINTS)
                    .map(|k| start(k + LOOP_OVERLAP_POINTS * (count - 1))),
            );
        } else {
            let end = ControlPoint { at: segments[count - 1].ends[1], pinned: true, graded: false };
            self.points.extend((0..count).map(start).chain([end]));
            self.points[0].pinned = true;
        }
        self.set_up_spline(max_move * SCALE_PER_MAX_MOVE);

        let (points, smoothed) = (&self.points[skipped..], &self.spline.solve()[skipped..]);
        let moved = |index: usize| {
            let index = if closed { index % count } else { index };
            let point @ ControlPoint { at, pinned, .. } = points[index];
            let shift = smoothed[index] - at;
            if pinned {
                at
            } else {
                let limit = max_move * point.move_factor();
                at + shift * (limit / (limit * limit + shift.norm_squared()).sqrt())
            }
        };
        let mut end = moved(0);
        for (index, segment) in segments.iter_mut().enumerate() {
            segment.ends = [std::mem::replace(&mut end, moved(index + 1)), end];
        }
    }

    /// Sets up the least-squares terms: one that holds each point, and one against bending at each
    /// inner point. `scale` is the smoothing length, in image units.
    fn set_up_spline(&mut self, scale: f64) {
        let last = self.points.len() - 1;
        let at = |index: usize| self.points[index.min(last)].at;
        let gentle_cosine = CORNER_START_RADIANS.cos();
        self.spline.reset(last + 1);
        for (index, control @ &ControlPoint { at: point, pinned, graded }) in
            self.points.iter().enumerate()
        {
            let (behind, ahead) = (point - at(index.saturating_sub(1)), at(index + 1) - point);
            let [before, after] =
                [behind, ahead].map(|delta| delta.norm().max(SAMPLE_SPACING_PX / 100.0));
            let arc = (before + after) / 2.0;
            self.spline.add(index, [1.0], point, if pinned { PIN_WEIGHT_PX } else { arc });
            if index > 0 && index < last {
                // A corner turns both at this point and over a wider span; noise only at the point.
                let wider =
                    || (point - at(index.saturating_sub(2))).angle(&(at(index + 2) - point));
                let is_gentle = graded || behind.dot(&ahead) > gentle_cosine * before * after;
                let turn = if is_gentle { 0.0 } else { behind.angle(&ahead).min(wider()) };
                let stiffness = control.move_factor()
                    * (1.0 - smoothstep(CORNER_START_RADIANS, CORNER_FULL_RADIANS, turn));
                let bend = [1.0 / before, -1.0 / before - 1.0 / after, 1.0 / after];
                self.spline.add(index - 1, bend, Vec2::zeros(), (scale * stiffness).powi(4) / arc);
            }
        }
    }
}

/// Merges neighbouring segments that are very short or double back, where that moves the line by
/// at most `tolerance` image units.
fn merge_short_segments(segments: &mut Vec<Segment>, tolerance: f64) {
    let mut error = 0.0;
    segments.dedup_by(|next, last| {
        let [from, via, to] = [last.ends[0], last.ends[1], next.ends[1]];
        let span = (to - from).norm();
        let is_redundant = last.length().min(next.length()) < SAMPLE_SPACING_PX / 2.0
            || last.delta().dot(&next.delta()) < 0.0;
        error += distance_to_segment(from, to, via);
        let merge = is_redundant
            && !next.pinned
            && error <= tolerance
            && span > 0.0
            && span <= MAX_UNCROWDED_SEGMENT_PX;
        if merge {
            *last = last.merged(next);
        } else {
            error = 0.0;
        }
        merge
    });
}
