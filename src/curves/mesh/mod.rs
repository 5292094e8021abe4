//! The curves of a mesh taken as it is, with flat faces.
//!
//! - `contours`: mesh contours, boundaries and loose lines.
//! - `intersections`: the curves along which surfaces pass through each other.
//! - `intersection_search`: the pairs of faces that intersect in one pose.
//! - `triangle_intersection`: the intersection of two faces.

mod contours;
mod intersection_search;
mod intersections;
mod triangle_intersection;

pub use contours::{MeshContours, SideCounts, find_contours};
pub use intersections::{Intersections, WeldedSegments};
