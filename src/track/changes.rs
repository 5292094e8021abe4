//! Compares a tracked frame with the frame before it, in terms that do not depend on the style. The
//! result is cached with the strokes, so that steadiness can be measured for any brush.

use bytemuck::{Pod, Zeroable};

use super::parameterize::SpanId;
use super::params::metrics::{
    JUMP_PX, MIN_TIP_DISTANCE_CHANGE_PX, MIN_WEIGHT_CHANGE, STRETCH_RATIO,
};
use super::tracked_frame::TrackedFrame;
use super::weight::PointWeight;
use crate::geom::lerp;
use crate::paths::{Path, PointId, SegmentId};

/// One frame's totals for measuring temporal coherence: lengths of line in the image, and counts of
/// the strokes that began, ended, split or merged since the frame before.
#[derive(Debug, Default, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Totals {
    /// The length of all drawn lines.
    pub drawn_px: f32,
    /// The part of `drawn_px` on which the pattern is stretched or squeezed.
    pub stretched_px: f32,
    /// The length of the lines of the frame before that continue in this frame.
    pub matched_px: f32,
    /// The part of `matched_px` on which the stroke's pattern jumped against the surface since the
    /// frame before.
    pub jumped_px: f32,
    pub births: u32,
    pub deaths: u32,
    pub splits: u32,
    pub merges: u32,
}

/// A segment whose pattern jumped, or whose width some brush could change sharply. Each pair holds
/// the value in the frame before and the value in this frame.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Change {
    /// The image position of the segment's middle in this frame.
    pub at: [f32; 2],
    pub length_px: f32,
    pub kinds: [u8; 2],
    pub hidden: [u8; 2],
    pub u: [f32; 2],
    pub tip_distance_px: [f32; 2],
    pub weight: [f32; 2],
    /// How near in time the line is to changing its kind, from 0 to 255.
    pub kind_change: [u8; 2],
    /// The kind that the line has on the other side of that change.
    pub other_kinds: [u8; 2],
    /// This is 1 if the two are the same line, and 0 if the old line ended beside a line that goes
    /// on. The difference between their widths is then no change that anyone sees.
    pub is_one_line: u32,
}

/// Returns whether a pattern looks stretched or squeezed, where u changes by `rise` over `length`.
pub fn is_stretched(rise: f64, length: f64) -> bool {
    !(STRETCH_RATIO.recip()..=STRETCH_RATIO).contains(&(rise.abs() / length))
}

/// Compares the frame `now` with the frame `before` it, if there is one. Returns the totals for
/// measuring coherence, and the segments whose pattern jumped or whose width may have changed.
pub fn compare(now: &TrackedFrame, before: Option<&TrackedFrame>) -> (Totals, Vec<Change>) {
    let (mut totals, mut changes) = (Totals::default(), Vec::new());
    let paths = now.correspondence.paths();
    for (segment, _) in drawn_segments(now) {
        let ([from, to], length) =
            (now.parameterization.u[segment], paths.segments[segment].length());
        totals.drawn_px += length as f32;
        totals.stretched_px += if is_stretched(to - from, length) { length as f32 } else { 0.0 };
    }
    let Some(before) = before else {
        totals.births = now.drawn_spans().count() as u32;
        return (totals, changes);
    };

    let middle = |[from, to]: [f64; 2]| (from + to) / 2.0;
    for (segment, old_path) in drawn_segments(before) {
        let Some(link) = now.correspondence.successor(segment) else { continue };
        let old_path_id = before.span_at(segment).path;
        let ends = PointId::ends_of(segment, old_path_id);
        if !now.has_ink(link.other)
            || ends.iter().any(|&end| now.correspondence.goes_out_of_sight(end))
        {
            continue;
        }
        let back = now.correspondence.predecessor(link.other);
        let is_one_line =
            back.is_some_and(|back| before.span_at(back.other).path == old_path_id).into();
        let both_paths = [old_path, &paths.paths[now.span_at(link.other).path]];
        let kinds = both_paths.map(|path| path.kind as u8);
        let hidden = both_paths.map(|path| path.hidden.into());
        let fraction = middle(link.fractions.map(f64::from)).clamp(0.0, 1.0);
        let in_both_frames = |field: fn(&PointWeight) -> f32| {
            let [old, [from, to]] = [before.weights_at(segment), now.weights_at(link.other)]
                .map(|ends| ends.map(|end| f64::from(field(end))));
            [middle(old), lerp(from, to, fraction)]
        };
        let weight = in_both_frames(|point| point.weight);
        let tip_distance = in_both_frames(|point| point.tip_distance_px);
        let nearest = [
            before.weights_at(segment)[0],
            now.weights_at(link.other)[usize::from(fraction > 0.5)],
        ];
        let kind_change = nearest.map(|point| (point.kind_change * 255.0) as u8);
        let other_kinds = nearest.map(|point| point.other_kind as u8);
        let u = [before.parameterization.u[segment], link.interpolate(&now.parameterization.u)]
            .map(middle);
        let length_px = before.correspondence.paths().segments[segment].length() as f32;
        let jumped = (u[1] - u[0]).abs() > JUMP_PX;
        totals.matched_px += length_px;
        totals.jumped_px += if jumped { length_px } else { 0.0 };
        let differs = (kinds[0], hidden[0], kind_change[0])
            != (kinds[1], hidden[1], kind_change[1])
            || (weight[1] - weight[0]).abs() > MIN_WEIGHT_CHANGE;
        let tip_moved = (tip_distance[1] - tip_distance[0]).abs() > MIN_TIP_DISTANCE_CHANGE_PX;
        if jumped || differs || tip_moved {
            let [u, tip_distance_px, weight] =
                [u, tip_distance, weight].map(|pair| pair.map(|value| value as f32));
            let at = paths.segments[link.other].middle().cast().into();
            changes.push(Change {
                at,
                length_px,
                kinds,
                hidden,
                u,
                tip_distance_px,
                weight,
                kind_change,
                other_kinds,
                is_one_line,
            });
        }
    }
    count_stroke_events(now, before, &mut totals);
    (totals, changes)
}

/// Counts the drawn strokes that begin, end, split or merge between the frames `before` and `now`.
fn count_stroke_events(now: &TrackedFrame, before: &TrackedFrame, totals: &mut Totals) {
    let [mut children, mut parents] =
        [before, now].map(|frame| vec![0_u32; frame.parameterization.spans.len()]);
    for pair in &now.parameterization.continuations {
        if before.is_drawn(pair.old) && now.is_drawn(pair.new) {
            children[pair.old] += 1;
            parents[pair.new] += 1;
        }
    }
    let count = |frame: &TrackedFrame, test: &dyn Fn(SpanId) -> bool| {
        frame.drawn_spans().filter(|&span| test(span)).count() as u32
    };
    totals.deaths = count(before, &|span| children[span] == 0);
    totals.splits = count(before, &|span| children[span] > 1);
    totals.births = count(now, &|span| parents[span] == 0);
    totals.merges = count(now, &|span| parents[span] > 1);
}

/// Returns each drawn segment of a frame, with its path.
fn drawn_segments(frame: &TrackedFrame) -> impl Iterator<Item = (SegmentId, &Path)> {
    let paths = frame.correspondence.paths().paths.iter();
    let all = paths.flat_map(|path| path.segments.iter().map(move |segment| (segment, path)));
    all.filter(|&(segment, _)| frame.has_ink(segment))
}
