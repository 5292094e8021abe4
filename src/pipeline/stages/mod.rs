//! TODO

pub mod debug;
pub mod frame_renderer;
pub mod paths;
pub mod planar_maps;
pub mod pool;
pub mod scratch;
pub mod tracking;
pub mod view_graphs;
