//! TODO

pub mod alpha_outline;
pub mod closing;
pub mod trim;
