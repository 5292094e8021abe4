//! The regions of a frame's planar map, prepared for filling. Smoothing moves strokes off the
//! curves that bound the regions, so the borders are moved along with the strokes.

use super::cast_shadows::{ShadowImage, ShadowPainter};
use super::coverage::{self, CoverageRun};
use super::smoothing_shift::SmoothingShift;
use crate::geom::{Bvh, Vec2, Vec3, counting_sort};
use crate::mesh::FaceId;
use crate::paint::surface::face_attributes::{FaceCache, FaceSpan};
use crate::paint::surface::overlay::Overlay;
use crate::paint::surface::shading_context::ShadingContext;
use crate::paint::surface::visibility_buffer::{PixelMapping, VisibilityBuffer};
use crate::paint::tile::{self, TILE_HEIGHT, TILE_WIDTH};
use crate::scene::{Instance, InstanceId, Role};
use crate::track::FrameStrokes;
use crate::visibility::{PlanarMap, Region};

/// The visibility buffer extends this far beyond the bounding box of the regions.
const MARGIN_OUTPUT_PX: f64 = 4.0;

/// The regions of one frame, with their pixel coverage and the faces that they show. All of a
/// style's fills share them.
pub struct FilledRegions<'a> {
    pub context: &'a ShadingContext<'a>,
    mapping: PixelMapping,
    /// The planar map's regions that show a surface, except surfaces that only occlude and are not
    /// drawn (holdouts).
    pub regions: Vec<FilledRegion>,
    /// The opaque face at each pixel in and around the regions.
    faces: VisibilityBuffer,
    pub overlay: Overlay,
    /// The cast shadows on the faces of `faces`.
    pub shadows: ShadowImage,
    pub ground_shadows: ShadowImage,
    /// The runs of pixels that each region covers by a constant fraction, grouped by tile.
    pub runs: Vec<CoverageRun>,
    /// The index in `runs` at which each tile's group starts, and then the end of the last.
    starts: Vec<u32>,
}

/// What is needed to cast shadows on the regions of a frame.
pub struct ShadowInputs<'a> {
    /// The hierarchy of the scene's faces, fitted to the frame's pose.
    pub bvh: &'a Bvh,
    /// The n·l at and below which a surface is as dark as it would be in a shadow.
    pub darkest_cosine: f64,
}

/// One region of the planar map that shows a surface.
pub struct FilledRegion {
    /// One of the faces that the region shows, which gives the region's material.
    pub face: FaceId,
    pub instance: InstanceId,
    /// The closed boundaries of the region and of its holes, in output pixels.
    pub loops: Vec<Vec<Vec2>>,
}

impl<'a> FilledRegions<'a> {
    /// Prepares the regions of `map` for a frame of `size` output pixels, with their borders moved
    /// to follow the strokes of `strokes`.
    pub fn new(
        map: &PlanarMap,
        strokes: &FrameStrokes,
        context: &'a ShadingContext,
        mapping: PixelMapping,
        size: [u32; 2],
        shadow_inputs: Option<ShadowInputs>,
    ) -> Self {
        let (scene, smoothing) = (context.scene, SmoothingShift::new(strokes, &context.view));
        let region = |Region { face, mut loops }| {
            let face = face.filter(|&face| {
                scene.instances[scene.instance_of_face(face)].role != Role::Holdout
            })?;
            loops.iter_mut().flatten().for_each(|point| {
                *point = smoothing.apply(*point) * mapping.scale + mapping.centre
            });
            Some(FilledRegion { face, instance: scene.instance_of_face(face), loops })
        };
        let (regions, mut runs) =
            (map.regions().filter_map(region).collect::<Vec<_>>(), Vec::new());
        regions
            .iter()
            .zip(0..)
            .for_each(|(region, index)| coverage::add_runs(index, &region.loops, size, &mut runs));
        let [across, down] = tile::grid(size);
        let tile = |run: &CoverageRun| {
            (
                usize::from(run.row) / TILE_HEIGHT * across
                    + usize::from(run.columns[0]) / TILE_WIDTH,
                *run,
            )
        };
        let (starts, runs) = counting_sort(across * down, runs.iter().map(tile));

        let points = regions.iter().flat_map(|region| region.loops.iter().flatten());
        let (low, high) = points
            .fold((mapping.centre * 2.0, Vec2::zeros()), |(low, high), point| {
                (low.inf(point), high.sup(point))
            });
        let mut shadow_painter =
            shadow_inputs.as_ref().map(|inputs| ShadowPainter::new(context, mapping, inputs.bvh));
        let ground_shadows = shadow_painter.as_mut().and_then(|painter| painter.on_ground(size));
        // A holdout has no region, and yet hides the ground.
        let is_holdout = |(id, instance): (_, &Instance)| {
            instance.role == Role::Holdout && context.pose.is_present(id)
        };
        let (low, high) =
            match ground_shadows.is_some() && scene.instances_with_ids().any(is_holdout) {
                true => (Vec2::zeros(), mapping.centre * 2.0),
                false => (low, high),
            };
        let window = [0, 1].map(|axis| {
            (low[axis] - MARGIN_OUTPUT_PX) as usize
                ..((high[axis] + MARGIN_OUTPUT_PX) as usize).min(size[axis] as usize)
        });
        let faces = VisibilityBuffer::new(context, context.opaque_faces(), mapping, window);
        let overlay = Overlay::new(context, &faces, mapping, size);
        let shadows = shadow_painter
            .zip(shadow_inputs)
            .map(|(mut painter, inputs)| painter.on_surfaces(&faces, inputs.darkest_cosine));
        let [shadows, ground_shadows] = [shadows, ground_shadows].map(Option::unwrap_or_default);
        Self { context, mapping, regions, faces, overlay, shadows, ground_shadows, runs, starts }
    }

