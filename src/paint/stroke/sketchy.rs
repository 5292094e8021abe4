//! What makes a line sketchy: it runs on past its ends and corners, and is drawn in short strokes that overlap and stray.

use super::geometry::{Pattern, Rib, StrokeGeometry, around, heading};
use super::taper::tapering;
use crate::geom::{Vec2, smoothstep};
use crate::paint::noise;
use crate::style::Layer;

/// A line runs on in the direction that it has over this length, in image units.
const RUN_UP: f64 = 14.0;

/// A corner gets its overshoot as its turn rises between these, in radians, and as the span of each arm rises between these
/// shares of its length.
const CORNER: [f64; 2] = [0.75, 1.4];
const STRAIGHT: [f64; 2] = [0.93, 0.985];

/// The dabs of an overshoot.
const STEPS: u32 = 4;

/// As shares of the length between lifts: how far a lift may be from its even place, and how far a stroke goes on past one.
const UNEVEN: f64 = 0.26;
const OVERLAP: f64 = 0.2;

/// No stroke is shorter than this, in image units.
const SHORTEST_LIFT: f64 = 8.0;

pub fn overshoot(
    StrokeGeometry { ribs, abuts, stroke }: &mut StrokeGeometry,
    layer: &Layer,
    seed: u64,
) {
    if *layer.overshoot == 0.0 || stroke.closed {
        return;
    }
    let span = ribs[ribs.len() - 1].u - ribs[0].u;
    for (end, onward) in [(1, span.signum()), (0, -span.signum())] {
        ribs.reverse();
        let (tip, outward) = (ribs[0], -heading(ribs, RUN_UP));
        let share = (0.7 + 0.3 * noise::along(seed, tip.u / 60.0))
            * smoothstep(0.0, 4.0 * *layer.overshoot, span.abs());
        ribs.splice(
            ..0,
            run_on(tip, outward * share, onward, layer).skip(1).rev().filter(|_| !abuts[end]),
        );
    }
}

/// The marks by which a line runs on past each of its corners, from both sides. They grow as a corner sharpens, so none pops.
pub fn cross_corners<'a>(
    StrokeGeometry { stroke, ribs, .. }: &StrokeGeometry<'a>,
    layer: &Layer,
) -> Vec<StrokeGeometry<'a>> {
    let arms = |place: usize| {
        let ends = around(ribs, stroke.closed, place, 2.0 * RUN_UP);
        let [into, back] = ends.map(|end| (ribs[place].at - end) / (2.0 * RUN_UP));
        // An arm that is short or bent does not say where it leads.
        let sureness = smoothstep(STRAIGHT[0], STRAIGHT[1], into.norm().min(back.norm()));
        (sureness * smoothstep(CORNER[0], CORNER[1], into.angle(&-back)), [into, back])
    };
    let arms: Vec<_> = (0..ribs.len()).filter(|_| *layer.overshoot > 0.0).map(arms).collect();
    let mut marks = Vec::new();
    for (place, &(share, outwards)) in arms.iter().enumerate().filter(|(_, arms)| arms.0 > 0.0) {
        let is_apart = |other: usize| (ribs[other].u - ribs[place].u).abs() > RUN_UP;
        let turn = |place: usize| (arms[place].1[0].angle(&-arms[place].1[1]), place);
        let near = (0..place)
            .rev()
            .take_while(|&other| !is_apart(other))
            .chain((place + 1..ribs.len()).take_while(|&other| !is_apart(other)));
        if near.filter(|&other| arms[other].0 > 0.0).all(|other| turn(other) < turn(place)) {
            let mark = |outward: Vec2| StrokeGeometry {
                stroke: *stroke,
                ribs: run_on(ribs[place], outward * share, 1.0, layer).collect(),
                abuts: [false; 2],
            };
            marks.extend(outwards.map(mark));
        }
    }
    marks
}

/// The dabs from a `tip` to a share of the overshoot `outward`. As they go, u rises or falls by `onward`.
fn run_on(
    tip: Rib,
    outward: Vec2,
    onward: f64,
    layer: &Layer,
) -> impl DoubleEndedIterator<Item = Rib> + ExactSizeIterator {
    (0..STEPS + 1).map(move |step| {
        let along = f64::from(step) / f64::from(STEPS);
        let (run, width) = (
            outward * *layer.overshoot * along,
            if *layer.taper > 0.0 { tapering(1.0 - along) } else { 1.0 },
        );
        Rib { at: tip.at + run, u: tip.u + onward * run.norm(), width: tip.width * width, ..tip }
    })
}

/// Adds a mark to `marks`, in as many strokes as its pen is lifted for.
pub fn lift<'a>(
    mark: StrokeGeometry<'a>,
    layer: &Layer,
    seed: u64,
    marks: &mut Vec<StrokeGeometry<'a>>,
) {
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
            &mark.ribs,
            |ribs, pair, is_whole| {
                let [start, end] = stretch(pair);
                let [first, last, bow] =
                    [1, 2, 3].map(|k| noise::knot(noise::mix(seed, k), 2 * pair + parity));
                let bend = |rib: &Rib| {
                    let along = (rib.u - start) / (end - start);
                    let stray = first * (1.0 - along).powi(3)
                        + last * along.powi(3)
                        + bow * along * (1.0 - along);
                    let width = rib.width * tapering(along.min(1.0 - along) / (1.5 * OVERLAP));
                    Rib { at: rib.at + rib.aside * *layer.stray * stray, width, ..*rib }
                };
                let abuts = [0, 1].map(|end| is_whole[end] && mark.abuts[end]);
                marks.push(StrokeGeometry {
                    stroke: mark.stroke,
                    ribs: ribs.iter().map(bend).collect(),
                    abuts,
                });
            },
        );
    }
}
