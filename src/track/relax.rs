//! Spreads small jumps back through time.
//!
//! Where a line runs into another that is nearly in phase, a forward pass can only jump. Going
//! backward over the window, each stroke is refitted to lead smoothly into the frame after it. That
//! hands the difference to the frame before, less one frame's slide, until nothing is left of it.

use std::ops::Range;
use std::sync::Arc;

use super::layout::{Layout, Run};
use super::links::{Link, Linked};
use super::{Options, fit};
use crate::geom::LeastSquares;

/// Larger jumps than this, in image units, are between unrelated strokes and are left alone.
const REACH: f64 = 16.0;

/// The length over which a correction is spread along a stroke, in image units.
const SPREAD: f64 = 10.0;

/// The weight of ink that is content where it is, beside ink that has to move.
const CONTENT: f64 = 0.1;

/// The densities at which a pattern does not look stretched.
const EVEN: Range<f64> = 0.7..1.43;

/// What stretched ink counts for, beside ink that jumps.
const STRETCH_COST: f64 = 0.25;

/// `layouts` are those of the frames of `window`, which follow the settled layout `before`.
pub fn relax(
    before: &Layout,
    window: &[Arc<Linked>],
    layouts: &mut [Arc<Layout>],
    options: &Options,
) {
    let mut relaxer = Relaxer { slide: fit::slide(options), ..Relaxer::default() };
    for frame in (0..window.len().saturating_sub(1)).rev() {
        let [now, next, ..] = &mut layouts[frame..] else { continue };
        let (linked, now) = (&window[frame], Arc::make_mut(now));
        let ahead = |segment| Some((window[frame + 1].heir(segment)?, &**next));
        // Only a settled past cannot give way.
        let behind = |segment| Some((linked.of(segment).first().filter(|_| frame == 0)?, before));
        for run in now.runs.clone() {
            relaxer.refit(&run, linked, now, [&ahead, &behind]);
        }
    }
}

type Neighbour<'a> = dyn Fn(usize) -> Option<(&'a Link, &'a Layout)> + 'a;

#[derive(Default)]
struct Relaxer {
    slide: f64,
    problem: LeastSquares<f64>,
    /// For each segment: its length, its rate, and how far u is from it in each neighbouring frame.
    segments: Vec<(f64, f64, [Option<f64>; 2])>,
}

impl Relaxer {
    fn refit<'a>(
        &mut self,
        run: &Run,
        linked: &Linked,
        layout: &mut Layout,
        neighbours: [&Neighbour<'a>; 2],
    ) {
        let paths = linked.paths();
        let numbers = run.segments(&paths.paths[run.path]);
        self.segments.clear();
        self.segments.extend(numbers.clone().map(|segment| {
            let ([from, to], length) = (layout.u[segment], paths.segments[segment].length());
            let gap = |neighbour: &Neighbour<'a>| {
                let (link, other) = neighbour(segment)?;
                let [start, end] = link.read(&other.u);
                Some((start + end - from - to) / 2.0)
                    .filter(|gap| gap.abs() < REACH && (end < start) == (to < from))
            };
            (length, (to - from) / length, neighbours.map(gap))
        }));
        let slide = self.slide;
        if self
            .segments
            .iter()
            .all(|(.., [ahead, _])| ahead.is_none_or(|gap| gap.abs() <= slide + fit::NOISE / 2.0))
        {
            return;
        }

        self.problem.reset(run.count + 1);
        for (index, &(length, _, gaps)) in self.segments.iter().enumerate() {
            let wanted = gaps
                .iter()
                .flatten()
                .fold(0.0_f64, |shift, gap| shift.clamp(gap - slide, gap + slide));
            let weight = if wanted != 0.0 {
                1.0
            } else if gaps[0].is_some() {
                CONTENT
            } else {
                CONTENT * CONTENT
            };
            self.problem.add(index, [0.5, 0.5], wanted, weight * length.max(0.1));
            self.problem.add(index, [-1.0, 1.0], 0.0, SPREAD.powi(2) * CONTENT / length.max(0.1));
        }
        let shifts = self.problem.solve();
        let faults = |share: f64| -> f64 {
            let fault =
                |(&(length, rate, gaps), shift): (&(f64, f64, [Option<f64>; 2]), &[f64])| {
                    let [start, end] = [share * shift[0], share * shift[1]];
                    let jumps =
                        |gap: &&f64| (**gap - (start + end) / 2.0).abs() > slide + fit::NOISE;
                    let density = (rate + (end - start) / length) * rate.signum();
                    let strain = if EVEN.contains(&density) { 0.0 } else { STRETCH_COST };
                    length * (gaps.iter().flatten().filter(jumps).count() as f64 + strain)
                };
            self.segments.iter().zip(shifts.windows(2)).map(fault).sum()
        };
        if faults(1.0) < faults(0.0) {
            for (segment, shift) in numbers.zip(shifts.windows(2)) {
                layout.u[segment] = [0, 1].map(|end| layout.u[segment][end] + shift[end]);
            }
        }
    }
}
