//! Turns a tracked stroke into a mark: points in output pixels, each with its width.

use super::dashes::Dashes;
use crate::curves::Kind;
use crate::geom::{Vec2, lerp, smoothstep};
use crate::scene::FRAME_HEIGHT;
use crate::track::{Point, Stroke, Touch};

/// The lengths in u over which a pen's pressure wanders, and the share of each in its swell.
const PRESSURE: [(f64, f64); 2] = [(83.0, 0.75), (31.0, 0.25)];

/// Two strokes that abut blend their swells over this length on either side, in image units.
const SEAM_BLEND: f64 = 16.0;

/// The share of its width that a stroke keeps at the very tip.
const TIP: f64 = 0.15;

/// Hidden lines are thin and dashed in every style, as in a technical drawing.
const HIDDEN: Brush = Brush {
    width: 1.4,
    detail_share: 1.0,
    swell: 0.0,
    taper: 0.0,
    dashes: Some(Dashes { period: 14.0, ink: 8.0 }),
};

/// Lengths are in image units.
#[derive(Debug, Clone)]
pub struct Brush {
    pub width: f64,
    /// The share of that width which lines get that do not outline anything.
    pub detail_share: f64,
    /// The share by which the width rises and falls with u.
    pub swell: f64,
    /// The length over which a stroke narrows toward a free end.
    pub taper: f64,
    pub dashes: Option<Dashes>,
}

/// A stroke as it is painted, before dashing.
pub struct Mark<'a> {
    pub stroke: Stroke<'a>,
    /// One for each point of the stroke.
    pub dabs: Vec<Dab>,
    pub opacity: f64,
    /// In output pixels.
    pub dashes: Option<Dashes>,
}

/// A point of a mark, in output pixels from the top left corner.
#[derive(Debug, Clone, Copy)]
pub struct Dab {
    pub at: Vec2,
    pub u: f64,
    pub width: f64,
}

impl Brush {
    /// Whether it paints the same line whatever u is, and wherever the tips are.
    pub fn is_plain(&self) -> bool {
        self.swell == 0.0 && self.taper == 0.0 && self.dashes.is_none()
    }

    /// The mark that a stroke makes on an output of `size` pixels.
    pub fn mark<'a>(&self, stroke: Stroke<'a>, size: [u32; 2]) -> Mark<'a> {
        let size = Vec2::from(size.map(f64::from));
        let (scale, brush) = (size.y / FRAME_HEIGHT, if stroke.hidden { &HIDDEN } else { self });
        let dab = |(point, pressure): (&Point, f64)| Dab {
            at: Vec2::from(point.at.map(f64::from)) * scale + size / 2.0,
            u: f64::from(point.u) * scale,
            width: brush.width_under(&stroke.touch(point), pressure) * scale,
        };
        let dabs = stroke.points.iter().zip(brush.pressures(&stroke)).map(dab).collect();
        // A tapered line comes and goes by its width instead.
        let opacity = if brush.taper > 0.0 { 1.0 } else { stroke.opacity.into() };
        Mark { stroke, dabs, opacity, dashes: brush.dashes.map(|dashes| dashes.scaled(scale)) }
    }

    /// The width of a line in image units, away from any seam.
    pub fn width(&self, touch: &Touch) -> f64 {
        let brush = if touch.hidden { &HIDDEN } else { self };
        brush.width_under(touch, if brush.swell == 0.0 { 0.0 } else { pressure(touch.u) })
    }

    fn width_under(&self, touch: &Touch, pressure: f64) -> f64 {
        // A suggestive contour is one stroke with the contour that it goes on from.
        let is_full =
            touch.kind.is_occluding() || matches!(touch.kind, Kind::Loose | Kind::Suggestive);
        let share = if is_full { 1.0 } else { self.detail_share };
        // A line that fades toward its tip is tapered already.
        let presence = touch.strength.min(self.tapering(touch.from_tip));
        self.width * share * (1.0 + self.swell * pressure) * presence
    }

    fn tapering(&self, from_tip: f64) -> f64 {
        if from_tip >= self.taper {
            return 1.0;
        }
        let along = from_tip / self.taper;
        lerp(TIP, 1.0, along * (1.4 - 0.4 * along))
    }

    fn pressures(&self, Stroke { points, seams, .. }: &Stroke) -> Vec<f64> {
        if self.swell == 0.0 {
            return vec![0.0; points.len()];
        }
        let mut pressures: Vec<_> = points.iter().map(|point| pressure(point.u.into())).collect();
        for (seam, own) in seams.iter().zip([points[0].u, points[points.len() - 1].u]) {
            if let Some(other) = *seam {
                let step = (pressure(other.into()) - pressure(own.into())) / 2.0;
                for (pressure, point) in pressures.iter_mut().zip(*points) {
                    *pressure += step * smoothstep(SEAM_BLEND, 0.0, (point.u - own).abs().into());
                }
            }
        }
        pressures
    }
}

/// Smooth value noise in u, from −1 to 1.
fn pressure(u: f64) -> f64 {
    let knot = |index: f64| {
        let mixed = (index as i64 as u64 ^ 0x5EED).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        (mixed >> 40) as f64 / f64::from(1 << 23) - 1.0
    };
    let octave = |&(length, share): &(f64, f64)| {
        let cell = (u / length).floor();
        share * lerp(knot(cell), knot(cell + 1.0), smoothstep(0.0, 1.0, u / length - cell))
    };
    PRESSURE.iter().map(octave).sum()
}
