//! TODO

pub mod edge_detection;
pub mod gbuffer;
pub mod image_pass;
pub mod scalar_image;
pub mod volume_rendering;
