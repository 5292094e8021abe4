//! Ramps by which a line's width, opacity, offset and colour follow an input that varies along it.

use serde::{Deserialize, Serialize};

use super::Colour;
use crate::geom::lerp;
use crate::scene::painted;
use crate::values::{Name, Share, Within};

/// Varies a line's width, opacity, offset or colour with the input that `by` names. Each list is a
/// ramp: its values, or stops, are spread evenly over the input's range and interpolated.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields, expecting = "a table such as { by = \"noise\", width = [0.7, 1.3] }")]
pub struct Follow {
    pub by: Name<Input>,
    /// The input values that map to the first and the last entry of each list, such as `width`. By
    /// default they span the input's whole range.
    pub from: Option<[Within<-10000, 10000>; 2]>,
    /// The period of the `u` input, or the size of the `noise` input's features, in pixels at 1080p
    /// along the line.
    #[serde(default = "default_length")]
    pub length: Within<2, 10000>,
    /// For the `direction` input: the slant of a broad pen's nib, in degrees from the horizontal.
    #[serde(default = "default_angle")]
    pub angle: Within<-180, 180>,
    /// For the `painted` input: a vertex attribute such as "COLOR_1" or "_WEAR", or a texture of
    /// the material such as "occlusionTexture". It may end in ".r", ".g", ".b" or ".a".
    #[serde(default = "default_channel")]
    pub channel: String,
    /// Multipliers of the line's width, spread evenly over the input's range and interpolated.
    #[serde(default)]
    pub width: Vec<Within<0, 20>>,
    /// Multipliers of the line's opacity, spread evenly over the input's range and interpolated.
    #[serde(default)]
    pub opacity: Vec<Share>,
    /// Displacements perpendicular to the line, in pixels at 1080p, spread evenly over the input's
    /// range and interpolated.
    #[serde(default)]
    pub offset: Vec<Within<-100, 100>>,
    /// Colours that replace the line's own, spread evenly over the input's range and interpolated.
    #[serde(default)]
    pub color: Vec<Colour>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Input {
    /// The position along the stroke, as a sawtooth that rises from 0 to 1 over each `length`.
    U,
    /// Smooth random noise along the stroke, from −1 to 1.
    Noise,
    /// The distance along the line to the nearest end that joins no other line, from 0 to 36 pixels
    /// at 1080p.
    Tip,
    /// The camera-space depth: 0 at that of the first frame's nearest vertex, and 1 at that of its
    /// farthest.
    Depth,
    /// The magnitude of the surface's radial curvature, as 100 divided by the radius of curvature
    /// in pixels at 1080p. The default range is 0 to 4.
    Curvature,
    /// The cosine of the angle between the surface normal and the direction to the light, from −1
    /// to 1.
    Light,
    /// The line's direction in the image: 0 where it is parallel to a pen nib held at `angle`, and
    /// 1 where it is perpendicular.
    Direction,
    /// How fast the surface under the line moves across the image, in pixels at 1080p per frame.
    /// The default range is 0 to 20.
    Speed,
    /// The luminance of the unlit surface under the line, from 0 for black to 1 for white.
    Material,
    /// The value of the vertex attribute or texture that `channel` names, from 0 to 1.
    Painted,
}

fn default_length() -> Within<2, 10000> {
    Within(80.0)
}

fn default_angle() -> Within<-180, 180> {
    Within(40.0)
}

fn default_channel() -> String {
    painted::VERTEX_COLOUR.into()
}

impl Follow {
    /// Returns the name of the channel that the `painted` input reads, and the index of its
    /// component.
    pub fn painted_channel(&self) -> (&str, usize) {
        let component =
            |(name, suffix)| Some((name, ["r", "g", "b", "a"].iter().position(|&x| x == suffix)?));
        self.channel.rsplit_once('.').and_then(component).unwrap_or((&self.channel, 0))
    }

    /// Maps `value` linearly from the input's range, or from `from` if that is set, to a fraction
    /// that is clamped to 0 to 1.
    pub fn fraction(&self, value: f64) -> f64 {
        let [low, high] = self.from.map(|from| from.map(|end| *end)).unwrap_or(match self.by.0 {
            Input::Noise | Input::Light => [-1.0, 1.0],
            Input::Tip => [0.0, 36.0],
            Input::Curvature => [0.0, 4.0],
            Input::Speed => [0.0, 20.0],
            _ => [0.0, 1.0],
        });
        let fraction = (value - low) / (high - low);
        if fraction > 0.0 { fraction.min(1.0) } else { 0.0 }
    }

    /// Returns the width multiplier at `fraction`, from 0 to 1, of the way through the `width`
    /// list, or 1 if the list is empty.
    pub fn width_at(&self, fraction: f64) -> f64 {
        interpolate(&self.width, fraction).unwrap_or(1.0)
    }

    /// Returns the opacity multiplier at `fraction`, from 0 to 1, of the way through the `opacity`
    /// list, or 1 if the list is empty.
    pub fn opacity_at(&self, fraction: f64) -> f64 {
        interpolate(&self.opacity, fraction).unwrap_or(1.0)
    }

    /// Returns the sideways displacement, in pixels at 1080p, at `fraction` of the way through the
    /// `offset` list, or 0 if the list is empty.
    pub fn offset_at(&self, fraction: f64) -> f64 {
        interpolate(&self.offset, fraction).unwrap_or(0.0)
    }

    /// Returns the colour at `fraction`, from 0 to 1, of the way through the `color` list, or
    /// `None` if the list is empty.
    pub fn colour_at(&self, fraction: f64) -> Option<Colour> {
        stops_around(&self.color, fraction)
            .map(|(from, to, t)| Colour(from.0.lerp(&to.0, t as f32)))
    }
}

/// Interpolates evenly spaced `stops` at a `fraction` from 0 to 1. Returns `None` if there are
/// none.
fn interpolate<const LOW: i32, const HIGH: i32>(
    stops: &[Within<LOW, HIGH>],
    fraction: f64,
) -> Option<f64> {
    stops_around(stops, fraction).map(|(from, to, t)| lerp(*from, *to, t))
}

/// Returns the evenly spaced stops on either side of a `fraction` from 0 to 1, and the weight of
/// the second. Returns `None` if there are no stops.
fn stops_around<T: Copy>(stops: &[T], fraction: f64) -> Option<(T, T, f64)> {
    let last = stops.len().checked_sub(1)?;
    let position = fraction * last as f64;
    Some((
        stops[position as usize],
        stops[last.min(position as usize + 1)],
        position - (position as usize) as f64,
    ))
}
