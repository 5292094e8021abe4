//! What a style says about painting: its paper, its fills, its image passes and its layers of
//! strokes.
//!
//! - [`layer`] and [`follow`]: a layer of strokes, and the ramps that vary its lines.
//! - [`fill`]: a fill of regions, and its shading.
//! - [`image_pass`]: hazes of volumes, and edges found in buffers.
//! - [`part_filter`]: the parts of a scene that any of those selects.
//! - [`colour`]: colours as a style file writes them.
//! - [`debug`]: the debug views, which take the place of a style.
//!
//! The types that derive `JsonSchema` are the tables of a style file, and their comments are the
//! descriptions in its schema. Lengths are in image units.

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
use crate::track::DashPeriod;
use crate::values::{Name, Share, Within};

/// A style that is ready to paint with: a style file merged with the styles that it extends,
/// without their disabled entries, and with their images loaded.
///
/// Each fill, volume rendering (`hazes`), edge detection (`edges`) and layer of strokes is one
/// pass. They are painted in that order, each list from the bottom up.
#[derive(Debug, Clone)]
pub struct Style {
    /// The seed of all the style's noise.
    pub seed: u64,
    /// The number of frames after which the noise is seeded anew, or 0 for never.
    pub boil: usize,
    /// The number of frames for which each drawing is shown.
    pub hold: usize,
    pub paper: Paper,
    pub fills: Vec<Fill>,
    pub hazes: Vec<Haze>,
    pub edges: Vec<Edges>,
    pub layers: Vec<Layer>,
    /// The layers' texture images, by path. Each pixel is an amount of ink, with 255 for full ink.
    pub images: BTreeMap<PathBuf, Arc<GrayImage>>,
    /// The debug view that this style paints, or `Off` for an ordinary style.
    pub debug: DebugView,
    /// Whether every buffer of the G-buffer is rendered, and not only those that `edges` read.
    pub with_buffers: bool,
}

#[derive(Debug, Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a table of paper keys")]
pub struct Paper {
    pub color: Colour,
    /// How strongly the paper's rough texture shades the blank paper, from 0 for not at all to 1.
    pub grain: Share,
    /// The size of the bumps in the paper's grain, in pixels at 1080p.
    pub tooth: Within<1, 50>,
    /// The spacing of a square grid ruled on the paper, in pixels at 1080p, or 0 for no grid.
    pub squares: Within<0, 1080>,
    /// The colour of the grid lines that are ruled on the paper.
    pub ruling: Colour,
}

/// How new paint is combined with the colour that is already in the picture.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Blend {
    /// The paint covers what is under it, by ordinary alpha compositing.
    #[default]
    Over,
    /// The paint's colour multiplies the colour under it, and so darkens it, as watercolour does.
    Multiply,
    /// The darker of the paint and what is under it shows, so overlapping marks do not build up.
    Darkest,
}

/// One line of the paper's ruling, in output pixels.
pub struct Rule {
    /// The distance of the line's middle from the frame's left or top edge.
    pub middle: f64,
    pub width: f64,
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
    /// The width of the ordinary lines of the grid ruled on the paper, in pixels at 1080p.
    const RULE_WIDTH_PX: f64 = 0.8;

    /// The width of every fifth line of the grid ruled on the paper, in pixels at 1080p.
    const MAJOR_RULE_WIDTH_PX: f64 = 1.8;

    /// Returns the paper's grid lines along one axis of the frame, which is `length` output pixels
    /// long. `scale` converts pixels at 1080p to output pixels. If the paper has a grid, one line
    /// passes through the frame's centre.
    pub fn rules(&self, length: u32, scale: f64) -> impl Iterator<Item = Rule> {
        let (centre, step) =
            (f64::from(length) / 2.0, self.squares.max(2.0 * Self::MAJOR_RULE_WIDTH_PX) * scale);
        let count = (centre / step) as i64;
        let rule = move |index: i64| {
            let width =
                if index % 5 == 0 { Self::MAJOR_RULE_WIDTH_PX } else { Self::RULE_WIDTH_PX };
            Rule { middle: centre + index as f64 * step, width: width * scale }
        };
        (-count..=count).filter(|_| *self.squares > 0.0).map(rule)
    }
}

