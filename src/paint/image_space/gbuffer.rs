//! What each pixel of a frame shows: its depth, normal, object and colour (Saito and Takahashi's G-buffers).

use super::image_pass::ImagePass;
use super::scalar_image::Plate;
use crate::geom::Window;
use crate::geom::{Vec3, Vec4};
use crate::mesh::FaceId;
use crate::paint::noise;
use crate::paint::surface::face_attributes::{Patches, Span};
use crate::paint::surface::overlay::Overlay;
use crate::paint::surface::shading_context::ShadingContext;
use crate::paint::surface::visibility_buffer::{PixelMapping, VisibilityBuffer};
use crate::scene::Role;
use crate::style::{Blend, Buffer, PartFilter, Style};

/// A pixel has this many samples either way, unless an image unit is already as many pixels wide.
const SAMPLES: usize = 2;

/// The buffers reach this many times as deep as the shot's first frame does. The background is there.
const FAR: f64 = 2.0;

pub struct Buffers<'a> {
    pub context: &'a ShadingContext<'a>,
    pub window: Window,
    /// For each pixel, the face at its first sample, unless that is not drawn; and the depth there.
    firsts: Vec<Option<(FaceId, f32)>>,
    /// The means over each pixel, in which the background counts as 0.
    coverage: Plate,
    depths: Plate,
    normals: Vec<Plate>,
    colours: Vec<Plate>,
    /// One for each bit of an instance's number plus one, so that any two instances are a whole step apart.
    objects: Vec<Plate>,
}

impl<'a> Buffers<'a> {
    /// Those that a style reads, in a frame of this `size`, with room for its edges.
    pub fn new(
        context: &'a ShadingContext,
        style: &Style,
        lens: PixelMapping,
        size: [u32; 2],
    ) -> Self {
        let (scene, widest) =
            (context.scene, style.edges.iter().map(|edges| *edges.width).fold(0.0, f64::max));
        let window =
            lens.window(&context.view, &context.extent(), 4.0 * widest * lens.scale + 8.0, size);
        let (pixels, samples) = (
            window[0].len() * window[1].len(),
            if lens.scale < SAMPLES as f64 { SAMPLES } else { 1 },
        );
        let blank = || Plate::new(&window, vec![0.0; pixels]);
        let plates = |buffer, count| {
            Vec::from_iter((0..count).filter(|_| style.reads(buffer)).map(|_| blank()))
        };
        let mut buffers = Self {
            context,
            firsts: vec![None; pixels],
            coverage: blank(),
            depths: blank(),
            normals: plates(Buffer::Normal, 3),
            colours: plates(Buffer::Color, 3),
            objects: plates(Buffer::Object, scene.instances.len().max(1).ilog2() + 1),
            window,
        };

        let fine = PixelMapping {
            scale: lens.scale * samples as f64,
            centre: lens.centre * samples as f64,
        };
        let [columns, rows] =
            buffers.window.clone().map(|own| own.start * samples..own.end * samples);
        let faces = VisibilityBuffer::new(
            context,
            context.opaque_faces(),
            fine,
            [columns.clone(), rows.clone()],
        );
        let overlay = match buffers.colours.is_empty() {
            true => Overlay::default(),
            false => Overlay::new(context, &faces, fine, size.map(|side| side * samples as u32)),
        };
        let mut patches = Patches::new();
        for row in rows {
            for (face, columns) in faces.runs(row) {
                if scene.instances[context.owner(face)].role != Role::Holdout {
                    buffers.add(
                        &patches.span((context, fine), face, columns, row),
                        face,
                        &overlay,
                        samples,
                    );
                }
            }
        }
        buffers
    }

