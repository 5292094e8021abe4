//! The colour, the transparency and the sides of a glTF material.

use std::borrow::Cow;

use gltf::json::mesh::Semantic;
use nalgebra::Rotation2;
use serde_json::{Value, json};

use super::primitive::Vertices;
use super::values::{index, list};
use crate::geom::{Rgb, Vec2, Vec3};
use crate::import::error::Parsed;
use crate::import::materials::opacity::{Alphas, Opacity, apply_vertex_alphas};
use crate::import::materials::palette::Palette;
use crate::import::shapes::soup::Soup;
use crate::import::{Reader, Transparency};
use crate::scene::{CornerColour, Role, srgb};

/// A material that transmits this share of light is glass.
const CLEAR: f64 = 0.5;

/// Glass that transmits covers what is behind it with its colour, by this share of the light that it takes up most.
const TINTING: f64 = 0.6;

const MTOON: &str = "VRMC_materials_mtoon";
const TRANSMISSION: &str = "KHR_materials_transmission";

/// The material of one primitive.
pub struct Material<'a> {
    vertices: &'a Vertices<'a>,
    pub name: Option<String>,
    /// It is null for a primitive with no material.
    json: Cow<'a, Value>,
}

impl<'a> Material<'a> {
    pub fn of(vertices: &'a Vertices<'a>) -> Self {
        let (document, number) =
            (vertices.document, vertices.primitive.material.map(|own| own.value()));
        let json = number.map_or(Cow::Owned(Value::Null), |number| {
            let old = &document.json["extensions"]["VRM"]["materialProperties"][number];
            with_old_mtoon(&document.json["materials"][number], old)
        });
        Self { vertices, name: number.map(|number| document.material_name(number)), json }
    }

    /// A primitive with no material says nothing of its sides.
    pub fn is_single_sided(&self) -> bool {
        self.name.is_some() && self.json["doubleSided"] != true
    }

    /// Cuts away what it does not show of a soup, and gives the role of the rest.
    pub fn cut(&self, reader: &mut Reader, alphas: &mut Alphas, soup: &mut Soup) -> Parsed<Role> {
        if reader.options.transparency == Transparency::Opaque {
            return Ok(Role::Solid);
        }
        let usual = self.transmitting_role(reader);
        let cutoff = match self.json["alphaMode"].as_str() {
            Some("MASK") => Some(self.json["alphaCutoff"].as_f64().unwrap_or(0.5)),
            Some("BLEND") => None,
            _ => return Ok(usual),
        };
        let by_vertices =
            self.vertices.optional(Semantic::Colors(0), 4).map_or(Role::Solid, |colours| {
                apply_vertex_alphas(
                    soup,
                    &Vec::from_iter(colours.into_iter().skip(3).step_by(4)),
                    cutoff,
                )
            });
        let ([.., factor], info) = self.base_colour();
        let opacity = Opacity { factor, texture: index(&info["index"]), cutoff };
        let (uvs, name) = (|| self.coordinates(info), self.name.as_deref());
        let by_texture =
            alphas.apply(reader, self.vertices.document, (name, opacity), uvs, soup)?;
        Ok(usual.max(by_vertices).max(by_texture))
    }

    /// The base colour of each vertex: the material's, times the vertex's own, times a texture's.
    pub fn tints(&self, reader: &mut Reader, palette: &mut Palette) -> Parsed<Vec<CornerColour>> {
        let ([red, green, blue, alpha], info) = self.base_colour();
        let (factor, blends) = (Vec3::new(red, green, blue), self.json["alphaMode"] == "BLEND");
        let cover = if self.transmission() >= CLEAR { TINTING * (1.0 - factor.min()) } else { 1.0 };
        let tint = |own: &[f64]| {
            let alpha = if blends {
                alpha * own.get(3).map_or(1.0, |own| own.clamp(0.0, 1.0))
            } else {
                1.0
            };
            let colour = factor.component_mul(&Vec3::from_row_slice(&own[..3]));
            CornerColour { alpha: (alpha * cover) as f32, ..CornerColour::plain(colour) }
        };
        // A model can be drawn without vertex colours, so a fault in them is passed over.
        let own = [3, 4].into_iter().find_map(|width| {
            Some(
                self.vertices
                    .optional(Semantic::Colors(0), width)?
                    .chunks(width)
                    .map(tint)
                    .collect(),
            )
        });
        self.textured(
            reader,
            palette,
            info,
            own.unwrap_or_else(|| vec![tint(&[1.0; 3]); self.vertices.count]),
        )
    }

    /// The light that each vertex gives off, or none at all if the material gives off none.
    pub fn emissions(
        &self,
        reader: &mut Reader,
        palette: &mut Palette,
    ) -> Parsed<Vec<CornerColour>> {
        let extensions = &self.json["extensions"];
        let strength = extensions["KHR_materials_emissive_strength"]["emissiveStrength"].as_f64();
        let factor = Vec3::from_fn(|channel, _| {
            self.json["emissiveFactor"][channel].as_f64().unwrap_or(0.0)
        });
        // An unlit material has no emission, unless it is only the fallback of an MToon one.
        let is_unlit =
            extensions["KHR_materials_unlit"].is_object() && !extensions[MTOON].is_object();
        if is_unlit || factor.max() * strength.unwrap_or(1.0) <= 0.0 {
            return Ok(Vec::new());
        }
        let tints =
            vec![CornerColour::plain(factor * strength.unwrap_or(1.0)); self.vertices.count];
        self.textured(reader, palette, &self.json["emissiveTexture"], tints)
    }

