//! Makes the last frame of a cycle lead into its first.
//!
//! Tracking starts with a *run-in* through the cycle's last frames, from which frame 0 follows on.
//! When those frames come round again, u must converge on what it was in the run-in, and does so in
//! three ways.
//! - A line that appears takes the run-in's u, at no cost.
//! - A stroke that is nearly in phase with the run-in blends into it. Both patterns are even, so
//!   the blend is too.
//! - On the other lines the run-in's u takes over, behind breaks that move along them, so that no
//!   frame has more change than another.

use std::sync::Arc;

use super::matching::PathMatch;
use super::parameterization::Parameterization;
use super::votes::Vote;
use crate::paths::{Path, Paths, SegmentId};
use crate::track::correspond::Correspondence;
use crate::track::params::loop_closure::{
    CONVERGED_PX, DRIFT_PX_PER_FRAME, FINAL_GAP_PX, TAKEOVER_MARGIN_FRAMES, TAKEOVER_PX_PER_FRAME,
};

/// The parameterization on which one of a cycle's last frames converges.
#[derive(Clone)]
pub struct LoopGoal {
    /// This frame's parameterization in the run-in.
    pub run_in: Arc<Parameterization>,
    /// That of the frame before, unless this is the first frame that converges.
    pub run_in_before: Option<Arc<Parameterization>>,
    /// The number of frames after this one in the cycle.
    pub frames_left: usize,
    /// The number of frames over which the cycle converges.
    pub closing_frames: usize,
}

impl LoopGoal {
    /// Returns whether this is the cycle's last frame, which must be exactly as in the run-in.
    pub fn is_last(&self) -> bool {
        self.frames_left == 0
    }

    /// Returns whether `path` can take the run-in's strokes as they are, because whatever it
    /// continues in `old`, the parameterization of the frame before, had converged.
    pub fn is_reached(&self, path: &Path, frame: &Correspondence, old: &Parameterization) -> bool {
        let had_converged = |segment: SegmentId| {
            self.run_in_before.as_ref().is_some_and(|before| {
                (0..2)
                    .all(|end| (old.u[segment][end] - before.u[segment][end]).abs() <= CONVERGED_PX)
            })
        };
        let mut links = path.segments.iter().filter_map(|id| frame.predecessor(id));
        self.is_last() || links.all(|link| had_converged(link.other))
    }

    /// Replaces those of `votes[first..]`, the votes for `segment`, that should by now have given
    /// way to the run-in's u.
    pub fn take_over(
        &self,
        segment: SegmentId,
        paths: &Paths,
        votes: &mut Vec<Vote>,
        first: usize,
    ) {
        let goal = self.vote(segment, paths);
        if self.is_taken_over(goal.u) {
            votes.extract_if(first.., |vote| !self.can_drift(vote, &goal)).for_each(drop);
            if votes[first..].iter().all(|vote| vote.weight_px < goal.weight_px / 2.0) {
                votes.truncate(first);
                votes.push(goal);
            }
        }
    }

    /// Breaks `path` wherever the run-in has a break beside a vote that can drift to it. The two
    /// sides have different distances to go, and one stroke would be stretched between them.
    pub fn add_breaks(&self, matched: &mut PathMatch, path: &Path, paths: &Paths) {
        let segment = |vote: &Vote| matched.segment_at(path, vote.position);
        let is_parted = |[a, b]: &&[Vote; 2]| {
            let ([_, end], [start, _]) = (self.run_in.u[segment(a)], self.run_in.u[segment(b)]);
            (self.run_in.span_of(segment(a)) != self.run_in.span_of(segment(b))
                || (start - end).abs() > 2.0 * (b.arc_px - a.arc_px) + FINAL_GAP_PX)
                && [a, b].iter().any(|vote| self.can_drift(vote, &self.vote(segment(vote), paths)))
        };
        let parted = matched.votes.array_windows().filter(is_parted);
        let added: Vec<_> = parted.map(|[a, b]| (a.position + b.position).div_ceil(2)).collect();
        matched.breaks.extend(added);
        matched.breaks.sort_unstable();
        matched.breaks.dedup();
    }

    /// Returns the greatest distance in u from a stroke's `votes` to the run-in, if all of them can
    /// drift there in time. `segment_of` gives the segment that a vote is for.
    pub fn drift_px(
        &self,
        votes: &[Vote],
        paths: &Paths,
        segment_of: impl Fn(&Vote) -> SegmentId,
    ) -> Option<f64> {
        votes.iter().try_fold(0.0_f64, |most, vote| {
            let goal = self.vote(segment_of(vote), paths);
            self.can_drift(vote, &goal).then(|| most.max((goal.u - vote.u).abs()))
        })
    }

    /// Returns the run-in's u at `segment`, as a vote.
    pub fn vote(&self, segment: SegmentId, paths: &Paths) -> Vote {
        Vote::new(&paths.segments[segment], self.run_in.u[segment], 1.0)
    }

    /// Returns whether the u of `vote` can slide to that of `goal` in the frames that are left.
    fn can_drift(&self, vote: &Vote, goal: &Vote) -> bool {
        vote.direction() == goal.direction() && (vote.u - goal.u).abs() <= self.reach_px()
    }

    /// Returns how far u may be from the run-in's, and still slide there in the frames that are
    /// left.
    pub fn reach_px(&self) -> f64 {
        FINAL_GAP_PX + DRIFT_PX_PER_FRAME * self.frames_left as f64
    }

    /// Returns whether a point should by now have switched from the u carried from the frame before
    /// to `u`, its value in the run-in. The switch starts at evenly spaced values of `u`, and
    /// spreads a little further along the line in both directions with each frame.
    fn is_taken_over(&self, u: f64) -> bool {
        let frames = self.closing_frames as f64;
        let spacing = 2.0 * TAKEOVER_PX_PER_FRAME * frames;
        let from_seed = (u - spacing * (u / spacing).round()).abs();
        from_seed
            <= TAKEOVER_PX_PER_FRAME * (frames + TAKEOVER_MARGIN_FRAMES - self.frames_left as f64)
    }
}
