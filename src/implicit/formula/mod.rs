//! TODO

pub mod interval;
pub mod parse;
pub mod tape;
