//! The colour of a fill at each pixel: flat, in toon bands, cool to warm (Gooch et al.), or as a wash (Bousseau et al.).
//!
//! A wash's blooms are solid noise in the model's own space, so they move with it.

use super::regions::{Area, FilledRegions};
use crate::geom::{Rgb, Vec3, smoothstep};
use crate::paint::canvas::tile::{BLANK, HEIGHT, Plane, Tile, WIDTH};
use crate::paint::noise;
use crate::paint::surface::face_attributes::{Patches, Span};
use crate::paint::surface::overlay::Cover;
use crate::scene::{CornerColour, srgb};
use crate::style::{Fill, PartFilter, Shading};

/// How many blooms there are across a scene, for each octave, and its weight.
const BLOOMS: [(f64, f64); 3] = [(8.0, 0.7), (21.0, 0.28), (64.0, 0.09)];

/// How much more pigment there is at the very edge of a wash, and in the paper's deepest pit.
const POOLED: f32 = 1.0;
const SETTLED: f32 = 1.2;

/// How much more of each primary the coolest bloom takes up.
const PARTING: Rgb = Rgb::new(0.6, 0.1, -0.5);

/// The share of cool-to-warm shading that is the surface's own colour.
const OWN_SHARE: f32 = 0.6;

pub struct Shader<'a> {
    pub ground: &'a FilledRegions<'a>,
    pub fill: &'a Fill,
    parts: &'a PartFilter,
    /// Whether it fills each area.
    chosen: Vec<bool>,
    /// For each instance, one over the size of the scene in its shape's units.
    sizes: &'a [f64],
    seed: u64,
}

impl<'a> Shader<'a> {
    pub fn new(
        ground: &'a FilledRegions,
        fill: &'a Fill,
        parts: &'a PartFilter,
        sizes: &'a [f64],
        seed: u64,
    ) -> Self {
        let is_chosen = |area: &Area| {
            parts.has_instance(area.instance)
                && parts.has_material_of(ground.context.scene, area.face)
        };
        Self {
            ground,
            fill,
            parts,
            chosen: ground.areas.iter().map(is_chosen).collect(),
            sizes,
            seed,
        }
    }

    /// Those that it fills.
    pub fn areas(&self) -> impl Iterator<Item = &Area> {
        self.ground
            .areas
            .iter()
            .zip(&self.chosen)
            .filter_map(|(area, chosen)| chosen.then_some(area))
    }

    /// `rims` says how near the edge of a wash each pixel is, and `pits` how deep the paper is there.
    pub fn paint(
        &self,
        (tile, origin): (usize, [usize; 2]),
        [rims, pits]: [&Plane; 2],
        patches: &mut Patches,
        paint: &mut Tile,
    ) {
        *paint = Tile::CLEAR;
        for run in self.ground.runs(tile).iter().filter(|run| self.chosen[run.region as usize]) {
            let (alpha, size) = (
                run.coverage * *self.fill.opacity as f32,
                self.sizes[self.ground.areas[run.region as usize].instance],
            );
            patches.visit(self.ground, run, |span| {
                for column in span.columns.clone() {
                    let (pixel, weights) = (
                        (usize::from(run.row) - origin[1]) * WIDTH + column - origin[0],
                        span.weights(column),
                    );
                    let cover = self.ground.overlay.at(column, span.row);
                    let (base, light) =
                        (self.base(span, &weights, cover), span.patch.lights.dot(&weights));
                    let mut colour = match self.fill.shading.0 {
                        Shading::Flat => base,
                        Shading::Toon => self.toon(base, light, span.slope),
                        Shading::CoolWarm => self.cool_warm(base, light),
                        Shading::Wash => self.wash(
                            base,
                            (light, span.slope),
                            span.patch.rest * weights * size,
                            rims[pixel],
                        ),
                    };
                    if let Some(emission) = self.emission(span, &weights, cover) {
                        colour = srgb::encode(srgb::decode(colour) + emission);
                    }
                    if *self.fill.grain > 0.0 {
                        colour = thicken(
                            colour,
                            Rgb::repeat(SETTLED * *self.fill.grain as f32 * (pits[pixel] - 0.5)),
                        );
                    }
                    (0..3).for_each(|channel| {
                        paint.colour[channel][pixel] += colour[channel] * alpha
                    });
                    paint.alpha[pixel] += alpha;
                }
            });
        }
        if self.ground.overlay.reaches(origin, [WIDTH, HEIGHT]) {
            self.paint_overlay(tile, origin, paint);
        }
    }

    /// Adds the colour of glass and decals where they have only the paper behind them.
    fn paint_overlay(&self, tile: usize, origin: [usize; 2], paint: &mut Tile) {
        let (scene, mut filled) = (self.ground.context.scene, BLANK);
        for run in self.ground.runs(tile) {
            let row = &mut filled[(usize::from(run.row) - origin[1]) * WIDTH..];
            let [first, end] = run.columns.map(|column| usize::from(column) - origin[0]);
            row[first..end].iter_mut().for_each(|own| *own += run.coverage);
        }
        for (pixel, filled) in filled.into_iter().enumerate().filter(|(_, filled)| *filled < 1.0) {
            let cover =
                self.ground.overlay.at(origin[0] + pixel % WIDTH, origin[1] + pixel / WIDTH);
            let is_chosen = |own: &&Cover| {
                self.parts.has_instance(scene.instance_of_face(own.face))
                    && self.parts.has_material_of(scene, own.face)
            };
            if let Some(cover) = cover.filter(is_chosen) {
                let alpha = cover.alpha * (1.0 - filled) * *self.fill.opacity as f32;
                let colour = self.tinted(cover.colour / cover.alpha);
                (0..3).for_each(|channel| paint.colour[channel][pixel] += colour[channel] * alpha);
                paint.alpha[pixel] += alpha;
            }
        }
    }

