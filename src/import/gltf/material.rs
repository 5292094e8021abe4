//! The colour, the transparency and the sides of a glTF material.

use std::borrow::Cow;

use gltf::json::mesh::Semantic;
use nalgebra::Rotation2;
use serde_json::{Value, json};

use super::primitive::PrimitiveVertices;
use super::values::{index, list};
use crate::geom::{Rgb, Vec2, Vec3};
use crate::import::error::Parsed;
use crate::import::materials::colour_textures::ColourTextures;
use crate::import::materials::opacity::{AlphaTextures, Opacity, apply_vertex_alphas};
use crate::import::shapes::soup::Soup;
use crate::import::{ModelReader, Transparency};
use crate::scene::{CornerColour, Role, srgb};

/// A material that transmits at least this fraction of light is glass.
const MIN_GLASS_TRANSMISSION: f64 = 0.5;

/// Transmissive glass is drawn as an alpha-blended tint. Its alpha is this fraction of the light
/// that it absorbs in its most absorbed colour channel.
const GLASS_ALPHA_FRACTION: f64 = 0.6;

pub const MTOON: &str = "VRMC_materials_mtoon";
const TRANSMISSION: &str = "KHR_materials_transmission";

/// The material of one primitive.
pub struct Material<'a> {
    pub vertices: &'a PrimitiveVertices<'a>,
    pub name: Option<String>,
    /// The material's JSON, or null for a primitive with no material.
    pub json: Cow<'a, Value>,
}

impl<'a> Material<'a> {
    pub fn of(vertices: &'a PrimitiveVertices<'a>) -> Self {
        let (document, file_index) =
            (vertices.document, vertices.primitive.material.map(|index| index.value()));
        let json = file_index.map_or(Cow::Owned(Value::Null), |file_index| {
            let old = &document.json["extensions"]["VRM"]["materialProperties"][file_index];
            with_vrm0_mtoon(&document.json["materials"][file_index], old)
        });
        Self {
            vertices,
            name: file_index.map(|file_index| document.material_name(file_index)),
            json,
        }
    }

    /// Returns whether back faces are culled. A primitive with no material is double-sided.
    pub fn is_single_sided(&self) -> bool {
        self.name.is_some() && self.json["doubleSided"] != true
    }

