//! The data of a model that only painting uses.
//!
//! - `colours`: corner colours and mipmapped textures.
//! - `normals`: the shading normals that a model file gives.
//! - `painted`: vertex attributes and textures that control lines.

pub mod colours;
pub mod normals;
pub mod painted;
