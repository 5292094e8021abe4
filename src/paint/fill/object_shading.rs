//! Object shading and texturing: the colour of a fill at each pixel. A fill is flat, in toon bands,
//! cool-to-warm (Gooch et al.), or a watercolour wash (Bousseau et al.), over the model's own
//! colours and textures.

use super::blooms::{Bloom, Blooms};
use super::regions::{FilledRegion, FilledRegions};
use crate::geom::{Rgb, Vec3, smoothstep};
use crate::paint::moving_grain::MovingGrain;
use crate::paint::surface::face_attributes::{FaceCache, FaceSpan};
use crate::paint::surface::overlay::OverlayPixel;
use crate::paint::surface::shading_context::ShadingContext;
use crate::paint::tile::{Plane, TILE_WIDTH, Tile, ZERO_PLANE};
use crate::scene::{CornerColour, PartFilter, srgb};
use crate::style::{Blend, Fill, Shading};

/// The extra pigment density at the very edge of a wash, where 1 doubles the density.
const EDGE_PIGMENT: f32 = 1.0;

/// The difference in pigment density between the paper's deepest pit and its highest peak, for a
/// fill with a grain of 1.
const GRAIN_PIGMENT: f32 = 1.2;

/// The pigment density added to the red, green and blue channels where a watercolour blotch is
/// bluest. It is subtracted where a blotch is warmest.
const COOL_BLOOM_PIGMENT: Rgb = Rgb::new(0.6, 0.1, -0.5);

/// The fraction of cool-to-warm shading that comes from the surface's base colour.
const BASE_COLOUR_FRACTION: f32 = 0.6;

/// Between these values of n·l, a wash that shows cast shadows darkens to their tone. Otherwise the
/// shadows of a mesh's own facets would show as patches where the light grazes it.
const TERMINATOR_COSINES: [f64; 2] = [0.15, -0.03];

/// How one pixel is lit.
#[derive(Clone, Copy)]
struct Lighting {
    /// The diffuse lighting term n·l.
    cosine: f64,
    /// The change in `cosine` from one pixel to the next.
    slope: f64,
    /// The fraction of the pixel that is in a cast shadow.
    shadow: f64,
}

impl Lighting {
    const SHADOW: Self = Self { cosine: 1.0, slope: 1e-6, shadow: 1.0 };
}

/// Shades the regions that one of a style's fills selects, in one frame.
pub struct FillShader<'a> {
    pub filled: &'a FilledRegions<'a>,
    pub fill: &'a Fill,
    parts: &'a PartFilter,
    /// Whether the fill selects each region, indexed like `filled.regions`.
    selected: Vec<bool>,
    /// The fill's [`Fill::shadow_cosine`].
    shadow_cosine: f64,
    medium: Medium<'a>,
}

/// What all the fills of a frame share.
#[derive(Clone, Copy)]
pub struct Medium<'a> {
    /// For each instance, the factor from its mesh's local units to fractions of the scene's
    /// diagonal. It sets the size of watercolour blotches.
    pub bloom_scales: &'a [f64],
    pub seed: u64,
    pub paper_colour: Rgb,
    /// The paper's grain, if it moves with the surfaces.
    pub moving_grain: Option<&'a MovingGrain>,
}

impl<'a> FillShader<'a> {
    pub fn new(
        filled: &'a FilledRegions,
        fill: &'a Fill,
        parts: &'a PartFilter,
        medium: Medium<'a>,
    ) -> Self {
        let is_selected = |region: &FilledRegion| {
            parts.has_instance(region.instance)
                && parts.has_material_of(filled.context.scene, region.face)
        };
        Self {
            filled,
            fill,
            parts,
            selected: filled.regions.iter().map(is_selected).collect(),
            shadow_cosine: fill.shadow_cosine(),
            medium,
        }
    }

    /// Returns the regions that the fill selects.
    pub fn regions(&self) -> impl Iterator<Item = &FilledRegion> {
        self.filled
            .regions
            .iter()
            .zip(&self.selected)
            .filter_map(|(region, selected)| selected.then_some(region))
    }

