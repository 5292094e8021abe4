//! The data of a model that only shading uses.
//!
//! - `colours`: corner colours and mipmapped textures.
//! - `normals`: the shading normals that a model file gives.

pub mod colours;
pub mod normals;
