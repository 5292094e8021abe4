//! General geometry, which depends on no other module of the crate.
//!
//! - `vector`: the vector and matrix types, transforms, and projections onto lines and triangles.
//! - `scalar`: interpolation, root finding and iteration over bits.
//! - `predicates`: exact orientation tests, with one rule for ties.
//! - `clipping`, `bounds`, `plane`: clipping of segments, axis-aligned boxes, and planes.
//! - `bvh`, `bvh_overlaps`: a bounding volume hierarchy of triangles, and its self-overlap query.
//! - `point_grid`, `segment_grid`, `crossing_grid`: spatial indices of 2D points and segments.
//! - `rasterize`: the triangle rasterizer.
//! - `marching_squares`: isolines of a sampled 2D function, and polyline simplification.
//! - `least_squares`, `counting_sort`: a banded least-squares solver, and grouping by integer key.

mod bounds;
mod bvh;
mod bvh_overlaps;
mod clipping;
mod counting_sort;
mod crossing_grid;
mod least_squares;
pub mod marching_squares;
mod plane;
mod point_grid;
pub mod predicates;
mod rasterize;
mod scalar;
mod segment_grid;
mod vector;

pub use bounds::Bounds;
pub use bvh::{Bvh, BvhScratch};
pub use bvh_overlaps::{EXCLUDED_GROUP, GroupPairs, NO_GROUP};
pub use clipping::{clip_to_box, clip_to_half_spaces};
pub use counting_sort::counting_sort;
pub use crossing_grid::CrossingGrid;
pub use least_squares::LeastSquares;
pub use plane::Plane;
pub use point_grid::{PointBlock, PointGrid};
pub use rasterize::{PixelRect, RasterTriangle};
pub use scalar::{find_root, lerp, set_bits, smoothstep};
pub use segment_grid::SegmentGrid;
pub use vector::{
    Mat3, Mat4, Rgb, Vec2, Vec3, Vec3f, Vec4, barycentric_coordinates, distance_to_segment,
    line_through_triangle, linear_part, nearest_on_segment, nearest_on_triangle, project_onto_line,
    transform,
};
