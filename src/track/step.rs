//! From one frame's strokes to the next's.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::fit::Fitter;
use super::gauge::Shift;
use super::identity::{self, Claim};
use super::layout::{Family, Layout, Run, SETTLED};
use super::links::Linked;
use super::matching::{Ballot, Matcher};
use super::memory::Memory;
use super::votes::Vote;
use super::{Method, Options, seams};
use crate::geom::lerp;
use crate::paths::Path;

/// Under `Spacetime`, a path with less than this much ink carried onto it, in image units, is a
/// newborn: its phase is better chosen by where it is going than by that scrap.
const SCRAP: f64 = 4.0;

/// All that the next frame needs of the past.
#[derive(Default, Clone)]
pub struct State {
    pub layout: Arc<Layout>,
    memory: Memory,
    next_id: u64,
    frame: usize,
    /// While scouting, the frame and path at which each family after [`SETTLED`] was born.
    pub births: Option<Vec<(usize, usize)>>,
}

/// What foresight advises for one frame. The default advises nothing.
#[derive(Default)]
pub struct Guide {
    /// The phase and direction of newborn paths.
    pub births: FxHashMap<usize, Shift>,
    /// For each segment, if any: the density to aim at, and the drift of u in this frame.
    pub segments: Vec<(f64, f64)>,
}

impl Guide {
    fn at(&self, segment: usize) -> (f64, f64) {
        self.segments.get(segment).copied().unwrap_or((1.0, 0.0))
    }
}

/// A layout being made, path by path.
pub struct Draft {
    pub layout: Layout,
    claims: Vec<Claim>,
}

impl State {
    /// The number of the frame that comes next.
    pub fn frame(&self) -> usize {
        self.frame
    }

    pub fn advance(&mut self, linked: &Linked, guide: &Guide, options: &Options) -> Arc<Layout> {
        let paths = linked.paths();

        let mut draft = Draft::new(linked);
        let (mut matcher, mut fitter) = (Matcher::default(), Fitter::default());
        for (index, path) in paths.paths.iter().enumerate() {
            if !linked.afresh && draft.hold_still(index, linked, &self.layout) {
                continue;
            }
            let carried = |segment: usize| {
                Some(linked.of(segment).first()?.strength * paths.segments[segment].length())
            };
            let whole: f64 =
                path.segments.clone().map(|segment| paths.segments[segment].length()).sum();
            let scrap = options.method == Method::Spacetime
                && path.segments.clone().filter_map(carried).sum::<f64>() < SCRAP.min(whole / 4.0);
            let ballot = matcher.cut(path, &paths.segments, |segment, votes| {
                let links = if scrap || linked.afresh { &[] } else { linked.of(segment) };
                votes.extend(
                    links
                        .iter()
                        .map(|link| Vote::along(link, &paths.segments[segment], &self.layout)),
                );
                if !links.iter().any(|link| link.is_firm()) && !linked.afresh {
                    votes.extend(self.memory.recall(&paths.segments[segment]));
                }
            });
            if ballot.votes.is_empty() {
                let density = |place| guide.at(ballot.segment(path, place)).0;
                let u =
                    fitter.fit(ballot, &(0..path.segments.len()), density, |_, even| even, options);
                self.give_birth(&mut draft, index, path, u, guide, options);
                continue;
            }
            seams::creep(ballot, self.frame, options);
            seams::tear(ballot, path.closed, options);
            for (places, [start, end]) in
                ballot.strokes().zip(seams::drifts(ballot, path.closed, options))
            {
                let advice = |place| guide.at(ballot.segment(path, place));
                let aim = |vote: &Vote, even: f64| {
                    let along = (vote.arc - ballot.arc[places.start]) / ballot.length(&places);
                    even + lerp(start, end, along) + advice(vote.place).1
                };
                draft.add(
                    index,
                    path,
                    ballot,
                    &places,
                    fitter.fit(ballot, &places, |place| advice(place).0, aim, options),
                );
            }
        }
        let layout = Arc::new(draft.finish(&self.layout, &mut self.next_id));
        self.accept(linked, layout.clone(), options);
        layout
    }

    /// Takes `layout` as that of the next frame.
    pub fn accept(&mut self, linked: &Linked, layout: Arc<Layout>, options: &Options) {
        if linked.afresh {
            self.memory = Memory::default();
        }
        if options.method != Method::Off {
            self.memory.record(linked.paths(), &layout);
        }
        self.next_id = layout.runs.iter().map(|run| run.id + 1).fold(self.next_id, u64::max);
        (self.layout, self.frame) = (layout, self.frame + 1);
    }

    /// Adds a path that continues nothing, with `u` rising from 0.
    fn give_birth(
        &mut self,
        draft: &mut Draft,
        index: usize,
        path: &Path,
        u: &[f64],
        guide: &Guide,
        options: &Options,
    ) {
        let family: Family = self.births.as_mut().map_or(SETTLED, |births| {
            births.push((self.frame, index));
            births.len()
        });
        // A loop gets a whole number of dashes, if that does not distort them much.
        let total = u[u.len() - 1];
        let period = options.period.filter(|_| path.closed && options.method != Method::Off);
        let scale = period.map(|(period, _)| (total / period).round() * period / total);
        let scale = scale.filter(|scale| (scale - 1.0).abs() < 0.2).unwrap_or(1.0);
        let shift = guide.births.get(&index).copied().unwrap_or_default();
        let run = Run { id: 0, family, path: index, first: 0, count: u.len() - 1 };
        draft.layout.add(
            run,
            path,
            u.windows(2).map(|pair| [0, 1].map(|k| shift.apply(pair[k] * scale))),
        );
    }
}

impl Draft {
    pub fn new(linked: &Linked) -> Self {
        Self { layout: Layout::new(linked.paths().segments.len()), claims: Vec::new() }
    }

    /// Adds the stroke at `places` of a ballot, with `u` at each of its points.
    pub fn add(
        &mut self,
        index: usize,
        path: &Path,
        ballot: &Ballot,
        places: &std::ops::Range<usize>,
        u: &[f64],
    ) {
        let votes = ballot.votes_in(places);
        let heir = self.layout.runs.len();
        self.claims
            .extend(votes.iter().filter_map(|vote| Some((vote.voter?.0, heir, vote.weight))));
        let family = votes.get(votes.len() / 2).map_or(SETTLED, |vote| vote.family);
        let run = Run {
            id: 0,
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
        linked: &Linked,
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
    fn hold_still(&mut self, index: usize, linked: &Linked, old: &Layout) -> bool {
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
