//! The per-frame stages, in the order in which a frame passes through them.
//!
//! - `view_graphs`: poses the scene, extracts its curves and computes their visibility.
//! - `paths`: chains view edges into paths, and reprojects the paths into the next frame.
//! - `tracking`: matches paths from frame to frame, and cuts them into strokes.
//! - `planar_maps`: finds the visible regions, for styles with fills.
//! - `frame_renderer`: paints strokes and fills, and encodes PNGs.
//! - `debug`: turns view graphs directly into strokes, for the untracked debug views.
//! - `pool`, `scratch`: buffers that threads reuse from frame to frame.

pub mod debug;
pub mod frame_renderer;
pub mod paths;
pub mod planar_maps;
pub mod pool;
pub mod scratch;
pub mod tracking;
pub mod view_graphs;
