//! Order-preserving matching of a new path to old strokes, with splits and merges (after Ben-Zvi
//! et al.).
//!
//! We choose at most one vote a segment, to maximize their weight less the cost of every step between
//! two chosen votes. A step is free if u goes on in order, and at worst costs a break, where one
//! stroke ends and the next begins. So an old stroke may split over several paths, several may merge
//! on one, and a scrap of a foreign stroke is overruled. The paper solves one program for all points
//! of both frames. Here the links already favour one-to-one matches, so paths are independent, and
//! dynamic programming finds each one's optimum in linear time.

use std::ops::Range;

use super::votes::Vote;
use crate::paths::{Path, Segment};

/// The cost of a break, as a length of ink whose votes we would rather overrule.
const BREAK: f64 = 6.0;

/// A step in u that is off by up to this, in image units, can be smoothed away unseen.
const UNSEEN: f64 = 3.0;

/// The cost of each further unit that a step is off by.
const STRAIN: f64 = 1.5;

/// Strokes that already abut join once they are this close to being in phase, in image units.
const IN_PHASE: f64 = 1.0;

/// Two votes of one stroke have at most this many other votes between them.
const LOOK_BACK: usize = 24;

/// The outcome for one path.
#[derive(Default)]
pub struct Ballot {
    /// The segment of the path at which places start; not 0 only on a closed path.
    pub first: usize,
    /// The arc length to the start of each place, and to the end of the last.
    pub arc: Vec<f64>,
    /// The chosen votes, in order.
    pub votes: Vec<Vote>,
    /// The place at which each stroke starts, and at which the last ends.
    pub breaks: Vec<usize>,
}

impl Ballot {
    /// The places of each stroke.
    pub fn strokes(&self) -> impl Iterator<Item = Range<usize>> {
        self.breaks.windows(2).map(|pair| pair[0]..pair[1])
    }

    pub fn votes_in(&self, places: &Range<usize>) -> &[Vote] {
        let first = |place| self.votes.partition_point(|vote| vote.place < place);
        &self.votes[first(places.start)..first(places.end)]
    }

    pub fn length(&self, places: &Range<usize>) -> f64 {
        self.arc[places.end] - self.arc[places.start]
    }

    /// The frame's number for the segment at a place.
    pub fn segment(&self, path: &Path, place: usize) -> usize {
        path.segment(self.first + place)
    }
}

#[derive(Default)]
pub struct Matcher {
    ballot: Ballot,
    cast: Vec<Vote>,
    /// For each vote cast, the best score of a choice that ends with it, and the vote before.
    best: Vec<(f64, Option<usize>)>,
    /// The best score that ends with each vote or any before it.
    record: Vec<f64>,
}

impl Matcher {
    /// Cuts a path into strokes. `poll` adds the votes for one of the frame's `segments`.
    pub fn cut(
        &mut self,
        path: &Path,
        segments: &[Segment],
        poll: impl Fn(usize, &mut Vec<Vote>),
    ) -> &mut Ballot {
        let count = path.segments.len();
        let mut decide = |first: usize, places: usize| {
            self.ballot.first = first;
            self.collect(path, segments, places, &poll);
            self.choose();
            self.divide(places);
            self.ballot.breaks.iter().copied().find(|&place| 2 * place >= count)
        };
        // A closed path has to break somewhere. Going round it twice shows where it wants to.
        let first = if path.closed { decide(0, 2 * count).unwrap_or(0) % count } else { 0 };
        decide(first, count);
        &mut self.ballot
    }

    fn collect(
        &mut self,
        path: &Path,
        segments: &[Segment],
        places: usize,
        poll: impl Fn(usize, &mut Vec<Vote>),
    ) {
        self.cast.clear();
        self.ballot.arc.clear();
        let mut arc = 0.0;
        for place in 0..places {
            let (segment, before) = (self.ballot.segment(path, place), self.cast.len());
            let length = segments[segment].length();
            poll(segment, &mut self.cast);
            self.cast[before..]
                .iter_mut()
                .for_each(|vote| (vote.place, vote.arc) = (place, arc + length / 2.0));
            self.ballot.arc.push(arc);
            arc += length;
        }
        self.ballot.arc.push(arc);
    }

