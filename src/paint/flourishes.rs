//! What makes a line sketchy: it runs on past its ends, and is drawn in short strokes that overlap and stray.

use super::brush::tapering;
use super::marks::{Dab, Mark, Pattern, heading};
use super::noise;
use crate::geom::smoothstep;
use crate::style::Layer;

/// A line runs on in the direction that it has over this length, in image units.
const RUN_UP: f64 = 14.0;

/// The dabs of an overshoot.
const STEPS: u32 = 4;

/// As shares of the length between lifts: how far a lift may be from its even place, and how far a stroke goes on past one.
const UNEVEN: f64 = 0.26;
const OVERLAP: f64 = 0.2;

/// No stroke is shorter than this, in image units.
const SHORTEST_LIFT: f64 = 8.0;

pub fn overshoot(Mark { dabs, abuts, stroke }: &mut Mark, layer: &Layer, seed: u64) {
    if *layer.overshoot == 0.0 || stroke.closed {
        return;
    }
    let span = dabs[dabs.len() - 1].u - dabs[0].u;
    for (end, onward) in [(1, span.signum()), (0, -span.signum())] {
        dabs.reverse();
        let (tip, outward) = (dabs[0], -heading(dabs, RUN_UP));
        let length = *layer.overshoot
            * (0.7 + 0.3 * noise::along(seed, tip.u / 60.0))
            * smoothstep(0.0, 4.0 * *layer.overshoot, span.abs());
        let dab = |step: u32| {
            let along = f64::from(step) / f64::from(STEPS);
            let width = tip.width * if *layer.taper > 0.0 { tapering(1.0 - along) } else { 1.0 };
            Dab {
                at: tip.at + outward * length * along,
                u: tip.u + onward * length * along,
                width,
                ..tip
            }
        };
        dabs.splice(..0, (1..=STEPS).rev().filter(|_| !abuts[end]).map(dab));
    }
}

/// Adds a mark to `marks`, in as many strokes as its pen is lifted for.
pub fn lift<'a>(mark: Mark<'a>, layer: &Layer, seed: u64, marks: &mut Vec<Mark<'a>>) {
    if *layer.lift == 0.0 {
        return marks.push(mark);
    }
    let length = layer.lift.max(SHORTEST_LIFT);
    let phase = noise::knot(seed, i64::MAX) / 2.0;
    let lift = |number: i64| length * (number as f64 + phase + UNEVEN * noise::knot(seed, number));
    // Every other stroke is clear of the next.
    for parity in 0..2 {
        let stretch = |pair: i64| {
            [
                lift(2 * pair + parity) - OVERLAP * length,
                lift(2 * pair + parity + 1) + OVERLAP * length,
            ]
        };
        Pattern { period: 2.0 * length, count: 1, stretch }.cut(
            &mark.dabs,
            |dabs, pair, is_whole| {
                let [start, end] = stretch(pair);
                let [first, last, bow] =
                    [1, 2, 3].map(|k| noise::knot(noise::mix(seed, k), 2 * pair + parity));
                let bend = |dab: &Dab| {
                    let along = (dab.u - start) / (end - start);
                    let stray = first * (1.0 - along).powi(3)
                        + last * along.powi(3)
                        + bow * along * (1.0 - along);
                    let width = dab.width * tapering(along.min(1.0 - along) / (1.5 * OVERLAP));
                    Dab { at: dab.at + dab.aside * *layer.stray * stray, width, ..*dab }
                };
                let abuts = [0, 1].map(|end| is_whole[end] && mark.abuts[end]);
                marks.push(Mark {
                    stroke: mark.stroke,
                    dabs: dabs.iter().map(bend).collect(),
                    abuts,
                });
            },
        );
    }
}
