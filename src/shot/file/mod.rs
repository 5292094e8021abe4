//! TODO

pub mod document;
pub mod places;
pub mod text;
