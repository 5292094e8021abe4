//! The face that each pixel shows, by a depth buffer.

use std::ops::Range;

use super::shading_context::ShadingContext;
use crate::geom::Window;
use crate::geom::{Bounds, Mat3, RasterTriangle, Vec2, Vec3};
use crate::mesh::FaceId;
use crate::scene::View;
use crate::visibility::SAME_DEPTH;

const NONE: u32 = u32::MAX;

pub struct VisibilityBuffer {
    window: Window,
    faces: Vec<u32>,
    depths: Vec<f32>,
}

/// From image space to pixels.
#[derive(Clone, Copy)]
pub struct PixelMapping {
    pub scale: f64,
    pub centre: Vec2,
}

/// Takes a pixel's column, its row and 1 to the weights of a face's corners there, over its divisor. None if it is edge-on.
#[inline]
pub fn weigher(context: &ShadingContext, lens: PixelMapping, face: FaceId) -> Option<Mat3> {
    Mat3::from_columns(&corners(context, lens, face).map(|corner| corner.0)).try_inverse()
}

/// Each as a homogeneous pixel, and with its depth.
#[inline]
fn corners(
    context @ ShadingContext { view, .. }: &ShadingContext,
    lens: PixelMapping,
    face: FaceId,
) -> [(Vec3, f64); 3] {
    context.corners(face).map(|corner| {
        let camera = view.camera_point(&corner);
        let at = view.homogeneous(&camera);
        ((at.xy() * lens.scale + lens.centre.add_scalar(-0.5) * at.z).push(at.z), camera.z)
    })
}

impl PixelMapping {
    /// The pixels within a `margin` of where a box shows, in a frame of this `size`.
    pub fn window(self, view: &View, bounds: &Bounds, margin: f64, size: [u32; 2]) -> Window {
        let corner =
            |bits: usize| Vec3::from_fn(|axis, _| [bounds.min, bounds.max][bits >> axis & 1][axis]);
        let shown: Option<Vec<_>> = (0..8)
            .map(|bits| Some((view.project(&corner(bits))? * self.scale + self.centre).push(0.0)))
            .collect();
        let shown = shown.map(|corners| Bounds::of(&corners));
        [0, 1].map(|axis| {
            let ends = shown.map_or([0.0, f64::MAX], |own| {
                [own.min[axis] - margin, own.max[axis] + margin + 1.0]
            });
            let [first, end] = ends.map(|end| (end as usize).min(size[axis] as usize));
            first..end
        })
    }
}

impl VisibilityBuffer {
    pub fn new(
        context: &ShadingContext,
        drawn: impl Iterator<Item = FaceId>,
        lens: PixelMapping,
        window: Window,
    ) -> Self {
        let (width, near) = (window[0].len(), context.view.near);
        let mut faces = vec![NONE; width * window[1].len()];
        let mut depths = vec![f32::MAX; faces.len()];
        for face in drawn {
            // The last face that this one coincided with, and whether this one shows over it.
            let mut rival = (NONE, true);
            scan(context, lens, face, &window, |row, columns, along| {
                for column in columns {
                    let pixel = (row - window[1].start) * width + column - window[0].start;
                    let (depth, known) = (along.at(column), f64::from(depths[pixel]));
                    if depth < near || depth > known * (1.0 + SAME_DEPTH) {
                        continue;
                    }
                    let is_tie = depth >= known * (1.0 - SAME_DEPTH) && faces[pixel] != NONE;
                    if is_tie && rival.0 != faces[pixel] {
                        let [own, other] =
                            [face, FaceId(faces[pixel])].map(|own| context.skins.known_by(own));
                        rival = (
                            faces[pixel],
                            context.pose.uppermost(context.scene, own, other) == own,
                        );
                    }
                    if depth.is_finite() && (!is_tie || rival.1) {
                        (depths[pixel], faces[pixel]) = (depth as f32, face.0);
                    }
                }
            });
        }
        Self { window, faces, depths }
    }

    /// That of a pixel, which is beyond all else if it shows no face.
    #[inline]
    pub fn depth(&self, column: usize, row: usize) -> f64 {
        self.index(column, row).map_or(f32::MAX, |index| self.depths[index]).into()
    }

    /// The columns that each face has in a row of its window.
    pub fn runs(&self, row: usize) -> impl Iterator<Item = (FaceId, Range<usize>)> {
        let [columns, rows] = &self.window;
        let runs = self.faces[(row - rows.start) * columns.len()..][..columns.len()]
            .chunk_by(PartialEq::eq);
        let place = |next: &mut usize, run: &[u32]| {
            Some((FaceId(run[0]), std::mem::replace(next, *next + run.len())..*next))
        };
        runs.scan(columns.start, place).filter(|run| run.0.0 != NONE)
    }

    #[inline]
    pub fn at(&self, column: usize, row: usize) -> Option<FaceId> {
        self.index(column, row)
            .map(|index| self.faces[index])
            .filter(|&face| face != NONE)
            .map(FaceId)
    }

    /// The place of a pixel in its lists, if that is in its window.
    #[inline]
    fn index(&self, column: usize, row: usize) -> Option<usize> {
        let [columns, rows] = &self.window;
        (columns.contains(&column) && rows.contains(&row))
            .then(|| (row - rows.start) * columns.len() + column - columns.start)
    }
}

/// The depth of a face along one row, as a ratio of two linear functions of the column.
pub struct RowDepths {
    starts: Vec2,
    slopes: Vec2,
}

impl RowDepths {
    #[inline(always)]
    pub fn at(&self, column: usize) -> f64 {
        let terms = self.starts + self.slopes * f64::from(column as u32);
        terms.x / terms.y
    }
}

/// Visits each row of a window in which a face has pixels, with their columns. Some may be nearer than the near plane.
#[inline]
pub fn scan(
    context: &ShadingContext,
    lens: PixelMapping,
    face: FaceId,
    window: &Window,
    mut visit: impl FnMut(usize, Range<usize>, RowDepths),
) {
    let corners = corners(context, lens, face);
    let cut_away = corners.iter().filter(|corner| corner.1 < context.view.near).count();
    let triangle = (cut_away < 3)
        .then(|| RasterTriangle::new(&corners.map(|corner| corner.0), cut_away == 0, window));
    let Some(triangle) = triangle.flatten() else { return };
    let [sum, depth] = [Vec3::repeat(1.0), corners.map(|corner| corner.1).into()]
        .map(|values| triangle.interpolant(&values));
    triangle.scan(|row, columns| {
        let start = Vec3::new(0.0, row as f64, 1.0);
        let starts = Vec2::new(depth.dot(&start), sum.dot(&start));
        visit(row, columns, RowDepths { starts, slopes: Vec2::new(depth.x, sum.x) });
    });
}
