//! Fits u along one stroke: a banded least-squares balance of carried votes and even spacing
//! (Kalnins et al.).
//!
//! The paper takes that balance as it comes, so a pattern can slide by any amount in one frame. We
//! take it as the goal, and move each vote toward it by no more than `rigidity` allows.

use super::Options;
use super::matching::{Ballot, Stretch, Vote};
use crate::geom::LeastSquares;

/// How far a pattern may slide in one frame at a rigidity of one half, in image units.
const SLIDE: f64 = 1.4;

/// Uneven spacing over about this length, in image units, is evened out at a rigidity of one half.
const EVENING: f64 = 40.0;

/// The length over which the noise of the votes is smoothed, in image units.
const GRAIN: f64 = 1.5;

#[derive(Default)]
pub struct Fitter {
    problem: LeastSquares<f64>,
    targets: Vec<f64>,
    u: Vec<f64>,
}

impl Fitter {
    /// The value of u at each point of one stroke of a ballot.
    pub fn fit(&mut self, ballot: &Ballot, run: &Stretch, options: &Options) -> &[f64] {
        let first = run.places.start;
        let (arc, votes) = (&ballot.arc[first..=run.places.end], &ballot.votes[run.votes.clone()]);
        self.u.clear();
        if votes.is_empty() {
            self.u.extend(arc.iter().map(|here| here - arc[0]));
            return &self.u;
        }
        let freedom = ((1.0 - options.rigidity) / options.rigidity).min(1e3);

        self.targets.clear();
        self.targets.extend(votes.iter().map(|vote| vote.u));
        self.solve(arc, votes, first, GRAIN + EVENING * freedom);
        for (target, vote) in self.targets.iter_mut().zip(votes) {
            let goal = (self.u[vote.place - first] + self.u[vote.place - first + 1]) / 2.0;
            *target += (goal - vote.u).clamp(-SLIDE * freedom, SLIDE * freedom);
        }
        self.solve(arc, votes, first, GRAIN);
        &self.u
    }

    fn solve(&mut self, arc: &[f64], votes: &[Vote], first: usize, reach: f64) {
        let direction = if votes[0].rate < 0.0 { -1.0 } else { 1.0 };
        self.problem.reset(arc.len());
        for (index, pair) in arc.windows(2).enumerate() {
            let length = pair[1] - pair[0];
            self.problem.add(index, [-1.0, 1.0], direction * length, reach * reach / length);
        }
        for (vote, &target) in votes.iter().zip(&self.targets) {
            self.problem.add(vote.place - first, [0.5, 0.5], target, vote.weight);
        }
        self.u.clear();
        self.u.extend(self.problem.solve());
    }
}
