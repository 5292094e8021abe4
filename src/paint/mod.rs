//! Strokes and regions to pixels.
//!
//! A `painter` composes each frame. For each layer of its style, a `brush` turns strokes into `marks`, with
//! `noise`, `halos`, what the `scenery` says of their surfaces, and the `flourishes` of a sketch. The `ground` has the
//! frame's regions, their `coverage` and the `faces` that they show, of meshes and of the `skins` of solids. A `glaze` is a volume's
//! `haze`, or the `edges` in the `plate`s of the frame's `buffers`.
//!
//! An `easel` then paints a `canvas`, one `tile` at a time: `shading` fills the regions by their `patches`, and the `raster` lays down marks with their
//! `texture`, on `paper`.

mod canvas;
mod debug;
mod fill;
mod image_space;
mod noise;
mod painter;
mod stroke;
mod surface;
#[cfg(test)]
mod tests;
mod tile_compositor;

pub use canvas::{Canvas, Pixels};

pub use fill::regions::Area;
pub use fill::shading::Shader;
pub use painter::{DisplayList, LayerDraw, Painter, Pass};
pub use stroke::geometry::{End, Rib, StrokeGeometry};
pub use stroke::skeletal_strokes::SHARPEST_MITER;
