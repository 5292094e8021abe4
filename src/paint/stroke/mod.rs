//! TODO

pub mod brush;
pub mod geometry;
pub mod halos;
pub mod skeletal_strokes;
pub mod sketchy;
pub mod taper;
pub mod texture;