    /// Cuts away the parts of the triangles in `soup` that the material's alpha makes invisible,
    /// and returns whether the rest is solid, glass or a decal (a tint with no lines).
    pub fn apply_alpha(
        &self,
        reader: &mut ModelReader,
        alpha_textures: &mut AlphaTextures,
        soup: &mut Soup,
    ) -> Parsed<Role> {
        if reader.options.transparency == Transparency::Opaque {
            return Ok(Role::Solid);
        }
        let by_transmission = self.transmission_role(reader);
        let cutoff = match self.json["alphaMode"].as_str() {
            Some("MASK") => Some(self.json["alphaCutoff"].as_f64().unwrap_or(0.5)),
            Some("BLEND") => None,
            _ => return Ok(by_transmission),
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
            alpha_textures.apply(reader, self.vertices.document, name, opacity, uvs, soup)?;
        Ok(by_transmission.max(by_vertices).max(by_texture))
    }

    /// Returns the base colour of each vertex: the material's factor times the vertex colour, with
    /// any texture.
    pub fn base_colours(
        &self,
        reader: &mut ModelReader,
        colour_textures: &mut ColourTextures,
    ) -> Parsed<Vec<CornerColour>> {
        let ([red, green, blue, alpha], info) = self.base_colour();
        let (factor, blends) = (Vec3::new(red, green, blue), self.json["alphaMode"] == "BLEND");
        let opacity = if self.transmission() >= MIN_GLASS_TRANSMISSION {
            GLASS_ALPHA_FRACTION * (1.0 - factor.min())
        } else {
            1.0
        };
        let corner_colour = |vertex_colour: &[f64]| {
            let alpha = if blends {
                alpha * vertex_colour.get(3).map_or(1.0, |alpha| alpha.clamp(0.0, 1.0))
            } else {
                1.0
            };
            let colour = factor.component_mul(&Vec3::from_row_slice(&vertex_colour[..3]));
            CornerColour { alpha: (alpha * opacity) as f32, ..CornerColour::plain(colour) }
        };
        // A model can be drawn without vertex colours, so an error in them is ignored.
        let vertex_colours = [3, 4].into_iter().find_map(|width| {
            Some(
                self.vertices
                    .optional(Semantic::Colors(0), width)?
                    .chunks(width)
                    .map(corner_colour)
                    .collect(),
            )
        });
        self.textured(
            reader,
            colour_textures,
            info,
            vertex_colours.unwrap_or_else(|| vec![corner_colour(&[1.0; 3]); self.vertices.count]),
        )
    }

    /// Returns the emitted light of each vertex, or an empty list if the material emits none.
    pub fn emissions(
        &self,
        reader: &mut ModelReader,
        colour_textures: &mut ColourTextures,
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
        let colours =
            vec![CornerColour::plain(factor * strength.unwrap_or(1.0)); self.vertices.count];
        self.textured(reader, colour_textures, &self.json["emissiveTexture"], colours)
    }

    /// Attaches the texture that the glTF texture reference `info` names, if any, to each vertex's
    /// colour.
    pub fn textured(
        &self,
        reader: &mut ModelReader,
        colour_textures: &mut ColourTextures,
        info: &Value,
        mut colours: Vec<CornerColour>,
    ) -> Parsed<Vec<CornerColour>> {
        if let Some(file_index) = index(&info["index"])
            && let Ok(uvs) = self.coordinates(info)
        {
            let texture = colour_textures.load(reader, self.vertices.document, file_index)?;
            colours
                .iter_mut()
                .zip(uvs)
                .for_each(|(colour, uv)| *colour = CornerColour { texture, uv, ..*colour });
        }
        Ok(colours)
    }

    /// Returns the fraction of light that the material transmits. Metal transmits none, but a
    /// material with a metalness texture is taken as non-metal.
    fn transmission(&self) -> f64 {
        let (extension, metal) =
            (&self.json["extensions"][TRANSMISSION], &self.json["pbrMetallicRoughness"]);
        let is_mapped = metal["metallicRoughnessTexture"].is_object();
        let metallic =
            if is_mapped { 0.0 } else { metal["metallicFactor"].as_f64().unwrap_or(1.0) };
        extension["transmissionFactor"].as_f64().unwrap_or(0.0) * (1.0 - metallic)
    }

    /// Returns `Glass` if the whole material transmits light. A material with a transmission
    /// texture may be mostly opaque, so it is `Solid`, with a warning.
    fn transmission_role(&self, reader: &mut ModelReader) -> Role {
        if self.transmission() < MIN_GLASS_TRANSMISSION {
            return Role::Solid;
        }
        if self.json["extensions"][TRANSMISSION]["transmissionTexture"].is_object() {
            let warning = "materials with a transmission texture are taken as solid\n  \
                           help: give the glass a material of its own";
            reader.files.warn(warning);
            return Role::Solid;
        }
        Role::Glass
    }

    /// Returns the base colour factor as linear RGBA, and the JSON reference to the base colour
    /// texture.
    pub fn base_colour(&self) -> ([f64; 4], &Value) {
        let pbr = &self.json["pbrMetallicRoughness"];
        let (factor, texture) =
            match self.json["extensions"].get("KHR_materials_pbrSpecularGlossiness") {
                Some(older) => (&older["diffuseFactor"], &older["diffuseTexture"]),
                None => (&pbr["baseColorFactor"], &pbr["baseColorTexture"]),
            };
        (
            [0, 1, 2, 3].map(|channel| factor[channel].as_f64().unwrap_or(1.0).clamp(0.0, 1.0)),
            texture,
        )
    }

    /// Returns each vertex's coordinates in the texture that `info` names, after any
    /// `KHR_texture_transform`.
    fn coordinates(&self, info: &Value) -> Parsed<Vec<Vec2>> {
        let transform = &info["extensions"]["KHR_texture_transform"];
        let set = index(&transform["texCoord"]).or(index(&info["texCoord"])).unwrap_or(0);
        let number = |json: &Value| json.as_f64().filter(|number| number.abs() < 1e9);
        let pair = |key: &str, default| {
            Vec2::from_fn(|axis, _| {
                list(&transform[key]).get(axis).and_then(number).unwrap_or(default)
            })
        };
        let (offset, scale) = (pair("offset", 0.0), pair("scale", 1.0));
        let rotation = Rotation2::new(-number(&transform["rotation"]).unwrap_or(0.0));
        let numbers = self.vertices.attribute(Semantic::TexCoords(set as u32), 2)?;
        Ok(numbers
            .chunks(2)
            .map(|uv| offset + rotation * Vec2::from_column_slice(uv).component_mul(&scale))
            .collect())
    }
}

/// Returns the material with the colours of its VRM 0 MToon `properties` moved to where VRM 1 has
/// them. A material that is not MToon is unchanged.
fn with_vrm0_mtoon<'a>(material: &'a Value, properties: &Value) -> Cow<'a, Value> {
    if properties["shader"] != "VRM/MToon" {
        return Cow::Borrowed(material);
    }
    let (vectors, pbr) = (&properties["vectorProperties"], &material["pbrMetallicRoughness"]);
    let texture = |name: &str, existing: &Value| match existing {
        Value::Null => json!({"index": properties["textureProperties"][name]}),
        existing => existing.clone(),
    };
    let factor = match list(&vectors["_Color"]) {
        [red, green, blue, alpha] => {
            let levels = [red, green, blue].map(|level| level.as_f64().unwrap_or(1.0) as f32);
            let light = srgb::decode(Rgb::from(levels));
            json!([light.x, light.y, light.z, alpha])
        }
        _ => pbr["baseColorFactor"].clone(),
    };
    Cow::Owned(json!({
        "pbrMetallicRoughness": {
            "baseColorFactor": factor,
            "baseColorTexture": texture("_MainTex", &pbr["baseColorTexture"]),
        },
        "emissiveFactor": vectors["_EmissionColor"],
        "emissiveTexture": texture("_EmissionMap", &material["emissiveTexture"]),
        "alphaMode": material["alphaMode"],
        "alphaCutoff": material["alphaCutoff"],
        "doubleSided": material["doubleSided"],
    }))
}
