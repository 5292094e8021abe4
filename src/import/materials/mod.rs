//! TODO

pub mod images;
#[cfg(feature = "ktx2")]
pub mod ktx2;
pub mod opacity;
pub mod palette;
