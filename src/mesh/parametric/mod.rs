//! TODO

pub mod limit_surface;
pub mod nurbs;
pub mod one_ring;
pub mod stencils;
pub mod subdivision;
pub mod surface;
