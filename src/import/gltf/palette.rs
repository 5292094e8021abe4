//! The base colour of each vertex: its material's, times its own, times a texture's.

use std::collections::BTreeMap;

use gltf::json::mesh::Semantic;
use serde_json::Value;

use super::document::index;
use super::primitive::Vertices;
use super::{material, texture};
use crate::geom::Vec3;
use crate::import::Reader;
use crate::import::fault::{Fault, Parsed};
use crate::scene::{Texture, Tint};

/// The textures that have been needed so far.
#[derive(Default)]
pub struct Palette {
    pub textures: Vec<Texture>,
    /// The place among those of each of the file's, unless it cannot be read.
    places: BTreeMap<usize, Option<u32>>,
}

impl Palette {
    pub fn tints(&mut self, reader: &mut Reader, vertices: &Vertices) -> Parsed<Vec<Tint>> {
        let number = vertices.primitive.material.map(|number| number.value());
        let json = number.map_or(&Value::Null, |at| &vertices.document.json["materials"][at]);
        let ([red, green, blue, _], info) = material::base_colour(json);
        let factor = Vec3::new(red, green, blue);
        // A model can be drawn without these, so a fault in them is passed over.
        let own = [3, 4].into_iter().find_map(|width| {
            let numbers = vertices.optional(Semantic::Colors(0), width)?;
            let tint =
                |own: &[f64]| Tint::plain(factor.component_mul(&Vec3::from_row_slice(&own[..3])));
            Some(numbers.chunks(width).map(tint).collect())
        });
        let mut tints = own.unwrap_or_else(|| vec![Tint::plain(factor); vertices.count]);
        if let (Some(number), Ok(uvs)) =
            (index(&info["index"]), material::coordinates(vertices, info))
        {
            let texture = self.place(reader, vertices, number)?;
            tints.iter_mut().zip(uvs).for_each(|(tint, uv)| *tint = Tint { texture, uv, ..*tint });
        }
        Ok(tints)
    }

    fn place(
        &mut self,
        reader: &mut Reader,
        vertices: &Vertices,
        number: usize,
    ) -> Parsed<Option<u32>> {
        if let Some(&known) = self.places.get(&number) {
            return Ok(known);
        }
        let image = match texture::colours(reader, vertices.document, number) {
            Err(Fault { problem, remedy, over_limit: false, .. }) => {
                reader
                    .source
                    .warn(format!("{problem}, so its colours are left out\n  help: {remedy}"));
                None
            }
            outcome => outcome?,
        };
        let place = image.map(|image| {
            self.textures.push(Texture::new(image, texture::wraps(vertices.document, number)));
            self.textures.len() as u32 - 1
        });
        self.places.insert(number, place);
        Ok(place)
    }
}
