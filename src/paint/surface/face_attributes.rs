//! Interpolates the colours, light and rest position of a face across the pixels that show it.

use std::ops::Range;

use super::shading_context::ShadingContext;
use super::visibility_buffer::{self, PixelMapping};
use crate::geom::{Mat3, Rgb, Vec2, Vec3};
use crate::mesh::FaceId;
use crate::scene::{CornerColour, Scene, srgb};

/// The number of slots in a [`FaceCache`], which is about as many faces as a row of tiles shows.
const CACHED_FACES: usize = 512;

/// The values at the corners of one face in one frame, which are interpolated across its pixels.
pub struct FaceAttributes {
    pub face: FaceId,
    /// Takes a pixel's (column, row, 1) to unnormalized barycentric weights. Zero for an edge-on
    /// face.
    weights_from_pixel: Mat3,
    /// The base colour at each corner.
    pub corner_colours: [CornerColour; 3],
    /// The base colour in sRGB, if it is the same all over the face.
    pub plain_colour: Option<Rgb>,
    /// The emitted colour at each corner, or `None` if the face is not emissive.
    emissions: Option<[CornerColour; 3]>,
    /// The diffuse lighting term n·l at each corner of the face, times the corner's distance from
    /// the light if that is a point light.
    light_terms: Vec3,
    /// The vectors from the corners to a point light, as columns; `None` for a directional light.
    to_light: Option<Mat3>,
    /// The face's corners as columns, in its mesh's local space before animation. For a triangle of
    /// an implicit surface they are in world space.
    pub rest_corners: Mat3,
}

/// Consecutive pixels of one row that show one face.
pub struct FaceSpan<'a> {
    pub attributes: &'a FaceAttributes,
    pub columns: Range<usize>,
    pub row: usize,
    /// The fraction of the base colour's texture that one pixel spans, at the middle of the span.
    pub footprint: f64,
    /// The magnitude of the image-space gradient of the lighting term n·l, per pixel. Never 0.
    pub light_slope: f64,
    /// The fraction of the emission's texture that one pixel spans, at the middle of the span.
    emission_footprint: f64,
    /// The change in the barycentric weights by one column and by one row, at the middle of the
    /// span.
    steps: [Vec3; 2],
}

/// A direct-mapped cache of face attributes. It is valid for one frame and one pixel mapping.
pub struct FaceCache(Vec<Option<FaceAttributes>>);

impl FaceCache {
    pub fn new() -> Self {
        Self(std::iter::repeat_with(|| None).take(CACHED_FACES).collect())
    }

    /// Returns the span of `face` over these `columns` of `row`, computing the face's attributes
    /// unless they are cached.
    #[inline]
    pub fn span(
        &mut self,
        context: &ShadingContext,
        mapping: PixelMapping,
        face: FaceId,
        columns: Range<usize>,
        row: usize,
    ) -> FaceSpan<'_> {
        let slot = &mut self.0[face.index() % CACHED_FACES];
        slot.take_if(|cached| cached.face != face);
        FaceSpan::new(
            slot.get_or_insert_with(|| FaceAttributes::new(context, mapping, face)),
            columns,
            row,
        )
    }
}

impl FaceAttributes {
    fn new(context: &ShadingContext, mapping: PixelMapping, face: FaceId) -> Self {
        let to_light = (!context.light.is_directional()).then(|| {
            Mat3::from_columns(&context.corners(face).map(|at| context.light.offset_from(&at)))
        });
        let distances =
            to_light.map_or(Vec3::repeat(1.0), |to| Vec3::from_fn(|k, _| to.column(k).norm()));
        let rest_corners = context
            .iso_meshes
            .triangle(face)
            .map_or_else(|| context.scene.rest_corners(face), |triangle| triangle.corners);
        let corner_colours @ [a, b, c] =
            context.corner_colours(context.iso_meshes.scene_face(face));
        let is_plain = a.texture.is_none() && a.colour == b.colour && a.colour == c.colour;
        Self {
            face,
            plain_colour: is_plain.then(|| srgb::encode(a.colour)),
            weights_from_pixel: visibility_buffer::weights_from_pixel(
                &context.view,
                mapping,
                context.corners(face),
            )
            .unwrap_or_default(),
            corner_colours,
            emissions: context.emissions(context.iso_meshes.scene_face(face)),
            light_terms: context.light_cosines(face).component_mul(&distances),
            to_light,
            rest_corners: Mat3::from_columns(&rest_corners),
        }
    }

