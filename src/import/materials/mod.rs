//! The handling of materials that all formats share.
//!
//! - `images` decodes texture images, with `ktx2` for Basis Universal.
//! - `opacity` cuts out alpha-masked faces, and classifies the rest as solid, glass or decal.
//! - `colour_textures` collects the colour textures for the scene.

pub mod colour_textures;
pub mod images;
#[cfg(feature = "ktx2")]
mod ktx2;
pub mod opacity;
