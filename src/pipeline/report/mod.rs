//! TODO

pub mod inspect;
pub mod meshes;
