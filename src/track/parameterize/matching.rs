//! Order-preserving matching of a new path to old strokes, with splits and merges (after Ben-Zvi
//! et al.).
//!
//! We choose at most one vote for each segment, to maximize their weight less the cost of every
//! step between two chosen votes. A step is free if u continues in order, and at worst costs a
//! break, where one stroke ends and the next begins. So an old stroke may split over several paths,
//! several may merge on one, and a few votes from an unrelated stroke are overruled. The paper
//! solves one program for all points of both frames. Here the links already favour one-to-one
//! matches, so paths are independent, and dynamic programming finds each one's optimum in linear
//! time.

use std::ops::Range;

use super::votes::Vote;
use crate::paths::{Path, Segment, SegmentId};
use crate::track::params::matching::{
    BREAK_COST_PX, FREE_STEP_ERROR_PX, GAP_BREAK_COST_PX, MAX_JOIN_ERROR_PX, MAX_SKIPPED_VOTES,
    STEP_ERROR_COST_PER_PX,
};

/// One path's division into strokes, and the votes (values of u carried from earlier frames) that
/// were accepted along it. A *position* counts segments along the path, from the one at `first`.
#[derive(Default)]
pub struct PathMatch {
    /// The index within the path of the segment from which the other fields count positions. It is
    /// 0 unless the path is closed.
    pub first: usize,
    /// The image arc length from the start of segment `first` to the start of each segment in turn,
    /// and then to the end of the last.
    pub arcs_px: Vec<f64>,
    /// The accepted values of u from earlier frames, in order along the path. There is at most one
    /// for each segment.
    pub votes: Vec<Vote>,
    /// The position at which each stroke starts, in segments from `first`, followed by the number
    /// of segments.
    pub breaks: Vec<usize>,
}

impl PathMatch {
    /// Returns the range of segments that each stroke covers, counted along the path from `first`.
    pub fn strokes(&self) -> impl Iterator<Item = Range<usize>> {
        self.breaks.windows(2).map(|pair| pair[0]..pair[1])
    }

    pub fn votes_in(&self, positions: &Range<usize>) -> &[Vote] {
        let first = |position| self.votes.partition_point(|vote| vote.position < position);
        &self.votes[first(positions.start)..first(positions.end)]
    }

    pub fn length_px(&self, positions: &Range<usize>) -> f64 {
        self.arcs_px[positions.end] - self.arcs_px[positions.start]
    }

    /// Returns the segment of `path` that is `position` segments after the one at `self.first`.
    pub fn segment_at(&self, path: &Path, position: usize) -> SegmentId {
        path.segment_at(self.first + position)
    }
}

/// Divides one path after another into strokes, by choosing consistent values of u among those
/// carried from earlier frames. It reuses its buffers.
#[derive(Default)]
pub struct Matcher {
    result: PathMatch,
    /// All the values of u that earlier frames propose for the path's segments, in order along the
    /// path.
    candidates: Vec<Vote>,
    /// For each entry of `candidates`, the score of the best sequence of candidates that ends with
    /// it, and the index of the one before it in that sequence.
    best_ending_at: Vec<Sequence>,
    /// For each entry of `candidates`, the best score of any sequence of candidates that ends with
    /// it or with an earlier one.
    best_score_up_to: Vec<f64>,
}

/// A partial solution in the dynamic programme that chooses among proposed values of u along a
/// path: its score, and the index of the proposal from which to trace it back.
#[derive(Default, Clone, Copy)]
struct Sequence {
    score: f64,
    trace_from: Option<usize>,
}

impl Matcher {
    /// Divides `path` into strokes, along each of which the u carried from earlier frames is
    /// consistent. `segments` are those of the whole frame, and `add_votes` appends the values of u
    /// that are proposed for one of them.
    pub fn match_path(
        &mut self,
        path: &Path,
        segments: &[Segment],
        add_votes: impl Fn(SegmentId, &mut Vec<Vote>),
    ) -> &mut PathMatch {
        let count = path.segments.len();
        let mut match_from = |first: usize, positions: usize| {
            self.result.first = first;
            self.collect_votes(path, segments, positions, &add_votes);
            self.choose_votes();
            self.place_breaks(positions);
            self.result.breaks.iter().copied().find(|&position| 2 * position >= count)
        };
        // A closed path must break somewhere. Matching two laps of it shows where the votes put
        // that.
        let first = if path.closed { match_from(0, 2 * count).unwrap_or(0) % count } else { 0 };
        match_from(first, count);
        &mut self.result
    }

    fn collect_votes(
        &mut self,
        path: &Path,
        segments: &[Segment],
        positions: usize,
        add_votes: impl Fn(SegmentId, &mut Vec<Vote>),
    ) {
        self.candidates.clear();
        self.result.arcs_px.clear();
        let (mut arc, mut last_gap_end) = (0.0, 0);
        for position in 0..positions {
            let (segment, first) = (self.result.segment_at(path, position), self.candidates.len());
            let length = segments[segment].length();
            match segments[segment].is_gap {
                true => last_gap_end = position + 1,
                false => add_votes(segment, &mut self.candidates),
            }
            for vote in &mut self.candidates[first..] {
                (vote.position, vote.arc_px, vote.last_gap_end) =
                    (position, arc + length / 2.0, last_gap_end);
            }
            self.result.arcs_px.push(arc);
            arc += length;
        }
        self.result.arcs_px.push(arc);
    }

