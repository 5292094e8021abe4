//! Optimization over a window of the space-time graph (after Buchholz et al.).
//!
//! The paper parameterizes the whole surface that the strokes sweep, in one solve that takes minutes.
//! We scout instead: track through the window without keeping the result, and see what goes wrong.
//! Three kinds of advice come of that, for the real pass.
//! - Strokes born in the window get the phase and direction in which they best meet the others.
//! - Older strokes that are going to meet start drifting into phase beforehand.
//! - A pattern that the surface is going to stretch starts out a little squeezed, and the reverse.

use std::sync::Arc;

use rayon::prelude::*;

use super::phase::{self, Shift, Wish};
use super::relax;
use crate::track::Options;
use crate::track::correspond::correspondence::Correspondence;
use crate::track::parameterize::parameterization::Layout;
use crate::track::parameterize::step::{Guide, State};
use crate::track::parameterize::stroke_breaks;
use crate::track::parameterize::votes::strain;

/// What a seam counts for in each frame that it lasts, as a length of ink that jumps.
const SEAM_WEIGHT: f64 = 0.15;

/// Coming strain, as a logarithm, is offset by this share, up to this much.
const PRESTRAIN_SHARE: f64 = 0.6;
const MOST_PRESTRAIN: f64 = 0.25;

/// Coming strain below this needs no offset.
const HARMLESS_STRAIN: f64 = 0.1;

/// The share of coming strain that counts a frame earlier.
const DISCOUNT: f64 = 0.96;

/// The layouts of the first `count` frames of `window`, which follows `state`. Moves `state` past them.
/// `scout` has set out from `state`, unguided.
pub fn lay_out(
    state: &mut State,
    mut scout: Scout,
    window: &[Arc<Correspondence>],
    count: usize,
    options: &Options,
) -> Vec<Arc<Layout>> {
    let mut guides: Vec<_> = window.iter().map(|_| Guide::default()).collect();
    scout.follow(window, &[], options);
    let (layouts, _) = scout.report(state, window, &mut guides);
    anticipate_strain(window, &layouts, &mut guides);
    // The second scout follows the first one's advice, and so finds how that must be corrected.
    let mut scout = Scout::new(state);
    scout.follow(window, &guides, options);
    let (layouts, shifts) = scout.report(state, window, &mut guides);
    anticipate_seams(window, &layouts, &shifts, &mut guides, options);

    let mut trial = state.clone();
    let mut layouts: Vec<_> = window
        .iter()
        .zip(&guides)
        .map(|(linked, guide)| trial.advance(linked, guide, options))
        .collect();
    relax::relax(&state.layout, window, &mut layouts, options);
    layouts.truncate(count);
    window
        .iter()
        .zip(&layouts)
        .for_each(|(linked, layout)| state.accept(linked, layout.clone(), options));
    layouts
}

/// Tracks through a window without keeping the result.
pub struct Scout {
    state: State,
    layouts: Vec<Arc<Layout>>,
}

impl Scout {
    pub fn new(start: &State) -> Self {
        let mut state = start.clone();
        state.births = Some(Vec::new());
        Self { state, layouts: Vec::new() }
    }

    /// Goes on to the end of the window, by those `guides` that there are.
    pub fn follow(&mut self, window: &[Arc<Correspondence>], guides: &[Guide], options: &Options) {
        let none = Guide::default();
        for (frame, linked) in window.iter().enumerate().skip(self.layouts.len()) {
            let guide = guides.get(frame).unwrap_or(&none);
            self.layouts.push(self.state.advance(linked, guide, options));
        }
    }

    /// Advises on the window's births. Gives the layouts, and the shift that would put each of their
    /// families in phase.
    fn report(
        self,
        start: &State,
        window: &[Arc<Correspondence>],
        guides: &mut [Guide],
    ) -> (Vec<Arc<Layout>>, Vec<Shift>) {
        let births = self.state.births.unwrap_or_default();
        let shifts = phase::choose(births.len() + 1, wishes(&start.layout, window, &self.layouts));
        for ((frame, path), &shift) in births.into_iter().zip(&shifts[1..]) {
            let advised = guides[frame - start.frame()].births.entry(path).or_default();
            *advised = shift.after(*advised);
        }
        (self.layouts, shifts)
    }
}

