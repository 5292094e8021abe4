//! The tables of a style that are painted pixel by pixel, between its fills and its layers: hazes,
//! for direct volume rendering, and edges, for image-space curves.

use serde::{Deserialize, Serialize};

use super::{Blend, Colour, Key, Keyed};
use crate::values::{Name, Patterns, Share, Within};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a table of haze keys")]
pub struct Haze {
    /// The name of this volume rendering. A style that extends this style changes it by using the
    /// same name.
    pub name: Option<String>,
    pub enabled: bool,
    /// Says that the entry is meant to be added, and is not a misspelt change to an inherited one.
    pub new: bool,
    /// Name patterns for the volumes' isosurfaces that are rendered as translucent; by default, all
    /// are.
    pub nodes: Patterns,
    /// The colour of the rendered isosurfaces and of the matter inside them. By default each
    /// isosurface keeps its own colour.
    pub color: Option<Colour>,
    /// How strongly the matter in the volume absorbs light. A ray as long as the volume's diagonal,
    /// through the densest matter, transmits exp(−density) of the light.
    pub density: Within<0, 1000>,
    /// The opacity of an isosurface, applied each time that a ray crosses it.
    pub surface: Share,
    /// The width of the lines drawn along the isosurfaces' occluding contours, in pixels at 1080p.
    pub contour: Within<0, 40>,
    /// The colour of the lines drawn along the isosurfaces' occluding contours.
    pub ink: Colour,
    pub opacity: Share,
    pub blend: Name<Blend>,
    /// The values that its numbers and colours have at times of the shot. Each table has a `time`
    /// in seconds, and may have an `ease`: "smooth", "linear" or "step".
    #[serde(skip_serializing)]
    #[cfg_attr(test, schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>"))]
    pub key: Vec<Key<Self>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a table of edge keys")]
pub struct Edges {
    /// The name of this edge-detection pass. A style that extends this style changes the pass by
    /// using the same name.
    pub name: Option<String>,
    pub enabled: bool,
    /// Says that the entry is meant to be added, and is not a misspelt change to an inherited one.
    pub new: bool,
    /// Name patterns for the nodes or joints on which detected edges are drawn; by default, all.
    pub nodes: Patterns,
    /// Name patterns for the materials on which detected edges are drawn; by default, all.
    pub materials: Patterns,
    pub buffer: Name<Buffer>,
    pub filter: Name<Filter>,
    /// The width of the lines, in pixels at 1080p. Finer detail is blurred away before edges are
    /// detected.
    pub width: Within<1, 40>,
    /// The least jump in the value of `buffer` that is drawn as an edge, in that buffer's units.
    /// Each buffer has its own default.
    pub threshold: Option<Within<0, 10000>>,
    pub color: Colour,
    pub opacity: Share,
    pub blend: Name<Blend>,
    /// The values that its numbers and colours have at times of the shot. Each table has a `time`
    /// in seconds, and may have an `ease`: "smooth", "linear" or "step".
    #[serde(skip_serializing)]
    #[cfg_attr(test, schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>"))]
    pub key: Vec<Key<Self>>,
}

/// A per-pixel property of the visible surface, in which edges can be detected.
#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Buffer {
    /// Linear depth. A jump in depth is measured in multiples of the world-space width of a pixel
    /// at that depth, at 1080p.
    Depth,
    /// The surface normal. A jump between two normals measures roughly their angle, in radians.
    Normal,
    /// The identity of the object that is seen. A change from any object to another is a jump of 1.
    Object,
    /// The model's unlit colour. A change from black to white is a jump of 1.
    #[default]
    Color,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Filter {
    /// Sobel's gradient filter. It draws a line on each jump in value, and so two along a stripe.
    #[default]
    Sobel,
    /// A difference of Gaussians: a line on the darker or nearer side of each step, and just one
    /// along a stripe.
    Dog,
}

impl Default for Haze {
    fn default() -> Self {
        Self {
            name: None,
            enabled: true,
            new: false,
            nodes: Patterns::default(),
            color: None,
            density: Within(2.0),
            surface: Within(0.15),
            contour: Within(2.5),
            ink: Colour::BLACK,
            opacity: Within(1.0),
            blend: Name::default(),
            key: Vec::new(),
        }
    }
}

impl Default for Edges {
    fn default() -> Self {
        Self {
            name: None,
            enabled: true,
            new: false,
            nodes: Patterns::default(),
            materials: Patterns::default(),
            buffer: Name::default(),
            filter: Name::default(),
            width: Within(1.5),
            threshold: None,
            color: Colour::BLACK,
            opacity: Within(1.0),
            blend: Name::default(),
            key: Vec::new(),
        }
    }
}

impl Keyed for Haze {
    fn keys(&self) -> &[Key<Self>] {
        &self.key
    }
}

impl Keyed for Edges {
    fn keys(&self) -> &[Key<Self>] {
        &self.key
    }
}

impl Edges {
    /// Returns the least jump in the buffer's value that is drawn as an edge: the `threshold` field
    /// if it is set, or else the buffer's default.
    pub fn threshold(&self) -> f64 {
        self.threshold
            .map_or([12.0, 0.5, 0.3, 0.12][self.buffer.0 as usize], |threshold| threshold.0)
    }
}

impl Buffer {
    pub const ALL: [Self; 4] = [Self::Depth, Self::Normal, Self::Object, Self::Color];

    /// Returns the buffer's name, as a style file and the output folders spell it.
    pub fn name(self) -> &'static str {
        ["depth", "normal", "object", "color"][self as usize]
    }
}
