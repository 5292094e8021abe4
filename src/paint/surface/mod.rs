//! TODO

pub mod face_attributes;
pub mod iso_meshes;
pub mod overlay;
pub mod shading_context;
pub mod visibility_buffer;
