//! All that one frame paints.

use super::fill::object_shading::FillShader;
use super::image_space::gbuffer::GBuffer;
use super::image_space::image_pass::ImagePass;
use super::painter::Painter;
use super::paper::Paper;
use super::stroke::geometry::StrokeGeometry;
use super::stroke::texture::StrokeTexture;
use crate::style::{Layer, Style};

/// Everything that one frame paints, ready to be written in any format. Lengths are in output
/// pixels.
///
/// The fills, the image passes and the layers, in that order, are the frame's passes from the
/// bottom up, and are numbered as in [`Style::names`].
pub struct DisplayList<'a> {
    pub painter: &'a Painter<'a>,
    /// The style as it is in this frame.
    pub style: &'a Style,
    pub(super) paper: &'a Paper,
    /// The shader of each of the style's fills.
    pub shaders: Vec<FillShader<'a>>,
    /// The style's volume renderings, and then the images of its image-space edge detections.
    pub image_passes: Vec<ImagePass>,
    /// The stroke geometry of each of the style's layers.
    pub layers: Vec<LayerDraw<'a>>,
    /// The frame's G-buffer. `None` unless it is needed for edge detection or is to be written out.
    pub buffers: Option<GBuffer<'a>>,
}

/// One pass of a display list: a fill, an image pass or a layer of strokes.
#[derive(Clone, Copy)]
pub enum Pass<'a> {
    Fill(&'a FillShader<'a>),
    Image(&'a ImagePass),
    Strokes(&'a LayerDraw<'a>),
}

/// What one layer of a style paints in one frame.
pub struct LayerDraw<'a> {
    pub layer: &'a Layer,
    /// The layer's stroke texture, or `None` if its lines are solid.
    pub(super) texture: Option<&'a StrokeTexture>,
    /// Whether the colour can vary along a stroke, so that the layer's one colour does not suffice.
    pub has_varying_colour: bool,
    /// The geometry for each time that the layer goes over its lines.
    pub passes: Vec<StrokePass<'a>>,
}

/// The strokes from drawing a layer's lines once. A sketchy layer draws them several times, each
/// with different noise.
pub struct StrokePass<'a> {
    /// The seed of this pass's noise and texture.
    pub seed: u64,
    pub geometries: Vec<StrokeGeometry<'a>>,
}

impl DisplayList<'_> {
    /// Returns the fill, image or layer of strokes at position `number` in painting order, which is
    /// the order of [`Style::names`].
    pub fn pass(&self, number: usize) -> Pass<'_> {
        let [fills, images] = [self.shaders.len(), self.image_passes.len()];
        match number.checked_sub(fills) {
            None => Pass::Fill(&self.shaders[number]),
            Some(index) if index < images => Pass::Image(&self.image_passes[index]),
            Some(index) => Pass::Strokes(&self.layers[index - images]),
        }
    }
}

impl LayerDraw<'_> {
    /// Returns the fraction of a line's area that the layer's texture and the paper's grain leave
    /// inked.
    pub fn density(&self) -> f64 {
        self.texture.map_or(1.0, StrokeTexture::density) * (1.0 - *self.layer.grain / 2.0)
    }
}
