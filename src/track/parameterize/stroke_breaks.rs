//! Manages the breaks at which two strokes abut on one path, and u is discontinuous.
//!
//! Left alone, breaks would accumulate. So they *heal*: the two sides drift into phase and join,
//! and meanwhile the break advances slowly into the shorter stroke. A break is also inserted where
//! the surface stretches a stroke faster than its pattern may slide, so that pattern can appear or
//! vanish there.

use std::ops::Range;

use super::matching::PathMatch;
use super::votes::Vote;
use crate::geom::smoothstep;
use crate::track::options::{DashPeriod, Options};
use crate::track::params::breaks::{
    HEALING_SLOWS_STRAIN, HEALING_STOPS_STRAIN, INSERTION_STRAIN, MAX_ADVANCE_SEGMENTS_PER_FRAME,
    MAX_HEALED_GAP_PX, MIN_ADVANCE_SEGMENTS_PER_FRAME, MIN_STRAINED_LENGTH_PX, SHORT_STROKE_PX,
};

/// The value and the direction of u on one side of a point where two strokes abut.
#[derive(Clone, Copy)]
pub struct BreakSide {
    pub u: f64,
    /// The sign of the change in u along the path, 1 or −1.
    pub direction: f64,
}

/// Returns the amount to add to u on the `left` stroke, and the amount on the `right` stroke,
/// either of which alone would align their dashes or texture where the two abut. Returns `None` if
/// no small change would align them.
pub fn phase_gaps(left: BreakSide, right: BreakSide, options: &Options) -> Option<[f64; 2]> {
    let wrapped = |gap: f64, period: f64| gap - period * (gap / period).round();
    let (gap, same_direction) = (left.u - right.u, left.direction == right.direction);
    match options.dashes {
        _ if same_direction && gap.abs() <= MAX_HEALED_GAP_PX => Some([-gap, gap]),
        Some(DashPeriod { period_px, .. }) if same_direction => {
            Some([-wrapped(gap, period_px), wrapped(gap, period_px)])
        }
        // A dash is symmetric about its middle, so a mirrored pattern can be in phase too.
        Some(DashPeriod { period_px, dash_px }) => {
            Some([wrapped(dash_px - left.u - right.u, period_px); 2])
        }
        None => None,
    }
}

/// Lets the longer of each two abutting strokes of `matched` take over one segment of the shorter,
/// so that short strokes gradually disappear. This happens only in some frames, chosen by the
/// number `frame`, and more often if the shorter stroke is very short.
pub fn advance_breaks(matched: &mut PathMatch, frame: usize, options: &Options) {
    for index in 1..matched.breaks.len() - 1 {
        let [start, position, end] = [index - 1, index, index + 1].map(|k| matched.breaks[k]);
        // A break behind an occluder is not seen, and so stays there.
        let next_vote = matched.votes_in(&(position..end)).first();
        if next_vote.is_some_and(|vote| vote.last_gap_end == position) {
            continue;
        }
        let left_is_longer =
            matched.length_px(&(start..position)) >= matched.length_px(&(position..end));
        let (taken, remainder) = match left_is_longer {
            true => (position, position + 1..end),
            false => (position - 1, start..position - 1),
        };
        let shortness = (SHORT_STROKE_PX / matched.length_px(&remainder)).powi(2);
        let speed = (MAX_ADVANCE_SEGMENTS_PER_FRAME * shortness)
            .clamp(MIN_ADVANCE_SEGMENTS_PER_FRAME, MAX_ADVANCE_SEGMENTS_PER_FRAME);
        let steps_by =
            |frame: usize| (frame as f64 * options.healing_px_per_frame * speed) as usize;
        if steps_by(frame + 1) > steps_by(frame) && !matched.votes_in(&remainder).is_empty() {
            matched.breaks[index] = if left_is_longer { position + 1 } else { position - 1 };
            matched.votes.retain(|vote| vote.position != taken);
        }
    }
}

/// Finds the long runs of segments in `matched` on which dashes or texture are too stretched or
/// squeezed, and splits the stroke in the middle of each. A closed path that is one stroke stays
/// whole.
pub fn insert_breaks(matched: &mut PathMatch, closed: bool, options: &Options) {
    if options.rigidity == 1.0 || closed && matched.strokes().count() == 1 {
        return;
    }
    let mut inserted = Vec::new();
    for positions in matched.strokes() {
        let excess_sign = |vote: &Vote| (vote.strain() / INSERTION_STRAIN).trunc().clamp(-1.0, 1.0);
        for part in matched.votes_in(&positions).chunk_by(|a, b| excess_sign(a) == excess_sign(b)) {
            let length_px = part[part.len() - 1].arc_px - part[0].arc_px;
            if excess_sign(&part[0]) != 0.0 && length_px > MIN_STRAINED_LENGTH_PX {
                inserted.push(part[part.len() / 2].position);
            }
        }
    }
    matched.breaks.extend(inserted);
    matched.breaks.sort_unstable();
    matched.breaks.dedup();
}

/// Returns how much to add to u in this frame, at the start and at the end of each stroke of a
/// path, to bring abutting strokes gradually into phase so that they can join.
pub fn healing_drifts(matched: &PathMatch, closed: bool, options: &Options) -> Vec<[f64; 2]> {
    let strokes: Vec<_> = matched.strokes().collect();
    let mut drifts = vec![[None; 2]; strokes.len()];
    for left in 0..strokes.len() - usize::from(!closed) {
        let right = (left + 1) % strokes.len();
        if let Some([of_left, of_right]) =
            drifts_at_break(matched, [&strokes[left], &strokes[right]], options)
        {
            (drifts[left][1], drifts[right][0]) = (Some(of_left), Some(of_right));
        }
    }
    // A stroke with only one break slides as a whole.
    drifts
        .into_iter()
        .map(|[start, end]| [start.or(end), end.or(start)].map(Option::unwrap_or_default))
        .collect()
}

/// Returns how much to add to u in this frame on each of two abutting strokes, to bring them toward
/// the same phase, or `None` if they are to be left alone. The shorter one changes more. `left` and
/// `right` are their ranges of segments.
fn drifts_at_break(
    matched: &PathMatch,
    [left, right]: [&Range<usize>; 2],
    options: &Options,
) -> Option<[f64; 2]> {
    let votes = [left, right].map(|positions| matched.votes_in(positions));
    let (last_left, first_right) = (votes[0].last()?, votes[1].first()?);
    // The phase between two groups is yet to be chosen, and a drift would only blur that choice.
    if last_left.phase_group != first_right.phase_group {
        return None;
    }
    let side = |vote: &Vote, position: usize| BreakSide {
        u: vote.extrapolate_to(matched.arcs_px[position]),
        direction: vote.direction(),
    };
    let gaps = phase_gaps(side(last_left, left.end), side(first_right, right.start), options)?;
    let mean_strain =
        |votes: &[Vote]| (votes.iter().map(Vote::strain).sum::<f64>() / votes.len() as f64).abs();
    let strain = mean_strain(votes[0]).max(mean_strain(votes[1]));
    let limit = options.healing_px_per_frame
        * smoothstep(HEALING_STOPS_STRAIN, HEALING_SLOWS_STRAIN, strain);
    let left_share =
        matched.length_px(right) / (matched.length_px(left) + matched.length_px(right));
    Some([gaps[0] * left_share, gaps[1] * (1.0 - left_share)].map(|gap| gap.clamp(-limit, limit)))
}