    /// Sets `paint` to the fill's colour in the tile with index `tile`, whose top left pixel is
    /// `origin`. `edge_closeness` is 1 on the border of a watercolour region and falls to 0 inside
    /// it, and `pits` is the depth of the paper's grain.
    pub fn paint(
        &self,
        tile: usize,
        origin: [usize; 2],
        edge_closeness: &Plane,
        pits: &Plane,
        face_cache: &mut FaceCache,
        paint: &mut Tile,
    ) {
        *paint = Tile::CLEAR;
        let (mut blooms, mut row) = (Blooms::new(self.medium.seed), [Bloom::default(); TILE_WIDTH]);
        for run in self.filled.runs(tile).iter().filter(|run| self.selected[run.region as usize]) {
            let (alpha, bloom_scale) = (
                run.coverage * *self.fill.opacity as f32,
                self.medium.bloom_scales[self.filled.regions[run.region as usize].instance],
            );
            self.filled.visit_spans(run, face_cache, |span| {
                if self.fill.shading.0 == Shading::Wash {
                    blooms.along(span, bloom_scale, &mut row);
                }
                let moving_grain = (self.medium.moving_grain.filter(|_| *self.fill.grain > 0.0))
                    .map(|grain| (grain, grain.octaves(span.rest_pixel_size())));
                let skin_weights = self.parts.has_skin.then(|| {
                    let ShadingContext { scene, iso_meshes, .. } = self.filled.context;
                    self.parts.corner_weights(scene, iso_meshes.scene_face(span.attributes.face))
                });
                for (column, bloom) in span.columns.clone().zip(&row) {
                    let (pixel, weights) = (
                        (usize::from(run.row) - origin[1]) * TILE_WIDTH + column - origin[0],
                        span.weights(column),
                    );
                    let overlay = self.filled.overlay.at(column, span.row);
                    let lighting = Lighting {
                        cosine: span.attributes.light(&weights),
                        slope: span.light_slope,
                        shadow: self.filled.shadow_at(span, column),
                    };
                    let base = self.base(span, &weights, overlay);
                    let mut colour = self.shaded(base, lighting, bloom, edge_closeness[pixel]);
                    if let Some(emission) = self.emission(span, &weights, overlay) {
                        colour = srgb::encode(srgb::decode(colour) + emission);
                    }
                    let pit = moving_grain.map_or(pits[pixel], |(grain, octaves)| {
                        grain.on_surface(&(span.attributes.rest_corners * weights), octaves)
                    });
                    let alpha =
                        skin_weights.map_or(alpha, |skin| alpha * skin.dot(&weights) as f32);
                    paint.add(pixel, self.grained(colour, pit), alpha);
                }
            });
        }
        if self.filled.overlay.overlaps_tile(origin)
            || self.filled.ground_shadows.overlaps_tile(origin)
        {
            self.paint_background(tile, origin, pits, paint);
        }
    }

    /// Adds to `paint` what shows where no region does, in the tile with index `tile` and top left
    /// pixel `origin`: transparent faces, and shadows on the ground.
    fn paint_background(&self, tile: usize, origin: [usize; 2], pits: &Plane, paint: &mut Tile) {
        let (scene, mut coverage) = (self.filled.context.scene, ZERO_PLANE);
        for run in self.filled.runs(tile) {
            let row = &mut coverage[(usize::from(run.row) - origin[1]) * TILE_WIDTH..];
            let [first, end] = run.columns.map(|column| usize::from(column) - origin[0]);
            row[first..end].iter_mut().for_each(|sum| *sum += run.coverage);
        }
        let ground = scene.ground.filter(|ground| {
            self.fill.shading.0 != Shading::Flat && self.parts.has_face(scene, ground.face)
        });
        let mut blooms = Blooms::new(self.medium.seed);
        for (pixel, coverage) in
            coverage.into_iter().enumerate().filter(|(_, coverage)| *coverage < 1.0)
        {
            let (column, row) = (origin[0] + pixel % TILE_WIDTH, origin[1] + pixel / TILE_WIDTH);
            let mut uncovered = (1.0 - coverage) * *self.fill.opacity as f32;
            let overlay = self.filled.overlay.at(column, row);
            if let Some(overlay) =
                overlay.filter(|overlay| self.parts.has_face(scene, overlay.face))
            {
                paint.add(
                    pixel,
                    self.tinted(overlay.colour / overlay.alpha),
                    overlay.alpha * uncovered,
                );
                uncovered *= 1.0 - overlay.alpha;
            }
            let Some(ground) = ground else { continue };
            if let Some((fraction, point)) = self.filled.ground_shadow_at(column, row) {
                let is_over = self.fill.blend.0 != Blend::Multiply;
                let base = if is_over { self.medium.paper_colour } else { Rgb::repeat(1.0) };
                let is_wash = self.fill.shading.0 == Shading::Wash;
                let bloom = if is_wash { blooms.at(point / ground.size) } else { Bloom::default() };
                let colour = self.shaded(base, Lighting::SHADOW, &bloom, 0.0);
                paint.add(pixel, self.grained(colour, pits[pixel]), fraction as f32 * uncovered);
            }
        }
    }

