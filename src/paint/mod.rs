//! Stylized rendering: turns a frame's strokes and regions into pixels.
//!
//! A [`Painter`] is made once for a shot, and composes a [`DisplayList`] for each frame from:
//!
//! - [`stroke`]: stroke rendering, by skeletal strokes.
//! - [`fill`]: object shading and texturing, in the regions of the planar map.
//! - [`image_space`]: image-space curves from a G-buffer, and direct volume rendering.
//! - [`surface`]: the surface that each pixel or stroke point shows, for the three above.
//! - [`debug`]: the geometry of the debug views.
//!
//! The [`tile_compositor`] then paints the display list on [`paper`], one [`tile`] at a time, into
//! a [`canvas`]. [`linear_layers`] turns canvases into layers for a compositor. [`moving_grain`],
//! [`noise`] and [`pixel_rect`] are helpers for these.
//!
//! An output pixel is a pixel of the picture being written, counted from its top left corner. A
//! `scale` is the number of output pixels in an image unit.

mod canvas;
mod debug;
mod display_list;
mod fill;
mod image_space;
mod linear_layers;
mod moving_grain;
mod noise;
mod painter;
mod paper;
mod pixel_rect;
mod stroke;
mod surface;
#[cfg(test)]
mod tests;
mod tile;
mod tile_compositor;

pub use canvas::{Canvas, Pixels};
pub use display_list::{DisplayList, LayerDraw, Pass, StrokePass};
pub use fill::object_shading::FillShader;
pub use fill::regions::FilledRegion;
pub use image_space::data_passes::{DataPasses, MATTE_RANKS, Matte};
pub use linear_layers::{LayerStack, LinearLayer};
pub use painter::{PaintScratch, Painter};
pub use stroke::geometry::{LineEnd, Rib, StrokeGeometry};
pub use stroke::skeletal_strokes::MIN_MITER_COSINE;
