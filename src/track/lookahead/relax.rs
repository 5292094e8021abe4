//! Spreads small jumps through time.
//!
//! Where a line runs into another that is nearly in phase, a forward pass can only jump. Going
//! backward over the window, each stroke is refitted to lead smoothly into the frame after it. That
//! hands the difference to the frame before, less one frame's slide, until nothing is left of it.
//! The settled past cannot give way, so a forward sweep then hands back whatever reached it.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use crate::geom::LeastSquares;
use crate::track::Options;
use crate::track::correspond::correspondence::{Correspondence, Link};
use crate::track::parameterize::fit;
use crate::track::parameterize::parameterization::Layout;

/// Larger jumps than this, in image units, are between unrelated strokes and are left alone.
const REACH: f64 = 16.0;

/// The weight of ties to the frame that a sweep comes to next, and so can still mend.
const PROVISIONAL: f64 = 0.05;

/// The weight of a tie that is met, and of staying put, beside that of a tie that is not met.
const MET: f64 = 0.03;
const REST: f64 = 0.003;

/// A tie that is this far from being met, in image units, pulls with half its weight.
const OUTLYING: f64 = 3.0;

/// The length over which a correction is spread along a stroke, in image units.
const SPREAD: f64 = 3.2;

/// The weights are set anew from each solution, this many times.
const ROUNDS: usize = 3;

/// Faults in less ink than this, in image units, are not worth a round.
const NEGLIGIBLE: f64 = 0.5;

/// The densities at which a pattern does not look stretched.
const EVEN: Range<f64> = 0.7..1.43;

/// The densities to which a stretched pattern is pulled, and the length over which that pull counts.
const WELL_EVEN: [f64; 2] = [0.73, 1.37];
const STIFFNESS: f64 = 3.2;

/// What stretched ink counts for, beside ink that jumps.
const STRETCH_COST: f64 = 0.1;

/// `layouts` are those of the frames of `window`, which follow the settled layout `before`.
pub fn relax(
    before: &Layout,
    window: &[Arc<Correspondence>],
    layouts: &mut [Arc<Layout>],
    options: &Options,
) {
    let slide = 0.9 * fit::slide(options);
    let backward = (0..window.len()).rev().map(|frame| (frame, [PROVISIONAL, 1.0]));
    let forward = (0..window.len()).map(|frame| (frame, [1.0, PROVISIONAL]));
    for (frame, weights) in backward.chain(forward) {
        let (earlier, [now, later @ ..]) = layouts.split_at_mut(frame) else { continue };
        let (linked, now) = (&*window[frame], Arc::make_mut(now));
        let last = earlier.last().map_or(before, Arc::as_ref);
        let next = window.get(frame + 1).zip(later.first()).map(|(a, b)| (&**a, &**b));
        let ties = ties(last, (linked, now), next, weights, slide);
        let refit = |relaxer: &mut Relaxer, ties: &[Tie]| {
            Some((now.runs[ties[0].run], relaxer.refit(ties, linked, now)?))
        };
        let refits: Vec<_> = ties
            .par_chunk_by(|a, b| a.run == b.run)
            .map_init(Relaxer::default, refit)
            .flatten_iter()
            .collect();
        for (run, shifts) in refits {
            for (segment, shift) in
                run.segments(&linked.paths().paths[run.path]).zip(shifts.windows(2))
            {
                now.u[segment] = [0, 1].map(|end| now.u[segment][end] + shift[end]);
            }
        }
    }
}

/// That u at a place of a run should move by `gap`, to agree with ink in a neighbouring frame.
#[derive(Clone, Copy)]
struct Tie {
    run: usize,
    place: usize,
    gap: f64,
    /// How far from that is near enough.
    slack: f64,
    weight: f64,
}

