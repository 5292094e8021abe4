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
//! a [`canvas`]. [`moving_grain`], [`noise`] and [`pixel_rect`] are helpers for these.
//!
//! An output pixel is a pixel of the picture being written, counted from its top left corner. A
//! `scale` is the number of output pixels in an image unit.

mod canvas;
mod debug;
mod fill;
mod image_space;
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
pub use fill::object_shading::FillShader;
pub use fill::regions::FilledRegion;
pub use painter::{DisplayList, LayerDraw, PaintScratch, Painter, Pass, StrokePass};
pub use stroke::geometry::{LineEnd, Rib, StrokeGeometry};
pub use stroke::skeletal_strokes::MIN_MITER_COSINE;
