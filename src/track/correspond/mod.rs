//! TODO

pub mod correspondence;
pub mod reproject;
pub mod similarity;
