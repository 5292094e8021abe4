//! The visibility buffer: the face that each pixel shows, found with a depth buffer.

use std::ops::Range;

use super::shading_context::ShadingContext;
use crate::geom::{Bounds, Mat3, PixelRect, RasterTriangle, Vec2, Vec3};
use crate::mesh::FaceId;
use crate::paint::pixel_rect::{checked_pixel_index, pixel_index};
use crate::scene::View;
use crate::visibility::SAME_DEPTH_FRACTION;

/// The face id that is stored for a pixel that shows no face.
const NO_FACE: u32 = u32::MAX;

/// The nearest face at the centre of each pixel of a window, and its depth. Ties between coincident
/// faces are broken by `Pose::shown_of_coincident`, and not by rounding error.
pub struct VisibilityBuffer {
    pub window: PixelRect,
    /// The face id at each pixel of `window`, by rows, or [`NO_FACE`].
    faces: Vec<u32>,
    /// The camera-space depth at each pixel of `window`, by rows, or `f32::MAX` where no face
    /// shows.
    depths: Vec<f32>,
}

/// Maps image coordinates (pixels at 1080p from the frame's centre) to pixels from the top left
/// corner, as `point * scale + centre`.
#[derive(Clone, Copy)]
pub struct PixelMapping {
    /// The number of this buffer's pixels in an image unit, which is 1/1080 of the frame's height.
    pub scale: f64,
    /// The centre of the frame, in pixels.
    pub centre: Vec2,
}

/// A corner of a face, projected for rasterizing.
#[derive(Clone, Copy)]
struct ProjectedCorner {
    /// The homogeneous position, in coordinates in which pixel centres are whole numbers.
    pixel: Vec3,
    /// The camera-space depth.
    depth: f64,
}

/// Returns the matrix that takes a pixel's (column, row, 1) to the barycentric weights of a
/// triangle there, divided by the homogeneous w of that point of it. Returns `None` if it is seen
/// edge-on.
#[inline]
pub fn weights_from_pixel(view: &View, mapping: PixelMapping, triangle: [Vec3; 3]) -> Option<Mat3> {
    Mat3::from_columns(&corners(view, mapping, triangle).map(|corner| corner.pixel)).try_inverse()
}

/// Projects the three corners of a triangle.
#[inline]
fn corners(view: &View, mapping: PixelMapping, triangle: [Vec3; 3]) -> [ProjectedCorner; 3] {
    triangle.map(|corner| {
        let camera = view.camera_point(&corner);
        let image = view.homogeneous(&camera);
        let pixel =
            (image.xy() * mapping.scale + mapping.centre.add_scalar(-0.5) * image.z).push(image.z);
        ProjectedCorner { pixel, depth: camera.z }
    })
}

impl PixelMapping {
    /// Returns the pixels within `margin` pixels of the image of a world-space box, in a frame of
    /// this `size`. That is the whole frame if a corner of the box cannot be projected.
    pub fn window(self, view: &View, bounds: &Bounds, margin: f64, size: [u32; 2]) -> PixelRect {
        let shown: Option<Vec<_>> = (bounds.corners().iter())
            .map(|corner| Some((view.project(corner)? * self.scale + self.centre).push(0.0)))
            .collect();
        let shown = shown.map(|corners| Bounds::from_points(&corners));
        [0, 1].map(|axis| {
            let ends = shown.map_or([0.0, f64::MAX], |projected| {
                [projected.min[axis] - margin, projected.max[axis] + margin + 1.0]
            });
            let [first, end] = ends.map(|end| (end as usize).min(size[axis] as usize));
            first..end
        })
    }
}

