//! Optimization over a window of the space-time graph (after Buchholz et al.).
//!
//! The paper parameterizes the whole surface that the strokes sweep, in one solve that takes
//! minutes. We make trial passes instead: we propagate through the window without keeping the
//! result, and see what goes wrong. That gives three kinds of hint for the real pass.
//! - A stroke that begins in the window gets the phase and direction in which it best meets others.
//! - Older strokes that are going to meet start drifting into phase beforehand.
//! - A pattern that the surface is going to stretch starts a little squeezed, and the reverse.

use std::sync::Arc;

use rayon::prelude::*;

use super::phase::{self, PhaseConstraint, PhaseSample};
use super::relax;
use crate::paths::SegmentId;
use crate::track::correspond::Correspondence;
use crate::track::options::Options;
use crate::track::parameterize::stroke_breaks::{self, BreakSide};
use crate::track::parameterize::{
    Birth, Hints, Parameterization, PhaseShift, Propagator, SegmentHint, rate_of_strain, strain,
};
use crate::track::params::lookahead::{
    BREAK_COST_PX_PER_FRAME, HARMLESS_STRAIN, MAX_PRESTRAIN, MAX_RETRIED_SEGMENTS,
    MIN_CONSTRAINT_WEIGHT_PX, PRESTRAIN_FRACTION, RELAXED_EXTRA_FRAMES, STRAIN_DISCOUNT_PER_FRAME,
};

/// Returns the parameterizations of the first `count` frames of `window`, using the rest to look
/// ahead, and advances `propagator` past those frames. `trial` is a provisional run over
/// `window`, which must have started from `propagator` with no hints. `hints` has an entry for each
/// frame of the window, to which look-ahead adds.
pub fn parameterize_window(
    propagator: &mut Propagator,
    mut trial: TrialPass,
    window: &[Arc<Correspondence>],
    mut hints: Vec<Hints>,
    count: usize,
    options: &Options,
) -> Vec<Arc<Parameterization>> {
    trial.run(window, &[], options);
    let mut shifts = trial.hint_births(propagator, window, &mut hints);
    hint_densities(window, &trial.results, &mut hints);
    // A second trial follows the hints of the first, and so finds how they must be corrected.
    let is_crowded = window.iter().any(|frame| frame.paths().segments.len() > MAX_RETRIED_SEGMENTS);
    if !is_crowded || hints.iter().any(|hints| hints.loop_goal.is_some()) {
        trial = TrialPass::new(propagator);
        trial.run(window, &hints, options);
        shifts = trial.hint_births(propagator, window, &mut hints);
    }
    hint_drifts(window, &trial.results, &shifts, &mut hints, options);
    drop(trial);

    let window = &window[..window.len().min(count + RELAXED_EXTRA_FRAMES)];
    let mut real_pass = propagator.clone();
    let mut results: Vec<_> = window
        .iter()
        .zip(&hints)
        .map(|(frame, hints)| real_pass.advance(frame, hints, options))
        .collect();
    let goals: Vec<_> = hints.iter().map(|hints| hints.loop_goal.as_ref()).collect();
    relax::relax(&propagator.last, window, &mut results, &goals, options);
    results.truncate(count);
    for (frame, result) in window.iter().zip(&results) {
        propagator.accept(frame, result.clone(), options);
    }
    results
}

/// A provisional run that carries u through the coming frames, only to find the jumps and the
/// stretching that the final run should avoid. Each stroke that begins in it starts a
/// [`PhaseGroup`](crate::track::parameterize::PhaseGroup), whose u can be shifted afterwards.
pub struct TrialPass {
    propagator: Propagator,
    /// The parameterization of each frame of the window that the pass has reached.
    results: Vec<Arc<Parameterization>>,
}

impl TrialPass {
    pub fn new(start: &Propagator) -> Self {
        let mut propagator = start.clone();
        propagator.births = Some(Vec::new());
        Self { propagator, results: Vec::new() }
    }

    /// Parameterizes the frames of `window` that this run has not reached yet. `hints` has the
    /// adjustments to u for each frame of the window, or is empty for none.
    pub fn run(&mut self, window: &[Arc<Correspondence>], hints: &[Hints], options: &Options) {
        let no_hints = Hints::default();
        for (index, frame) in window.iter().enumerate().skip(self.results.len()) {
            let hints = hints.get(index).unwrap_or(&no_hints);
            self.results.push(self.propagator.advance(frame, hints, options));
        }
    }

    /// Chooses a shift of u for each stroke that began during this run, so that it and the strokes
    /// that inherit its u are in phase with the strokes that they meet. Adds each shift to `hints`,
    /// at the frame and path where the stroke began, and returns the shifts, indexed by
    /// `PhaseGroup`. This run must have begun at `start`.
    fn hint_births(
        &self,
        start: &Propagator,
        window: &[Arc<Correspondence>],
        hints: &mut [Hints],
    ) -> Vec<PhaseShift> {
        let births = self.propagator.births.as_deref().unwrap_or_default();
        let constraints = phase_constraints(&start.last, window, &self.results);
        let shifts = phase::choose_shifts(births.len() + 1, constraints);
        for (&Birth { frame, path }, &shift) in births.iter().zip(&shifts[1..]) {
            let hinted = hints[frame - start.next_frame].births.entry(path).or_default();
            *hinted = shift.after(*hinted);
        }
        shifts
    }
}

