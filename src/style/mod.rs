//! What a style says about painting: its paper, its fills, its image passes and its layers of
//! strokes.
//!
//! - [`layer`] and [`follow`]: a layer of strokes, and the ramps that vary its lines.
//! - [`fill`]: a fill of regions, and its shading.
//! - [`image_pass`]: hazes of volumes, and edges found in buffers.
//! - [`keys`]: the numbers and colours of any of those that change over time.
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
mod keys;
mod layer;

pub use colour::{Colour, luminance};
pub use debug::DebugView;
pub use fill::{Fill, Shading};
pub use follow::{Follow, Input};
pub use image_pass::{Buffer, Edges, Filter, Haze};
pub use keys::{Key, Keyed, read_ease};
pub use layer::{Cap, Join, Layer, Texture};

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

use image::GrayImage;
use serde::{Deserialize, Serialize};

use crate::curves::Kind;
use crate::geom::Rgb;
use crate::scene::painted;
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

#[derive(Debug, Clone, Serialize, Deserialize)]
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
    /// Whether the grain in fills and lines moves with them, and is not fixed to the frame.
    pub follows_motion: bool,
    /// The values that its numbers and colours have at times of the shot. Each table has a `time`
    /// in seconds, and may have an `ease`: "smooth", "linear" or "step".
    #[serde(skip_serializing)]
    #[cfg_attr(test, schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>"))]
    pub key: Vec<Key<Self>>,
}

/// How new paint is combined with the colour that is already in the picture.
#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize, Deserialize)]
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
            follows_motion: false,
            key: Vec::new(),
        }
    }
}

impl Keyed for Paper {
    fn keys(&self) -> &[Key<Self>] {
        &self.key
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
    /// Returns the style as it is at a time of the shot.
    pub fn at(&self, seconds: f64) -> Cow<'_, Self> {
        fn all_at<T: Keyed>(tables: &[T], seconds: f64) -> Vec<T> {
            tables.iter().map(|table| table.at(seconds).into_owned()).collect()
        }
        fn any_keyed(tables: &[impl Keyed]) -> bool {
            tables.iter().any(|table| !table.keys().is_empty())
        }
        let is_keyed = !self.paper.key.is_empty()
            || any_keyed(&self.fills)
            || any_keyed(&self.hazes)
            || any_keyed(&self.edges)
            || any_keyed(&self.layers);
        if !is_keyed {
            return Cow::Borrowed(self);
        }
        Cow::Owned(Self {
            paper: self.paper.at(seconds).into_owned(),
            fills: all_at(&self.fills, seconds),
            hazes: all_at(&self.hazes, seconds),
            edges: all_at(&self.edges, seconds),
            layers: all_at(&self.layers, seconds),
            images: self.images.clone(),
            ..*self
        })
    }

    /// Returns whether `test` accepts any layer at any time.
    pub fn any_layer(&self, test: impl Fn(&Layer) -> bool) -> bool {
        self.layers.iter().flat_map(Layer::states).any(|layer| test(&layer))
    }

    /// Returns whether `test` accepts any fill at any time.
    fn any_fill(&self, test: impl Fn(&Fill) -> bool) -> bool {
        self.fills.iter().flat_map(Fill::states).any(|fill| test(&fill))
    }

    /// Returns whether the paper's grain shows anywhere at any time.
    pub fn has_grain(&self) -> bool {
        self.paper.states().any(|paper| *paper.grain > 0.0)
            || self.any_fill(|fill| *fill.grain > 0.0)
            || self.any_layer(|layer| *layer.grain > 0.0)
    }

    /// Returns the names of the painted channels that the layers' ramps follow.
    pub fn followed_channels(&self) -> BTreeSet<String> {
        let follows =
            self.layers.iter().flat_map(Layer::states).flat_map(|layer| layer.follow.clone());
        let painted = follows.filter(|follow| follow.by.0 == Input::Painted);
        painted.map(|follow| follow.painted_channel().0.into()).collect()
    }

    /// Returns the names of all painted channels that the style reads.
    pub fn channels(&self) -> Vec<String> {
        let mtoon = [painted::MTOON_WIDTH, painted::MTOON_COLOUR].map(String::from);
        let reads_mtoon = self.any_layer(|layer| *layer.mtoon > 0.0);
        self.followed_channels()
            .into_iter()
            .chain(mtoon.into_iter().filter(|_| reads_mtoon))
            .collect()
    }

    /// Stops every layer from reading MToon outlines, for a model that has none.
    pub fn ignore_mtoon(&mut self) {
        self.layers.iter_mut().for_each(|layer| layer.mtoon = Within(0.0));
    }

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
        let dashed =
            self.layers.iter().flat_map(Layer::states).filter(|layer| !layer.dashes.is_empty());
        let layer = dashed.min_by_key(|layer| *layer.invisibility_range().start())?;
        Some(DashPeriod { period_px: layer.dashes.period(), dash_px: layer.dashes.lengths[0] })
    }

    /// Returns whether the style draws only uniform solid lines, with no fills or debug view. Such
    /// lines do not depend on the position along a stroke, on its ends or on the surface under it.
    pub fn is_plain(&self) -> bool {
        self.debug == DebugView::Off
            && self.fills.is_empty()
            && !self.any_layer(|layer| {
                !layer.is_plain() || self.paper.follows_motion && *layer.grain > 0.0
            })
    }

    /// Returns whether the style uses the model's own colours.
    pub fn is_tinted(&self) -> bool {
        self.reads(Buffer::Color)
            || self.any_fill(|fill| *fill.tint > 0.0)
            || self.any_layer(|layer| *layer.tint > 0.0 || layer.follows(Input::Material))
    }

    /// Returns whether the style paints only greys, so that one colour channel is enough.
    pub fn is_grey(&self) -> bool {
        self.debug == DebugView::Off
            && self.paper.states().all(|paper| paper.color.is_grey() && paper.ruling.is_grey())
            && !self.any_fill(|fill| !fill.is_grey())
            && self.hazes.is_empty()
            && self.edges.iter().flat_map(Edges::states).all(|edges| edges.color.is_grey())
            && !self.any_layer(|layer| !layer.is_grey())
    }

    /// Returns whether the style needs smooth normals or curvatures.
    pub fn is_lit(&self) -> bool {
        self.reads(Buffer::Normal)
            || self.has_shaded_fills()
            || self
                .any_layer(|layer| layer.follows(Input::Light) || layer.follows(Input::Curvature))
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
