//! Makes the last frame of a cycle lead into its first.
//!
//! The first lap ends in a parameterization of frame 0 that differs from the one that it began
//! with. The second lap starts from that parameterization, and must end as the first lap did. So
//! the first lap is tracked again alongside, and the second converges on it in three ways.
//! - A line that appears takes the first lap's u, at no cost.
//! - A line that is nearly in phase with the first lap drifts into phase.
//! - On the other lines the first lap's u takes over, behind breaks that move along them, so that
//!   no frame has more change than another.

use std::sync::Arc;

use crate::paths::SegmentId;
use crate::track::correspond::Correspondence;
use crate::track::options::Options;
use crate::track::parameterize::fit::Fitter;
use crate::track::parameterize::{
    Matcher, Parameterization, ParameterizationBuilder, StrokeId, Vote,
};
use crate::track::params::loop_closure::{
    CONVERGED_PX, DRIFT_PX_PER_FRAME, FINAL_GAP_PX, MAX_TAKEOVER_FRAMES, TAKEOVER_MARGIN_FRAMES,
    TAKEOVER_PX_PER_FRAME,
};
use crate::track::tracked_frame::TrackedFrame;
use crate::track::weight::Weights;

/// Makes a looping animation seamless, by computing the stroke parameter u in a second pass over
/// its frames. The second pass starts from the u with which the first pass ended, and gradually
/// approaches the first pass's u. Both passes thus end alike, so the last frame leads into frame 0.
pub struct LoopCloser {
    /// Frame 0 of the second pass over the loop, which is the result of continuing the first pass
    /// one frame past its end. It is `None` once [`Self::advance`] has returned it.
    start: Option<TrackedFrame>,
    /// The parameterization of the frame before, in the second pass over the loop.
    last: Arc<Parameterization>,
    /// The parameterization of the frame before, in the first pass over the loop.
    last_of_first_lap: Arc<Parameterization>,
    cycle_frames: usize,
    frames_left: usize,
    next_id: StrokeId,
}

impl LoopCloser {
    pub fn new(start: TrackedFrame, cycle_frames: usize) -> Self {
        Self {
            next_id: start.parameterization.unused_id(),
            start: Some(start),
            last: Arc::default(),
            last_of_first_lap: Arc::default(),
            cycle_frames,
            frames_left: cycle_frames,
        }
    }

    /// Returns the weights that the lines of frame 0 must have, to follow on from the loop's last
    /// frame. Returns `None` once frame 0 has been output.
    pub fn first_weights(&self) -> Option<&Weights> {
        self.start.as_ref().map(|start| &*start.weights)
    }

    /// Takes the first pass's result for the next frame of the loop, and returns the second pass's
    /// result for that frame. Frame 0 stays matched to the lines of the first pass's last frame.
    pub fn advance(&mut self, frame: TrackedFrame, options: &Options) -> TrackedFrame {
        self.frames_left = self.frames_left.saturating_sub(1);
        let TrackedFrame { correspondence, parameterization: first_lap, weights } = frame;
        let frame = match self.start.take() {
            Some(start) => TrackedFrame { weights, ..start },
            None => {
                let parameterization =
                    Arc::new(self.converge(&correspondence, &first_lap, options));
                TrackedFrame { correspondence, parameterization, weights }
            }
        };
        (self.last, self.last_of_first_lap) = (frame.parameterization.clone(), first_lap);
        frame
    }

    /// Parameterizes `frame` so that its u continues the frame before and comes closer to
    /// `first_lap`, the same frame's parameterization in the first pass over the loop.
    fn converge(
        &mut self,
        frame: &Correspondence,
        first_lap: &Parameterization,
        options: &Options,
    ) -> Parameterization {
        let (paths, old) = (frame.paths(), &*self.last);
        let mut builder = ParameterizationBuilder::default();
        let (mut matcher, mut fitter) = (Matcher::default(), Fitter::default());
        let had_converged = |segment: SegmentId| {
            let (own, other) = (old.u[segment], self.last_of_first_lap.u[segment]);
            (0..2).all(|end| (own[end] - other[end]).abs() <= CONVERGED_PX)
        };
        let first_lap_vote = |id: SegmentId| Vote::new(&paths.segments[id], first_lap.u[id], 1.0);
        for (path_id, path) in paths.iter() {
            let mut links = path.segments.iter().filter_map(|id| frame.predecessor(id));
            if links.all(|link| had_converged(link.other)) {
                let spans = first_lap.spans_of(path_id);
                builder.add_copied(path_id, spans, |id| first_lap.u[id], frame, old);
                continue;
            }
            let matched = matcher.match_path(path, &paths.segments, |id, votes| {
                let carried = frame.links(id).iter().map(|link| Vote {
                    at_rest: false,
                    ..Vote::through_link(link, &paths.segments[id], old)
                });
                let goal = first_lap_vote(id);
                let (count_before, taken_over) = (votes.len(), self.is_taken_over(goal.u));
                votes.extend(carried.filter(|vote| !taken_over || self.can_drift(vote, &goal)));
                if votes.len() == count_before
                    || taken_over && !frame.links(id).iter().any(|link| link.is_firm())
                {
                    votes.push(goal);
                }
            });
            for positions in matched.strokes() {
                let goal = |vote: &Vote, even: f64| {
                    let goal = first_lap_vote(matched.segment_at(path, vote.position));
                    if self.can_drift(vote, &goal) { goal.u } else { even }
                };
                let u = fitter.fit(matched, &positions, |_| 1.0, goal, options);
                builder.add_matched(path_id, path, matched, &positions, u);
            }
        }
        builder.finish(old, &mut self.next_id)
    }

    /// Returns whether the u of `vote` can slide to that of `goal`, its value in the first pass
    /// over the loop, in the frames that are left.
    fn can_drift(&self, vote: &Vote, goal: &Vote) -> bool {
        vote.direction() == goal.direction()
            && (vote.u - goal.u).abs()
                <= FINAL_GAP_PX + DRIFT_PX_PER_FRAME * self.frames_left as f64
    }

    /// Returns whether a point should by now have switched from the u carried from the frame before
    /// to `u`, its value in the first pass over the loop. The switch starts at evenly spaced values
    /// of `u`, and spreads a little further along the line in both directions with each frame.
    fn is_taken_over(&self, u: f64) -> bool {
        let frames = self.cycle_frames.min(MAX_TAKEOVER_FRAMES) as f64;
        let spacing = 2.0 * TAKEOVER_PX_PER_FRAME * frames;
        let from_seed = (u - spacing * (u / spacing).round()).abs();
        from_seed
            <= TAKEOVER_PX_PER_FRAME * (frames + TAKEOVER_MARGIN_FRAMES - self.frames_left as f64)
    }
}