/// Returns a constraint that u be equal at each place where strokes of two different `PhaseGroup`s
/// meet. They meet where they abut on a path, and where a segment belongs to one group in one frame
/// and to the other in the next. `results` are the parameterizations of the frames of `window`, and
/// `before` is that of the frame before them.
fn phase_constraints(
    before: &Parameterization,
    window: &[Arc<Correspondence>],
    results: &[Arc<Parameterization>],
) -> Vec<PhaseConstraint> {
    let group =
        |result: &Parameterization, segment| result.spans[result.span_of(segment)].phase_group;
    let at_middle = |group, [from, to]: [f64; 2]| PhaseSample {
        group,
        u: (from + to) / 2.0,
        falling: to < from,
    };
    let in_frame = |index: usize| {
        let (frame, new) = (&window[index], &*results[index]);
        let old = index.checked_sub(1).map_or(before, |last| &results[last]);
        let mut constraints = Vec::new();
        for (segment, u) in old.segment_u() {
            if let Some(link) = frame.successor(segment) {
                constraints.extend(PhaseConstraint::new(
                    at_middle(group(old, segment), u),
                    at_middle(group(new, link.other), link.interpolate(&new.u)),
                    (u[1] - u[0]).abs().max(MIN_CONSTRAINT_WEIGHT_PX),
                ));
            }
        }
        for [left, right] in new.breaks(&frame.paths().paths) {
            let at_end = |segment: SegmentId, end: usize| {
                let u = new.u[segment];
                PhaseSample { group: group(new, segment), u: u[end], falling: u[1] < u[0] }
            };
            let (left, right) = (at_end(left, 1), at_end(right, 0));
            constraints.extend(PhaseConstraint::new(left, right, BREAK_COST_PX_PER_FRAME));
        }
        constraints
    };
    (0..window.len()).into_par_iter().flat_map_iter(in_frame).collect()
}

/// Sets in `hints` the rate of u to aim for along each segment, so that a pattern that is going to
/// be stretched starts a little squeezed, and the reverse. `results` are provisional
/// parameterizations of the frames of `window`.
fn hint_densities(
    window: &[Arc<Correspondence>],
    results: &[Arc<Parameterization>],
    hints: &mut [Hints],
) {
    // This is the worst present or coming strain of each segment of the following frame.
    let mut worst: Vec<f64> = Vec::new();
    for index in (0..window.len()).rev() {
        let paths = window[index].paths();
        let coming_strain = |segment| {
            let link = window.get(index + 1)?.successor(segment).filter(|link| link.is_firm())?;
            Some(worst[link.other] * STRAIN_DISCOUNT_PER_FRAME)
        };
        let coming: Vec<_> =
            paths.all_segments().iter().map(|id| coming_strain(id).unwrap_or(0.0)).collect();
        let hint = |&coming: &f64| {
            let excess = (coming.abs() - HARMLESS_STRAIN).max(0.0);
            let prestrain = (excess * PRESTRAIN_FRACTION).min(MAX_PRESTRAIN).copysign(-coming);
            SegmentHint { density: rate_of_strain(prestrain) as f32, drift_px: 0.0 }
        };
        hints[index].segments = coming.iter().map(hint).collect();
        worst = coming;
        for ((worst, segment), [from, to]) in
            worst.iter_mut().zip(&paths.segments).zip(&results[index].u)
        {
            let now = strain((to - from) / segment.length());
            *worst = if now.abs() > worst.abs() { now } else { *worst };
        }
    }
}

/// Sets in `hints` how much to add to u at each segment, so that strokes that are going to abut
/// slide into phase over the frames before they meet. `results` are provisional parameterizations
/// of `window`, and `shifts` are offsets of u that are yet to be applied to their groups of
/// strokes.
fn hint_drifts(
    window: &[Arc<Correspondence>],
    results: &[Arc<Parameterization>],
    shifts: &[PhaseShift],
    hints: &mut [Hints],
    options: &Options,
) {
    // This is the drift per frame that each stroke of the following frame needs in earlier frames.
    let mut needed: Vec<f64> = Vec::new();
    for index in (0..window.len()).rev() {
        let (paths, result) = (window[index].paths(), &results[index]);
        let mut drifts = vec![0.0; result.spans.len()];
        if let Some(next) = results.get(index + 1) {
            for pair in &next.continuations {
                if result.spans[pair.old].id == next.spans[pair.new].id || needed[pair.new] != 0.0 {
                    drifts[pair.old] = needed[pair.new];
                }
            }
        }
        let mut has_break = vec![false; result.spans.len()];
        needed = drifts.clone();
        for [left, right] in result.breaks(&paths.paths) {
            let spans = [left, right].map(|segment| result.span_of(segment));
            let side = |segment: SegmentId, end: usize| {
                let shift = shifts[result.spans[result.span_of(segment)].phase_group];
                let u = result.u[segment].map(|u| shift.apply(u));
                BreakSide { u: u[end], direction: 1.0_f64.copysign(u[1] - u[0]) }
            };
            let gaps = stroke_breaks::phase_gaps(side(left, 1), side(right, 0), options)
                .filter(|_| spans[0] != spans[1]);
            let counts = spans.map(|span| result.spans[span].segment_count as f64);
            let limit = options.healing_px_per_frame;
            for (side, gap) in gaps.into_iter().flatten().enumerate() {
                let share = counts[1 - side] / (counts[0] + counts[1]);
                needed[spans[side]] = (gap * share / index.max(1) as f64).clamp(-limit, limit);
                has_break[spans[side]] = true;
            }
        }
        // A stroke that already has a break drifts to heal that break, and takes no hint.
        for (segment, hint) in paths.all_segments().iter().zip(&mut hints[index].segments) {
            let span = result.span_of(segment);
            hint.drift_px = if has_break[span] { 0.0 } else { drifts[span] as f32 };
        }
    }
}
