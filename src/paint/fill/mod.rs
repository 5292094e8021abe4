//! TODO

pub mod coverage;
pub mod regions;
pub mod shading;
