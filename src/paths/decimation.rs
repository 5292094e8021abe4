//! Merges the segments of smoothed paths where they are nearly straight, so that tracking has fewer
//! to link and to store. Painting divides them again.
//!
//! A stroke can end only between two segments, so a pattern jumps over more of a line whose
//! segments are long. They are therefore long only in crowds, where no pattern can be made out.

use super::sampling::SAMPLE_SPACING_PX;
use super::{Paths, Segment, SegmentRange};
use crate::geom::{Vec2, distance_to_segment};

/// The greatest length of a path's segment, which it reaches only in a crowd.
pub const MAX_SEGMENT_PX: f64 = 10.0;

/// The greatest length of a merged segment outside a crowd.
pub const MAX_UNCROWDED_SEGMENT_PX: f64 = 1.25 * SAMPLE_SPACING_PX;

/// Outside a crowd, only a segment that is shorter than this is merged, as where two junctions are
/// close.
const MAX_SLIVER_PX: f64 = 1.0;

/// The farthest that merging moves a line in the image.
pub const MAX_DEVIATION_PX: f64 = 0.1;

/// The most by which a line's strength may change along a merged segment.
const MAX_STRENGTH_STEP: f32 = 0.05;

/// Two segments are merged only if they meet to within this in 3D, in image units.
const MAX_3D_STEP_PX: f32 = 1.0;

/// Merges consecutive segments of each path that are alike and lie nearly on one straight line.
/// `is_crowded` tells whether lines crowd at a position of the image.
pub fn decimate(Paths { paths, segments, .. }: &mut Paths, is_crowded: impl Fn(Vec2) -> bool) {
    let (mut count, mut dropped) = (0, Vec::new());
    for path in paths {
        let first = count;
        for id in path.segments.iter() {
            let next = segments[id];
            dropped.push(next.ends[0]);
            let can_merge = |last: &&mut Segment| {
                let [from, to] = [last.ends[0], next.ends[1]];
                let length_px = (to - from).norm();
                let fills_in = length_px <= MAX_UNCROWDED_SEGMENT_PX
                    && last.length().min(next.length()) < MAX_SLIVER_PX;
                length_px > 0.0
                    && length_px <= MAX_SEGMENT_PX
                    && are_alike(last, &next)
                    && dropped
                        .iter()
                        .all(|&at| distance_to_segment(from, to, at) <= MAX_DEVIATION_PX)
                    && (fills_in || is_crowded(next.ends[0]))
            };
            if let Some(last) = segments[first..count].last_mut().filter(can_merge) {
                *last = last.merged(&next);
            } else {
                (segments[count], count) = (next, count + 1);
                dropped.clear();
            }
        }
        path.segments = SegmentRange::new(first..count);
    }
    segments.truncate(count);
}

/// Returns whether two consecutive segments are drawn in the same way, and are parts of one curve.
fn are_alike(last: &Segment, next: &Segment) -> bool {
    let class = |segment: &Segment| {
        (segment.kind, segment.side, segment.outline, segment.invisibility, segment.is_gap)
    };
    let strengths = [last.strength[1], next.strength[1]];
    class(last) == class(next)
        && strengths.iter().all(|later| (later - last.strength[0]).abs() <= MAX_STRENGTH_STEP)
        && (next.local[0] - last.local[1]).amax() <= MAX_3D_STEP_PX * last.local_per_px
}
