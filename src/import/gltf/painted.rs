//! Reads the channels that are painted on a primitive to control its lines: vertex attributes,
//! textures, and the outline of an MToon material.

use std::collections::BTreeMap;

use serde_json::Value;

use super::document::GltfDocument;
use super::material::{MTOON, Material};
use super::values::list;
use crate::geom::{Rgb, Vec3};
use crate::import::ModelReader;
use crate::import::error::Parsed;
use crate::import::materials::colour_textures::ColourTextures;
use crate::scene::painted::{INK_MARK, INK_OPACITY, INK_WIDTH, MTOON_COLOUR, MTOON_WIDTH};
use crate::scene::{CornerColour, srgb};

/// The greatest magnitude that a painted value keeps, so that no sum of them overflows.
const MAX_VALUE: f64 = 1e6;

/// The outline of an MToon material of VRM 0 or VRM 1.
struct Outline {
    /// The width, in the file's own unit.
    width: f64,
    /// The glTF reference to the texture that multiplies the width.
    texture: Value,
    /// The component of that texture that is used.
    component: usize,
    /// The colour, in sRGB.
    colour: Rgb,
    /// Whether the colour is mostly multiplied by that of the lit surface.
    is_lit: bool,
}

/// Returns the value at each vertex of the channels that the primitive of `material` has, of those
/// that are always read or that the options ask for. `json` is the primitive's.
pub fn read(
    reader: &mut ModelReader,
    json: &Value,
    material: &Material,
    textures: &mut ColourTextures,
) -> Parsed<BTreeMap<String, Vec<CornerColour>>> {
    let (vertices, mut channels) = (material.vertices, BTreeMap::new());
    let everywhere = |colour| vec![CornerColour { colour, ..CornerColour::WHITE }; vertices.count];
    let outline = || Outline::of(vertices.document, vertices.primitive.material?.value());
    let asked = reader.options.channels.iter().map(String::as_str);
    for name in [INK_WIDTH, INK_OPACITY, INK_MARK].into_iter().chain(asked) {
        let values = if let Some((width, numbers)) = vertices.named(json, name)? {
            numbers.chunks(width).map(value).collect()
        } else if let Some(info) = texture_named(&material.json, name) {
            material.textured(reader, textures, info, everywhere(Rgb::repeat(1.0)))?
        } else if let Some(outline) = (name == MTOON_COLOUR).then(outline).flatten() {
            let ([red, green, blue, _], info) = material.base_colour();
            let base = srgb::encode(Vec3::new(red, green, blue).cast());
            match outline.is_lit {
                true => material.textured(
                    reader,
                    textures,
                    info,
                    everywhere(outline.colour.component_mul(&base)),
                )?,
                false => everywhere(outline.colour),
            }
        } else if let Some(outline) = (name == MTOON_WIDTH).then(outline).flatten() {
            let fraction = (outline.width / Outline::greatest_width(vertices.document)) as f32;
            let values = everywhere(Rgb::ith(outline.component, fraction));
            material.textured(reader, textures, &outline.texture, values)?
        } else {
            continue;
        };
        channels.insert(name.into(), values);
    }
    Ok(channels)
}

/// Converts the one to four components of a vertex attribute.
fn value(components: &[f64]) -> CornerColour {
    let component = |index: usize| Some(components.get(index)?.clamp(-MAX_VALUE, MAX_VALUE) as f32);
    let colour = Rgb::from_fn(|index, _| component(index).or(component(0)).unwrap_or(0.0));
    CornerColour { colour, alpha: component(3).unwrap_or(1.0), ..CornerColour::WHITE }
}

/// Returns the texture reference with the key `name`, anywhere in a material or its extensions.
fn texture_named<'j>(json: &'j Value, name: &str) -> Option<&'j Value> {
    let own = json.get(name).filter(|info| info["index"].is_u64());
    own.or_else(|| json.as_object()?.values().find_map(|member| texture_named(member, name)))
}

impl Outline {
    /// Returns the outline of the file's material with this index, or `None` if it has none.
    fn of(document: &GltfDocument, material: usize) -> Option<Self> {
        let colour = |json: &Value| Rgb::from_fn(|at, _| json[at].as_f64().unwrap_or(0.0) as f32);
        let new = &document.json["materials"][material]["extensions"][MTOON];
        let old = &document.json["extensions"]["VRM"]["materialProperties"][material];
        let outline = if new["outlineWidthMode"].as_str().is_some_and(|mode| mode != "none") {
            Self {
                width: new["outlineWidthFactor"].as_f64()?,
                texture: new["outlineWidthMultiplyTexture"].clone(),
                component: 1,
                colour: srgb::encode(colour(&new["outlineColorFactor"])),
                is_lit: new["outlineLightingMixFactor"].as_f64().is_none_or(|mix| mix > 0.5),
            }
        } else {
            old["floatProperties"]["_OutlineWidthMode"].as_f64().filter(|&mode| mode > 0.0)?;
            Self {
                width: old["floatProperties"]["_OutlineWidth"].as_f64()?,
                texture: serde_json::json!({"index": old["textureProperties"]["_OutlineWidthTexture"]}),
                component: 0,
                colour: colour(&old["vectorProperties"]["_OutlineColor"])
                    .map(|level| level.clamp(0.0, 1.0)),
                is_lit: old["floatProperties"]["_OutlineColorMode"].as_f64() == Some(1.0)
                    && old["floatProperties"]["_OutlineLightingMix"]
                        .as_f64()
                        .is_none_or(|mix| mix > 0.5),
            }
        };
        (outline.width > 0.0).then_some(outline)
    }

    /// Returns the width of the widest outline of any material of the file.
    fn greatest_width(document: &GltfDocument) -> f64 {
        let materials = 0..list(&document.json["materials"]).len();
        materials.filter_map(|index| Some(Self::of(document, index)?.width)).fold(0.0, f64::max)
    }
}
