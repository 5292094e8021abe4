//! Propagates the parameterization from one frame to the next (after Kalnins et al., "Coherent
//! Stylized Silhouettes").

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::builder::ParameterizationBuilder;
use super::edge_u_cache::EdgeUCache;
use super::fit::{self, Fitter};
use super::hints::Hints;
use super::loop_closure::LoopGoal;
use super::matching::Matcher;
use super::parameterization::{Parameterization, PhaseGroup, StrokeId};
use super::stroke_breaks;
use super::votes::Vote;
use crate::geom::lerp;
use crate::paths::{Path, PathId};
use crate::track::correspond::Correspondence;
use crate::track::options::{DashPeriod, Method, Options};
use crate::track::params::fit::MAX_LOOP_RESCALE_FRACTION;
use crate::track::params::matching::{MIN_CARRIED_FRACTION, MIN_CARRIED_PX};
use crate::track::params::parallel::TASK_SEGMENTS;

/// Parameterizes one frame after another. It holds everything that the next frame needs from
/// earlier frames, so a clone can try the coming frames without affecting the original.
#[derive(Default, Clone)]
pub struct Propagator {
    /// The parameterization of the most recent frame.
    pub last: Arc<Parameterization>,
    pub edge_u: EdgeUCache,
    /// The least id that no stroke has had.
    pub next_id: StrokeId,
    /// The number of the frame that is to be parameterized next.
    pub next_frame: usize,
    /// During a provisional look-ahead run, the frame and the path at which each new stroke began.
    /// Entry `i` is the origin of [`PhaseGroup`] `i + 1`. It is `None` outside such a run.
    pub births: Option<Vec<Birth>>,
}

/// The frame and the path at which a new stroke began, with no u inherited from an earlier one.
#[derive(Clone, Copy)]
pub struct Birth {
    pub frame: usize,
    pub path: PathId,
}

impl Propagator {
    /// Divides the paths of `frame` into strokes and fits their u, continuing the frame before. The
    /// result becomes the state from which the next call continues.
    pub fn advance(
        &mut self,
        frame: &Correspondence,
        hints: &Hints,
        options: &Options,
    ) -> Arc<Parameterization> {
        let paths = frame.paths();
        let task_ends = (0..=paths.segments.len() / TASK_SEGMENTS).map(|task| {
            paths.paths.partition_point(|path| path.segments.start.index() / TASK_SEGMENTS <= task)
        });
        let tasks: Vec<_> =
            task_ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect();
        let parts: Vec<_> = tasks
            .into_par_iter()
            .map(|task| self.parameterize_paths(task, frame, hints, options))
            .collect();
        let mut builder = ParameterizationBuilder::default();
        parts.into_iter().for_each(|part| builder.append(part));
        if let Some(births) = &mut self.births {
            for &id in &builder.new_strokes {
                let span = &mut builder.parameterization.spans[id];
                births.push(Birth { frame: self.next_frame, path: span.path });
                span.phase_group = PhaseGroup(births.len() as u32);
            }
        }
        let parameterization = Arc::new(builder.finish(&self.last, &mut self.next_id));
        self.accept(frame, parameterization.clone(), options);
        parameterization
    }

