//! Cast shadows, as exact geometry.
//!
//! A face shades the points of its *shadow volume*, which is bounded by its own plane and by the
//! planes through its edges and the light (Crow). There is no shadow map, so a shadow has no
//! resolution, and its edge does not crawl as the light or the camera moves.
//!
//! - `casters`: the faces that can shade a triangle, a segment or a point.
//! - `outlines`: the lines that the contours from the light cast on the surfaces behind them.

mod casters;
mod outlines;

pub use casters::{Casters, ShadowVolume};
pub use outlines::ShadowOutlines;
