//! TODO

pub mod isoparametric;
pub mod streamlines;
pub mod surface_walk;