    /// Parameterizes the paths of `frame` that have the given `indices`.
    fn parameterize_paths(
        &self,
        indices: Range<usize>,
        frame: &Correspondence,
        hints: &Hints,
        options: &Options,
    ) -> ParameterizationBuilder {
        let (paths, mut builder) = (frame.paths(), ParameterizationBuilder::default());
        let (mut matcher, mut fitter) = (Matcher::default(), Fitter::default());
        for path_id in indices.map(|index| PathId(index as u32)) {
            let path = &paths.paths[path_id];
            let ignores_links = frame.starts_afresh
                || options.method == Method::Spacetime && is_barely_linked(path, frame);
            let loop_goal = hints.loop_goal.as_ref();
            if let Some(goal @ LoopGoal { run_in, .. }) = loop_goal {
                if ignores_links || goal.is_reached(path, frame, &self.last) {
                    let spans = run_in.spans_of(path_id);
                    builder.add_copied(path_id, spans, |id| run_in.u[id], frame, &self.last);
                    continue;
                }
            } else if !frame.starts_afresh && builder.add_if_unchanged(path_id, frame, &self.last) {
                continue;
            }
            let matched = matcher.match_path(path, &paths.segments, |id, votes| {
                let (segment, first) = (&paths.segments[id], votes.len());
                let links = if ignores_links { &[] } else { frame.links(id) };
                votes
                    .extend(links.iter().map(|link| Vote::through_link(link, segment, &self.last)));
                match loop_goal {
                    Some(goal) => goal.take_over(id, paths, votes, first),
                    None if frame.starts_afresh || links.iter().any(|link| link.is_firm()) => {}
                    None => votes.extend(self.edge_u.vote(segment)),
                }
            });
            if matched.votes.is_empty() {
                let density =
                    |position| hints.at(matched.segment_at(path, position)).density.into();
                let whole = 0..path.segments.len();
                let u = fitter.fit(matched, &whole, density, |_, even| even, options);
                let scale = whole_dashes_scale(path, u[u.len() - 1], options);
                let shift = hints.births.get(&path_id).copied().unwrap_or_default();
                let ends =
                    u.windows(2).map(|pair| [0, 1].map(|end| shift.apply(pair[end] * scale)));
                builder.add_new(path_id, path, ends);
                continue;
            }
            match loop_goal {
                Some(goal) => goal.add_breaks(matched, path, paths),
                None => stroke_breaks::advance_breaks(matched, self.next_frame, options),
            }
            stroke_breaks::insert_breaks(matched, path.closed, options);
            let drifts = stroke_breaks::healing_drifts(matched, path.closed, options);
            let segment_of = |vote: &Vote| matched.segment_at(path, vote.position);
            for (positions, [start_drift, end_drift]) in matched.strokes().zip(drifts) {
                let hint = |position| hints.at(matched.segment_at(path, position));
                let blend = loop_goal.and_then(|goal| {
                    let drift_px =
                        goal.drift_px(matched.votes_in(&positions), paths, segment_of)?;
                    Some((goal, (fit::max_slide_px(options) / drift_px).min(1.0)))
                });
                let goal = |vote: &Vote, even: f64| match blend {
                    Some((goal, share)) => {
                        lerp(vote.u, goal.vote(segment_of(vote), paths).u, share)
                    }
                    None if vote.at_rest => vote.u,
                    None => {
                        let fraction = (vote.arc_px - matched.arcs_px[positions.start])
                            / matched.length_px(&positions);
                        even + lerp(start_drift, end_drift, fraction)
                            + f64::from(hint(vote.position).drift_px)
                    }
                };
                let density = |position| hint(position).density.into();
                let u = fitter.fit(matched, &positions, density, goal, options);
                builder.add_matched(path_id, path, matched, &positions, u);
            }
        }
        builder
    }

    /// Records `parameterization` as the result for `frame`, the next in order, so that the frame
    /// after it continues from that result.
    pub fn accept(
        &mut self,
        frame: &Correspondence,
        parameterization: Arc<Parameterization>,
        options: &Options,
    ) {
        if frame.starts_afresh {
            self.edge_u = EdgeUCache::default();
        }
        if options.method != Method::Off {
            self.edge_u.record(frame.paths(), &parameterization);
        }
        self.next_id = self.next_id.max(parameterization.unused_id());
        (self.last, self.next_frame) = (parameterization, self.next_frame + 1);
    }
}

/// Returns whether `path` is matched to lines of the frame before over too short a length to
/// inherit their u. Such a path starts a new stroke.
fn is_barely_linked(path: &Path, frame: &Correspondence) -> bool {
    let segments = &frame.paths().segments;
    let carried = |id| Some(f64::from(frame.predecessor(id)?.strength) * segments[id].length());
    let length = || segments[path.segments].iter().map(|segment| segment.length()).sum::<f64>();
    let add = |sum: f64, more| Some(sum + more).filter(|&sum| sum < MIN_CARRIED_PX);
    let carried_px = path.segments.iter().filter_map(carried).try_fold(0.0, add);
    carried_px.is_some_and(|carried_px| carried_px < length() * MIN_CARRIED_FRACTION)
}

/// Returns the factor on u that gives a new closed path a whole number of dashes, where u rises by
/// `total_u` along it. Returns 1 for an open path, or if the dashes would be too distorted.
fn whole_dashes_scale(path: &Path, total_u: f64, options: &Options) -> f64 {
    options
        .dashes
        .filter(|_| path.closed && options.method != Method::Off)
        .map(|DashPeriod { period_px, .. }| (total_u / period_px).round() * period_px / total_u)
        .filter(|scale| (scale - 1.0).abs() < MAX_LOOP_RESCALE_FRACTION)
        .unwrap_or(1.0)
}
