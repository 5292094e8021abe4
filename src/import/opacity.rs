//! What a material's alpha means for a drawing: where its faces are cut away, and whether what is left is glass.

use std::collections::BTreeMap;

use image::GrayImage;

use super::fault::Parsed;
use super::images::{Textured, shrink};
use super::soup::Soup;
use super::source::Purpose;
use super::stencil::Stencil;
use super::{Reader, cutout};
use crate::geom::Vec2;
use crate::scene::Wrap;

/// A blended surface is not there below the first alpha, and is opaque from the second.
const FAINT: f64 = 0.04;
const DENSE: f64 = 0.9;

/// A blended texture is a cut-out, such as a leaf or hair, if this share of what is there is opaque.
/// Otherwise it is glass.
const DENSE_SHARE: f64 = 0.2;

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
    /// By texture, and the bits of the level.
    stencils: BTreeMap<(usize, u64), Stencil>,
}

impl Alphas {
    /// Cuts away what a material does not show of a soup, and says whether the rest is glass. `uvs` gives the
    /// texture coordinates of the soup's vertices.
    pub fn apply(
        &mut self,
        reader: &mut Reader,
        file: &impl Textured,
        Opacity { factor, texture, cutoff }: Opacity,
        uvs: impl FnOnce() -> Parsed<Vec<Vec2>>,
        soup: &mut Soup,
    ) -> Parsed<bool> {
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
            return Ok(cutoff.is_none() && factor < DENSE);
        };

        let (uvs, wraps) = (uvs()?, file.wraps(texture));
        let blends =
            cutoff.is_none() && !is_cut_out(soup, &uvs, |uv| factor * sample(alpha, wraps, uv));
        let level = cutoff.unwrap_or(if blends { FAINT } else { 0.5 }) / factor;
        let stencil = self
            .stencils
            .entry((texture, level.to_bits()))
            .or_insert_with(|| Stencil::new(alpha, level, wraps));
        cutout::trim(soup, &uvs, stencil, &reader.limits)?;
        Ok(blends)
    }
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

fn is_cut_out(soup: &Soup, uvs: &[Vec2], alpha: impl Fn(Vec2) -> f64) -> bool {
    let (mut rng, mut there, mut dense) = (fastrand::Rng::with_seed(0), 0.0, 0.0);
    for triangle in &soup.triangles {
        let ([p, q, r], [a, b, c]) =
            (triangle.map(|at| soup.positions[at]), triangle.map(|at| uvs[at]));
        let area = (q - p).cross(&(r - p)).norm();
        for _ in 0..SAMPLES.div_ceil(soup.triangles.len()) {
            let alpha = alpha(a.lerp(&b.lerp(&c, rng.f64()), rng.f64().sqrt()));
            there += area * f64::from(alpha >= FAINT);
            dense += area * f64::from(alpha >= DENSE);
        }
    }
    dense >= DENSE_SHARE * there
}
