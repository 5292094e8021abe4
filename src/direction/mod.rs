//! What the artist has set by hand for the lines on a surface: a width, an opacity and a colour at
//! each point. Painting applies them, so changing them needs no new tracking, and they are as
//! steady as the surface that they are fixed to.
//!
//! - This file: the factors of rules for parts, and of painted vertex attributes.
//! - `edit`: a change to a stretch of line, which is stored by its place on the surface.
//! - `placing`: turns a stretch of a stroke in one frame into such places.

mod edit;
#[cfg(feature = "tune")]
mod placing;

pub use edit::{Edit, PlacedEdit};
#[cfg(feature = "tune")]
pub use placing::places;

use crate::geom::{Rgb, lerp};
use crate::scene::painted::{INK_OPACITY, INK_WIDTH};
use crate::scene::{PartFilter, Scene};
use crate::track::{FrameStrokes, Point, Stroke};

/// All that is set by hand for the lines of one shot.
#[derive(Default)]
pub struct Direction {
    pub parts: Vec<PartFactors>,
    pub edits: Vec<PlacedEdit>,
    /// Whether the model has the vertex attributes for width or opacity.
    is_painted: bool,
    /// The tables that the rules and edits were made from, as text for cache keys.
    pub settings: String,
}

/// The factors that one rule puts on the lines of a part.
pub struct PartFactors {
    pub filter: PartFilter,
    pub width: f64,
    pub opacity: f64,
}

/// How the line at one point differs from what its layer would paint.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Directed {
    /// The factor on the line's width.
    pub width: f64,
    /// The factor on the line's opacity.
    pub opacity: f64,
    /// The sRGB colour that is laid over the line's own, premultiplied by `colour_fraction`.
    colour: Rgb,
    colour_fraction: f32,
}

impl Directed {
    pub const UNCHANGED: Self =
        Self { width: 1.0, opacity: 1.0, colour: Rgb::new(0.0, 0.0, 0.0), colour_fraction: 0.0 };

    /// Returns the colour of a line that would otherwise be `own`.
    #[inline]
    pub fn colour(&self, own: Rgb) -> Rgb {
        self.colour + own * (1.0 - self.colour_fraction)
    }

    /// Applies factors and a colour with a `strength` from 0 to 1.
    fn apply(&mut self, [width, opacity]: [f64; 2], colour: Option<Rgb>, strength: f64) {
        self.width *= lerp(1.0, width, strength);
        self.opacity *= lerp(1.0, opacity, strength);
        if let Some(colour) = colour {
            self.colour = self.colour.lerp(&colour, strength as f32);
            self.colour_fraction += (1.0 - self.colour_fraction) * strength as f32;
        }
    }
}

impl Direction {
    pub fn new(
        scene: &Scene,
        parts: Vec<PartFactors>,
        edits: Vec<PlacedEdit>,
        settings: String,
    ) -> Self {
        let is_painted = scene.has_painted(INK_WIDTH) || scene.has_painted(INK_OPACITY);
        Self { parts, edits, is_painted, settings }
    }

    /// Returns the colours that edits give to lines.
    pub fn colours(&self) -> impl Iterator<Item = Rgb> {
        self.edits.iter().filter_map(|placed| Some(placed.edit.color?.0))
    }

    /// Returns what is set for each point of the `strokes` of a frame, in order. The list is empty
    /// if nothing is set for any.
    pub fn of_points(&self, scene: &Scene, frame: usize, strokes: &FrameStrokes) -> Vec<Directed> {
        let edits = self.edits.iter().map(|placed| (placed, placed.edit.strength_in(frame)));
        let edits: Vec<_> = edits.filter(|&(_, strength)| strength > 0.0).collect();
        if !self.is_painted && self.parts.is_empty() && edits.is_empty() {
            return Vec::new();
        }
        let directed = |stroke: &Stroke, point: &Point| {
            let (anchor, mut directed) = (point.anchor(), Directed::UNCHANGED);
            if self.is_painted {
                let factors =
                    [INK_WIDTH, INK_OPACITY].map(|name| scene.painted(name, &anchor).x.into());
                directed.apply(factors, None, 1.0);
            }
            for PartFactors { filter, width, opacity } in &self.parts {
                directed.apply([*width, *opacity], None, filter.weight_at(scene, &anchor));
            }
            for (placed @ PlacedEdit { edit, .. }, strength) in &edits {
                let strength = strength * placed.strength_at(scene, stroke.kind, point);
                directed.apply(edit.factors(), edit.color.map(|colour| colour.0), strength);
            }
            directed
        };
        let directed = &directed;
        strokes
            .iter()
            .flat_map(|stroke| stroke.points.iter().map(move |at| directed(&stroke, at)))
            .collect()
    }
}
