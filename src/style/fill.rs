//! A fill: which regions of a frame it selects, and how it shades them.

use serde::{Deserialize, Serialize};

use super::{Blend, Colour, Key, Keyed};
use crate::geom::Rgb;
use crate::values::{Name, Patterns, Share, Within};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a table of fill keys")]
pub struct Fill {
    /// The fill's name. A style that extends this style changes the fill by using the same name.
    pub name: Option<String>,
    pub enabled: bool,
    /// Says that the entry is meant to be added, and is not a misspelt change to an inherited one.
    pub new: bool,
    /// Name patterns for the nodes or joints whose surfaces are filled; by default, all are.
    pub nodes: Patterns,
    /// Name patterns for the materials whose surfaces are filled; by default, all are.
    pub materials: Patterns,
    pub color: Colour,
    /// The fraction of the model's own colour that is mixed into `color`. The default is 1, or 0 if
    /// `color` is given.
    pub tint: Share,
    /// Whether the model's colour shows the detail of its textures. If not, each texture counts as
    /// its mean colour.
    pub textures: bool,
    pub opacity: Share,
    pub blend: Name<Blend>,
    pub shading: Name<Shading>,
    /// The colour of surfaces that face away from the light. In cool-to-warm shading it is the cool
    /// colour.
    pub shadow: Option<Colour>,
    /// The colour of surfaces that face the light. In cool-to-warm shading it is the warm colour.
    pub light: Option<Colour>,
    /// The thresholds of n·l (unit normal dot direction to the light) at which one band of shading
    /// gives way to the next.
    pub bands: Vec<Within<-1, 1>>,
    /// The width of the dark rim inside the border of a watercolour wash, in pixels at 1080p.
    pub edge: Within<0, 40>,
    /// The strength of the light and dark blotches in a watercolour wash, from 0 for none to 1.
    pub bloom: Share,
    /// How much darker the fill is in the pits of the paper's grain than on its peaks, from 0 (no
    /// darker) to 1.
    pub grain: Share,
    /// The values that its numbers and colours have at times of the shot. Each table has a `time`
    /// in seconds, and may have an `ease`: "smooth", "linear" or "step".
    #[serde(skip_serializing)]
    #[cfg_attr(test, schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>"))]
    pub key: Vec<Key<Self>>,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Shading {
    #[default]
    Flat,
    /// Toon shading: flat bands that step from the fill's `shadow` colour to its `light` colour.
    Toon,
    /// Gooch shading: a smooth blend from a cool colour facing away from the light to a warm one
    /// facing it.
    CoolWarm,
    /// A watercolour wash, with blotches, soft shadows and a darker rim.
    Wash,
}

impl Default for Fill {
    fn default() -> Self {
        Self {
            name: None,
            enabled: true,
            new: false,
            nodes: Patterns::default(),
            materials: Patterns::default(),
            color: Colour::WHITE,
            tint: Within(1.0),
            textures: true,
            opacity: Within(1.0),
            blend: Name::default(),
            shading: Name::default(),
            shadow: None,
            light: None,
            bands: vec![Within(0.0)],
            edge: Within(6.0),
            bloom: Within(0.5),
            grain: Within(0.0),
            key: Vec::new(),
        }
    }
}

impl Keyed for Fill {
    fn keys(&self) -> &[Key<Self>] {
        &self.key
    }
}

impl Fill {
    /// Returns the colour of the lighting, from the shadow's colour at a `fraction` of 0 to the
    /// light's colour at 1.
    pub fn lighting(&self, fraction: f64) -> Rgb {
        let [shadow, light] = self.shadow_and_light();
        shadow.0.lerp(&light.0, fraction as f32)
    }

    /// Returns the shadow's colour and the light's, with defaults that suit the shading.
    #[inline]
    fn shadow_and_light(&self) -> [Colour; 2] {
        let [shadow, light] = match self.shading.0 {
            Shading::CoolWarm => [Rgb::new(0.0, 0.15, 0.7), Rgb::new(1.0, 0.8, 0.2)],
            _ => [Rgb::new(0.66, 0.66, 0.8), Colour::WHITE.0],
        };
        [self.shadow.unwrap_or(Colour(shadow)), self.light.unwrap_or(Colour(light))]
    }

    /// Returns the n·l by which a point in a cast shadow is shaded, unless its own is lower. That
    /// is as just past the border of light and shade, and below at least one band.
    pub fn shadow_cosine(&self) -> f64 {
        let highest_band = || self.bands.iter().map(|band| **band).fold(-1.0, f64::max).min(0.0);
        match self.shading.0 {
            Shading::Flat => 1.0,
            Shading::Toon => highest_band() - 0.02,
            Shading::CoolWarm => 0.0,
            Shading::Wash => highest_band() - 0.2,
        }
    }

    /// Returns whether the fill paints only greys.
    pub fn is_grey(&self) -> bool {
        let is_flat = self.shading.0 == Shading::Flat;
        *self.tint == 0.0
            && self.color.is_grey()
            && (is_flat || self.shadow_and_light().iter().all(Colour::is_grey))
    }
}