    /// Returns the fraction of the pixel at `column` of `span` that is in a cast shadow.
    #[inline]
    pub fn shadow_at(&self, span: &FaceSpan, column: usize) -> f64 {
        if self.shadows.is_empty() {
            return 0.0;
        }
        let shows_face =
            |&[column, row]: &[usize; 2]| self.faces.at(column, row) == Some(span.attributes.face);
        // Only the first pixel of a span can have taken its face from a pixel nearby.
        let shown = match column == span.columns.start {
            true => pixels_near(column, span.row).find(shows_face),
            false => Some([column, span.row]),
        };
        shown.map_or(0.0, |[column, row]| self.shadows.at(column, row))
    }

    /// Returns the fraction of a pixel that shows a shadow on the ground if no region covers it,
    /// and the point of the ground there. Returns `None` if it shows no such shadow.
    pub fn ground_shadow_at(&self, column: usize, row: usize) -> Option<(f64, Vec3)> {
        let ShadingContext { scene, view, .. } = self.context;
        let fraction =
            Some(self.ground_shadows.at(column, row)).filter(|&fraction| fraction > 0.0)?;
        let role = |face| scene.instances[self.context.instance_of(face)].role;
        let pixel = Vec2::new(column as f64 + 0.5, row as f64 + 0.5);
        let (start, ahead) = view.ray_through((pixel - self.mapping.centre) / self.mapping.scale);
        let point = start - ahead * (scene.ground?.plane().distance(&start) / ahead.y);
        (self.faces.at(column, row).map(role) != Some(Role::Holdout)).then_some((fraction, point))
    }

    /// Returns the runs of pixels that regions cover in the tile with index `tile`.
    pub fn runs(&self, tile: usize) -> &[CoverageRun] {
        &self.runs[self.starts[tile] as usize..self.starts[tile + 1] as usize]
    }

    /// Returns the face with which to shade the pixel of `region` at `column` and `row`. Region
    /// borders are moved to follow the smoothed strokes, so the face seen at that pixel may have
    /// another instance or material than the region. A nearby face that matches the region is then
    /// returned.
    #[inline]
    fn face_at(&self, region: &FilledRegion, column: usize, row: usize) -> FaceId {
        let instance = &self.context.scene.instances[region.instance];
        let materials = &self.context.scene.shapes[instance.shape].attributes.materials;
        let material = |face: FaceId| materials.get(face.index() - instance.faces.start);
        let is_in_region = |&face: &FaceId| {
            let face = self.context.iso_meshes.scene_face(face);
            instance.faces.contains(&face.index()) && material(face) == material(region.face)
        };
        let near =
            || pixels_near(column, row).filter_map(|[x, y]| self.faces.at(x, y)).find(is_in_region);
        self.faces.at(column, row).filter(is_in_region).or_else(near).unwrap_or(region.face)
    }

    /// Splits a coverage run into spans that each show one face, and visits each span.
    #[inline]
    pub fn visit_spans(
        &self,
        run: &CoverageRun,
        face_cache: &mut FaceCache,
        mut visit: impl FnMut(&FaceSpan),
    ) {
        let (region, row) = (&self.regions[run.region as usize], usize::from(run.row));
        let (mut column, end) = (usize::from(run.columns[0]), usize::from(run.columns[1]));
        while column < end {
            let face = self.face_at(region, column, row);
            let next = (column + 1..end)
                .find(|&next| self.faces.at(next, row) != Some(face))
                .unwrap_or(end);
            let columns = std::mem::replace(&mut column, next)..next;
            visit(&face_cache.span(self.context, self.mapping, face, columns, row));
        }
    }
}

/// Returns a pixel, and then some around it at growing distances.
#[inline]
fn pixels_near(column: usize, row: usize) -> impl Iterator<Item = [usize; 2]> {
    let steps = [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]];
    let ring = move |radius: isize| {
        steps.map(|[x, y]| {
            [column.wrapping_add_signed(x * radius), row.wrapping_add_signed(y * radius)]
        })
    };
    [[column, row]].into_iter().chain([1, 2, 4, 8].into_iter().flat_map(ring))
}
