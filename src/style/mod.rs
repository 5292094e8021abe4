//! What a style says about painting: its paper, its fills, its glazes and its layers of strokes.
//!
//! These are the tables of a style file, and their comments are the descriptions in its schema. Lengths are in image
//! units.

mod colour;
mod debug;
mod fill;
mod follow;
mod image_pass;
mod layer;
mod part_filter;

pub use colour::{Colour, luminance};
pub use debug::DebugView;
pub use fill::{Fill, Shading};
pub use follow::{Follow, Input};
pub use image_pass::{Buffer, Edges, Filter, Haze};
pub use layer::{Cap, Join, Layer, Texture};
pub use part_filter::PartFilter;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use image::GrayImage;
use serde::Deserialize;

use crate::curves::Kind;
use crate::geom::Rgb;
use crate::values::{Name, Share, Within};

#[derive(Debug, Clone)]
pub struct Style {
    pub seed: u64,
    /// Noise is drawn anew after this many frames, unless it is 0.
    pub boil: usize,
    /// Each drawing is shown for this many frames.
    pub hold: usize,
    pub paper: Paper,
    /// These four lists are painted in turn, each from the bottom up.
    pub fills: Vec<Fill>,
    pub hazes: Vec<Haze>,
    pub edges: Vec<Edges>,
    pub layers: Vec<Layer>,
    /// The ink of each image that a layer has for its texture.
    pub images: BTreeMap<PathBuf, Arc<GrayImage>>,
    pub debug: DebugView,
    /// Whether all buffers are wanted, whatever its edges are found in.
    pub with_buffers: bool,
}

#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a table of paper keys")]
pub struct Paper {
    pub color: Colour,
    /// How much the paper's own grain shows.
    pub grain: Share,
    /// The size of that grain, in pixels.
    pub tooth: Within<1, 50>,
    /// The side of the squares that it is ruled in, in pixels; at 0, it is not.
    pub squares: Within<0, 1080>,
    /// The colour of that ruling.
    pub ruling: Colour,
}

/// How paint is laid over what is there.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Blend {
    /// It covers, as gouache does.
    #[default]
    Over,
    /// It darkens, as a wash does.
    Multiply,
    /// The darker of the two shows, as with graphite.
    Darkest,
}

impl Default for Paper {
    fn default() -> Self {
        Self {
            color: Colour::WHITE,
            grain: Within(0.0),
            tooth: Within(2.5),
            squares: Within(0.0),
            ruling: Colour(Rgb::repeat(0.85)),
        }
    }
}

impl Paper {
    /// The width of the ruling's lines, and of every fifth one, in image units.
    const RULES: [f64; 2] = [0.8, 1.8];

    /// The middle and the width of each line across a side of this length, in pixels. One is at the centre.
    pub fn rules(&self, length: u32, scale: f64) -> impl Iterator<Item = (f64, f64)> {
        let (centre, step) =
            (f64::from(length) / 2.0, self.squares.max(2.0 * Self::RULES[1]) * scale);
        let count = (centre / step) as i64;
        let rule = move |index: i64| {
            (centre + index as f64 * step, Self::RULES[usize::from(index % 5 == 0)] * scale)
        };
        (-count..=count).filter(|_| *self.squares > 0.0).map(rule)
    }
}

impl Style {
    /// Adds copies of the first layer for what none selects: of these kinds, and of their hidden lines if there are any.
    pub fn cover(&mut self, kinds: &[Kind], with_hidden: bool) {
        let Some(first) = self.layers.first().cloned() else { return };
        for hidden in [false, true].into_iter().filter(|&hidden| with_hidden || !hidden) {
            let is_left =
                |&&kind: &&Kind| !self.layers.iter().any(|layer| layer.takes(kind, hidden));
            let kinds: Vec<_> = kinds.iter().filter(is_left).copied().map(Name).collect();
            if !kinds.is_empty() {
                self.layers.push(first.standing_in(kinds, hidden));
            }
        }
    }

    /// The period of the dashes that tracking is to keep in phase, and the ink at the start of each.
    pub fn period(&self) -> Option<(f64, f64)> {
        let dashed = self.layers.iter().filter(|layer| !layer.dashes.is_empty());
        let layer = dashed.min_by_key(|layer| *layer.faces().start())?;
        Some((layer.dashes.period(), layer.dashes.lengths[0]))
    }

    /// Whether it paints the same whatever u is, and wherever tips and surfaces are.
    pub fn is_plain(&self) -> bool {
        self.debug == DebugView::Off
            && self.fills.is_empty()
            && self.layers.iter().all(Layer::is_plain)
    }

    /// Whether it shows the model's colours.
    pub fn is_tinted(&self) -> bool {
        self.reads(Buffer::Color)
            || self.fills.iter().any(|fill| *fill.tint > 0.0)
            || self.layers.iter().any(|layer| *layer.tint > 0.0 || layer.follows(Input::Material))
    }

    pub fn is_grey(&self) -> bool {
        self.debug == DebugView::Off
            && self.paper.color.is_grey()
            && self.paper.ruling.is_grey()
            && self.fills.iter().all(Fill::is_grey)
            && self.hazes.is_empty()
            && self.edges.iter().all(|edges| edges.color.is_grey())
            && self.layers.iter().all(Layer::is_grey)
    }

    /// Whether it needs normals.
    pub fn is_lit(&self) -> bool {
        self.reads(Buffer::Normal)
            || self.has_shaded_fills()
            || self
                .layers
                .iter()
                .any(|layer| layer.follows(Input::Light) || layer.follows(Input::Curvature))
    }

    pub fn has_shaded_fills(&self) -> bool {
        self.fills.iter().any(|fill| fill.shading.0 != Shading::Flat)
    }

    pub fn reads(&self, buffer: Buffer) -> bool {
        self.with_buffers || self.edges.iter().any(|edges| edges.buffer.0 == buffer)
    }

    /// The names of all that it paints, from the bottom up.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let fills = self.fills.iter().map(|fill| fill.name.as_deref().unwrap_or("fill"));
        let hazes = self.hazes.iter().map(|haze| haze.name.as_deref().unwrap_or("haze"));
        let edges = self.edges.iter().map(|edges| edges.name.as_deref().unwrap_or("edges"));
        fills.chain(hazes).chain(edges).chain(self.layer_names())
    }

    pub fn layer_names(&self) -> impl Iterator<Item = &str> {
        self.layers.iter().map(|layer| layer.name.as_deref().unwrap_or("lines"))
    }
}