/// The ties of a frame to the last and the next, which count by `weights`, in the order of its runs.
fn ties(
    last: &Layout,
    (linked, now): (&Correspondence, &Layout),
    next: Option<(&Correspondence, &Layout)>,
    weights: [f64; 2],
    slide: f64,
) -> Vec<Tie> {
    let tie =
        |link: &Link, segment: usize, [from, to]: [f64; 2], [start, end]: [f64; 2], weight: f64| {
            let (run, gap) = (now.run_of(segment), (start + end - from - to) / 2.0);
            let place = now.runs[run].place_of(segment, &linked.paths().paths[now.runs[run].path]);
            let related = gap.abs() < REACH && (end < start) == (to < from);
            related.then_some(Tie {
                run,
                place,
                gap,
                slack: if link.resting { 0.0 } else { slide },
                weight,
            })
        };
    let behind = last.u.iter().enumerate().filter_map(|(segment, &u)| {
        let (heir, ink) = (linked.heir(segment)?, (u[1] - u[0]).abs().clamp(0.1, 5.0));
        tie(heir, heir.other as usize, heir.read(&now.u), u, weights[0] * ink)
    });
    let ahead = now.u.iter().enumerate().filter_map(|(segment, &u)| {
        let ((next, layout), ink) = (next?, linked.paths().segments[segment].length());
        let heir = next.heir(segment)?;
        tie(heir, segment, u, heir.read(&layout.u), weights[1] * ink)
    });
    let (mut ties, more): (Vec<_>, Vec<_>) = rayon::join(|| behind.collect(), || ahead.collect());
    ties.extend(more);
    ties.par_sort_by_key(|tie| tie.run);
    ties
}

#[derive(Default)]
struct Relaxer {
    problem: LeastSquares<f64>,
    /// The length of each segment of the run, and the rise of u along it.
    segments: Vec<(f64, f64)>,
    /// 1 if u rises along the run, otherwise −1.
    direction: f64,
    /// How far u moves at each point of the run.
    shifts: Vec<f64>,
}

impl Relaxer {
    /// How to move u at each point of one run, to meet more of its `ties` or to stretch less, if that can be done.
    fn refit(
        &mut self,
        ties: &[Tie],
        linked: &Correspondence,
        layout: &Layout,
    ) -> Option<Vec<f64>> {
        let (paths, run) = (linked.paths(), layout.runs[ties[0].run]);
        let numbers = run.segments(&paths.paths[run.path]);
        let measure = |at: usize| (paths.segments[at].length(), layout.u[at][1] - layout.u[at][0]);
        self.segments.clear();
        self.segments.extend(numbers.map(measure));
        self.direction = self.segments.iter().map(|segment| segment.1).sum::<f64>().signum();
        self.shifts.clear();
        self.shifts.resize(run.count + 1, 0.0);

        let (mut least, mut best) = (self.faults(ties), None);
        for _ in 0..ROUNDS {
            if least < NEGLIGIBLE {
                break;
            }
            self.solve(ties);
            let faults = self.faults(ties);
            if faults < least {
                (least, best) = (faults, Some(self.shifts.clone()));
            }
        }
        best
    }

    fn solve(&mut self, ties: &[Tie]) {
        self.problem.reset(self.shifts.len());
        for (place, &(length, rise)) in self.segments.iter().enumerate() {
            let (density, span) = (self.density_at(place), length.max(0.1));
            self.problem.add(place, [0.5, 0.5], 0.0, REST * span);
            self.problem.add(place, [-1.0, 1.0], 0.0, SPREAD.powi(2) / span);
            let even = density.clamp(WELL_EVEN[0], WELL_EVEN[1]);
            if even != density {
                let more = even * self.direction * length - rise;
                self.problem.add(place, [-1.0, 1.0], more, STIFFNESS.powi(2) / span);
            }
        }
        for tie in ties {
            let now = self.shift_at(tie.place);
            let wanted = now.clamp(tie.gap - tie.slack, tie.gap + tie.slack);
            let pull = if wanted == now {
                MET
            } else {
                (1.0 + ((wanted - now) / OUTLYING).powi(2)).recip()
            };
            self.problem.add(tie.place, [0.5, 0.5], wanted, pull * tie.weight);
        }
        self.shifts.copy_from_slice(self.problem.solve());
    }

    /// The ink that would jump or be stretched.
    fn faults(&self, ties: &[Tie]) -> f64 {
        let jumps =
            |tie: &&Tie| (tie.gap - self.shift_at(tie.place)).abs() > tie.slack + fit::NOISE;
        let stretched = (0..self.segments.len()).filter(|&at| !EVEN.contains(&self.density_at(at)));
        let stretched: f64 = stretched.map(|place| self.segments[place].0).sum();
        ties.iter().filter(jumps).map(|tie| tie.weight).sum::<f64>() + STRETCH_COST * stretched
    }

    fn density_at(&self, place: usize) -> f64 {
        let (length, rise) = self.segments[place];
        (rise + self.shifts[place + 1] - self.shifts[place]) * self.direction / length
    }

    fn shift_at(&self, place: usize) -> f64 {
        (self.shifts[place] + self.shifts[place + 1]) / 2.0
    }
}
