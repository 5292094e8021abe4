//! The fraction of each pixel that lies in a cast shadow, on the surfaces and on the ground.
//!
//! Each face that the frame shows gathers the faces between itself and the light, and their shadow
//! volumes are rasterized on its plane. Nothing is stored from the light's point of view.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::receiver::{Lifts, Receiver};
use super::shadow_samples::{ALL_SAMPLES, ShadowSamples, mask_within};
use crate::curves::{Casters, ShadowVolume};
use crate::geom::{Bounds, Bvh, BvhScratch, Mat3, PixelRect, Plane, Vec3};
use crate::mesh::FaceId;
use crate::paint::pixel_rect::{checked_pixel_index, overlaps_tile, pixel_index};
use crate::paint::surface::shading_context::ShadingContext;
use crate::paint::surface::visibility_buffer::{
    PixelMapping, VisibilityBuffer, weights_from_pixel,
};

/// The fraction of each pixel of a window that is in a cast shadow.
#[derive(Default)]
pub struct ShadowImage {
    pub window: PixelRect,
    /// The fractions by rows, in steps of 1/255. Empty if there are no shadows.
    fractions: Vec<u8>,
}

/// Casts the shadows of one frame.
pub struct ShadowPainter<'a> {
    context: &'a ShadingContext<'a>,
    mapping: PixelMapping,
    casters: Casters<'a>,
    /// The triangles of the implicit surfaces that cast shadows, and their hierarchy.
    iso_faces: Vec<FaceId>,
    iso_bvh: Bvh,
    scratch: BvhScratch,
    samples: ShadowSamples,
    lifts: Lifts,
}

/// Consecutive pixels of one row.
struct Run {
    row: usize,
    columns: Range<usize>,
}

impl ShadowImage {
    fn new(window: PixelRect) -> Self {
        Self { fractions: vec![0; window[0].len() * window[1].len()], window }
    }

    /// Returns the fraction of a pixel that is in shadow.
    #[inline]
    pub fn at(&self, column: usize, row: usize) -> f64 {
        let index = checked_pixel_index(&self.window, column, row);
        index.map_or(0.0, |index| f64::from(self.fractions[index]) / 255.0)
    }

    pub fn is_empty(&self) -> bool {
        self.fractions.is_empty()
    }

    /// Returns whether a shadow may show in the tile whose top left pixel is `origin`.
    #[inline]
    pub fn overlaps_tile(&self, origin: [usize; 2]) -> bool {
        overlaps_tile(&self.window, origin)
    }

    /// Records that the `shaded` ones of a pixel's `samples` are in shadow.
    #[inline]
    fn set(&mut self, column: usize, row: usize, shaded: u16, samples: u16) {
        let fraction = 255 * (shaded & samples).count_ones() / samples.count_ones();
        self.fractions[pixel_index(&self.window, column, row)] = fraction as u8;
    }
}

impl<'a> ShadowPainter<'a> {
    /// `bvh` must be fitted to the pose of `context`.
    pub fn new(context: &'a ShadingContext, mapping: PixelMapping, bvh: &'a Bvh) -> Self {
        let ShadingContext { scene, pose, light, iso_meshes, .. } = context;
        let casts = |&face: &FaceId| Casters::casts(scene, iso_meshes.scene_face(face));
        let (iso_faces, mut iso_bvh) =
            (Vec::from_iter(iso_meshes.faces().filter(casts)), Bvh::default());
        if !iso_faces.is_empty() {
            let corners: Vec<_> =
                iso_faces.iter().flat_map(|&face| context.corners(face)).collect();
            let indices: Vec<_> = (0..corners.len() as u32).collect();
            iso_bvh.fit(&corners, indices.as_chunks().0);
        }
        let (casters, (scratch, samples, lifts)) =
            (Casters::new(scene, pose, bvh, *light), Default::default());
        Self { context, mapping, casters, iso_faces, iso_bvh, scratch, samples, lifts }
    }

    /// Returns the shadows on the surfaces that `faces` shows. Faces on which n·l is nowhere above
    /// `darkest_cosine` are left out, since no shadow can darken them.
    pub fn on_surfaces(&mut self, faces: &VisibilityBuffer, darkest_cosine: f64) -> ShadowImage {
        let (context, mut image) = (self.context, ShadowImage::new(faces.window.clone()));
        let mut runs = FxHashMap::<FaceId, Vec<Run>>::default();
        for row in faces.window[1].clone() {
            for (face, columns) in faces.runs(row) {
                runs.entry(face).or_default().push(Run { row, columns });
            }
        }
        for (face, runs) in runs {
            // Under a point light, the middle of a face can be lighter than all of its corners.
            let least = if context.light.is_directional() {
                darkest_cosine
            } else {
                darkest_cosine.min(0.0)
            };
            if context.light_cosines(face).max() > least {
                self.shade_face(face, &runs, &mut image);
            }
        }
        image
    }

