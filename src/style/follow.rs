//! Ramps by which a line's look follows something that varies along it.

use serde::Deserialize;

use super::Colour;
use crate::geom::lerp;
use crate::values::{Name, Share, Within};

/// Each list is a ramp of evenly spaced stops.
#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "a table such as { by = \"noise\", width = [0.7, 1.3] }")]
pub struct Follow {
    pub by: Name<Input>,
    /// The values at the first stop and at the last; by default, the input's whole range.
    pub from: Option<[Within<-10000, 10000>; 2]>,
    /// For u and noise: the length over which it goes round or wanders, in pixels.
    #[serde(default = "usual_length")]
    pub length: Within<2, 10000>,
    /// For direction: the slant of the nib, in degrees from the horizontal.
    #[serde(default = "usual_angle")]
    pub angle: Within<-180, 180>,
    /// Factors of the width.
    #[serde(default)]
    pub width: Vec<Within<0, 20>>,
    /// Factors of the opacity.
    #[serde(default)]
    pub opacity: Vec<Share>,
    /// Steps to the side, in pixels.
    #[serde(default)]
    pub offset: Vec<Within<-100, 100>>,
    /// Colours that take the place of the layer's.
    #[serde(default)]
    pub color: Vec<Colour>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Input {
    /// From 0 to 1, and again, over each length.
    U,
    /// From −1 to 1.
    Noise,
    /// The distance to a free end, from 0 to 36 pixels.
    Tip,
    /// From 0 at the nearest point of the first frame to 1 at its farthest.
    Depth,
    /// Radial curvature: 100 over its radius in pixels. From 0 to 4.
    Curvature,
    /// The cosine of the light's angle, from −1 to 1.
    Light,
    /// From 0 along the nib to 1 across it.
    Direction,
    /// From 0 to 20 pixels a frame.
    Speed,
    /// The material's colour, from 0 for black to 1 for white.
    Material,
}

fn usual_length() -> Within<2, 10000> {
    Within(80.0)
}

fn usual_angle() -> Within<-180, 180> {
    Within(40.0)
}

impl Follow {
    /// Where a value of the input lies between the first stop and the last, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let [low, high] = self.from.map(|from| from.map(|end| *end)).unwrap_or(match self.by.0 {
            Input::Noise | Input::Light => [-1.0, 1.0],
            Input::Tip => [0.0, 36.0],
            Input::Curvature => [0.0, 4.0],
            Input::Speed => [0.0, 20.0],
            _ => [0.0, 1.0],
        });
        let share = (value - low) / (high - low);
        if share > 0.0 { share.min(1.0) } else { 0.0 }
    }

    pub fn width_at(&self, share: f64) -> f64 {
        number(&self.width, share).unwrap_or(1.0)
    }

    pub fn opacity_at(&self, share: f64) -> f64 {
        number(&self.opacity, share).unwrap_or(1.0)
    }

    pub fn offset_at(&self, share: f64) -> f64 {
        number(&self.offset, share).unwrap_or(0.0)
    }

    pub fn colour_at(&self, share: f64) -> Option<Colour> {
        between(&self.color, share).map(|(from, to, t)| Colour(from.0.lerp(&to.0, t as f32)))
    }
}

fn number<const LOW: i32, const HIGH: i32>(stops: &[Within<LOW, HIGH>], share: f64) -> Option<f64> {
    between(stops, share).map(|(from, to, t)| lerp(*from, *to, t))
}

/// The stops on either side of a share, and how far it is from one to the other.
fn between<T: Copy>(stops: &[T], share: f64) -> Option<(T, T, f64)> {
    let last = stops.len().checked_sub(1)?;
    let place = share * last as f64;
    Some((
        stops[place as usize],
        stops[last.min(place as usize + 1)],
        place - (place as usize) as f64,
    ))
}
