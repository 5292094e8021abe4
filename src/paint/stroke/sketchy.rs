//! Sketchy lines, which overshoot their ends and corners, and are drawn as short pen strokes that
//! overlap and stray.

use super::geometry::{IntervalPattern, Rib, StrokeGeometry, heading, points_around};
use super::taper::taper_profile;
use crate::geom::{Vec2, smoothstep};
use crate::paint::noise;
use crate::style::Layer;

/// A line is extended past an end in the direction that it has over this last length. At a corner,
/// the direction on each side is measured over twice this length.
const HEADING_LENGTH_PX: f64 = 14.0;

/// A sketchy line starts to run on past a corner when it turns there by more than this angle.
const MIN_CORNER_RADIANS: f64 = 0.75;

/// A sketchy line runs on past a corner by the full `overshoot` length when it turns there by at
/// least this angle.
const FULL_CORNER_RADIANS: f64 = 1.4;

/// A sketchy line runs on past a corner only if it is nearly straight on both sides: the ratio of
/// chord to arc length on each must exceed this.
const MIN_STRAIGHTNESS: f64 = 0.93;

/// A sketchy line runs on past a corner by the full `overshoot` length only if the ratio of chord
/// to arc length on both sides is at least this.
const FULL_STRAIGHTNESS: f64 = 0.985;

/// The number of segments in the extension by which a sketchy line runs on past an end or a corner.
const OVERSHOOT_SEGMENTS: u32 = 4;

/// A sketchy line is split into pen strokes at roughly even intervals. Each split moves at random
/// by up to this fraction of the interval.
const LIFT_JITTER_FRACTION: f64 = 0.26;

/// Where a sketchy line is split into pen strokes, each runs past the split by this fraction of the
/// mean distance between splits.
const LIFT_OVERLAP_FRACTION: f64 = 0.2;

/// The least mean length of the pen strokes that a sketchy line is split into, whatever the style
/// asks for.
const MIN_LIFT_SPACING_PX: f64 = 8.0;

/// The two stretches of a line on either side of one of its points, measured to decide whether the
/// point is a corner that the line should run on past.
#[derive(Clone, Copy)]
struct CornerArms {
    /// How far the line runs on past this point, as a fraction of the style's `overshoot` length.
    /// It is 0 if the point is no corner.
    fraction: f64,
    /// The direction in which the line approaches the corner from each side: a unit vector if that
    /// side is straight, and otherwise shorter.
    outwards: [Vec2; 2],
}

/// Extends an open line past each end that abuts no other stroke, by up to the layer's `overshoot`.
pub fn overshoot_ends(
    StrokeGeometry { ribs, abuts, stroke }: &mut StrokeGeometry,
    layer: &Layer,
    seed: u64,
) {
    if *layer.overshoot == 0.0 || stroke.closed {
        return;
    }
    let span = ribs[ribs.len() - 1].u - ribs[0].u;
    for (end, u_sign) in [(1, span.signum()), (0, -span.signum())] {
        ribs.reverse();
        let (tip, outward) = (ribs[0], -heading(ribs, HEADING_LENGTH_PX));
        let fraction = tip.looseness
            * (0.7 + 0.3 * noise::value_1d(seed, tip.u / 60.0))
            * smoothstep(0.0, 4.0 * *layer.overshoot, span.abs());
        ribs.splice(
            ..0,
            overshoot_ribs(tip, outward * fraction, u_sign, layer)
                .skip(1)
                .rev()
                .filter(|_| !abuts[end]),
        );
    }
}

