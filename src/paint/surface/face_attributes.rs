//! What the pixels of a region show: the face, and the place on it.

use super::shading_context::ShadingContext;
use super::visibility_buffer::{self, PixelMapping};
use crate::geom::{Mat3, Rgb, Vec2, Vec3};
use crate::mesh::FaceId;
use crate::paint::fill::coverage::Run;
use crate::paint::fill::regions::FilledRegions;
use crate::scene::{CornerColour, Scene, srgb};

/// This many faces are remembered, which is about as many as a row of tiles shows.
const REMEMBERED: usize = 512;

/// What is the same all over one face.
pub struct Patch {
    face: FaceId,
    weigher: Mat3,
    pub tints: [CornerColour; 3],
    emissions: Option<[CornerColour; 3]>,
    /// The cosine of the light's angle at each corner.
    pub lights: Vec3,
    /// Its corners at rest.
    pub rest: Mat3,
}

/// Some pixels in a row that show one face.
pub struct Span<'a> {
    pub patch: &'a Patch,
    pub columns: std::ops::Range<usize>,
    pub row: usize,
    /// From one pixel to the next: the share of a texture that is passed, and the most by which the light changes.
    pub footprint: f64,
    pub slope: f64,
    /// The share of the emission's texture that is passed.
    emission_footprint: f64,
}

/// The faces of one frame that were last looked at.
pub struct Patches(Vec<Option<Patch>>);

impl Patches {
    pub fn new() -> Self {
        Self(std::iter::repeat_with(|| None).take(REMEMBERED).collect())
    }

    /// Cuts a run into spans.
    #[inline]
    pub fn visit(&mut self, ground: &FilledRegions, run: &Run, mut visit: impl FnMut(&Span)) {
        let (area, row) = (&ground.areas[run.region as usize], usize::from(run.row));
        let (mut column, end) = (usize::from(run.columns[0]), usize::from(run.columns[1]));
        while column < end {
            let face = ground.face_at(area, column, row);
            let next = (column + 1..end)
                .find(|&next| ground.faces.at(next, row) != Some(face))
                .unwrap_or(end);
            visit(&self.span(
                (ground.context, ground.lens),
                face,
                std::mem::replace(&mut column, next)..next,
                row,
            ));
        }
    }

    #[inline]
    pub fn span(
        &mut self,
        (context, lens): (&ShadingContext, PixelMapping),
        face: FaceId,
        columns: std::ops::Range<usize>,
        row: usize,
    ) -> Span<'_> {
        let slot = &mut self.0[face.index() % REMEMBERED];
        slot.take_if(|known| known.face != face);
        Span::new(slot.get_or_insert_with(|| Patch::new(context, lens, face)), columns, row)
    }
}

impl Patch {
    fn new(context: &ShadingContext, lens: PixelMapping, face: FaceId) -> Self {
        let instance = &context.scene.instances[context.owner(face)];
        let places = &context.scene.shapes[instance.shape].positions;
        let own = || {
            context
                .scene
                .topology
                .corners(face)
                .map(|corner| places[corner.index() - instance.vertices.start])
        };
        let rest = context.skins.scale(face).map_or_else(own, |scale| scale.corners);
        Self {
            face,
            weigher: visibility_buffer::weigher(context, lens, face).unwrap_or_default(),
            tints: context.tints(context.skins.known_by(face)),
            emissions: context.emissions(context.skins.known_by(face)),
            lights: context.lights(face),
            rest: Mat3::from_columns(&rest),
        }
    }
}

impl<'a> Span<'a> {
    #[inline]
    fn new(
        patch @ Patch { weigher, tints, emissions, lights, .. }: &'a Patch,
        columns: std::ops::Range<usize>,
        row: usize,
    ) -> Self {
        let mut span =
            Self { patch, columns, row, footprint: 0.0, slope: 0.0, emission_footprint: 0.0 };
        let (weights, share) = span.weigh((span.columns.start + span.columns.end) / 2);
        let step = |axis| (weigher.column(axis) - weights * weigher.column(axis).sum()) * share;
        let (across, down) = (step(0), step(1));
        let footprint = |[a, b, c]: &[CornerColour; 3]| {
            let passed =
                |step: Vec3| (a.uv * step.x + b.uv * step.y + c.uv * step.z).norm_squared();
            passed(across).max(passed(down)).sqrt()
        };
        (span.footprint, span.emission_footprint) =
            (footprint(tints), emissions.as_ref().map_or(0.0, footprint));
        span.slope = Vec2::new(lights.dot(&across), lights.dot(&down)).norm().max(1e-6);
        span
    }

    /// Those of the face's corners. A pixel that is outside the face gets those of a point on its edge.
    #[inline]
    pub fn weights(&self, column: usize) -> Vec3 {
        self.weigh(column).0
    }

    /// The linear light that the face gives off at some weights, if it gives off any. Unless it is `textured`, a texture
    /// counts as its mean.
    #[inline]
    pub fn emission(&self, scene: &Scene, weights: &Vec3, textured: bool) -> Option<Rgb> {
        let footprint = if textured { self.emission_footprint } else { 1.0 };
        self.patch.emissions.map(|own| scene.light(&CornerColour::within(own, weights), footprint))
    }

    /// The face's base colour plus its emission at some weights, in sRGB.
    #[inline]
    pub fn unlit_colour(&self, scene: &Scene, weights: &Vec3) -> Rgb {
        let base = scene.light(&CornerColour::within(self.patch.tints, weights), self.footprint);
        srgb::encode(base + self.emission(scene, weights, true).unwrap_or_default())
    }

    /// Also gives what they were scaled by.
    #[inline(always)]
    fn weigh(&self, column: usize) -> (Vec3, f64) {
        let raw = self.patch.weigher
            * Vec3::new(f64::from(column as u32), f64::from(self.row as u32), 1.0);
        let inside = raw.map(|weight| if weight > 0.0 { weight } else { 0.0 });
        let share = inside.sum().recip();
        if share.is_finite() { (inside * share, share) } else { (Vec3::repeat(1.0 / 3.0), 0.0) }
    }
}
