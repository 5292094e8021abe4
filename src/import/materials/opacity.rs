//! Interprets a material's alpha: where its faces are cut away, and whether the rest is solid,
//! glass or a decal.

use std::collections::BTreeMap;

use image::GrayImage;

use super::images::{TextureSource, shrink};
use crate::geom::Vec2;
use crate::import::ModelReader;
use crate::import::cutouts::alpha_outline::AlphaOutline;
use crate::import::cutouts::trim;
use crate::import::error::Parsed;
use crate::import::model_files::Purpose;
use crate::import::shapes::soup::Soup;
use crate::scene::{CutOut, Role, Wrap};

/// An alpha-blended surface counts as invisible where its alpha is below this.
const MIN_VISIBLE_ALPHA: f64 = 0.04;

/// An alpha-blended surface counts as opaque where its alpha is at least this.
const MIN_OPAQUE_ALPHA: f64 = 0.9;

/// An alpha-blended surface, such as a leaf or hair, is trimmed to its alpha outline and drawn as
/// solid if at least this fraction of its visible area is opaque.
const CUT_OUT_OPAQUE_FRACTION: f64 = 0.2;

/// A mostly translucent surface is a decal (a tint with no lines, such as a blush) if its alpha is
/// nearly 0 over more than this fraction of its area. Otherwise it is glass, which has lines.
const DECAL_ABSENT_FRACTION: f64 = 0.02;

/// The approximate number of points at which an alpha-blended primitive's alpha is sampled, to
/// decide whether it is drawn as opaque or as see-through.
const SAMPLES_PER_PRIMITIVE: usize = 4096;

/// An alpha texture with a longer side than this is scaled down to fit.
const MAX_SIDE_TEXELS: u32 = 1024;

/// The alpha of a material that is masked or blended.
pub struct Opacity {
    /// The material's constant alpha, from 0 to 1.
    pub factor: f64,
    /// The file's index of the texture whose alpha multiplies `factor`, if there is one.
    pub texture: Option<usize>,
    /// The alpha below which a masked surface is absent. `None` means that the surface is blended.
    pub cutoff: Option<f64>,
}

/// A cache of the alpha channels of a model's textures, and of the outlines traced around their
/// opaque regions.
#[derive(Default)]
pub struct AlphaTextures {
    /// The alpha channel of each texture, by the file's index. `None` means that it has none, or is
    /// unreadable.
    images: BTreeMap<usize, Option<GrayImage>>,
    outlines: BTreeMap<OutlineKey, AlphaOutline>,
}

/// The cache key of the outline traced around an alpha texture's opaque region: the texture, the
/// alpha threshold, and the radius within which gaps are filled.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct OutlineKey {
    texture: usize,
    /// The bits of the `f64` alpha threshold.
    level_bits: u64,
    grain_texels: u32,
}

impl AlphaTextures {
    /// Cuts away the parts of the triangles in `soup` that a material's alpha makes invisible, and
    /// returns whether the rest is solid, glass or a decal (a tint with no lines). `material` is
    /// the material's name, and `uvs` computes the vertices' texture coordinates.
    pub fn apply(
        &mut self,
        reader: &mut ModelReader,
        file: &impl TextureSource,
        material: Option<&str>,
        Opacity { factor, texture, cutoff }: Opacity,
        uvs: impl FnOnce() -> Parsed<Vec<Vec2>>,
        soup: &mut Soup,
    ) -> Parsed<Role> {
        if factor < cutoff.unwrap_or(MIN_VISIBLE_ALPHA) {
            soup.triangles.clear();
        }
        let texture = texture
            .filter(|_| !soup.triangles.is_empty() && cutoff.is_none_or(|cutoff| cutoff > 0.0));
        if let Some(texture) = texture.filter(|texture| !self.images.contains_key(texture)) {
            self.images.insert(texture, load_alpha(reader, file, texture)?);
        }
        let alpha = texture.and_then(|texture| self.images[&texture].as_ref());
        let Some((texture, alpha)) = texture.zip(alpha) else {
            return Ok(if cutoff.is_none() && factor < MIN_OPAQUE_ALPHA {
                Role::Glass
            } else {
                Role::Solid
            });
        };

        let (uvs, wraps) = (uvs()?, file.wraps(texture));
        if cutoff.is_none() {
            let role = blended_role(soup, &uvs, |uv| factor * sample(alpha, wraps, uv));
            if role.is_clear() {
                return Ok(role);
            }
        }
        let (level, material) = (cutoff.unwrap_or(0.5) / factor, material.unwrap_or_default());
        let grain_texels = reader.options.grain_texels.get(material).copied().unwrap_or(0);
        let key = OutlineKey { texture, level_bits: level.to_bits(), grain_texels };
        let outline = self
            .outlines
            .entry(key)
            .or_insert_with(|| AlphaOutline::new(alpha, level, wraps, grain_texels));
        let (texel_length, vertex_count_before) =
            (texel_length(soup, &uvs, alpha), soup.positions.len());
        trim::trim(soup, &uvs, outline, &reader.limits)?;
        if soup.positions.len() > vertex_count_before && texel_length.is_normal() {
            soup.cut_outs.push(CutOut { material: material.into(), texel_length });
        }
        Ok(Role::Solid)
    }
}