    /// Sets the shadows on the pixels of one face, whose `runs` are in order of their rows.
    fn shade_face(&mut self, face: FaceId, runs: &[Run], image: &mut ShadowImage) {
        let (context, corners) = (self.context, self.context.corners(face));
        let Some(beam) = self.casters.beam_to(&corners) else { return };
        let Some(weights) = weights_from_pixel(&context.view, self.mapping, corners) else {
            return;
        };
        let span = |all: Range<usize>, run: &Run| {
            all.start.min(run.columns.start)..all.end.max(run.columns.end)
        };
        let rows = runs[0].row..runs[runs.len() - 1].row + 1;
        self.samples.reset([runs.iter().fold(runs[0].columns.clone(), span), rows]);

        let (receiver, bias) = (Receiver::new(context, face, &mut self.lifts), self.casters.bias);
        let beam = beam.map(|plane| plane.moved(-receiver.greatest_lift));
        let mut add = |caster: FaceId, triangle: &[Vec3; 3]| {
            let Some(corners) = receiver.corners_for(context, caster, triangle) else { return };
            let Some(ShadowVolume(planes)) = ShadowVolume::new(triangle, &context.light, bias)
            else {
                return;
            };
            let distances = planes.map(|plane| distances(&plane, corners));
            if distances.iter().all(|distances| distances.max() > 0.0) {
                self.samples.add(distances.map(|distances| weights.tr_mul(&distances)));
            }
        };
        self.casters.within(&beam, &mut add);
        for &index in self.iso_bvh.in_half_spaces(&beam, &mut self.scratch) {
            let caster = self.iso_faces[index as usize];
            add(caster, &context.corners(caster));
        }
        if self.samples.is_empty() {
            return;
        }
        // Only the samples within the face count, since its plane goes on under its neighbours.
        let sides = [0, 1, 2].map(|corner| weights.row(corner).transpose());
        for Run { row, columns } in runs {
            for column in columns.clone() {
                match self.samples.mask(column, *row) {
                    0 => {}
                    ALL_SAMPLES => image.set(column, *row, ALL_SAMPLES, ALL_SAMPLES),
                    shaded => {
                        let within =
                            Some(mask_within(&sides, column, *row)).filter(|&mask| mask != 0);
                        image.set(column, *row, shaded, within.unwrap_or(ALL_SAMPLES));
                    }
                }
            }
        }
    }

    /// Returns the shadows on the scene's ground, if it has one, in a frame of `size` pixels.
    pub fn on_ground(&mut self, size: [u32; 2]) -> Option<ShadowImage> {
        let (context @ ShadingContext { scene, pose, view, light, .. }, mapping) =
            (self.context, self.mapping);
        let ground = scene.ground?;
        let is_above = |offset: Vec3| offset.y > 0.0;
        if !is_above(view.toward_eye(&ground.centre))
            || !is_above(light.offset_from(&ground.centre))
        {
            return None;
        }
        let landed = context.extent().corners().map(|corner| ground.shadow_of(&corner, light));
        let window = match landed.into_iter().collect::<Option<Vec<_>>>() {
            Some(landed) => mapping.window(view, &Bounds::from_points(&landed), 1.0, size),
            None => size.map(|side| 0..side as usize),
        };
        let basis =
            [Vec3::zeros(), Vec3::x(), Vec3::z()].map(|axis| ground.centre + axis * ground.size);
        let weights: Mat3 = weights_from_pixel(view, mapping, basis)?;
        self.samples.reset(window.clone());
        let present = scene.instances_with_ids().filter(|&(id, _)| pose.is_present(id));
        let faces = present
            .flat_map(|(_, instance)| instance.faces.clone())
            .map(|face| FaceId(face as u32));
        for face in
            faces.filter(|&face| Casters::casts(scene, face)).chain(self.iso_faces.iter().copied())
        {
            if let Some(ShadowVolume(planes)) =
                ShadowVolume::new(&context.corners(face), light, self.casters.bias)
            {
                self.samples.add(planes.map(|plane| weights.tr_mul(&distances(&plane, &basis))));
            }
        }
        let mut image = (!self.samples.is_empty()).then(|| ShadowImage::new(window.clone()))?;
        for row in window[1].clone() {
            for column in window[0].clone() {
                image.set(column, row, self.samples.mask(column, row), ALL_SAMPLES);
            }
        }
        Some(image)
    }
}

/// Returns the distance of each corner of a triangle from a plane.
#[inline]
fn distances(plane: &Plane, corners: &[Vec3; 3]) -> Vec3 {
    corners.map(|corner| plane.distance(&corner)).into()
}
