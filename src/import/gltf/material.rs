//! The colour and the transparency of a glTF material.

use gltf::json::mesh::Semantic;
use nalgebra::Rotation2;
use serde_json::Value;

use super::document::{index, list};
use super::primitive::Vertices;
use crate::geom::{Vec2, Vec3};
use crate::import::fault::Parsed;
use crate::import::opacity::{Alphas, Opacity};
use crate::import::palette::Palette;
use crate::import::soup::Soup;
use crate::import::{Reader, Transparency};
use crate::scene::Tint;

/// A material that transmits this share of light is glass.
const CLEAR: f64 = 0.5;

/// Cuts away what a primitive's material does not show, and says whether the rest is glass.
pub fn cut(
    reader: &mut Reader,
    vertices: &Vertices,
    alphas: &mut Alphas,
    soup: &mut Soup,
) -> Parsed<bool> {
    if reader.options.transparency == Transparency::Opaque {
        return Ok(false);
    }
    let material = json_of(vertices);
    let transmits = transmits(reader, material);
    let cutoff = match material["alphaMode"].as_str() {
        Some("MASK") => Some(material["alphaCutoff"].as_f64().unwrap_or(0.5)),
        Some("BLEND") => None,
        _ => return Ok(transmits),
    };
    let ([.., factor], info) = base_colour(material);
    let opacity = Opacity { factor, texture: index(&info["index"]), cutoff };
    let uvs = || coordinates(vertices, info);
    Ok(alphas.apply(reader, vertices.document, opacity, uvs, soup)? || transmits)
}

/// The base colour of each vertex: its material's, times its own, times a texture's.
pub fn tints(reader: &mut Reader, vertices: &Vertices, palette: &mut Palette) -> Parsed<Vec<Tint>> {
    let ([red, green, blue, _], info) = base_colour(json_of(vertices));
    let factor = Vec3::new(red, green, blue);
    // A model can be drawn without these, so a fault in them is passed over.
    let own = [3, 4].into_iter().find_map(|width| {
        let numbers = vertices.optional(Semantic::Colors(0), width)?;
        let tint =
            |own: &[f64]| Tint::plain(factor.component_mul(&Vec3::from_row_slice(&own[..3])));
        Some(numbers.chunks(width).map(tint).collect())
    });
    let mut tints = own.unwrap_or_else(|| vec![Tint::plain(factor); vertices.count]);
    if let (Some(number), Ok(uvs)) = (index(&info["index"]), coordinates(vertices, info)) {
        let texture = palette.place(reader, vertices.document, number)?;
        tints.iter_mut().zip(uvs).for_each(|(tint, uv)| *tint = Tint { texture, uv, ..*tint });
    }
    Ok(tints)
}

/// A primitive's material, or null if it has none.
fn json_of<'a>(vertices: &Vertices<'a>) -> &'a Value {
    let materials = &vertices.document.json["materials"];
    vertices.primitive.material.map_or(&Value::Null, |number| &materials[number.value()])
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

/// A material's colour in linear light with its alpha, and the reference to its texture.
fn base_colour(material: &Value) -> ([f64; 4], &Value) {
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
fn coordinates(vertices: &Vertices, info: &Value) -> Parsed<Vec<Vec2>> {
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