    /// The plates of a buffer.
    pub(super) fn plates(&self, buffer: Buffer) -> Vec<Plate> {
        let over = |plate: &Plate, background: f32| {
            plate.clone().with(&self.coverage, |own, coverage| own + background * (1.0 - coverage))
        };
        match buffer {
            Buffer::Depth => vec![over(
                &self.depths,
                self.depths.values.iter().fold(0.0, |most, own| own.max(most)) * FAR as f32,
            )],
            Buffer::Normal => self.normals.clone(),
            Buffer::Object => self.objects.clone(),
            Buffer::Color => self.colours.iter().map(|plate| over(plate, 1.0)).collect(),
        }
    }

    /// 1 where a pixel shows any of some parts, and otherwise 0.
    pub(super) fn mask(&self, parts: &PartFilter) -> Plate {
        let ShadingContext { scene, skins, .. } = self.context;
        let has = |face: FaceId| {
            parts.has_instance(scene.instance_of_face(face)) && parts.has_material_of(scene, face)
        };
        Plate::new(
            &self.window,
            self.firsts.iter().map(|own| own.is_some_and(|own| has(skins.known_by(own.0))).into()),
        )
    }

    /// As `docs/formats.md` describes it. Depths and objects are not blended, since their means would be of neither.
    pub fn picture(&self, buffer: Buffer) -> ImagePass {
        let far = FAR * self.context.depths[1];
        let pixel = |index: usize| {
            let mean =
                |plates: &[Plate]| Vec3::from_fn(|channel, _| plates[channel].values[index].into());
            let coverage = f64::from(self.coverage.values[index]);
            match (buffer, self.firsts[index]) {
                (Buffer::Color, _) => mean(&self.colours).push(coverage),
                (Buffer::Normal, _) => {
                    (mean(&self.normals).add_scalar(coverage) / 2.0).push(coverage)
                }
                (_, None) => Vec4::zeros(),
                (Buffer::Depth, Some((_, depth))) => Vec3::repeat(f64::from(depth) / far).push(1.0),
                (Buffer::Object, Some((face, _))) => {
                    let bytes =
                        noise::mix(0, u64::from(self.context.owner(face).0) + 1).to_le_bytes();
                    Vec3::from_fn(|channel, _| f64::from(bytes[channel]) / 255.0).push(1.0)
                }
            }
        };
        ImagePass {
            window: self.window.clone(),
            pixels: (0..self.firsts.len()).map(|index| pixel(index).cast().into()).collect(),
            blend: Blend::Over,
        }
    }

    /// Its columns and its row are those of samples, of which a pixel has this many either way.
    fn add(&mut self, span: &Span, face: FaceId, overlay: &Overlay, samples: usize) {
        let (context, share) = (self.context, ((samples * samples) as f32).recip());
        let depths =
            Vec3::from(context.corners(face).map(|corner| context.view.camera_point(&corner).z));
        let (normals, object) =
            ((!self.normals.is_empty()).then(|| context.normals(face)), context.owner(face).0 + 1);
        let first = (span.row / samples - self.window[1].start) * self.window[0].len();
        for column in span.columns.clone() {
            let (index, weights) =
                (first + column / samples - self.window[0].start, span.weights(column));
            let add = |plates: &mut [Plate], value: &dyn Fn(usize) -> f32| {
                plates
                    .iter_mut()
                    .enumerate()
                    .for_each(|(channel, plate)| plate.values[index] += share * value(channel));
            };
            let depth = depths.dot(&weights) as f32;
            if column.is_multiple_of(samples) && span.row.is_multiple_of(samples) {
                self.firsts[index] = Some((face, depth));
            }
            self.coverage.values[index] += share;
            self.depths.values[index] += share * depth;
            add(&mut self.objects, &|bit| (object >> bit & 1) as f32);
            if let Some(normal) = normals.and_then(|normals| (normals * weights).try_normalize(0.0))
            {
                add(&mut self.normals, &|axis| normal[axis] as f32);
            }
            if !self.colours.is_empty() {
                let colour = span.unlit_colour(context.scene, &weights);
                let colour =
                    overlay.at(column, span.row).map_or(colour, |cover| cover.over(colour));
                add(&mut self.colours, &|channel| colour[channel]);
            }
        }
    }
}
