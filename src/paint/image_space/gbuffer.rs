//! The G-buffer (Saito and Takahashi): the depth, normal, object and colour that each pixel of a
//! frame shows.

use super::image_pass::ImagePass;
use super::scalar_image::ScalarImage;
use crate::geom::{PixelRect, Vec3, Vec4};
use crate::mesh::FaceId;
use crate::paint::noise;
use crate::paint::pixel_rect::pixel_index;
use crate::paint::surface::face_attributes::{FaceCache, FaceSpan};
use crate::paint::surface::overlay::Overlay;
use crate::paint::surface::shading_context::ShadingContext;
use crate::paint::surface::visibility_buffer::{PixelMapping, VisibilityBuffer};
use crate::scene::{PartFilter, Role};
use crate::style::{Blend, Buffer, Style};

/// The G-buffer's supersampling factor along each axis. There is no supersampling if the output's
/// height is at least `SAMPLES_PER_AXIS * 1080` pixels.
const SAMPLES_PER_AXIS: usize = 2;

/// The depth given to background pixels, as a multiple of the scene's greatest depth. The greatest
/// depth is taken from the current frame for edge detection, and from the first frame for export.
const BACKGROUND_DEPTH_FACTOR: f64 = 2.0;

/// The G-buffer of one frame. Every image in it has the pixels of `window`, by rows. Each value is
/// a mean over the pixel's samples, in which the background and undrawn occluders count as 0.
pub struct GBuffer<'a> {
    pub context: &'a ShadingContext<'a>,
    /// The output pixels around the scene, with a margin for the filters that find edges.
    pub window: PixelRect,
    /// The top left sample of each pixel, or `None` where that sample shows no drawn face.
    first_samples: Vec<Option<Sample>>,
    /// The fraction of each pixel that shows a surface.
    coverage: ScalarImage,
    /// The camera-space depth of each pixel, as a mean over its samples.
    depths: ScalarImage,
    /// Three images, of the normal's components to the right, up and toward the eye. Empty unless
    /// the style needs the normal buffer.
    normals: Vec<ScalarImage>,
    /// The unlit sRGB colour, one image for each channel. Empty unless the style reads it.
    colours: Vec<ScalarImage>,
    /// Object ids (the instance's index plus one), as one image for each bit, so that any two
    /// instances differ by 1 in some image. Empty unless the style needs the object buffer.
    objects: Vec<ScalarImage>,
}

/// The surface at one sample of a pixel.
#[derive(Clone, Copy)]
struct Sample {
    face: FaceId,
    /// The camera-space depth.
    depth: f32,
}

impl<'a> GBuffer<'a> {
    /// Renders the buffers that `style` reads, for a frame of `size` output pixels.
    pub fn new(
        context: &'a ShadingContext,
        style: &Style,
        mapping: PixelMapping,
        size: [u32; 2],
    ) -> Self {
        let (scene, widest) =
            (context.scene, style.edges.iter().map(|edges| *edges.width).fold(0.0, f64::max));
        let window = mapping.window(
            &context.view,
            &context.extent(),
            4.0 * widest * mapping.scale + 8.0,
            size,
        );
        let (pixels, samples) = (
            window[0].len() * window[1].len(),
            if mapping.scale < SAMPLES_PER_AXIS as f64 { SAMPLES_PER_AXIS } else { 1 },
        );
        let blank = || ScalarImage::new(&window, vec![0.0; pixels]);
        let images = |buffer, count| {
            Vec::from_iter((0..count).filter(|_| style.reads(buffer)).map(|_| blank()))
        };
        let mut gbuffer = Self {
            context,
            first_samples: vec![None; pixels],
            coverage: blank(),
            depths: blank(),
            normals: images(Buffer::Normal, 3),
            colours: images(Buffer::Color, 3),
            objects: images(Buffer::Object, scene.instances.len().max(1).ilog2() + 1),
            window,
        };

        let sample_mapping = PixelMapping {
            scale: mapping.scale * samples as f64,
            centre: mapping.centre * samples as f64,
        };
        let [columns, rows] =
            gbuffer.window.clone().map(|range| range.start * samples..range.end * samples);
        let faces = VisibilityBuffer::new(
            context,
            context.opaque_faces(),
            sample_mapping,
            [columns.clone(), rows.clone()],
        );
        let overlay = match gbuffer.colours.is_empty() {
            true => Overlay::default(),
            false => Overlay::new(
                context,
                &faces,
                sample_mapping,
                size.map(|side| side * samples as u32),
            ),
        };
        let mut face_cache = FaceCache::new();
        for row in rows {
            for (face, columns) in faces.runs(row) {
                if scene.instances[context.instance_of(face)].role != Role::Holdout {
                    gbuffer.add(
                        &face_cache.span(context, sample_mapping, face, columns, row),
                        face,
                        &overlay,
                        samples,
                    );
                }
            }
        }
        gbuffer
    }