    /// Whether glass or a decal adds to it anywhere.
    pub fn has_overlay(&self) -> bool {
        !self.ground.overlay.is_empty()
    }

    /// The colour of an area in full light, as if it had one.
    pub fn flat_colour(&self, area: &Area) -> Rgb {
        let tint =
            CornerColour::within(self.ground.context.tints(area.face), &Vec3::repeat(1.0 / 3.0));
        self.tinted(self.ground.context.scene.colour(&tint, 1.0))
    }

    /// Gives the cosine of the light's angle at each pixel that it fills, and whether the colour there is its area's.
    pub fn survey(&self, mut visit: impl FnMut([usize; 2], f64, bool)) {
        let mut patches = Patches::new();
        for run in self.ground.runs.iter().filter(|run| self.chosen[run.region as usize]) {
            let flat = self.flat_colour(&self.ground.areas[run.region as usize]);
            patches.visit(self.ground, run, |span| {
                for (column, weights) in
                    span.columns.clone().map(|column| (column, span.weights(column)))
                {
                    let is_flat = (self.base(span, &weights, None) - flat).amax() < 0.002
                        && self.emission(span, &weights, None).is_none();
                    visit([column, run.row.into()], span.patch.lights.dot(&weights), is_flat);
                }
            });
        }
    }

    #[inline(always)]
    fn base(&self, span: &Span, weights: &Vec3, cover: Option<&Cover>) -> Rgb {
        let footprint = if self.fill.textures { span.footprint } else { 1.0 };
        let own = self
            .ground
            .context
            .scene
            .colour(&CornerColour::within(span.patch.tints, weights), footprint);
        self.tinted(cover.map_or(own, |cover| cover.over(own)))
    }

    /// The linear light that a surface adds to the fill whatever its shading, if it gives off any.
    #[inline(always)]
    fn emission(&self, span: &Span, weights: &Vec3, cover: Option<&Cover>) -> Option<Rgb> {
        let light = span.emission(self.ground.context.scene, weights, self.fill.textures)?;
        Some(light * (*self.fill.tint as f32 * cover.map_or(1.0, |cover| 1.0 - cover.alpha)))
    }

    /// The fill's colour, mixed with that of a surface.
    #[inline(always)]
    fn tinted(&self, own: Rgb) -> Rgb {
        let share = *self.fill.tint as f32;
        self.fill.color.0 * (1.0 - share) + own * share
    }

    /// The mean of what `step` makes of how far the light is above each band.
    #[inline(always)]
    fn bands(&self, light: f64, step: impl Fn(f64) -> f64) -> f64 {
        self.fill.bands.iter().map(|band| step(light - **band)).sum::<f64>()
            / self.fill.bands.len().max(1) as f64
    }

    #[inline(always)]
    fn toon(&self, base: Rgb, light: f64, slope: f64) -> Rgb {
        base.component_mul(
            &self.fill.lighting(self.bands(light, |above| (above / slope + 0.5).clamp(0.0, 1.0))),
        )
    }

    fn cool_warm(&self, base: Rgb, light: f64) -> Rgb {
        let warmth = (1.0 + light) / 2.0;
        self.fill.lighting(warmth).lerp(&(base * (0.6 + 0.4 * warmth as f32)), OWN_SHARE)
    }

    /// `place` is at rest, in a scene of size 1.
    fn wash(&self, base: Rgb, (light, slope): (f64, f64), place: Vec3, rim: f32) -> Rgb {
        let octave = |(count, weight): (f64, f64)| weight * noise::solid(self.seed, place * count);
        let (broad, fine) = (octave(BLOOMS[0]), octave(BLOOMS[1]) + octave(BLOOMS[2]));
        // A shadow is a second wash, whose edge wanders, and is wet in some places and dry in others.
        let (light, wet) = (light + 0.3 * fine, slope + 0.22 * smoothstep(-0.1, 0.4, broad));
        let lit = self.bands(light, |above| smoothstep(-wet, wet, above));
        let tide = self.bands(light, |above| smoothstep(-0.16, 0.0, above)) - lit;
        let bloom =
            (*self.fill.bloom * 1.3 * (broad + fine) + 0.3 * tide) as f32 + POOLED * rim * rim;
        // Pigments part as they dry, so that one bloom is warmer than the next.
        let coolness = if self.fill.is_grey() {
            0.0
        } else {
            noise::solid(!self.seed, place * BLOOMS[0].0 / 1.5)
        };
        thicken(
            base.component_mul(&self.fill.lighting(lit)),
            (PARTING * (*self.fill.bloom * coolness) as f32).add_scalar(bloom),
        )
    }
}

/// A colour with more of each pigment, or less.
#[inline]
fn thicken(colour: Rgb, pigment: Rgb) -> Rgb {
    colour.zip_map(&pigment, |level, more| (level - (level - level * level) * more).clamp(0.0, 1.0))
}