impl Style {
    /// Adds layers of strokes so that the visible lines of all `kinds` are painted, and their
    /// hidden lines too if `with_hidden` is set. The new layers are derived from the style's first
    /// layer.
    pub fn add_missing_layers(&mut self, kinds: &[Kind], with_hidden: bool) {
        let Some(first) = self.layers.first().cloned() else { return };
        for hidden in [false, true].into_iter().filter(|&hidden| with_hidden || !hidden) {
            let is_unselected =
                |&&kind: &&Kind| !self.layers.iter().any(|layer| layer.selects_kind(kind, hidden));
            let kinds: Vec<_> = kinds.iter().filter(is_unselected).copied().map(Name).collect();
            if !kinds.is_empty() {
                self.layers.push(first.fallback(kinds, hidden));
            }
        }
    }

    /// Returns the one dash pattern that tracking keeps aligned from frame to frame, or `None` if
    /// no layer is dashed. Of several dashed layers, it uses the one whose range of quantitative
    /// invisibility starts lowest.
    pub fn dash_period(&self) -> Option<DashPeriod> {
        let dashed = self.layers.iter().filter(|layer| !layer.dashes.is_empty());
        let layer = dashed.min_by_key(|layer| *layer.invisibility_range().start())?;
        Some(DashPeriod { period_px: layer.dashes.period(), dash_px: layer.dashes.lengths[0] })
    }

    /// Returns whether the style draws only uniform solid lines, with no fills or debug view. Such
    /// lines do not depend on the position along a stroke, on its ends or on the surface under it.
    pub fn is_plain(&self) -> bool {
        self.debug == DebugView::Off
            && self.fills.is_empty()
            && self.layers.iter().all(Layer::is_plain)
    }

    /// Returns whether the style uses the model's own colours.
    pub fn is_tinted(&self) -> bool {
        self.reads(Buffer::Color)
            || self.fills.iter().any(|fill| *fill.tint > 0.0)
            || self.layers.iter().any(|layer| *layer.tint > 0.0 || layer.follows(Input::Material))
    }

    /// Returns whether the style paints only greys, so that one colour channel is enough.
    pub fn is_grey(&self) -> bool {
        self.debug == DebugView::Off
            && self.paper.color.is_grey()
            && self.paper.ruling.is_grey()
            && self.fills.iter().all(Fill::is_grey)
            && self.hazes.is_empty()
            && self.edges.iter().all(|edges| edges.color.is_grey())
            && self.layers.iter().all(Layer::is_grey)
    }

    /// Returns whether the style needs smooth normals or curvatures.
    pub fn is_lit(&self) -> bool {
        self.reads(Buffer::Normal)
            || self.has_shaded_fills()
            || self
                .layers
                .iter()
                .any(|layer| layer.follows(Input::Light) || layer.follows(Input::Curvature))
    }

    /// Returns whether any fill depends on the light.
    pub fn has_shaded_fills(&self) -> bool {
        self.fills.iter().any(|fill| fill.shading.0 != Shading::Flat)
    }

    /// Returns whether `buffer` must be rendered, for edge detection or to be written out.
    pub fn reads(&self, buffer: Buffer) -> bool {
        self.with_buffers || self.edges.iter().any(|edges| edges.buffer.0 == buffer)
    }

    /// Returns the name of each painting pass, from the bottom up: the region fills, then the
    /// volume renderings, the edge detections and the layers of strokes.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let fills = self.fills.iter().map(|fill| fill.name.as_deref().unwrap_or("fill"));
        let hazes = self.hazes.iter().map(|haze| haze.name.as_deref().unwrap_or("haze"));
        let edges = self.edges.iter().map(|edges| edges.name.as_deref().unwrap_or("edges"));
        fills.chain(hazes).chain(edges).chain(self.layer_names())
    }

    /// Returns the name of each layer of strokes, from the bottom up.
    pub fn layer_names(&self) -> impl Iterator<Item = &str> {
        self.layers.iter().map(|layer| layer.name.as_deref().unwrap_or("lines"))
    }
}
