//! Finds which segments of two consecutive frames are the same line.
//!
//! `reproject` moves a frame's segments with their surfaces into the next frame's image.
//! `similarity` scores the old segments near each new one, and `links` keeps the best.
//! `counterparts` finds from those the ink that stands for each point in the other frame, by
//! `nearest_ink`, and `covering` tells where there is none because the point is covered.
//! `correspondence` holds the results.

mod correspondence;
mod counterparts;
mod covering;
mod links;
mod nearest_ink;
mod reproject;
mod similarity;

pub use correspondence::Correspondence;
pub use counterparts::{Counterpart, Place};
pub use links::Link;
pub use nearest_ink::NearPoint;
pub use reproject::{PosedView, ReprojectedPaths};