/// Removes each triangle whose three vertex `alphas` are all below `cutoff`, or nearly 0 if
/// `cutoff` is `None` (alpha blending). Returns whether the rest is solid, glass or a decal (a tint
/// with no lines).
pub fn apply_vertex_alphas(soup: &mut Soup, alphas: &[f64], cutoff: Option<f64>) -> Role {
    let role = match cutoff {
        Some(_) => Role::Solid,
        None => blended_role(
            soup,
            &Vec::from_iter(alphas.iter().map(|&alpha| Vec2::repeat(alpha))),
            |uv| uv.x,
        ),
    };
    soup.triangles.retain(|corners| {
        corners.iter().any(|&vertex| alphas[vertex] >= cutoff.unwrap_or(MIN_VISIBLE_ALPHA))
    });
    role
}

/// The sampled area of a blended surface: in total, where it is visible, and where it is opaque.
#[derive(Default)]
struct AlphaCoverage {
    total: f64,
    visible: f64,
    opaque: f64,
}

impl AlphaCoverage {
    fn add(&mut self, area: f64, alpha: f64) {
        self.total += area;
        self.visible += area * f64::from(alpha >= MIN_VISIBLE_ALPHA);
        self.opaque += area * f64::from(alpha >= MIN_OPAQUE_ALPHA);
    }

    fn role(&self) -> Role {
        if self.opaque >= CUT_OUT_OPAQUE_FRACTION * self.visible {
            Role::Solid
        } else if self.total - self.visible > DECAL_ABSENT_FRACTION * self.total {
            Role::Decal
        } else {
            Role::Glass
        }
    }
}

/// Returns the mean side length of a texel of `alpha` when `uvs` map it onto the triangles of
/// `soup`, in the units of their positions.
fn texel_length(soup: &Soup, uvs: &[Vec2], alpha: &GrayImage) -> f64 {
    let areas = soup.triangles.iter().map(|triangle| {
        let ([p, q, r], [a, b, c]) =
            (triangle.map(|vertex| soup.positions[vertex]), triangle.map(|vertex| uvs[vertex]));
        Vec2::new((q - p).cross(&(r - p)).norm(), (b - a).perp(&(c - a)).abs())
    });
    let areas: Vec2 = areas.sum();
    (areas.x / (areas.y * alpha.len() as f64)).sqrt()
}

/// Loads the alpha channel of one of the file's textures. Returns `None`, meaning opaque, if the
/// texture has no alpha, is missing or is broken.
fn load_alpha(
    reader: &mut ModelReader,
    file: &impl TextureSource,
    texture: usize,
) -> Parsed<Option<GrayImage>> {
    let texels = file.texels(reader, texture, Purpose::Shape);
    Ok(reader.files.warn_on_error(texels, "it is taken as opaque")?.and_then(|texels| {
        let alphas = texels.iter().skip(3).step_by(4).copied().collect();
        Some(shrink(GrayImage::from_raw(texels.width(), texels.height(), alphas)?, MAX_SIDE_TEXELS))
    }))
}

/// Returns the alpha of the texel at `uv`, from 0 to 1.
fn sample(alpha: &GrayImage, wraps: [Wrap; 2], uv: Vec2) -> f64 {
    let texel = |axis: usize, size: u32| {
        ((wraps[axis].within(uv[axis]) * f64::from(size)) as u32).min(size - 1)
    };
    f64::from(alpha[(texel(0, alpha.width()), texel(1, alpha.height()))].0[0]) / 255.0
}

/// Returns whether the alpha-blended triangles in `soup` are solid, glass or a decal (a tint with
/// no lines). It samples `alpha` at random points of each triangle, whose vertices have the texture
/// coordinates `uvs`.
fn blended_role(soup: &Soup, uvs: &[Vec2], alpha: impl Fn(Vec2) -> f64) -> Role {
    let (mut rng, mut coverage) = (fastrand::Rng::with_seed(0), AlphaCoverage::default());
    for triangle in &soup.triangles {
        let ([p, q, r], [a, b, c]) =
            (triangle.map(|vertex| soup.positions[vertex]), triangle.map(|vertex| uvs[vertex]));
        let area = (q - p).cross(&(r - p)).norm();
        for _ in 0..SAMPLES_PER_PRIMITIVE.div_ceil(soup.triangles.len()) {
            coverage.add(area, alpha(a.lerp(&b.lerp(&c, rng.f64()), rng.f64().sqrt())));
        }
    }
    coverage.role()
}
