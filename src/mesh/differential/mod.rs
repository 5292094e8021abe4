//! TODO

pub mod curvature;
pub mod direction_field;
pub mod operators;
