//! What a material's alpha means for a drawing: where its faces are cut away, and whether what is left is solid, glass or a decal.

use std::collections::BTreeMap;

use image::GrayImage;

use super::images::{Textured, shrink};
use crate::geom::Vec2;
use crate::import::Reader;
use crate::import::cutouts::alpha_outline::Stencil;
use crate::import::cutouts::trim;
use crate::import::error::Parsed;
use crate::import::shapes::soup::Soup;
use crate::import::source::Purpose;
use crate::scene::{CutOut, Role, Wrap};

/// A blended surface is not there below the first alpha, and is opaque from the second.
const FAINT: f64 = 0.04;
const DENSE: f64 = 0.9;

/// A blended texture is a cut-out, such as a leaf or hair, if this share of what is there is opaque.
const DENSE_SHARE: f64 = 0.2;

/// Otherwise it is a decal, such as a blush, if it is not there over this share of its faces; and glass if it fills them.
const BARE_SHARE: f64 = 0.02;

/// About this many points of a primitive are looked at to tell.
const SAMPLES: usize = 4096;

/// A larger texture is scaled down to this many texels along its longer side.
const MOST_TEXELS: u32 = 1024;

/// The alpha of a material that is masked or blended.
pub struct Opacity {
    pub factor: f64,
    /// The file's number for a texture whose alpha the factor is multiplied by.
    pub texture: Option<usize>,
    /// The alpha under which a masked surface is not there. A blended one has none.
    pub cutoff: Option<f64>,
}

/// The alphas and the stencils of the textures that have been needed so far.
#[derive(Default)]
pub struct Alphas {
    images: BTreeMap<usize, Option<GrayImage>>,
    /// By texture, the bits of the level, and the grain.
    stencils: BTreeMap<(usize, u64, u32), Stencil>,
}

impl Alphas {
    /// Cuts away what a material does not show of a soup, and gives the role of the rest. The material comes with
    /// its name, and `uvs` gives the texture coordinates of the soup's vertices.
    pub fn apply(
        &mut self,
        reader: &mut Reader,
        file: &impl Textured,
        (material, Opacity { factor, texture, cutoff }): (Option<&str>, Opacity),
        uvs: impl FnOnce() -> Parsed<Vec<Vec2>>,
        soup: &mut Soup,
    ) -> Parsed<Role> {
        if factor < cutoff.unwrap_or(FAINT) {
            soup.triangles.clear();
        }
        let texture =
            texture.filter(|_| !soup.triangles.is_empty() && cutoff.is_none_or(|at| at > 0.0));
        if let Some(texture) = texture.filter(|texture| !self.images.contains_key(texture)) {
            self.images.insert(texture, alpha(reader, file, texture)?);
        }
        let alpha = texture.and_then(|texture| self.images[&texture].as_ref());
        let Some((texture, alpha)) = texture.zip(alpha) else {
            return Ok(if cutoff.is_none() && factor < DENSE { Role::Glass } else { Role::Solid });
        };

        let (uvs, wraps) = (uvs()?, file.wraps(texture));
        if cutoff.is_none() {
            let role = blended_role(soup, &uvs, |uv| factor * sample(alpha, wraps, uv));
            if role.is_clear() {
                return Ok(role);
            }
        }
        let (level, material) = (cutoff.unwrap_or(0.5) / factor, material.unwrap_or_default());
        let grain = reader.options.grain_texels.get(material).copied().unwrap_or(0);
        let stencil = (self.stencils.entry((texture, level.to_bits(), grain)))
            .or_insert_with(|| Stencil::new(alpha, level, wraps, grain));
        let (texel_length, whole) = (texel_length(soup, &uvs, alpha), soup.positions.len());
        trim::trim(soup, &uvs, stencil, &reader.limits)?;
        if soup.positions.len() > whole && texel_length.is_normal() {
            soup.cut_outs.push(CutOut { material: material.into(), texel_length });
        }
        Ok(Role::Solid)
    }
}

/// Removes the triangles that the `alphas` of a soup's vertices leave nothing of, and gives the role of the rest. The
/// `cutoff` is that of an [`Opacity`].
pub fn apply_vertex_alphas(soup: &mut Soup, alphas: &[f64], cutoff: Option<f64>) -> Role {
    let role = match cutoff {
        Some(_) => Role::Solid,
        None => {
            blended_role(soup, &Vec::from_iter(alphas.iter().map(|&own| Vec2::repeat(own))), |at| {
                at.x
            })
        }
    };
    soup.triangles
        .retain(|corners| corners.iter().any(|&at| alphas[at] >= cutoff.unwrap_or(FAINT)));
    role
}

/// How much of a blended surface was looked at, how much of that is there, and how much is opaque.
#[derive(Default)]
struct Coverage {
    whole: f64,
    there: f64,
    dense: f64,
}

impl Coverage {
    fn add(&mut self, area: f64, alpha: f64) {
        self.whole += area;
        self.there += area * f64::from(alpha >= FAINT);
        self.dense += area * f64::from(alpha >= DENSE);
    }

    fn role(&self) -> Role {
        if self.dense >= DENSE_SHARE * self.there {
            Role::Solid
        } else if self.whole - self.there > BARE_SHARE * self.whole {
            Role::Decal
        } else {
            Role::Glass
        }
    }
}

/// The mean side of a texel of an alpha on a soup's faces, in the soup's units.
fn texel_length(soup: &Soup, uvs: &[Vec2], alpha: &GrayImage) -> f64 {
    let areas = soup.triangles.iter().map(|triangle| {
        let ([p, q, r], [a, b, c]) =
            (triangle.map(|at| soup.positions[at]), triangle.map(|at| uvs[at]));
        Vec2::new((q - p).cross(&(r - p)).norm(), (b - a).perp(&(c - a)).abs())
    });
    let areas: Vec2 = areas.sum();
    (areas.x / (areas.y * alpha.len() as f64)).sqrt()
}

/// The alpha of one of the file's textures, unless it has none. One that is missing or broken is taken as opaque.
fn alpha(reader: &mut Reader, file: &impl Textured, texture: usize) -> Parsed<Option<GrayImage>> {
    let texels = file.texels(reader, texture, Purpose::Shape);
    Ok(reader.source.excuse(texels, "it is taken as opaque")?.and_then(|texels| {
        let alphas = texels.iter().skip(3).step_by(4).copied().collect();
        Some(shrink(GrayImage::from_raw(texels.width(), texels.height(), alphas)?, MOST_TEXELS))
    }))
}

fn sample(alpha: &GrayImage, wraps: [Wrap; 2], uv: Vec2) -> f64 {
    let texel = |axis: usize, size: u32| {
        ((wraps[axis].within(uv[axis]) * f64::from(size)) as u32).min(size - 1)
    };
    f64::from(alpha[(texel(0, alpha.width()), texel(1, alpha.height()))].0[0]) / 255.0
}

fn blended_role(soup: &Soup, uvs: &[Vec2], alpha: impl Fn(Vec2) -> f64) -> Role {
    let (mut rng, mut coverage) = (fastrand::Rng::with_seed(0), Coverage::default());
    for triangle in &soup.triangles {
        let ([p, q, r], [a, b, c]) =
            (triangle.map(|at| soup.positions[at]), triangle.map(|at| uvs[at]));
        let area = (q - p).cross(&(r - p)).norm();
        for _ in 0..SAMPLES.div_ceil(soup.triangles.len()) {
            coverage.add(area, alpha(a.lerp(&b.lerp(&c, rng.f64()), rng.f64().sqrt())));
        }
    }
    coverage.role()
}
