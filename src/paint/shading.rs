//! The colour of a fill at each pixel: flat, in toon bands, cool to warm (Gooch et al.), or as a wash (Bousseau et al.).
//!
//! A wash's blooms are solid noise in the model's own space, so they move with it.

use super::faces;
use super::ground::{Area, Ground};
use super::noise;
use super::tile::{Plane, Tile, WIDTH};
use crate::geom::{Mat3, Rgb, Vec2, Vec3, smoothstep};
use crate::mesh::FaceId;
use crate::scene::Tint;
use crate::style::{Fill, Parts, Shading};

/// How many blooms there are across a scene, for each octave, and its weight.
const BLOOMS: [(f64, f64); 3] = [(8.0, 0.7), (21.0, 0.28), (64.0, 0.09)];

/// How much more pigment there is at the very edge of a wash, and in the paper's deepest pit.
const POOLED: f32 = 1.0;
const SETTLED: f32 = 1.2;

/// How much more of each primary the coolest bloom takes up.
const PARTING: Rgb = Rgb::new(0.6, 0.1, -0.5);

/// The share of cool-to-warm shading that is the surface's own colour.
const OWN_SHARE: f32 = 0.5;

pub struct Shader<'a> {
    pub(super) ground: &'a Ground<'a>,
    pub fill: &'a Fill,
    /// Whether it fills each area.
    chosen: Vec<bool>,
    /// For each instance, one over the size of the scene in its shape's units.
    sizes: &'a [f64],
    seed: u64,
}

/// What is the same all over one face.
struct Patch {
    face: FaceId,
    /// The face that stands for its area.
    area: FaceId,
    weigher: Mat3,
    tints: [Tint; 3],
    lights: Vec3,
    /// Its corners at rest, in a scene of size 1.
    rest: Mat3,
}

/// The weights of a face's corners at a pixel, and how they change to the next one across and down.
struct Weights([Vec3; 3]);