    /// Returns whether the fill may paint outside its regions or over them: glass, a decal, or a
    /// shadow on the ground.
    pub fn has_overlay(&self) -> bool {
        !self.filled.overlay.is_empty() || !self.filled.ground_shadows.is_empty()
    }

    /// Returns one unshaded colour for a whole region: the fill's colour at the centre of the
    /// region's face, with any texture averaged.
    pub fn flat_colour(&self, region: &FilledRegion) -> Rgb {
        let centre = CornerColour::within(
            self.filled.context.corner_colours(region.face),
            &Vec3::repeat(1.0 / 3.0),
        );
        self.tinted(self.filled.context.scene.colour(&centre, 1.0))
    }

    /// Calls `visit` for each filled pixel, with its column and row, n·l there, and whether its
    /// unshaded colour equals the single [`flat_colour`](Self::flat_colour) of its region.
    pub fn visit_lighting(&self, mut visit: impl FnMut([usize; 2], f64, bool)) {
        let mut face_cache = FaceCache::new();
        for run in self.filled.runs.iter().filter(|run| self.selected[run.region as usize]) {
            let flat = self.flat_colour(&self.filled.regions[run.region as usize]);
            self.filled.visit_spans(run, &mut face_cache, |span| {
                for (column, weights) in
                    span.columns.clone().map(|column| (column, span.weights(column)))
                {
                    let is_flat = (self.base(span, &weights, None) - flat).amax() < 0.002
                        && self.emission(span, &weights, None).is_none();
                    let light = span.attributes.light(&weights);
                    let is_shaded = self.filled.shadow_at(span, column) > 0.5;
                    let light = if is_shaded { light.min(self.shadow_cosine) } else { light };
                    visit([column, run.row.into()], light, is_flat);
                }
            });
        }
    }

    /// Returns the fill's unshaded sRGB colour at barycentric `weights` on a span's face, as seen
    /// through any glass or decal in `overlay`.
    #[inline(always)]
    fn base(&self, span: &FaceSpan, weights: &Vec3, overlay: Option<&OverlayPixel>) -> Rgb {
        let footprint = if self.fill.textures { span.footprint } else { 1.0 };
        let surface_colour = span.attributes.plain_colour.unwrap_or_else(|| {
            let corner = CornerColour::within(span.attributes.corner_colours, weights);
            self.filled.context.scene.colour(&corner, footprint)
        });
        self.tinted(overlay.map_or(surface_colour, |overlay| overlay.over(surface_colour)))
    }

    /// Returns the linear light that a span's face adds to the fill whatever the shading, or `None`
    /// if the face is not emissive.
    #[inline(always)]
    fn emission(
        &self,
        span: &FaceSpan,
        weights: &Vec3,
        overlay: Option<&OverlayPixel>,
    ) -> Option<Rgb> {
        let light = span.emission(self.filled.context.scene, weights, self.fill.textures)?;
        Some(light * (*self.fill.tint as f32 * overlay.map_or(1.0, |overlay| 1.0 - overlay.alpha)))
    }

    /// Mixes a surface's colour into the fill's colour, by the fill's `tint`.
    #[inline(always)]
    fn tinted(&self, surface_colour: Rgb) -> Rgb {
        let fraction = *self.fill.tint as f32;
        self.fill.color.0 * (1.0 - fraction) + surface_colour * fraction
    }

    /// Returns how lit a point is after banding, from 0 to 1: the fraction of the fill's thresholds
    /// that `light` (n·l) exceeds. `step` softens each comparison, by mapping `light - threshold`
    /// to a value from 0 to 1.
    #[inline(always)]
    fn bands(&self, light: f64, step: impl Fn(f64) -> f64) -> f64 {
        self.fill.bands.iter().map(|band| step(light - **band)).sum::<f64>()
            / self.fill.bands.len().max(1) as f64
    }

