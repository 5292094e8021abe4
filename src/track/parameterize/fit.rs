//! Fits u along one stroke: a banded least-squares balance of carried votes and even spacing
//! (Kalnins et al.).
//!
//! The paper takes that balance as it comes, so a pattern can slide by any amount in one frame. We
//! take it as the goal, and move each vote toward it by no more than `rigidity` allows.

use std::ops::Range;

use super::matching::Ballot;
use super::votes::Vote;
use crate::geom::{LeastSquares, lerp};
use crate::track::Options;

/// How far a pattern may slide in one frame at a rigidity of one half, in image units.
const SLIDE: f64 = 1.2;

/// How far a vote may be from the truth, in image units, for being carried by another point.
pub const NOISE: f64 = 0.5;

/// Uneven spacing over about this length, in image units, is evened out at a rigidity of one half:
/// in a stroke at its natural size, and in one whose strain is [`STRAINED`].
const EVENING: [f64; 2] = [15.0, 55.0];
const STRAINED: f64 = 0.2;

/// Moves toward even spacing are scaled down together, until none is over this many slides. Were
/// they only cut off, whole stretches would slide as one and get no evener.
const MOST_SLIDES: f64 = 1.5;

/// The length over which the noise of the votes is smoothed, in image units.
const GRAIN: f64 = 1.5;

/// How far a pattern may slide against the surface in one frame.
pub fn slide(options: &Options) -> f64 {
    SLIDE * freedom(options)
}

fn freedom(options: &Options) -> f64 {
    ((1.0 - options.rigidity) / options.rigidity).min(100.0)
}

#[derive(Default)]
pub struct Fitter {
    problem: LeastSquares<f64>,
    targets: Vec<f64>,
    u: Vec<f64>,
}

/// One stroke of a ballot, with at least one vote.
struct Stroke<'a> {
    first: usize,
    arc: &'a [f64],
    votes: &'a [Vote],
}

impl Fitter {
    /// The value of u at each point of the stroke at `places`.
    ///
    /// `density` gives the change in u for each unit of length that is wanted at a place. `aim` may
    /// move the goal for a vote, given the even one.
    pub fn fit(
        &mut self,
        ballot: &Ballot,
        places: &Range<usize>,
        density: impl Fn(usize) -> f64,
        aim: impl Fn(&Vote, f64) -> f64,
        options: &Options,
    ) -> &[f64] {
        let (first, arc, votes) =
            (places.start, &ballot.arc[places.start..=places.end], ballot.votes_in(places));
        if votes.is_empty() {
            self.u.clear();
            self.u.push(0.0);
            for (place, pair) in places.clone().zip(arc.windows(2)) {
                self.u.push(self.u[place - first] + (pair[1] - pair[0]) * density(place));
            }
            return &self.u;
        }
        let stroke = Stroke { first, arc, votes };

        self.targets.clear();
        self.targets.extend(votes.iter().map(|vote| vote.u));
        let unevenness = |vote: &Vote| {
            let strain = (vote.strain() - density(vote.place).ln()) / STRAINED;
            vote.weight * strain.powi(2).min(2.5)
        };
        let weight: f64 = votes.iter().map(|vote| vote.weight).sum();
        let reach =
            lerp(EVENING[0], EVENING[1], votes.iter().map(unevenness).sum::<f64>() / weight);
        self.solve(&stroke, &density, GRAIN + reach * freedom(options));

        let slide = slide(options);
        let to_even = |vote: &Vote| {
            (self.u[vote.place - first] + self.u[vote.place - first + 1]) / 2.0 - vote.u
        };
        let farthest = votes.iter().map(|vote| to_even(vote).abs()).fold(0.0, f64::max);
        let share = (MOST_SLIDES * slide / farthest).min(1.0);
        for (target, vote) in self.targets.iter_mut().zip(votes).filter(|(_, vote)| !vote.resting) {
            *target += (aim(vote, vote.u + share * to_even(vote)) - vote.u).clamp(-slide, slide);
        }
        self.solve(&stroke, &density, GRAIN);
        &self.u
    }

    fn solve(
        &mut self,
        &Stroke { first, arc, votes }: &Stroke,
        density: impl Fn(usize) -> f64,
        reach: f64,
    ) {
        self.problem.reset(arc.len());
        for (index, pair) in arc.windows(2).enumerate() {
            let length = pair[1] - pair[0];
            let step = votes[0].direction() * length * density(first + index);
            self.problem.add(index, [-1.0, 1.0], step, reach * reach / length.max(0.1));
        }
        // However faint the votes are, they alone fix the phase, so keep them clear of rounding.
        let boost = votes.iter().map(|vote| vote.weight).sum::<f64>().min(1.0).recip();
        for (vote, &target) in votes.iter().zip(&self.targets) {
            self.problem.add(vote.place - first, [0.5, 0.5], target, vote.weight * boost);
        }
        self.u.clear();
        self.u.extend(self.problem.solve());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::track::tests::OPTIONS;

    #[test]
    fn the_faintest_vote_still_fixes_the_phase() {
        let vote = Vote {
            place: 50,
            arc: 202.0,
            u: 77.0,
            rate: 1.0,
            weight: 1e-14,
            voter: None,
            family: 0,
            resting: false,
        };
        let arc = (0..=100).map(|point| f64::from(4 * point)).collect();
        let ballot = Ballot { first: 0, arc, votes: vec![vote], breaks: vec![0, 100] };
        let mut fitter = Fitter::default();
        let u = fitter.fit(&ballot, &(0..100), |_| 1.0, |_, even| even, &OPTIONS);
        assert!((u[0] - (77.0 - 202.0)).abs() < 1e-3, "{}", u[0]);
    }
}
