//! The curves of a mesh taken as it is, with flat faces: its `contours` and boundaries, and its `intersections`.

mod contours;
mod intersections;
mod triangle_intersection;

pub use contours::{MeshContours, SideCounts, find_contours};
pub use intersections::Intersections;