/// Returns two short strokes for each corner of a line, which continue its two sides past the
/// corner, as in a sketch. They grow as a corner sharpens, so that none appears suddenly.
pub fn corner_overshoots<'a>(
    StrokeGeometry { stroke, ribs, .. }: &StrokeGeometry<'a>,
    layer: &Layer,
) -> Vec<StrokeGeometry<'a>> {
    let arms = |index: usize| {
        let ends = points_around(ribs, stroke.closed, index, 2.0 * HEADING_LENGTH_PX);
        let [into, back] = ends.map(|end| (ribs[index].position - end) / (2.0 * HEADING_LENGTH_PX));
        // An arm that is short or bent has no clear direction to continue.
        let straightness =
            smoothstep(MIN_STRAIGHTNESS, FULL_STRAIGHTNESS, into.norm().min(back.norm()));
        let sharpness = smoothstep(MIN_CORNER_RADIANS, FULL_CORNER_RADIANS, into.angle(&-back));
        CornerArms { fraction: straightness * sharpness, outwards: [into, back] }
    };
    let arms: Vec<_> = (0..ribs.len()).filter(|_| *layer.overshoot > 0.0).map(arms).collect();
    let mut geometries = Vec::new();
    for (index, &CornerArms { fraction, outwards }) in
        arms.iter().enumerate().filter(|(_, arms)| arms.fraction > 0.0)
    {
        let is_apart = |other: usize| (ribs[other].u - ribs[index].u).abs() > HEADING_LENGTH_PX;
        let turn = |index: usize| (arms[index].outwards[0].angle(&-arms[index].outwards[1]), index);
        let near = (0..index)
            .rev()
            .take_while(|&other| !is_apart(other))
            .chain((index + 1..ribs.len()).take_while(|&other| !is_apart(other)));
        if near.filter(|&other| arms[other].fraction > 0.0).all(|other| turn(other) < turn(index)) {
            let fraction = fraction * ribs[index].looseness;
            let geometry = |outward: Vec2| StrokeGeometry {
                stroke: *stroke,
                ribs: overshoot_ribs(ribs[index], outward * fraction, 1.0, layer).collect(),
                abuts: [false; 2],
            };
            geometries.extend(outwards.map(geometry));
        }
    }
    geometries
}

/// Returns the cross-sections of a straight extension of a line, which runs from `tip` along
/// `outward` for the layer's `overshoot`. `u_sign` is 1 if the stroke parameter u rises along the
/// extension, and −1 if it falls.
fn overshoot_ribs(
    tip: Rib,
    outward: Vec2,
    u_sign: f64,
    layer: &Layer,
) -> impl DoubleEndedIterator<Item = Rib> + ExactSizeIterator {
    (0..OVERSHOOT_SEGMENTS + 1).map(move |step| {
        let along = f64::from(step) / f64::from(OVERSHOOT_SEGMENTS);
        let (offset, width) = (
            outward * *layer.overshoot * along,
            if *layer.taper > 0.0 { taper_profile(1.0 - along) } else { 1.0 },
        );
        Rib {
            position: tip.position + offset,
            u: tip.u + u_sign * offset.norm(),
            width: tip.width * width,
            ..tip
        }
    })
}

/// Splits `geometry` into pen strokes about `layer.lift` long, which overlap, taper and wander
/// sideways as in a sketch, and adds them to `geometries`. Adds it whole if `layer.lift` is 0.
pub fn split_at_pen_lifts<'a>(
    geometry: StrokeGeometry<'a>,
    layer: &Layer,
    seed: u64,
    geometries: &mut Vec<StrokeGeometry<'a>>,
) {
    if *layer.lift == 0.0 {
        return geometries.push(geometry);
    }
    let length = layer.lift.max(MIN_LIFT_SPACING_PX);
    let phase = noise::lattice_value(seed, i64::MAX) / 2.0;
    let lift = |number: i64| {
        length * (number as f64 + phase + LIFT_JITTER_FRACTION * noise::lattice_value(seed, number))
    };
    // Neighbouring pen strokes overlap, but a pattern's intervals must not, so the even ones and
    // the odd ones are cut separately.
    for parity in 0..2 {
        let interval = |pair: i64| {
            [
                lift(2 * pair + parity) - LIFT_OVERLAP_FRACTION * length,
                lift(2 * pair + parity + 1) + LIFT_OVERLAP_FRACTION * length,
            ]
        };
        IntervalPattern { period: 2.0 * length, count: 1, interval }.cut(
            &geometry.ribs,
            |ribs, pair, has_end| {
                let [start, end] = interval(pair);
                let [first, last, bow] =
                    [1, 2, 3].map(|k| noise::lattice_value(noise::mix(seed, k), 2 * pair + parity));
                let bend = |rib: &Rib| {
                    let along = (rib.u - start) / (end - start);
                    let stray = first * (1.0 - along).powi(3)
                        + last * along.powi(3)
                        + bow * along * (1.0 - along);
                    let width = rib.width
                        * taper_profile(along.min(1.0 - along) / (1.5 * LIFT_OVERLAP_FRACTION));
                    Rib {
                        position: rib.position + rib.sideways * *layer.stray * stray,
                        width,
                        ..*rib
                    }
                };
                let abuts = [0, 1].map(|end| has_end[end] && geometry.abuts[end]);
                geometries.push(StrokeGeometry {
                    stroke: geometry.stroke,
                    ribs: ribs.iter().map(bend).collect(),
                    abuts,
                });
            },
        );
    }
}
