//! TODO

pub mod brush_image;
pub mod presets;
pub mod style_source;