    /// Chooses at most one of the proposed values of u for each segment, by dynamic programming. It
    /// maximizes their total weight, less the cost of the mismatches between consecutive ones.
    fn choose_votes(&mut self) {
        self.best_ending_at.clear();
        self.best_score_up_to.clear();
        // `earlier` is the best sequence that ends before the present vote's position.
        let (mut earlier, mut overall) = (Sequence::default(), Sequence::default());
        let mut first_at_position = 0;
        for (index, vote) in self.candidates.iter().enumerate() {
            if vote.position != self.candidates[first_at_position].position {
                (earlier, first_at_position) = (overall, index);
            }
            let mut best = if earlier.score > BREAK_COST_PX {
                Sequence { score: earlier.score - BREAK_COST_PX, ..earlier }
            } else {
                Sequence::default()
            };
            for before in (index.saturating_sub(MAX_SKIPPED_VOTES + 1)..first_at_position).rev() {
                if self.best_score_up_to[before] <= best.score {
                    break;
                }
                if self.best_ending_at[before].score > best.score {
                    let score = self.best_ending_at[before].score
                        - step_cost(&self.candidates[before], vote);
                    if score > best.score {
                        best = Sequence { score, trace_from: Some(before) };
                    }
                }
            }
            best.score += vote.weight_px;
            self.best_ending_at.push(best);
            if best.score > overall.score {
                overall = Sequence { score: best.score, trace_from: Some(index) };
            }
            self.best_score_up_to.push(overall.score);
        }
        let chosen =
            std::iter::successors(overall.trace_from, |&vote| self.best_ending_at[vote].trace_from);
        self.result.votes.clear();
        self.result.votes.extend(chosen.map(|vote| self.candidates[vote]));
        self.result.votes.reverse();
    }

    /// Divides the path into strokes. Wherever two consecutive accepted values of u are
    /// inconsistent, a new stroke starts halfway between them, or at a gap between them.
    /// `positions` is the number of segments being matched.
    fn place_breaks(&mut self, positions: usize) {
        let PathMatch { votes, breaks, .. } = &mut self.result;
        let disagreeing = votes
            .windows(2)
            .filter(|pair| step_cost(&pair[0], &pair[1]) >= break_cost(&pair[0], &pair[1]));
        breaks.clear();
        breaks.push(0);
        breaks.extend(disagreeing.map(|pair| match pair[1].is_across_gap_from(&pair[0]) {
            true => pair[1].last_gap_end,
            false => (pair[0].position + pair[1].position).div_ceil(2),
        }));
        breaks.push(positions);
    }
}

/// Returns the cost of accepting the proposed value of u `next` directly after `last` along a path.
/// It is 0 if u continues smoothly, and at most the cost of starting a new stroke.
fn step_cost(last: &Vote, next: &Vote) -> f64 {
    let expected = (next.arc_px - last.arc_px) * (last.rate + next.rate) / 2.0;
    let error = (next.u - last.u - expected).abs();
    let abutted =
        last.voter.zip(next.voter).is_some_and(|(a, b)| a.span != b.span && a.path == b.path);
    if last.direction() != next.direction() || abutted && error > MAX_JOIN_ERROR_PX {
        return break_cost(last, next);
    }
    ((error - FREE_STEP_ERROR_PX).max(0.0) * STEP_ERROR_COST_PER_PX).min(break_cost(last, next))
}

/// Returns the cost of starting a new stroke between two accepted values of u.
fn break_cost(last: &Vote, next: &Vote) -> f64 {
    if next.is_across_gap_from(last) { GAP_BREAK_COST_PX } else { BREAK_COST_PX }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paths::PathId;
    use crate::track::parameterize::votes::Voter;
    use crate::track::parameterize::{PhaseGroup, SpanId};

    fn score(chosen: &[Vote]) -> f64 {
        let steps: f64 = chosen.windows(2).map(|pair| step_cost(&pair[0], &pair[1])).sum();
        chosen.iter().map(|vote| vote.weight_px).sum::<f64>() - steps
    }

    fn exhaustive(chosen: &mut Vec<Vote>, rest: &[Vote]) -> f64 {
        let Some((&vote, rest)) = rest.split_first() else { return score(chosen) };
        let without = exhaustive(chosen, rest);
        if chosen.last().is_some_and(|last| last.position == vote.position) {
            return without;
        }
        chosen.push(vote);
        let with = exhaustive(chosen, rest);
        chosen.pop();
        with.max(without)
    }

    #[test]
    fn equals_exhaustive_search_on_small_random_graphs() {
        let mut rng = fastrand::Rng::with_seed(10);
        let mut broken = 0;
        for _ in 0..400 {
            let mut matcher = Matcher::default();
            for (position, stroke) in (0..21).map(|k| (k / 3, k % 3)) {
                let (arc_px, rate) = (4.0 * position as f64, [1.0, 1.2, -1.0][stroke]);
                let u = arc_px * rate + 5.0 * stroke as f64 + 6.0 * rng.f64();
                let voter =
                    Voter { span: SpanId(stroke as u32), path: PathId(rng.usize(..2) as u32) };
                let vote = Vote {
                    position,
                    arc_px,
                    u,
                    rate,
                    weight_px: 9.0 * rng.f64(),
                    voter: Some(voter),
                    phase_group: PhaseGroup::FIXED,
                    at_rest: false,
                    last_gap_end: if position < 4 { 0 } else { 4 },
                };
                matcher.candidates.extend(rng.bool().then_some(vote));
            }
            matcher.choose_votes();
            matcher.place_breaks(7);
            let best = exhaustive(&mut Vec::new(), &matcher.candidates);
            assert!((score(&matcher.result.votes) - best).abs() < 1e-9);
            broken += usize::from(matcher.result.breaks.len() > 2);
        }
        assert!((40..360).contains(&broken), "{broken}");
    }
}