    /// Returns `base` as the fill shades it. `edge_closeness` is 1 on the region's border and falls
    /// to 0 inside.
    #[inline(always)]
    fn shaded(&self, base: Rgb, lighting: Lighting, bloom: &Bloom, edge_closeness: f32) -> Rgb {
        let shade = |cosine: f64, slope: f64| match self.fill.shading.0 {
            Shading::Flat => base,
            Shading::Toon => self.toon(base, cosine, slope),
            Shading::CoolWarm => self.cool_warm(base, cosine),
            Shading::Wash => self.wash(base, cosine, slope, bloom, edge_closeness),
        };
        let Lighting { cosine, slope, mut shadow } = lighting;
        if self.fill.shading.0 == Shading::Wash && !self.filled.shadows.is_empty() {
            shadow = shadow.max(smoothstep(TERMINATOR_COSINES[0], TERMINATOR_COSINES[1], cosine));
        }
        if shadow == 0.0 || cosine <= self.shadow_cosine {
            return shade(cosine, slope);
        }
        let dark = shade(self.shadow_cosine, Lighting::SHADOW.slope);
        if shadow == 1.0 { dark } else { shade(cosine, slope).lerp(&dark, shadow as f32) }
    }

    /// Returns `colour` with the paper's grain, whose depth at the pixel is `pit`.
    #[inline(always)]
    fn grained(&self, colour: Rgb, pit: f32) -> Rgb {
        match *self.fill.grain as f32 {
            0.0 => colour,
            grain => add_pigment(colour, Rgb::repeat(GRAIN_PIGMENT * grain * (pit - 0.5))),
        }
    }

    /// Returns `base` toon-shaded in bands. `light` is n·l, and `slope`, its change per pixel,
    /// anti-aliases the bands' edges.
    #[inline(always)]
    fn toon(&self, base: Rgb, light: f64, slope: f64) -> Rgb {
        base.component_mul(
            &self.fill.lighting(self.bands(light, |above| (above / slope + 0.5).clamp(0.0, 1.0))),
        )
    }

    /// Returns `base` with Gooch shading, from cool to warm as `light`, which is n·l, goes from −1
    /// to 1.
    fn cool_warm(&self, base: Rgb, light: f64) -> Rgb {
        let warmth = (1.0 + light) / 2.0;
        self.fill.lighting(warmth).lerp(&(base * (0.6 + 0.4 * warmth as f32)), BASE_COLOUR_FRACTION)
    }

    /// Returns `base` shaded as watercolour. `light` is n·l, and `slope` is its change per pixel.
    #[inline(always)]
    fn wash(&self, base: Rgb, light: f64, slope: f64, bloom: &Bloom, edge_closeness: f32) -> Rgb {
        let &Bloom { broad, fine, coolness } = bloom;
        // A shadow is a second wash, whose edge wanders, and is soft in some places and hard in
        // others.
        let (light, softness) = (light + 0.3 * fine, slope + 0.22 * smoothstep(-0.1, 0.4, broad));
        let lit = self.bands(light, |above| smoothstep(-softness, softness, above));
        let shadow_fringe = self.bands(light, |above| smoothstep(-0.16, 0.0, above)) - lit;
        let bloom = (*self.fill.bloom * 1.3 * (broad + fine) + 0.3 * shadow_fringe) as f32
            + EDGE_PIGMENT * edge_closeness * edge_closeness;
        // Pigments separate as they dry, so that one bloom is warmer than the next.
        let coolness = if self.fill.is_grey() { 0.0 } else { coolness };
        add_pigment(
            base.component_mul(&self.fill.lighting(lit)),
            (COOL_BLOOM_PIGMENT * (*self.fill.bloom * coolness) as f32).add_scalar(bloom),
        )
    }
}

/// Returns `colour` with its pigment density raised by `pigment` in each channel, or lowered where
/// that is negative (Bousseau et al.).
#[inline]
fn add_pigment(colour: Rgb, pigment: Rgb) -> Rgb {
    colour.zip_map(&pigment, |level, more| (level - (level - level * level) * more).clamp(0.0, 1.0))
}
