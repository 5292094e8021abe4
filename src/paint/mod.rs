//! Strokes and regions to pixels.
//!
//! A `painter` composes each frame. For each layer of its style, a `brush` turns strokes into `marks`, with
//! `noise`, `halos`, what the `scenery` says of their surfaces, and the `flourishes` of a sketch. The `ground` has the
//! frame's regions, their `coverage` and the `faces` that they show, of meshes and of the `skins` of solids. A `glaze` is a volume's
//! `haze`, or the `edges` in the `plate`s of the frame's `buffers`.
//!
//! An `easel` then paints a `canvas`, one `tile` at a time: `shading` fills the regions by their `patches`, and the `raster` lays down marks with their
//! `texture`, on `paper`.

mod brush;
mod buffers;
mod canvas;
mod context;
mod coverage;
mod debug;
mod easel;
mod edges;
mod faces;
mod flourishes;
mod glaze;
mod ground;
mod halos;
mod haze;
mod marks;
mod noise;
mod overlay;
mod painter;
mod paper;
mod patches;
mod plate;
mod raster;
mod shading;
mod skins;
mod taper;
#[cfg(test)]
mod tests;
mod texture;
mod tile;

pub use canvas::{Canvas, Pixels};

pub use ground::Area;
pub use marks::{End, Rib, StrokeGeometry};
pub use painter::{DisplayList, LayerDraw, Painter, Pass};
pub use raster::SHARPEST_MITER;
pub use shading::Shader;
