//! A fill of regions.

use serde::Deserialize;

use super::{Blend, Colour};
use crate::geom::Rgb;
use crate::values::{Name, Patterns, Share, Within};

#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a table of fill keys")]
pub struct Fill {
    /// By this, a style that extends this one changes it.
    pub name: Option<String>,
    pub enabled: bool,
    /// Patterns for the nodes that it fills; by default, all.
    pub nodes: Patterns,
    /// Patterns for the materials that it fills; by default, all.
    pub materials: Patterns,
    pub color: Colour,
    /// How much of the model's own colour takes the place of that: 1, or 0 where a colour is given.
    pub tint: Share,
    /// Whether that has its textures' detail, or just their mean.
    pub textures: bool,
    pub opacity: Share,
    pub blend: Name<Blend>,
    pub shading: Name<Shading>,
    /// The colour of the shadow, which is the cool one.
    pub shadow: Option<Colour>,
    /// The colour of the light, which is the warm one.
    pub light: Option<Colour>,
    /// The cosines of the light's angle at which one band gives way to the next.
    pub bands: Vec<Within<-1, 1>>,
    /// How far in from its border a wash is darker, in pixels.
    pub edge: Within<0, 40>,
    /// How unevenly a wash dries.
    pub bloom: Share,
    /// How much pigment settles in the paper's grain.
    pub grain: Share,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Shading {
    #[default]
    Flat,
    /// Bands from the shadow's colour to the light's.
    Toon,
    /// From cool to warm, as in a technical illustration.
    CoolWarm,
    /// Watercolour.
    Wash,
}

impl Default for Fill {
    fn default() -> Self {
        Self {
            name: None,
            enabled: true,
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
        }
    }
}

impl Fill {
    /// What the colour is multiplied by under a share of the bands, from 0 in the deepest shadow to 1.
    pub fn lighting(&self, share: f64) -> Rgb {
        let [shadow, light] = self.ends();
        shadow.0.lerp(&light.0, share as f32)
    }

    /// The shadow's colour and the light's.
    #[inline]
    fn ends(&self) -> [Colour; 2] {
        let [shadow, light] = match self.shading.0 {
            Shading::CoolWarm => [Rgb::new(0.0, 0.15, 0.7), Rgb::new(1.0, 0.8, 0.2)],
            _ => [Rgb::new(0.66, 0.66, 0.8), Colour::WHITE.0],
        };
        [self.shadow.unwrap_or(Colour(shadow)), self.light.unwrap_or(Colour(light))]
    }

    pub fn is_grey(&self) -> bool {
        let is_flat = self.shading.0 == Shading::Flat;
        *self.tint == 0.0
            && self.color.is_grey()
            && (is_flat || self.ends().iter().all(Colour::is_grey))
    }
}
