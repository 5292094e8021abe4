//! Fits u along one stroke: a banded least-squares balance of the votes and even spacing (Kalnins
//! et al.).
//!
//! The paper uses that balance directly, so a pattern can slide by any amount in one frame. We take
//! it as a goal, and move each vote toward it by no more than the rigidity allows.

use std::ops::Range;

use super::matching::PathMatch;
use super::votes::{Vote, strain};
use crate::geom::{LeastSquares, lerp};
use crate::track::options::Options;
use crate::track::params::fit::{
    MAX_MOVE_SLIDES, MAX_SLIDE_FACTOR, MAX_SLIDE_PX_PER_FRAME, MAX_STRAIN_RATIO_SQUARED,
    MIN_WEIGHTED_LENGTH_PX, NOISE_SMOOTHING_PX, REFERENCE_STRAIN, STRAINED_EVENING_PX,
    UNSTRAINED_EVENING_PX,
};

/// Returns how far a stroke's dashes or texture may slide along the surface in one frame, in pixels
/// at 1080p.
pub fn max_slide_px(options: &Options) -> f64 {
    MAX_SLIDE_PX_PER_FRAME * slide_factor(options)
}

/// Returns the multiplier that `options.rigidity` applies to how far a stroke's dashes or texture
/// may slide along the surface. It is 0 at a rigidity of 1, and 1 at a rigidity of 0.5.
fn slide_factor(options: &Options) -> f64 {
    ((1.0 - options.rigidity) / options.rigidity).min(MAX_SLIDE_FACTOR)
}

/// Fits the parameter u along one stroke after another, reusing its buffers.
#[derive(Default)]
pub struct Fitter {
    problem: LeastSquares<f64, 2>,
    /// The u to aim for at the middle of each segment that carries a value from an earlier frame.
    targets: Vec<f64>,
    u: Vec<f64>,
}

/// One stroke of a path, on which at least one segment has a vote: a value of u that is carried
/// from an earlier frame.
struct VotedStroke<'a> {
    first_position: usize,
    /// The arc length along the path to each of the stroke's points.
    arcs_px: &'a [f64],
    votes: &'a [Vote],
}

impl Fitter {
    /// Returns the stroke parameter u at each point of the stroke that covers the range `positions`
    /// of a path's segments. It is fitted to `matched.votes`, the values of u carried from earlier
    /// frames. If the stroke has no votes, u starts from 0.
    ///
    /// `density` gives the wanted change in u per unit of length on a segment. `goal` chooses the
    /// value toward which each vote is moved. It receives the vote, and a value that would make the
    /// stroke's dashes or texture more evenly spaced.
    pub fn fit(
        &mut self,
        matched: &PathMatch,
        positions: &Range<usize>,
        density: impl Fn(usize) -> f64,
        goal: impl Fn(&Vote, f64) -> f64,
        options: &Options,
    ) -> &[f64] {
        let (first, votes) = (positions.start, matched.votes_in(positions));
        let arcs_px = &matched.arcs_px[positions.start..=positions.end];
        if votes.is_empty() {
            self.u.clear();
            self.u.push(0.0);
            for (position, pair) in positions.clone().zip(arcs_px.windows(2)) {
                self.u.push(self.u[position - first] + (pair[1] - pair[0]) * density(position));
            }
            return &self.u;
        }
        let stroke = VotedStroke { first_position: first, arcs_px, votes };

        self.targets.clear();
        self.targets.extend(votes.iter().map(|vote| vote.u));
        let unevenness = |vote: &Vote| {
            let ratio = (vote.strain() - strain(density(vote.position))) / REFERENCE_STRAIN;
            vote.weight_px * ratio.powi(2).min(MAX_STRAIN_RATIO_SQUARED)
        };
        let weight: f64 = votes.iter().map(|vote| vote.weight_px).sum();
        let mean_unevenness = votes.iter().map(unevenness).sum::<f64>() / weight;
        let evening_px = lerp(UNSTRAINED_EVENING_PX, STRAINED_EVENING_PX, mean_unevenness);
        self.solve(&stroke, &density, NOISE_SMOOTHING_PX + evening_px * slide_factor(options));

        let slide = max_slide_px(options);
        let to_even = |vote: &Vote| {
            (self.u[vote.position - first] + self.u[vote.position - first + 1]) / 2.0 - vote.u
        };
        let farthest = votes.iter().map(|vote| to_even(vote).abs()).fold(0.0, f64::max);
        let scale = (MAX_MOVE_SLIDES * slide / farthest).min(1.0);
        for (target, vote) in self.targets.iter_mut().zip(votes) {
            *target += (goal(vote, vote.u + scale * to_even(vote)) - vote.u).clamp(-slide, slide);
        }
        self.solve(&stroke, &density, NOISE_SMOOTHING_PX);
        &self.u
    }

    /// Sets `self.u` along `stroke` by least squares, to be near `self.targets` while changing by
    /// `density` per unit of arc length. Unevenness is smoothed over an arc length of
    /// `smoothing_px`.
    fn solve(&mut self, stroke: &VotedStroke, density: impl Fn(usize) -> f64, smoothing_px: f64) {
        let &VotedStroke { first_position, arcs_px, votes } = stroke;
        self.problem.reset(arcs_px.len());
        for (index, pair) in arcs_px.windows(2).enumerate() {
            let length = pair[1] - pair[0];
            let step = votes[0].direction() * length * density(first_position + index);
            let weight = smoothing_px * smoothing_px / length.max(MIN_WEIGHTED_LENGTH_PX);
            self.problem.add(index, [-1.0, 1.0], step, weight);
        }
        // The votes alone fix the phase, so very weak ones are scaled up to survive rounding.
        let boost = votes.iter().map(|vote| vote.weight_px).sum::<f64>().min(1.0).recip();
        for (vote, &target) in votes.iter().zip(&self.targets) {
            let index = vote.position - first_position;
            self.problem.add(index, [0.5, 0.5], target, vote.weight_px * boost);
        }
        self.u.clear();
        self.u.extend(self.problem.solve());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::track::parameterize::PhaseGroup;
    use crate::track::tests::OPTIONS;

    #[test]
    fn the_weakest_vote_still_fixes_the_phase() {
        let vote = Vote {
            position: 50,
            arc_px: 202.0,
            u: 77.0,
            rate: 1.0,
            weight_px: 1e-14,
            voter: None,
            phase_group: PhaseGroup::FIXED,
            at_rest: false,
            last_gap_end: 0,
        };
        let arcs_px = (0..=100).map(|point| f64::from(4 * point)).collect();
        let matched = PathMatch { first: 0, arcs_px, votes: vec![vote], breaks: vec![0, 100] };
        let mut fitter = Fitter::default();
        let u = fitter.fit(&matched, &(0..100), |_| 1.0, |_, even| even, &OPTIONS);
        assert!((u[0] - (77.0 - 202.0)).abs() < 1e-3, "{}", u[0]);
    }
}