/// Wherever ink runs into ink of another family, and at every seam, both sides wish to agree.
fn wishes(before: &Layout, window: &[Arc<Correspondence>], layouts: &[Arc<Layout>]) -> Vec<Wish> {
    let family = |layout: &Layout, segment: usize| layout.runs[layout.run_of(segment)].family;
    let middle = |family, [from, to]: [f64; 2]| (family, (from + to) / 2.0, to - from);
    let in_frame = |(frame, (linked, new)): (usize, (&Arc<Correspondence>, &Arc<Layout>))| {
        let (old, mut wishes) =
            (frame.checked_sub(1).map_or(before, |last| &layouts[last]), Vec::new());
        for (segment, &u) in old.u.iter().enumerate() {
            if let Some(heir) = linked.heir(segment) {
                let there = middle(family(new, heir.other as usize), heir.read(&new.u));
                wishes.extend(Wish::new(
                    middle(family(old, segment), u),
                    there,
                    (u[1] - u[0]).abs().max(1e-3),
                ));
            }
        }
        for [left, right] in new.seams(&linked.paths().paths) {
            let side = |segment: usize, end: usize| {
                (family(new, segment), new.u[segment][end], new.u[segment][1] - new.u[segment][0])
            };
            wishes.extend(Wish::new(side(left, 1), side(right, 0), SEAM_WEIGHT));
        }
        wishes
    };
    window.par_iter().zip(layouts).enumerate().flat_map_iter(in_frame).collect()
}

fn anticipate_strain(
    window: &[Arc<Correspondence>],
    layouts: &[Arc<Layout>],
    guides: &mut [Guide],
) {
    // The worst strain that each segment of the next frame has or is going to have.
    let mut worst: Vec<f64> = Vec::new();
    for frame in (0..window.len()).rev() {
        let segments = &window[frame].paths().segments;
        let inherit = |segment: usize| {
            let heir = window.get(frame + 1)?.heir(segment).filter(|heir| heir.is_firm())?;
            Some(worst[heir.other as usize] * DISCOUNT)
        };
        let coming: Vec<_> =
            (0..segments.len()).map(|segment| inherit(segment).unwrap_or(0.0)).collect();
        let advise = |&coming: &f64| {
            let excess = (coming.abs() - HARMLESS_STRAIN).max(0.0);
            ((excess * PRESTRAIN_SHARE).min(MOST_PRESTRAIN).copysign(-coming).exp(), 0.0)
        };
        guides[frame].segments = coming.iter().map(advise).collect();
        worst = coming;
        for ((worst, segment), [from, to]) in worst.iter_mut().zip(segments).zip(&layouts[frame].u)
        {
            let now = strain((to - from) / segment.length());
            *worst = if now.abs() > worst.abs() { now } else { *worst };
        }
    }
}

/// Spreads the mismatch at each new seam over the frames before it.
fn anticipate_seams(
    window: &[Arc<Correspondence>],
    layouts: &[Arc<Layout>],
    shifts: &[Shift],
    guides: &mut [Guide],
    options: &Options,
) {
    // The drift in each frame that is wanted of each run of the next frame, before that frame.
    let mut wanted: Vec<f64> = Vec::new();
    for frame in (0..window.len()).rev() {
        let layout = &layouts[frame];
        let mut drifts = vec![0.0; layout.runs.len()];
        if let Some(next) = layouts.get(frame + 1) {
            for &(old, new) in next.kinships.iter().filter(|(old, new)| {
                layout.runs[*old].id == next.runs[*new].id || wanted[*new] != 0.0
            }) {
                drifts[old] = wanted[new];
            }
        }
        let mut abuts = vec![false; layout.runs.len()];
        wanted = drifts.clone();
        for [left, right] in layout.seams(&window[frame].paths().paths) {
            let runs = [left, right].map(|segment| layout.run_of(segment));
            let side = |segment: usize, end: usize| {
                let u = layout.u[segment]
                    .map(|u| shifts[layout.runs[layout.run_of(segment)].family].apply(u));
                (u[end], 1.0_f64.copysign(u[1] - u[0]))
            };
            let gaps = stroke_breaks::mismatch(side(left, 1), side(right, 0), options)
                .filter(|_| runs[0] != runs[1]);
            let counts = runs.map(|run| layout.runs[run].count as f64);
            for (k, gap) in gaps.into_iter().flatten().enumerate() {
                let share = counts[1 - k] / (counts[0] + counts[1]);
                wanted[runs[k]] =
                    (gap * share / frame.max(1) as f64).clamp(-options.healing, options.healing);
                abuts[runs[k]] = true;
            }
        }
        // A stroke that already has a seam is busy healing that.
        for (segment, advice) in guides[frame].segments.iter_mut().enumerate() {
            let run = layout.run_of(segment);
            advice.1 = if abuts[run] { 0.0 } else { drifts[run] };
        }
    }
}