    /// Returns the diffuse lighting term n·l at barycentric `weights`.
    #[inline]
    pub fn light(&self, weights: &Vec3) -> f64 {
        let term = self.light_terms.dot(weights);
        self.to_light
            .map_or(term, |to_light| term / (to_light * weights).norm().max(f64::MIN_POSITIVE))
    }
}

impl<'a> FaceSpan<'a> {
    #[inline]
    fn new(
        attributes @ FaceAttributes {
            weights_from_pixel,
            corner_colours,
            emissions,
            ..
        }: &'a FaceAttributes,
        columns: Range<usize>,
        row: usize,
    ) -> Self {
        let mut span = Self {
            attributes,
            columns,
            row,
            footprint: 0.0,
            light_slope: 0.0,
            emission_footprint: 0.0,
            steps: Default::default(),
        };
        let (weights, normalizer) =
            span.weights_and_normalizer((span.columns.start + span.columns.end) / 2);
        let step = |axis| {
            (weights_from_pixel.column(axis) - weights * weights_from_pixel.column(axis).sum())
                * normalizer
        };
        let (across, down) = (step(0), step(1));
        let footprint = |[a, b, c]: &[CornerColour; 3]| {
            let uv_step_squared =
                |step: Vec3| (a.uv * step.x + b.uv * step.y + c.uv * step.z).norm_squared();
            uv_step_squared(across).max(uv_step_squared(down)).sqrt()
        };
        (span.footprint, span.emission_footprint) =
            (footprint(corner_colours), emissions.as_ref().map_or(0.0, footprint));
        span.steps = [across, down];
        let changes =
            span.steps.map(|step| attributes.light(&(weights + step)) - attributes.light(&weights));
        span.light_slope = Vec2::from(changes).norm().max(1e-6);
        span
    }

    /// Returns the side of a square with the area that one pixel has on the mesh at rest.
    pub fn rest_pixel_size(&self) -> f64 {
        let [across, down] = self.steps.map(|step| self.attributes.rest_corners * step);
        across.cross(&down).norm().sqrt()
    }

    /// Returns the barycentric weights of the face's corners at `column`. A pixel outside the face
    /// gets the weights of a point on the face's edge.
    #[inline]
    pub fn weights(&self, column: usize) -> Vec3 {
        self.weights_and_normalizer(column).0
    }

    /// Returns the linear light that the face emits at barycentric `weights`, or `None` if the face
    /// is not emissive. Unless `textured` is set, a texture counts as its mean.
    #[inline]
    pub fn emission(&self, scene: &Scene, weights: &Vec3, textured: bool) -> Option<Rgb> {
        let footprint = if textured { self.emission_footprint } else { 1.0 };
        self.attributes
            .emissions
            .map(|corners| scene.light(&CornerColour::within(corners, weights), footprint))
    }

    /// Returns the face's base colour plus its emission at barycentric `weights`, in sRGB.
    #[inline]
    pub fn unlit_colour(&self, scene: &Scene, weights: &Vec3) -> Rgb {
        let base = scene
            .light(&CornerColour::within(self.attributes.corner_colours, weights), self.footprint);
        srgb::encode(base + self.emission(scene, weights, true).unwrap_or_default())
    }

    /// Returns the barycentric weights at `column`, and the factor that normalized them to a sum of
    /// 1.
    #[inline(always)]
    fn weights_and_normalizer(&self, column: usize) -> (Vec3, f64) {
        let raw = self.attributes.weights_from_pixel
            * Vec3::new(f64::from(column as u32), f64::from(self.row as u32), 1.0);
        let inside = raw.map(|weight| if weight > 0.0 { weight } else { 0.0 });
        let normalizer = inside.sum().recip();
        if normalizer.is_finite() {
            (inside * normalizer, normalizer)
        } else {
            (Vec3::repeat(1.0 / 3.0), 0.0)
        }
    }
}