    fn choose(&mut self) {
        self.best.clear();
        self.record.clear();
        // The best choice that ends at an earlier place, and the best so far.
        let (mut earlier, mut overall) = ((0.0, None), (0.0, None));
        let mut first_here = 0;
        for (index, vote) in self.cast.iter().enumerate() {
            if vote.place != self.cast[first_here].place {
                (earlier, first_here) = (overall, index);
            }
            let mut best =
                if earlier.0 > BREAK { (earlier.0 - BREAK, earlier.1) } else { (0.0, None) };
            for before in (index.saturating_sub(LOOK_BACK + 1)..first_here).rev() {
                if self.record[before] <= best.0 {
                    break;
                }
                if self.best[before].0 > best.0 {
                    let score = self.best[before].0 - step_cost(&self.cast[before], vote);
                    best = if score > best.0 { (score, Some(before)) } else { best };
                }
            }
            self.best.push((best.0 + vote.weight, best.1));
            if best.0 + vote.weight > overall.0 {
                overall = (best.0 + vote.weight, Some(index));
            }
            self.record.push(overall.0);
        }
        let chosen = std::iter::successors(overall.1, |&vote| self.best[vote].1);
        self.ballot.votes.clear();
        self.ballot.votes.extend(chosen.map(|vote| self.cast[vote]));
        self.ballot.votes.reverse();
    }

    /// Breaks halfway between chosen votes that disagree.
    fn divide(&mut self, places: usize) {
        let Ballot { votes, breaks, .. } = &mut self.ballot;
        let disputes = votes.windows(2).filter(|pair| step_cost(&pair[0], &pair[1]) >= BREAK);
        breaks.clear();
        breaks.push(0);
        breaks.extend(disputes.map(|pair| (pair[0].place + pair[1].place).div_ceil(2)));
        breaks.push(places);
    }
}

/// The cost of choosing `next` right after `last`.
fn step_cost(last: &Vote, next: &Vote) -> f64 {
    let expected = (next.arc - last.arc) * (last.rate + next.rate) / 2.0;
    let off = (next.u - last.u - expected).abs();
    let abutted = last.voter.zip(next.voter).is_some_and(|(a, b)| a.0 != b.0 && a.1 == b.1);
    if last.direction() != next.direction() || abutted && off > IN_PHASE {
        return BREAK;
    }
    ((off - UNSEEN).max(0.0) * STRAIN).min(BREAK)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn score(chosen: &[Vote]) -> f64 {
        let steps: f64 = chosen.windows(2).map(|pair| step_cost(&pair[0], &pair[1])).sum();
        chosen.iter().map(|vote| vote.weight).sum::<f64>() - steps
    }

    fn exhaustive(chosen: &mut Vec<Vote>, rest: &[Vote]) -> f64 {
        let Some((&vote, rest)) = rest.split_first() else { return score(chosen) };
        let without = exhaustive(chosen, rest);
        if chosen.last().is_some_and(|last| last.place == vote.place) {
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
            for (place, stroke) in (0..21).map(|k| (k / 3, k % 3)) {
                let (arc, rate) = (4.0 * place as f64, [1.0, 1.2, -1.0][stroke]);
                let u = arc * rate + 5.0 * stroke as f64 + 6.0 * rng.f64();
                let voter = Some((stroke, rng.usize(..2)));
                let vote = Vote {
                    place,
                    arc,
                    u,
                    rate,
                    weight: 9.0 * rng.f64(),
                    voter,
                    family: 0,
                    resting: false,
                };
                matcher.cast.extend(rng.bool().then_some(vote));
            }
            matcher.choose();
            matcher.divide(7);
            assert!(
                (score(&matcher.ballot.votes) - exhaustive(&mut Vec::new(), &matcher.cast)).abs()
                    < 1e-9
            );
            broken += usize::from(matcher.ballot.breaks.len() > 2);
        }
        assert!((40..360).contains(&broken), "{broken}");
    }
}
