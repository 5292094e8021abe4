//! The methods that work pixel by pixel, and not on curves.
//!
//! - [`curves`]: image-space curves, found by edge detection in a G-buffer.
//! - [`gbuffer`]: the depth, normal, object and colour at each pixel.
//! - [`data_passes`]: depth, normals, motion and mattes, for a compositor.
//! - [`scalar_image`]: a one-channel image, and its filters.
//! - [`direct_volume_rendering`]: volumes drawn by ray casting, with contours.
//! - [`image_pass`]: the RGBA image that either method hands to the compositor.

pub mod curves;
pub mod data_passes;
pub mod direct_volume_rendering;
pub mod gbuffer;
pub mod image_pass;
mod scalar_image;
