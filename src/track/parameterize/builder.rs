//! A layout being made, path by path. Drafts of separate runs of paths can be made side by side.

use std::ops::Range;

use super::identity::{self, Claim};
use super::matching::Ballot;
use super::parameterization::{Layout, Run, SETTLED};
use crate::paths::Path;
use crate::track::correspond::correspondence::Correspondence;

#[derive(Default)]
pub struct Draft {
    pub layout: Layout,
    claims: Vec<Claim>,
    /// The runs that continue nothing.
    pub newborn: Vec<usize>,
}

impl Draft {
    /// Adds a draft of the paths that come next.
    pub fn append(&mut self, other: Self) {
        let runs = self.layout.runs.len();
        self.claims.extend(other.claims.into_iter().map(|(old, new, ink)| (old, runs + new, ink)));
        self.newborn.extend(other.newborn.into_iter().map(|run| runs + run));
        self.layout.append(other.layout);
    }

    /// Adds the stroke at `places` of a ballot, with `u` at each of its points.
    pub fn add(
        &mut self,
        index: usize,
        path: &Path,
        ballot: &Ballot,
        places: &Range<usize>,
        u: &[f64],
    ) {
        let votes = ballot.votes_in(places);
        let heir = self.layout.runs.len();
        for alike in votes.chunk_by(|a, b| a.voter == b.voter) {
            let ink = alike.iter().map(|vote| vote.weight).sum();
            self.claims.extend(alike[0].voter.map(|voter| (voter.0, heir, ink)));
        }
        let family = votes.get(votes.len() / 2).map_or(SETTLED, |vote| vote.family);
        let run = Run {
            id: 0,
            age: 0,
            family,
            path: index,
            first: ballot.first + places.start,
            count: places.len(),
        };
        self.layout.add(run, path, u.windows(2).map(|pair| [pair[0], pair[1]]));
    }

    /// Adds a path cut into `runs`, with u at each segment given, and lets `old` strokes claim them.
    pub fn copy(
        &mut self,
        index: usize,
        runs: &[Run],
        u: impl Fn(usize) -> [f64; 2],
        linked: &Correspondence,
        old: &Layout,
    ) {
        let paths = linked.paths();
        for run in runs {
            let (segments, heir) = (run.segments(&paths.paths[index]), self.layout.runs.len());
            self.claims.extend(segments.clone().filter_map(|segment| {
                let link = linked.of(segment).first()?;
                Some((
                    old.run_of(link.other as usize),
                    heir,
                    link.strength * paths.segments[segment].length(),
                ))
            }));
            self.layout.add(Run { path: index, ..*run }, &paths.paths[index], segments.map(&u));
        }
    }

    /// Copies a path from the `old` frame if it is there, unmoved, and says whether it was.
    pub fn hold_still(&mut self, index: usize, linked: &Correspondence, old: &Layout) -> bool {
        let segments = linked.paths().paths[index].segments.clone();
        let twins = |segment| {
            linked.of(segment).iter().filter(|link| link.still).map(|link| link.other as usize)
        };
        let runs_from = |first: usize| {
            let path = old.runs[old.run_of(first)].path;
            let runs = old.runs_of(path);
            let in_step = |segment| {
                twins(segment).any(|twin| {
                    twin == first + segment - segments.start
                        && old.runs[old.run_of(twin)].path == path
                })
            };
            let whole = runs.iter().map(|run| run.count).sum::<usize>() == segments.len();
            (whole && segments.clone().all(in_step)).then_some((first, runs))
        };
        let Some((first, runs)) = twins(segments.start).find_map(runs_from) else { return false };
        self.copy(index, runs, |segment| old.u[first + segment - segments.start], linked, old);
        true
    }

    pub fn finish(mut self, old: &Layout, next_id: &mut u64) -> Layout {
        identity::assign(old, &mut self.layout, self.claims, next_id);
        self.layout
    }
}