    /// Multiplies some tints by the texture that `info` refers to, if it refers to one.
    fn textured(
        &self,
        reader: &mut Reader,
        palette: &mut Palette,
        info: &Value,
        mut tints: Vec<CornerColour>,
    ) -> Parsed<Vec<CornerColour>> {
        if let Some(number) = index(&info["index"])
            && let Ok(uvs) = self.coordinates(info)
        {
            let texture = palette.place(reader, self.vertices.document, number)?;
            tints
                .iter_mut()
                .zip(uvs)
                .for_each(|(tint, uv)| *tint = CornerColour { texture, uv, ..*tint });
        }
        Ok(tints)
    }

    /// The share of light that it lets through. Metal lets none through, and a texture may say that it is not metal.
    fn transmission(&self) -> f64 {
        let (own, metal) =
            (&self.json["extensions"][TRANSMISSION], &self.json["pbrMetallicRoughness"]);
        let is_mapped = metal["metallicRoughnessTexture"].is_object();
        let metallic =
            if is_mapped { 0.0 } else { metal["metallicFactor"].as_f64().unwrap_or(1.0) };
        own["transmissionFactor"].as_f64().unwrap_or(0.0) * (1.0 - metallic)
    }

    /// It is glass if all of it lets light through. One whose texture says where it does may be mostly solid.
    fn transmitting_role(&self, reader: &mut Reader) -> Role {
        if self.transmission() < CLEAR {
            return Role::Solid;
        }
        if self.json["extensions"][TRANSMISSION]["transmissionTexture"].is_object() {
            reader.source.warn("materials with a transmission texture are taken as solid\n  help: give the glass a material of its own");
            return Role::Solid;
        }
        Role::Glass
    }

    /// Its colour in linear light with its alpha, and the reference to its texture.
    fn base_colour(&self) -> ([f64; 4], &Value) {
        let usual = &self.json["pbrMetallicRoughness"];
        let (factor, texture) =
            match self.json["extensions"].get("KHR_materials_pbrSpecularGlossiness") {
                Some(older) => (&older["diffuseFactor"], &older["diffuseTexture"]),
                None => (&usual["baseColorFactor"], &usual["baseColorTexture"]),
            };
        (
            [0, 1, 2, 3].map(|channel| factor[channel].as_f64().unwrap_or(1.0).clamp(0.0, 1.0)),
            texture,
        )
    }

    /// Where each vertex is on a texture, after any `KHR_texture_transform`.
    fn coordinates(&self, info: &Value) -> Parsed<Vec<Vec2>> {
        let transform = &info["extensions"]["KHR_texture_transform"];
        let set = index(&transform["texCoord"]).or(index(&info["texCoord"])).unwrap_or(0);
        let number = |json: &Value| json.as_f64().filter(|number| number.abs() < 1e9);
        let pair = |key: &str, usual| {
            Vec2::from_fn(|axis, _| {
                list(&transform[key]).get(axis).and_then(number).unwrap_or(usual)
            })
        };
        let (offset, scale) = (pair("offset", 0.0), pair("scale", 1.0));
        let turn = Rotation2::new(-number(&transform["rotation"]).unwrap_or(0.0));
        let numbers = self.vertices.attribute(Semantic::TexCoords(set as u32), 2)?;
        Ok(numbers
            .chunks(2)
            .map(|uv| offset + turn * Vec2::from_column_slice(uv).component_mul(&scale))
            .collect())
    }
}

/// A material with the colours of its VRM 0 MToon `properties`, if it has any, where VRM 1 would have them.
fn with_old_mtoon<'a>(material: &'a Value, properties: &Value) -> Cow<'a, Value> {
    if properties["shader"] != "VRM/MToon" {
        return Cow::Borrowed(material);
    }
    let (vectors, usual) = (&properties["vectorProperties"], &material["pbrMetallicRoughness"]);
    let texture = |name: &str, own: &Value| match own {
        Value::Null => json!({"index": properties["textureProperties"][name]}),
        own => own.clone(),
    };
    let factor = match list(&vectors["_Color"]) {
        [red, green, blue, alpha] => {
            let levels = [red, green, blue].map(|level| level.as_f64().unwrap_or(1.0) as f32);
            let light = srgb::decode(Rgb::from(levels));
            json!([light.x, light.y, light.z, alpha])
        }
        _ => usual["baseColorFactor"].clone(),
    };
    Cow::Owned(json!({
        "pbrMetallicRoughness": {
            "baseColorFactor": factor,
            "baseColorTexture": texture("_MainTex", &usual["baseColorTexture"]),
        },
        "emissiveFactor": vectors["_EmissionColor"],
        "emissiveTexture": texture("_EmissionMap", &material["emissiveTexture"]),
        "alphaMode": material["alphaMode"],
        "alphaCutoff": material["alphaCutoff"],
        "doubleSided": material["doubleSided"],
    }))
}
