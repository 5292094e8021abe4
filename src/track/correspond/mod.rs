//! Finds which segments of two consecutive frames are the same line.
//!
//! `reproject` moves a frame's segments with their surfaces into the next frame's image.
//! `similarity` scores the old segments near each new one. `correspondence` keeps the best as
//! links.

mod correspondence;
mod reproject;
mod similarity;

pub use correspondence::{Correspondence, Link};
pub use reproject::{PosedView, ReprojectedPaths};