    /// Returns one image for each channel of `buffer`, ready for edge detection. Background pixels
    /// are set to a far depth in the depth buffer, and to white in the colour buffer.
    pub(super) fn images(&self, buffer: Buffer) -> Vec<ScalarImage> {
        let over = |image: &ScalarImage, background: f32| {
            image
                .clone()
                .zip_with(&self.coverage, |value, coverage| value + background * (1.0 - coverage))
        };
        match buffer {
            Buffer::Depth => vec![over(
                &self.depths,
                self.depths.values.iter().fold(0.0, |greatest, value| value.max(greatest))
                    * BACKGROUND_DEPTH_FACTOR as f32,
            )],
            Buffer::Normal => self.normals.clone(),
            Buffer::Object => self.objects.clone(),
            Buffer::Color => self.colours.iter().map(|image| over(image, 1.0)).collect(),
        }
    }

    /// Returns an image that is 1 where a pixel shows any of `parts`, and otherwise 0.
    pub(super) fn mask(&self, parts: &PartFilter) -> ScalarImage {
        let ShadingContext { scene, iso_meshes, .. } = self.context;
        let has = |face: FaceId| parts.has_face(scene, face);
        ScalarImage::new(
            &self.window,
            self.first_samples.iter().map(|first| {
                first.is_some_and(|first| has(iso_meshes.scene_face(first.face))).into()
            }),
        )
    }

    /// Returns `buffer` as an image for export, encoded from 0 to 1 as `docs/formats.md` specifies.
    /// Depths and object ids come from one sample of each pixel, since a mean of two surfaces would
    /// belong to neither.
    pub fn picture(&self, buffer: Buffer) -> ImagePass {
        let far = BACKGROUND_DEPTH_FACTOR * self.context.depth_range[1];
        let pixel = |index: usize| {
            let mean = |images: &[ScalarImage]| {
                Vec3::from_fn(|channel, _| images[channel].values[index].into())
            };
            let coverage = f64::from(self.coverage.values[index]);
            match (buffer, self.first_samples[index]) {
                (Buffer::Color, _) => mean(&self.colours).push(coverage),
                (Buffer::Normal, _) => {
                    (mean(&self.normals).add_scalar(coverage) / 2.0).push(coverage)
                }
                (_, None) => Vec4::zeros(),
                (Buffer::Depth, Some(Sample { depth, .. })) => {
                    Vec3::repeat(f64::from(depth) / far).push(1.0)
                }
                (Buffer::Object, Some(Sample { face, .. })) => {
                    let bytes = noise::mix(0, u64::from(self.context.instance_of(face).0) + 1)
                        .to_le_bytes();
                    Vec3::from_fn(|channel, _| f64::from(bytes[channel]) / 255.0).push(1.0)
                }
            }
        };
        ImagePass {
            window: self.window.clone(),
            pixels: (0..self.first_samples.len()).map(|index| pixel(index).cast().into()).collect(),
            blend: Blend::Over,
        }
    }

    /// Accumulates `span`, a run of samples that show `face`, into the per-pixel means. Its columns
    /// and row are on the supersampled grid, which has `samples` samples across and down each
    /// pixel.
    fn add(&mut self, span: &FaceSpan, face: FaceId, overlay: &Overlay, samples: usize) {
        let (context, sample_weight) = (self.context, ((samples * samples) as f32).recip());
        let depths =
            Vec3::from(context.corners(face).map(|corner| context.view.camera_point(&corner).z));
        let (normals, object) = (
            (!self.normals.is_empty()).then(|| context.normals(face)),
            context.instance_of(face).0 + 1,
        );
        let pixel_row = span.row / samples;
        for column in span.columns.clone() {
            let (index, weights) =
                (pixel_index(&self.window, column / samples, pixel_row), span.weights(column));
            let add = |images: &mut [ScalarImage], value: &dyn Fn(usize) -> f32| {
                images.iter_mut().enumerate().for_each(|(channel, image)| {
                    image.values[index] += sample_weight * value(channel)
                });
            };
            let depth = depths.dot(&weights) as f32;
            if column.is_multiple_of(samples) && span.row.is_multiple_of(samples) {
                self.first_samples[index] = Some(Sample { face, depth });
            }
            self.coverage.values[index] += sample_weight;
            self.depths.values[index] += sample_weight * depth;
            add(&mut self.objects, &|bit| (object >> bit & 1) as f32);
            if let Some(normal) = normals.and_then(|normals| (normals * weights).try_normalize(0.0))
            {
                add(&mut self.normals, &|axis| normal[axis] as f32);
            }
            if !self.colours.is_empty() {
                let colour = span.unlit_colour(context.scene, &weights);
                let colour =
                    overlay.at(column, span.row).map_or(colour, |overlay| overlay.over(colour));
                add(&mut self.colours, &|channel| colour[channel]);
            }
        }
    }
}
