//! The per-frame stages, in the order in which a frame passes through them.
//!
//! - `candidates`: searches each block of frames for the edges that may be contours.
//! - `view_graphs`: poses the scene, extracts its curves and computes their visibility.
//! - `paths`: chains view edges into paths, and reprojects the paths into the next frame.
//! - `links`: links the paths of each frame to those of the frame before.
//! - `tracking`: cuts the linked paths into strokes that persist from frame to frame.
//! - `planar_maps`: finds the visible regions, for styles with fills.
//! - `frame_renderer`: paints strokes and fills, and encodes PNGs.
//! - `debug`: turns view graphs directly into strokes, for the untracked debug views.
//! - `pool`, `scratch`: buffers that threads reuse from frame to frame.

pub mod candidates;
pub mod debug;
pub mod frame_renderer;
pub mod links;
pub mod paths;
pub mod planar_maps;
pub mod pool;
pub mod scratch;
pub mod tracking;
pub mod view_graphs;
