//! From one frame's strokes to the next's.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::builder::Draft;
use super::edge_u_cache::Memory;
use super::fit::Fitter;
use super::matching::Matcher;
use super::parameterization::{Layout, Run, SETTLED};
use super::stroke_breaks;
use super::votes::Vote;
use crate::geom::lerp;
use crate::paths::Path;
use crate::track::correspond::correspondence::Correspondence;
use crate::track::lookahead::phase::Shift;
use crate::track::{Method, Options};

/// Under `Spacetime`, a path with less than this much ink carried onto it, in image units, is a
/// newborn: its phase is better chosen by where it is going than by that scrap.
const SCRAP: f64 = 4.0;

/// Paths are shared out among threads in runs of about this many segments.
const SHARE: usize = 512;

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

impl State {
    /// The number of the frame that comes next.
    pub fn frame(&self) -> usize {
        self.frame
    }

    pub fn advance(
        &mut self,
        linked: &Correspondence,
        guide: &Guide,
        options: &Options,
    ) -> Arc<Layout> {
        let paths = &linked.paths().paths;
        let ends = (0..=linked.paths().segments.len() / SHARE)
            .map(|share| paths.partition_point(|path| path.segments.start / SHARE <= share));
        let shares: Vec<_> =
            ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect();
        let drafts: Vec<_> =
            shares.into_par_iter().map(|share| self.draft(share, linked, guide, options)).collect();
        let mut draft = Draft::default();
        drafts.into_iter().for_each(|share| draft.append(share));
        if let Some(births) = &mut self.births {
            for &run in &draft.newborn {
                births.push((self.frame, draft.layout.runs[run].path));
                draft.layout.runs[run].family = births.len();
            }
        }
        let layout = Arc::new(draft.finish(&self.layout, &mut self.next_id));
        self.accept(linked, layout.clone(), options);
        layout
    }

    fn draft(
        &self,
        share: Range<usize>,
        linked: &Correspondence,
        guide: &Guide,
        options: &Options,
    ) -> Draft {
        let (paths, mut draft) = (linked.paths(), Draft::default());
        let (mut matcher, mut fitter) = (Matcher::default(), Fitter::default());
        for (index, path) in share.clone().zip(&paths.paths[share]) {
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
                give_birth(&mut draft, index, path, u, guide, options);
                continue;
            }
            stroke_breaks::creep(ballot, self.frame, options);
            stroke_breaks::tear(ballot, path.closed, options);
            for (places, [start, end]) in
                ballot.strokes().zip(stroke_breaks::drifts(ballot, path.closed, options))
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
        draft
    }

    /// Takes `layout` as that of the next frame.
    pub fn accept(&mut self, linked: &Correspondence, layout: Arc<Layout>, options: &Options) {
        if linked.afresh {
            self.memory = Memory::default();
        }
        if options.method != Method::Off {
            self.memory.record(linked.paths(), &layout);
        }
        self.next_id = layout.runs.iter().map(|run| run.id + 1).fold(self.next_id, u64::max);
        (self.layout, self.frame) = (layout, self.frame + 1);
    }
}

/// Adds a path that continues nothing, with `u` rising from 0.
fn give_birth(
    draft: &mut Draft,
    index: usize,
    path: &Path,
    u: &[f64],
    guide: &Guide,
    options: &Options,
) {
    // A loop gets a whole number of dashes, if that does not distort them much.
    let total = u[u.len() - 1];
    let period = options.period.filter(|_| path.closed && options.method != Method::Off);
    let scale = period.map(|(period, _)| (total / period).round() * period / total);
    let scale = scale.filter(|scale| (scale - 1.0).abs() < 0.2).unwrap_or(1.0);
    let shift = guide.births.get(&index).copied().unwrap_or_default();
    draft.newborn.push(draft.layout.runs.len());
    let run = Run { id: 0, age: 0, family: SETTLED, path: index, first: 0, count: u.len() - 1 };
    draft.layout.add(
        run,
        path,
        u.windows(2).map(|pair| [0, 1].map(|k| shift.apply(pair[k] * scale))),
    );
}