impl VisibilityBuffer {
    /// Rasterizes the `drawn` faces into `window`.
    pub fn new(
        context: &ShadingContext,
        drawn: impl Iterator<Item = FaceId>,
        mapping: PixelMapping,
        window: PixelRect,
    ) -> Self {
        let near = context.view.near;
        let mut faces = vec![NO_FACE; window[0].len() * window[1].len()];
        let mut depths = vec![f32::MAX; faces.len()];
        for face in drawn {
            // The last face that `face` coincided with, and whether `face` shows over it.
            let (mut rival, mut is_uppermost) = (NO_FACE, true);
            scan(context, mapping, face, &window, |row, columns, row_depths| {
                for column in columns {
                    let pixel = pixel_index(&window, column, row);
                    let (depth, nearest) = (row_depths.at(column), f64::from(depths[pixel]));
                    if depth < near || depth > nearest * (1.0 + SAME_DEPTH_FRACTION) {
                        continue;
                    }
                    let is_coincident =
                        depth >= nearest * (1.0 - SAME_DEPTH_FRACTION) && faces[pixel] != NO_FACE;
                    if is_coincident && rival != faces[pixel] {
                        let [current, stored] = [face, FaceId(faces[pixel])]
                            .map(|face| context.iso_meshes.scene_face(face));
                        rival = faces[pixel];
                        is_uppermost =
                            context.pose.shown_of_coincident(context.scene, current, stored)
                                == current;
                    }
                    if depth.is_finite() && (!is_coincident || is_uppermost) {
                        (depths[pixel], faces[pixel]) = (depth as f32, face.0);
                    }
                }
            });
        }
        Self { window, faces, depths }
    }

    /// Returns the camera-space depth at a pixel, or `f32::MAX` if the pixel shows no face.
    #[inline]
    pub fn depth(&self, column: usize, row: usize) -> f64 {
        checked_pixel_index(&self.window, column, row)
            .map_or(f32::MAX, |index| self.depths[index])
            .into()
    }

    /// Returns each run of consecutive columns that show one face, in a `row` of the window.
    pub fn runs(&self, row: usize) -> impl Iterator<Item = (FaceId, Range<usize>)> {
        let [columns, rows] = &self.window;
        let runs = self.faces[(row - rows.start) * columns.len()..][..columns.len()]
            .chunk_by(PartialEq::eq);
        let with_columns = |next: &mut usize, run: &[u32]| {
            Some((FaceId(run[0]), std::mem::replace(next, *next + run.len())..*next))
        };
        runs.scan(columns.start, with_columns).filter(|(face, _)| face.0 != NO_FACE)
    }

    /// Returns the face at a pixel, or `None` if the pixel shows none or is outside the window.
    #[inline]
    pub fn at(&self, column: usize, row: usize) -> Option<FaceId> {
        checked_pixel_index(&self.window, column, row)
            .map(|index| self.faces[index])
            .filter(|&face| face != NO_FACE)
            .map(FaceId)
    }
}

/// The depth of a face along one row of pixels, as a ratio of two linear functions of the column.
pub struct RowDepths {
    /// The numerator and the denominator, at column 0, of the ratio that gives a face's depth along
    /// a row.
    starts: Vec2,
    /// The change per column in the numerator and the denominator of the ratio that gives a face's
    /// depth along a row.
    slopes: Vec2,
}

impl RowDepths {
    /// Returns the face's camera-space depth at `column`.
    #[inline(always)]
    pub fn at(&self, column: usize) -> f64 {
        let terms = self.starts + self.slopes * f64::from(column as u32);
        terms.x / terms.y
    }
}

/// Visits each row of `window` in which `face` has pixels, with their columns and depths. Some of
/// the pixels may be nearer than the near plane.
#[inline]
pub fn scan(
    context: &ShadingContext,
    mapping: PixelMapping,
    face: FaceId,
    window: &PixelRect,
    mut visit: impl FnMut(usize, Range<usize>, RowDepths),
) {
    let corners = corners(&context.view, mapping, context.corners(face));
    let clipped = corners.iter().filter(|corner| corner.depth < context.view.near).count();
    let triangle = (clipped < 3)
        .then(|| RasterTriangle::new(&corners.map(|corner| corner.pixel), clipped == 0, window));
    let Some(triangle) = triangle.flatten() else { return };
    let [sum, depth] = [Vec3::repeat(1.0), corners.map(|corner| corner.depth).into()]
        .map(|values| triangle.interpolant(&values));
    triangle.scan(|row, columns| {
        let start = Vec3::new(0.0, row as f64, 1.0);
        let starts = Vec2::new(depth.dot(&start), sum.dot(&start));
        visit(row, columns, RowDepths { starts, slopes: Vec2::new(depth.x, sum.x) });
    });
}
