//! TODO

pub mod colours;
pub mod normals;
