//! What a style paints pixel by pixel, between its fills and its layers: volumes as haze, and the edges of buffers.

use serde::Deserialize;

use super::{Blend, Colour};
use crate::values::{Name, Patterns, Share, Within};

#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a table of haze keys")]
pub struct Haze {
    /// By this, a style that extends this one changes it.
    pub name: Option<String>,
    pub enabled: bool,
    /// Patterns for the isovalues that it shows; by default, all.
    pub nodes: Patterns,
    /// By default, each isovalue's own.
    pub color: Option<Colour>,
    /// How many times over the densest matter would dim the light by e, across the whole volume.
    pub density: Within<0, 1000>,
    /// The opacity of each surface that the light passes through.
    pub surface: Share,
    /// The width of those surfaces' contours, in pixels.
    pub contour: Within<0, 40>,
    /// The colour of those contours.
    pub ink: Colour,
    pub opacity: Share,
    pub blend: Name<Blend>,
}

#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a table of edge keys")]
pub struct Edges {
    /// By this, a style that extends this one changes it.
    pub name: Option<String>,
    pub enabled: bool,
    /// Patterns for the nodes that it draws on; by default, all.
    pub nodes: Patterns,
    /// Patterns for the materials that it draws on; by default, all.
    pub materials: Patterns,
    pub buffer: Name<Buffer>,
    pub filter: Name<Filter>,
    /// In pixels. Finer detail than this is blurred away.
    pub width: Within<1, 40>,
    /// The least step that is drawn; by default, one that suits the buffer.
    pub threshold: Option<Within<0, 10000>>,
    pub color: Colour,
    pub opacity: Share,
    pub blend: Name<Blend>,
}

/// Something that is known at each pixel.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Buffer {
    /// Linear. A step is in pixels.
    Depth,
    /// A step is about the angle, in radians.
    Normal,
    /// Any step is 1.
    Object,
    /// The model's own, unlit. From black to white is a step of 1.
    #[default]
    Color,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Filter {
    /// A line on each step, and so two along a stripe.
    #[default]
    Sobel,
    /// A difference of Gaussians: a line on the darker or nearer side of each step, and just one along a stripe.
    Dog,
}

impl Default for Haze {
    fn default() -> Self {
        Self {
            name: None,
            enabled: true,
            nodes: Patterns::default(),
            color: None,
            density: Within(2.0),
            surface: Within(0.15),
            contour: Within(2.5),
            ink: Colour::BLACK,
            opacity: Within(1.0),
            blend: Name::default(),
        }
    }
}

impl Default for Edges {
    fn default() -> Self {
        Self {
            name: None,
            enabled: true,
            nodes: Patterns::default(),
            materials: Patterns::default(),
            buffer: Name::default(),
            filter: Name::default(),
            width: Within(1.5),
            threshold: None,
            color: Colour::BLACK,
            opacity: Within(1.0),
            blend: Name::default(),
        }
    }
}

impl Edges {
    pub fn threshold(&self) -> f64 {
        self.threshold.map_or([12.0, 0.5, 0.3, 0.12][self.buffer.0 as usize], |own| own.0)
    }
}

impl Buffer {
    pub const ALL: [Self; 4] = [Self::Depth, Self::Normal, Self::Object, Self::Color];

    pub fn name(self) -> &'static str {
        ["depth", "normal", "object", "color"][self as usize]
    }
}
