//! The stroke geometry of the debug views. `docs/tuning.md` gives the meaning of their colours.

use nalgebra::Rotation2;

use super::noise;
use super::stroke::geometry::{Rib, StrokeGeometry, mark_gaps};
use crate::geom::{Rgb, Vec2};
use crate::style::DebugView;
use crate::track::{FrameStrokes, Point, Stroke};

const BLACK: Rgb = Rgb::new(0.0, 0.0, 0.0);
const GREY: Rgb = Rgb::new(0.7, 0.7, 0.7);
const RED: Rgb = Rgb::new(0.9, 0.1, 0.1);
const ORANGE: Rgb = Rgb::new(1.0, 0.6, 0.0);
const GREEN: Rgb = Rgb::new(0.0, 0.65, 0.2);
const CYAN: Rgb = Rgb::new(0.0, 0.75, 0.85);
const BLUE: Rgb = Rgb::new(0.15, 0.3, 0.95);
const MAGENTA: Rgb = Rgb::new(0.85, 0.1, 0.85);

/// The distance along a stroke, in its parameter u, over which the `u` debug view's colour goes
/// once round the colour wheel.
const HUE_PERIOD_PX: f64 = 120.0;

/// The `age` debug view colours a stroke by how many frames it has existed, up to this many.
const MAX_AGE_FRAMES: f64 = 24.0;

/// The greatest length of an arrowhead's sides in the `matches` debug view, whose arrows show where
/// strokes moved from the previous frame.
const BARB_LENGTH_PX: f64 = 4.0;

/// Returns the lines of a debug view, in pixels at 1080p, as lists to paint from the bottom up.
///
/// In the views that skip frame-to-frame tracking, a stroke's id is not an identity but selects the
/// colour. Depending on the view, it is the quantitative invisibility, the type of singular point,
/// or whether the stroke is from the current, previous or next frame.
pub fn geometries(view: DebugView, strokes: &FrameStrokes) -> Vec<Vec<StrokeGeometry<'_>>> {
    let colour_and_width = |stroke: &Stroke, point: &Point| match (view, stroke.id.0 as usize) {
        (DebugView::Ids, _) => (hue(noise::lattice_value(0, stroke.id.0 as i64)), 4.0),
        (DebugView::U, _) => (hue(f64::from(point.u) / HUE_PERIOD_PX), 4.0),
        (DebugView::Age, _) => {
            (hue(0.65 * (f64::from(stroke.age_frames) / MAX_AGE_FRAMES).min(1.0).sqrt()), 4.0)
        }
        (DebugView::Singular, kind @ 1..) => {
            ([GREEN, ORANGE, BLUE, MAGENTA, RED, CYAN][kind - 1], 9.0)
        }
        (DebugView::Invisibility, 0) => (BLACK, 2.5),
        (DebugView::Invisibility, invisibility) => {
            ([RED, ORANGE, GREEN, BLUE, GREY][invisibility.min(5) - 1], 1.5)
        }
        (DebugView::Onion, frame) => ([BLACK, RED, CYAN][frame], 2.0),
        _ => (GREY, 2.0),
    };
    let geometry = |stroke| {
        let rib = |point: &Point| Rib {
            u: point.u.into(),
            ..rib(point.at.map(f64::from).into(), colour_and_width(&stroke, point))
        };
        let mut ribs = stroke.points.iter().map(rib).collect();
        mark_gaps(&mut ribs, stroke.points);
        StrokeGeometry { stroke, ribs, abuts: [false; 2] }
    };
    let (lines, others) =
        strokes.iter().map(geometry).partition(|geometry| geometry.stroke.id.0 == 0);
    match view {
        DebugView::Matches => vec![strokes.iter().map(geometry).collect(), arrows(strokes)],
        DebugView::Singular => vec![lines, others],
        _ => vec![others, lines],
    }
}

/// Returns an arrow from each matched point of the previous frame to its place on one of `strokes`.
/// It is blue if the two strokes have the same id, and otherwise red.
fn arrows(strokes: &FrameStrokes) -> Vec<StrokeGeometry<'_>> {
    let by_index: Vec<_> = strokes.iter().collect();
    let arrows = strokes.matches.iter().map(|matched| {
        let (stroke, [from, to]) = (
            by_index[matched.stroke as usize],
            matched.ends.map(|end| Vec2::from(end.map(f64::from))),
        );
        let barb =
            |turn: f64| to + Rotation2::new(turn) * (from - to).cap_magnitude(BARB_LENGTH_PX);
        let colour = if matched.parent == stroke.id { BLUE } else { RED };
        StrokeGeometry {
            stroke,
            ribs: [from, to, barb(0.5), to, barb(-0.5)]
                .map(|position| rib(position, (colour, 1.5)))
                .into(),
            abuts: [false; 2],
        }
    });
    arrows.collect()
}

/// Returns an opaque cross-section of a stroke, centred on `position`, with this colour and width.
fn rib(position: Vec2, (colour, width): (Rgb, f64)) -> Rib {
    Rib { position, width, colour, opacity: 1.0, ..Rib::default() }
}

/// Returns the saturated colour that lies `turns` round the colour wheel from red.
fn hue(turns: f64) -> Rgb {
    let level = |shift: f64| {
        (((turns + shift).rem_euclid(1.0) * 6.0 - 3.0).abs() - 1.0).clamp(0.0, 1.0) as f32
    };
    Rgb::new(0.95 * level(0.0), 0.75 * level(2.0 / 3.0), level(1.0 / 3.0))
}
