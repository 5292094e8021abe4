//! The setting that chooses how contour candidates are found.

use serde::{Deserialize, Serialize};

/// A method of finding the edges that may be contours.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Extractor {
    /// Uses `Intervals`, but falls back to `Brute` for an instance in a block of consecutive frames
    /// where it deforms so much that most of its edges would be candidates.
    #[default]
    Auto,
    /// Brute force, which tests the facing of every face in every frame.
    Brute,
    /// Searches a tree of the edges in dual space, where a face is a point and the eye is a
    /// hyperplane. In each frame it looks only for the edges that start or stop being contours.
    Dual,
    /// Searches the same tree as `Dual`, but finds the contours of many consecutive frames in one
    /// traversal.
    Intervals,
    /// Searches a tree of face clusters, and skips each cluster whose anchored cones (Sander et
    /// al.) show that it has no contour.
    Cones,
    /// Tests random edges and follows each contour that it finds. It can miss small contours.
    Random,
}

impl Extractor {
    /// Every method. A method's index here is the number that stands for it in cache files.
    pub const ALL: [Self; 6] =
        [Self::Auto, Self::Brute, Self::Dual, Self::Intervals, Self::Cones, Self::Random];

    /// Returns whether the method needs the dual-space trees that `edges_by_motion` builds.
    pub fn needs_parts(self) -> bool {
        !matches!(self, Self::Brute | Self::Random)
    }
}
