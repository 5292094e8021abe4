//! Order-preserving matching of a new path to old strokes, with splits and merges (after Ben-Zvi
//! et al.).
//!
//! Each link is a vote for the value of u at one segment. We choose at most one vote a segment, to
//! maximize their weight less the cost of every step between two chosen votes. A step is free if u
//! goes on in order, and at worst costs a break, where one stroke ends and the next begins. So an old
//! stroke may split over several paths, several may merge on one, and a scrap of a foreign stroke is
//! overruled. The paper solves one program for all points of both frames. Here the links already
//! favour one-to-one matches, so paths are independent, and dynamic programming finds each one's exact
//! optimum in linear time.

use std::ops::Range;

use super::carry::Frame;
use super::layout::Layout;
use super::links::Links;
use crate::geom::lerp;
use crate::paths::Path;

/// The cost of a break, as a length of ink whose votes we would rather overrule.
const BREAK: f64 = 8.0;

/// A step in u that is off by up to this, in image units, can be smoothed away unseen.
const UNSEEN: f64 = 3.0;

/// The cost of each further unit that a step is off by.
const STRAIN: f64 = 1.5;

/// Two votes of one stroke have at most this many other votes between them.
const LOOK_BACK: usize = 24;

#[derive(Debug, Clone, Copy)]
pub struct Vote {
    /// The segment that it is for, counted from [`Ballot::first`].
    pub place: usize,
    /// The arc length to that segment's middle.
    pub arc: f64,
    pub u: f64,
    /// The change in u for each unit of arc length; negative where u falls.
    pub rate: f64,
    /// In image units of ink.
    pub weight: f64,
    /// The old run that casts it.
    pub stroke: usize,
}

/// The outcome for one path.
#[derive(Default)]
pub struct Ballot {
    /// The segment of the path at which places start; not 0 only on a closed path.
    pub first: usize,
    /// The arc length to the start of each place, and to the end of the last.
    pub arc: Vec<f64>,
    /// The chosen votes.
    pub votes: Vec<Vote>,
    /// They cover the path.
    pub runs: Vec<Stretch>,
}

pub struct Stretch {
    pub places: Range<usize>,
    pub votes: Range<usize>,
}

#[derive(Default)]
pub struct Matcher {
    ballot: Ballot,
    cast: Vec<Vote>,
    /// For each vote cast, the best score of a choice that ends with it, and the vote before.
    best: Vec<(f64, Option<usize>)>,
}

impl Matcher {
    /// Cuts a path of `frame` into strokes.
    pub fn cut(&mut self, frame: &Frame, path: &Path, links: &Links, old: &Layout) -> &Ballot {
        let count = path.segments.len();
        let mut decide = |first: usize, places: usize| {
            self.cast(frame, path, links, old, first..first + places);
            self.choose();
            self.divide(places);
            self.ballot.runs.iter().map(|run| run.places.start).find(|&start| 2 * start >= count)
        };
        // A closed path has to break somewhere. Going round it twice shows where it wants to.
        let first = if path.closed { decide(0, 2 * count).unwrap_or(0) % count } else { 0 };
        decide(first, count);
        self.ballot.first = first;
        &self.ballot
    }

    fn cast(
        &mut self,
        frame: &Frame,
        path: &Path,
        links: &Links,
        old: &Layout,
        places: Range<usize>,
    ) {
        self.cast.clear();
        self.ballot.arc.clear();
        let mut arc = 0.0;
        for (place, number) in places.enumerate() {
            let segment = path.segments.start + number % path.segments.len();
            let length = frame.paths.segments[segment].length();
            self.cast.extend(links.of(segment).iter().map(|link| {
                let [from, to] = old.u[link.old as usize];
                Vote {
                    place,
                    arc: arc + length / 2.0,
                    u: lerp(from, to, link.along),
                    rate: (to - from) / link.length * if link.reversed { -1.0 } else { 1.0 },
                    weight: length * link.strength,
                    stroke: old.run_of[link.old as usize] as usize,
                }
            }));
            self.ballot.arc.push(arc);
            arc += length;
        }
        self.ballot.arc.push(arc);
    }

    fn choose(&mut self) {
        self.best.clear();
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
                if self.best[before].0 > best.0 {
                    let score = self.best[before].0 - step_cost(&self.cast[before], vote);
                    best = if score > best.0 { (score, Some(before)) } else { best };
                }
            }
            self.best.push((best.0 + vote.weight, best.1));
            if best.0 + vote.weight > overall.0 {
                overall = (best.0 + vote.weight, Some(index));
            }
        }
        let chosen = std::iter::successors(overall.1, |&vote| self.best[vote].1);
        self.ballot.votes.clear();
        self.ballot.votes.extend(chosen.map(|vote| self.cast[vote]));
        self.ballot.votes.reverse();
    }

    /// Breaks halfway between chosen votes that disagree.
    fn divide(&mut self, places: usize) {
        let Ballot { votes, runs, .. } = &mut self.ballot;
        runs.clear();
        let (mut first_place, mut first_vote) = (0, 0);
        for (index, pair) in votes.windows(2).enumerate() {
            if step_cost(&pair[0], &pair[1]) >= BREAK {
                let place = (pair[0].place + pair[1].place).div_ceil(2);
                runs.push(Stretch { places: first_place..place, votes: first_vote..index + 1 });
                (first_place, first_vote) = (place, index + 1);
            }
        }
        runs.push(Stretch { places: first_place..places, votes: first_vote..votes.len() });
    }
}

/// The cost of choosing `next` right after `last`.
fn step_cost(last: &Vote, next: &Vote) -> f64 {
    if (last.rate < 0.0) != (next.rate < 0.0) {
        return BREAK;
    }
    let expected = (next.arc - last.arc) * (last.rate + next.rate) / 2.0;
    (((next.u - last.u - expected).abs() - UNSEEN).max(0.0) * STRAIN).min(BREAK)
}