impl<'a> Shader<'a> {
    pub(super) fn new(
        ground: &'a Ground,
        fill: &'a Fill,
        parts: &Parts,
        sizes: &'a [f64],
        seed: u64,
    ) -> Self {
        let is_chosen = |area: &Area| {
            parts.has_instance(area.instance)
                && parts.has_material_of(ground.scenery.scene, area.face)
        };
        Self { ground, fill, chosen: ground.areas.iter().map(is_chosen).collect(), sizes, seed }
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
    pub(super) fn paint(
        &self,
        tile: usize,
        origin: [usize; 2],
        rims: &Plane,
        pits: &Plane,
        paint: &mut Tile,
    ) {
        let (mut last, opacity) = (None::<Patch>, *self.fill.opacity as f32);
        *paint = Tile::CLEAR;
        for run in self.ground.runs(tile).iter().filter(|run| self.chosen[run.region as usize]) {
            let (area, row) = (&self.ground.areas[run.region as usize], usize::from(run.row));
            for column in usize::from(run.columns[0])..usize::from(run.columns[1]) {
                let patch = self.patch_at(area, column, row, &mut last);
                let (pixel, alpha) =
                    ((row - origin[1]) * WIDTH + column - origin[0], run.coverage * opacity);
                let colour =
                    self.colour(patch, &patch.weights(column, row), rims[pixel], pits[pixel]);
                (0..3).for_each(|channel| paint.colour[channel][pixel] += colour[channel] * alpha);
                paint.alpha[pixel] += alpha;
            }
        }
    }

    /// The colour of an area in full light, as if it had one.
    pub fn flat_colour(&self, area: &Area) -> Rgb {
        self.own_colour(
            &Tint::within(self.ground.scenery.scene.tints(area.face), &Vec3::repeat(1.0 / 3.0)),
            1.0,
        )
    }

    /// Gives the cosine of the light's angle at each pixel that it fills, and whether the colour there is its area's.
    pub fn survey(&self, mut visit: impl FnMut([usize; 2], f64, bool)) {
        let mut last = None;
        for run in self.ground.runs.iter().filter(|run| self.chosen[run.region as usize]) {
            let (area, row) = (&self.ground.areas[run.region as usize], usize::from(run.row));
            let flat = self.flat_colour(area);
            for column in usize::from(run.columns[0])..usize::from(run.columns[1]) {
                let patch = self.patch_at(area, column, row, &mut last);
                let weights = patch.weights(column, row);
                let is_flat = (self.base(patch, &weights) - flat).amax() < 0.002;
                visit([column, row], patch.lights.dot(&weights.0[0]), is_flat);
            }
        }
    }

    #[inline]
    fn patch_at<'p>(
        &self,
        area: &Area,
        column: usize,
        row: usize,
        last: &'p mut Option<Patch>,
    ) -> &'p Patch {
        // Most pixels show the face of the one before, which is known to be the area's own.
        let is_known = |patch: &Patch| {
            Some(patch.face) == self.ground.faces.at(column, row) && patch.area == area.face
        };
        if !last.as_ref().is_some_and(is_known) {
            *last = None;
        }
        last.get_or_insert_with(|| self.patch(area, self.ground.face_at(area, column, row)))
    }

    fn patch(&self, area: &Area, face: FaceId) -> Patch {
        let Ground { scenery, lens, .. } = self.ground;
        let instance = &scenery.scene.instances[area.instance];
        let places = &scenery.scene.shapes[instance.shape].positions;
        let rest = scenery
            .scene
            .topology
            .corners(face)
            .map(|corner| places[corner.index() - instance.vertices.start]);
        Patch {
            face,
            area: area.face,
            weigher: faces::weigher(scenery, *lens, face).unwrap_or_default(),
            tints: scenery.scene.tints(face),
            lights: scenery.lights(face),
            rest: Mat3::from_columns(&rest) * self.sizes[area.instance],
        }
    }

    #[inline]
    fn colour(&self, patch: &Patch, weights: &Weights, rim: f32, pit: f32) -> Rgb {
        let (fill, base) = (self.fill, self.base(patch, weights));
        let [light, across, down] = weights.0.map(|weights| patch.lights.dot(&weights));
        let slope = Vec2::new(across, down).norm().max(1e-6);
        let share = |step: &dyn Fn(f64) -> f64| {
            fill.bands.iter().map(|band| step(light - **band)).sum::<f64>()
                / fill.bands.len().max(1) as f64
        };
        let (colour, pigment) = match fill.shading.0 {
            Shading::Flat => (base, Rgb::zeros()),
            Shading::Toon => {
                let lit = share(&|above| (above / slope + 0.5).clamp(0.0, 1.0));
                (base.component_mul(&fill.lighting(lit)), Rgb::zeros())
            }
            Shading::CoolWarm => {
                let warmth = (1.0 + light) / 2.0;
                (
                    fill.lighting(warmth).lerp(&(base * (0.6 + 0.4 * warmth as f32)), OWN_SHARE),
                    Rgb::zeros(),
                )
            }
            Shading::Wash => {
                let place = patch.rest * weights.0[0];
                let [broad, middling, fine] =
                    BLOOMS.map(|(count, weight)| weight * noise::solid(self.seed, place * count));
                // A shadow is a second wash, whose edge wanders, and is wet in some places and dry in others.
                let (shift, wet) =
                    (0.3 * (middling + fine), slope + 0.22 * smoothstep(-0.1, 0.4, broad));
                let lit = share(&|above| smoothstep(-wet, wet, above + shift));
                let tide = share(&|above| smoothstep(-0.16, 0.0, above + shift)) - lit;
                let bloom = *fill.bloom * 1.3 * (broad + middling + fine) + 0.3 * tide;
                // Pigments part as they dry, so that one bloom is warmer than the next.
                let coolness = if fill.is_grey() {
                    0.0
                } else {
                    noise::solid(!self.seed, place * BLOOMS[0].0 / 1.5)
                };
                let parted = PARTING * (*fill.bloom * coolness) as f32;
                (
                    base.component_mul(&fill.lighting(lit)),
                    parted.add_scalar(bloom as f32 + POOLED * rim * rim),
                )
            }
        };
        let pigment = pigment.add_scalar(SETTLED * *fill.grain as f32 * (pit - 0.5));
        colour.zip_map(&pigment, |level, pigment| {
            (level - (level - level * level) * pigment).clamp(0.0, 1.0)
        })
    }

    #[inline]
    fn base(&self, Patch { tints, .. }: &Patch, Weights([weights, across, down]): &Weights) -> Rgb {
        let footprint = |step: &Vec3| {
            (tints[0].uv * step.x + tints[1].uv * step.y + tints[2].uv * step.z).norm()
        };
        let is_detailed = self.fill.textures && tints[0].texture.is_some();
        self.own_colour(
            &Tint::within(*tints, weights),
            if is_detailed { footprint(across).max(footprint(down)) } else { 1.0 },
        )
    }

    #[inline]
    fn own_colour(&self, tint: &Tint, footprint: f64) -> Rgb {
        self.fill
            .color
            .0
            .lerp(&self.ground.scenery.scene.colour(tint, footprint), *self.fill.tint as f32)
    }
}

impl Patch {
    /// A pixel that is outside the face gets those of a point on its edge.
    #[inline]
    fn weights(&self, column: usize, row: usize) -> Weights {
        let raw = self.weigher * Vec3::new(column as f64, row as f64, 1.0);
        let inside = raw.sup(&Vec3::zeros());
        if inside.sum() <= 0.0 {
            return Weights([Vec3::repeat(1.0 / 3.0), Vec3::zeros(), Vec3::zeros()]);
        }
        let share = inside.sum().recip();
        let weights = inside * share;
        let [across, down] = [0, 1].map(|axis| {
            (self.weigher.column(axis) - weights * self.weigher.column(axis).sum()) * share
        });
        Weights([weights, across, down])
    }
}
