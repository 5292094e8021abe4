//! The marks of the debug views. `docs/tuning.md` gives the meaning of their colours.

use nalgebra::Rotation2;

use super::noise;
use super::stroke::geometry::{Rib, StrokeGeometry};
use crate::geom::{Rgb, Vec2};
use crate::style::DebugView;
use crate::track::{Point, Stroke, Track};

const BLACK: Rgb = Rgb::new(0.0, 0.0, 0.0);
const GREY: Rgb = Rgb::new(0.7, 0.7, 0.7);
const RED: Rgb = Rgb::new(0.9, 0.1, 0.1);
const ORANGE: Rgb = Rgb::new(1.0, 0.6, 0.0);
const GREEN: Rgb = Rgb::new(0.0, 0.65, 0.2);
const CYAN: Rgb = Rgb::new(0.0, 0.75, 0.85);
const BLUE: Rgb = Rgb::new(0.15, 0.3, 0.95);
const MAGENTA: Rgb = Rgb::new(0.85, 0.1, 0.85);

/// The colours go round once in this much u; and a stroke is old after this many frames.
const CYCLE: f64 = 120.0;
const OLD: f64 = 24.0;

/// The length of an arrow's barbs, in image units.
const BARB: f64 = 4.0;

/// The marks of each pass, in image units. Of an untracked view, a stroke's id is the number of what it is to show.
pub fn marks(view: DebugView, track: &Track) -> Vec<Vec<StrokeGeometry<'_>>> {
    let look = |stroke: &Stroke, point: &Point| match (view, stroke.id as usize) {
        (DebugView::Ids, _) => (hue(noise::knot(0, stroke.id as i64)), 4.0),
        (DebugView::U, _) => (hue(f64::from(point.u) / CYCLE), 4.0),
        (DebugView::Age, _) => (hue(0.65 * (f64::from(stroke.age) / OLD).min(1.0).sqrt()), 4.0),
        (DebugView::Singular, kind @ 1..) => {
            ([GREEN, ORANGE, BLUE, MAGENTA, RED, CYAN][kind - 1], 9.0)
        }
        (DebugView::Invisibility, 0) => (BLACK, 2.5),
        (DebugView::Invisibility, faces) => {
            ([RED, ORANGE, GREEN, BLUE, GREY][faces.min(5) - 1], 1.5)
        }
        (DebugView::Onion, frame) => ([BLACK, RED, CYAN][frame], 2.0),
        _ => (GREY, 2.0),
    };
    let mark = |stroke| {
        let rib = |point: &Point| Rib {
            u: point.u.into(),
            ..rib(point.at.map(f64::from).into(), look(&stroke, point))
        };
        StrokeGeometry { stroke, ribs: stroke.points.iter().map(rib).collect(), abuts: [false; 2] }
    };
    let (lines, others) = track.strokes().map(mark).partition(|mark| mark.stroke.id == 0);
    match view {
        DebugView::Matches => vec![track.strokes().map(mark).collect(), arrows(track)],
        DebugView::Singular => vec![lines, others],
        _ => vec![others, lines],
    }
}

fn arrows(track: &Track) -> Vec<StrokeGeometry<'_>> {
    let strokes: Vec<_> = track.strokes().collect();
    let arrows = track.matches.iter().map(|own| {
        let (stroke, [from, to]) =
            (strokes[own.stroke as usize], own.ends.map(|end| Vec2::from(end.map(f64::from))));
        let barb = |turn: f64| to + Rotation2::new(turn) * (from - to).cap_magnitude(BARB);
        let colour = if own.parent == stroke.id { BLUE } else { RED };
        StrokeGeometry {
            stroke,
            ribs: [from, to, barb(0.5), to, barb(-0.5)].map(|at| rib(at, (colour, 1.5))).into(),
            abuts: [false; 2],
        }
    });
    arrows.collect()
}

fn rib(at: Vec2, (colour, width): (Rgb, f64)) -> Rib {
    Rib { at, width, colour, opacity: 1.0, ..Rib::default() }
}

/// A strong colour, by turns round the wheel from red.
fn hue(turns: f64) -> Rgb {
    let level = |shift: f64| {
        (((turns + shift).rem_euclid(1.0) * 6.0 - 3.0).abs() - 1.0).clamp(0.0, 1.0) as f32
    };
    Rgb::new(0.95 * level(0.0), 0.75 * level(2.0 / 3.0), level(1.0 / 3.0))
}
