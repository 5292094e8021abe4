//! TODO

pub mod actors;
pub mod cameras;
pub mod clips;
pub mod cutouts;
pub mod implicits;
pub mod lines;
pub mod timing;
