//! What a material's transparency means for a drawing: where its faces are cut away, and whether what is
//! left is glass.

use std::collections::BTreeMap;

use gltf::json::mesh::Semantic;
use image::GrayImage;
use nalgebra::Rotation2;
use serde_json::Value;

use super::document::{Document, index, list};
use super::primitive::Vertices;
use super::texture;
use crate::geom::Vec2;
use crate::import::fault::{Fault, Parsed};
use crate::import::soup::Soup;
use crate::import::stencil::Stencil;
use crate::import::{Reader, Transparency, cutout};
use crate::scene::Wrap;

/// A blended surface is not there below the first alpha, and is opaque from the second.
const FAINT: f64 = 0.04;
const DENSE: f64 = 0.9;

/// A blended texture is a cut-out, such as a leaf or hair, if this share of what is there is opaque.
/// Otherwise it is glass.
const DENSE_SHARE: f64 = 0.2;

/// A material that transmits this share of light is glass.
const CLEAR: f64 = 0.5;

/// About this many points of a primitive are looked at to tell.
const SAMPLES: usize = 4096;

/// The textures and stencils that have been needed so far.
#[derive(Default)]
pub struct Materials {
    alphas: BTreeMap<usize, Option<GrayImage>>,
    /// By texture, and the bits of the level.
    stencils: BTreeMap<(usize, u64), Stencil>,
}

impl Materials {
    /// Cuts away what a primitive's material does not show, and says whether the rest is glass.
    pub fn apply(
        &mut self,
        reader: &mut Reader,
        vertices: &Vertices,
        soup: &mut Soup,
    ) -> Parsed<bool> {
        let document = vertices.document;
        let number = vertices
            .primitive
            .material
            .filter(|_| reader.options.transparency == Transparency::Material);
        let Some(material) = number.map(|number| &document.json["materials"][number.value()])
        else {
            return Ok(false);
        };
        let transmits = transmits(reader, material);
        let cutoff = match material["alphaMode"].as_str() {
            Some("MASK") => Some(material["alphaCutoff"].as_f64().unwrap_or(0.5)),
            Some("BLEND") => None,
            _ => return Ok(transmits),
        };
        let ([.., factor], info) = base_colour(material);
        if factor < cutoff.unwrap_or(FAINT) {
            soup.triangles.clear();
        }
        let texture = index(&info["index"])
            .filter(|_| !soup.triangles.is_empty() && cutoff.is_none_or(|at| at > 0.0));
        if let Some(texture) = texture.filter(|texture| !self.alphas.contains_key(texture)) {
            self.alphas.insert(texture, alpha_or_warning(reader, document, texture)?);
        }
        let alpha = texture.and_then(|texture| self.alphas[&texture].as_ref());
        let Some((texture, alpha)) = texture.zip(alpha) else {
            return Ok(transmits || cutoff.is_none() && factor < DENSE);
        };

        let (uvs, wraps) = (coordinates(vertices, info)?, texture::wraps(document, texture));
        let blends =
            cutoff.is_none() && !is_cut_out(soup, &uvs, |uv| factor * sample(alpha, wraps, uv));
        let level = cutoff.unwrap_or(if blends { FAINT } else { 0.5 }) / factor;
        let stencil = self
            .stencils
            .entry((texture, level.to_bits()))
            .or_insert_with(|| Stencil::new(alpha, level, wraps));
        cutout::trim(soup, &uvs, stencil, &reader.limits)?;
        Ok(transmits || blends)
    }
}

/// Whether all of a material lets light through. One whose texture says where it does may be mostly solid.
fn transmits(reader: &mut Reader, material: &Value) -> bool {
    let transmission = &material["extensions"]["KHR_materials_transmission"];
    let clear = transmission["transmissionFactor"].as_f64().is_some_and(|share| share >= CLEAR);
    let in_part = clear && transmission["transmissionTexture"].is_object();
    if in_part {
        reader.source.warn("materials with a transmission texture are taken as solid\n  help: give the glass a material of its own");
    }
    clear && !in_part
}

/// A texture that is missing or broken is taken as opaque.
fn alpha_or_warning(
    reader: &mut Reader,
    document: &Document,
    texture: usize,
) -> Parsed<Option<GrayImage>> {
    match texture::alpha(reader, document, texture) {
        Err(Fault { problem, remedy, over_limit: false, .. }) => {
            reader.source.warn(format!("{problem}, so it is taken as opaque\n  help: {remedy}"));
            Ok(None)
        }
        outcome => outcome,
    }
}

/// A material's colour in linear light with its alpha, and the reference to its texture.
pub fn base_colour(material: &Value) -> ([f64; 4], &Value) {
    let (factor, texture) = match material["extensions"].get("KHR_materials_pbrSpecularGlossiness")
    {
        Some(older) => (&older["diffuseFactor"], &older["diffuseTexture"]),
        None => (
            &material["pbrMetallicRoughness"]["baseColorFactor"],
            &material["pbrMetallicRoughness"]["baseColorTexture"],
        ),
    };
    ([0, 1, 2, 3].map(|channel| factor[channel].as_f64().unwrap_or(1.0).clamp(0.0, 1.0)), texture)
}

/// Where each vertex is on a texture, after any `KHR_texture_transform`.
pub fn coordinates(vertices: &Vertices, info: &Value) -> Parsed<Vec<Vec2>> {
    let transform = &info["extensions"]["KHR_texture_transform"];
    let set = index(&transform["texCoord"]).or(index(&info["texCoord"])).unwrap_or(0);
    let number = |json: &Value| json.as_f64().filter(|number| number.abs() < 1e9);
    let pair = |key: &str, usual| {
        Vec2::from_fn(|axis, _| list(&transform[key]).get(axis).and_then(number).unwrap_or(usual))
    };
    let (offset, scale) = (pair("offset", 0.0), pair("scale", 1.0));
    let turn = Rotation2::new(-number(&transform["rotation"]).unwrap_or(0.0));
    let numbers = vertices.attribute(Semantic::TexCoords(set as u32), 2)?;
    Ok(numbers
        .chunks(2)
        .map(|uv| offset + turn * Vec2::from_column_slice(uv).component_mul(&scale))
        .collect())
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
