//! Finds the pixels of a triangle, by edge functions in homogeneous coordinates (Olano and Greer),
//! which need no clipping.
//!
//! Every depth buffer is filled by this rasterizer. A pixel's centre has integer coordinates. A
//! centre on an edge belongs to both of the edge's triangles, so that no pixel falls between them.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::vector::{Mat3, Vec3};

/// A pixel that is this close to an edge, along its row, counts as on the edge, so that rounding
/// leaves no cracks between triangles.
const EDGE_TOLERANCE_PX: f64 = 1e-6;

/// A rectangle of pixels, given as a range of columns and a range of rows.
pub type PixelRect = [Range<usize>; 2];

/// A triangle that is set up for scanning by rows.
pub struct RasterTriangle {
    /// The matrix that maps (column, row, 1) to the barycentric coordinates at that pixel, each
    /// divided by the pixel's homogeneous w.
    weights_from_pixel: Mat3,
    /// The rectangle of pixels that the triangle may cover.
    window: PixelRect,
}

impl RasterTriangle {
    /// Sets up a triangle whose `corners` are in homogeneous pixel coordinates. Pass `is_bounded`
    /// if the whole triangle is in front of the eye; otherwise all of `window` is scanned. Returns
    /// `None` if the triangle is seen edge-on, or can cover no pixel of the window.
    #[inline]
    pub fn new(corners: &[Vec3; 3], is_bounded: bool, window: &PixelRect) -> Option<Self> {
        let extent = |axis: usize| {
            let [a, b, c] = corners.map(|corner| corner[axis] / corner.z);
            let (low, high) = (fast_min(a, fast_min(b, c)), -fast_min(-a, fast_min(-b, -c)));
            let span = if is_bounded {
                pixel_index(low + 1.0)..pixel_index(high + 1.0)
            } else {
                0..usize::MAX
            };
            let span = span.start.max(window[axis].start)..span.end.min(window[axis].end);
            (!span.is_empty()).then_some(span)
        };
        let window = [extent(0)?, extent(1)?];
        Some(Self { weights_from_pixel: Mat3::from_columns(corners).try_inverse()?, window })
    }

    /// Returns the coefficients whose dot product with (column, row, 1) is the interpolation of the
    /// corners' `values` at that pixel, divided by the pixel's homogeneous w.
    #[inline]
    pub fn interpolant(&self, values: &Vec3) -> Vec3 {
        self.weights_from_pixel.tr_mul(values)
    }

    /// Calls `visit` with each row in which the triangle covers pixels, and the columns of those
    /// pixels.
    #[inline]
    pub fn scan(&self, mut visit: impl FnMut(usize, Range<usize>)) {
        let [columns, rows] = &self.window;
        for row in rows.clone() {
            let (mut first, mut end) = (columns.start, columns.end);
            for corner in 0..3 {
                let [slope, rise, constant] =
                    [0, 1, 2].map(|k| self.weights_from_pixel[(corner, k)]);
                let weight = rise * f64::from(row as u32) + constant;
                let zero = -weight / slope + 1.0;
                let [after, before] =
                    [-EDGE_TOLERANCE_PX, EDGE_TOLERANCE_PX].map(|by| pixel_index(zero + by));
                first = select_unpredictable(slope > 0.0, first.max(after), first);
                end = select_unpredictable(slope < 0.0, end.min(before), end);
                end = select_unpredictable((slope == 0.0) & (weight < 0.0), 0, end);
            }
            if first < end {
                visit(row, first..end);
            }
        }
    }
}

/// Returns the lesser of two numbers. Unlike `f64::min` it does not handle NaN, and so compiles to
/// one instruction.
#[inline]
fn fast_min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Rounds a coordinate down to a pixel index. A negative coordinate gives 0.
#[inline]
fn pixel_index(coordinate: f64) -> usize {
    coordinate as u32 as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::{Vec2, predicates};

    #[test]
    fn a_triangle_covers_the_pixels_inside_it_and_interpolates_a_plane() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..200 {
            let points =
                [(); 3].map(|()| Vec2::new(random.f64(), random.f64()) * 40.0 - Vec2::repeat(8.0));
            let divisors = Vec3::from_fn(|_, _| 0.5 + random.f64());
            let corners = [0, 1, 2].map(|k| points[k].push(1.0) * divisors[k]);
            let plane = Vec3::new(0.3, -0.7, 2.0);
            let mut found = Vec::new();
            if let Some(triangle) = RasterTriangle::new(&corners, true, &[2..24, 3..20]) {
                triangle.scan(|row, columns| found.extend(columns.map(|column| (row, column))));
                let values = Vec3::from(corners.map(|corner| plane.dot(&corner)));
                assert!((triangle.interpolant(&values) - plane).amax() < 1e-6);
            }
            let is_inside = |&(row, column): &(usize, usize)| {
                let at = Vec2::new(column as f64, row as f64);
                let areas = [0, 1, 2].map(|k| predicates::area(points[k], points[(k + 1) % 3], at));
                areas.iter().all(|&area| area > 0.0) || areas.iter().all(|&area| area < 0.0)
            };
            let pixels = (3..20).flat_map(|row| (2..24).map(move |column| (row, column)));
            assert_eq!(found, Vec::from_iter(pixels.filter(is_inside)));
        }
    }
}
