//! Finds the image and the sampler of a glTF texture.

use std::borrow::Cow;

use gltf::json::Index;
use image::RgbaImage;
use serde_json::Value;

use super::document::GltfDocument;
use super::values::{index, missing};
use crate::import::ModelReader;
use crate::import::error::{ImportError, Parsed};
use crate::import::materials::images::{self, TextureSource};
use crate::import::model_files::Purpose;
use crate::scene::Wrap;

impl TextureSource for GltfDocument<'_> {
    fn texels(
        &self,
        reader: &mut ModelReader,
        texture: usize,
        purpose: Purpose,
    ) -> Parsed<Option<RgbaImage>> {
        let json = self.json["textures"].get(texture).ok_or_else(|| missing("texture", texture))?;
        let extension = |name| index(&json["extensions"][name]["source"]);
        let images = [
            extension("EXT_texture_webp"),
            extension("KHR_texture_basisu"),
            index(&json["source"]),
        ];
        let mut outcome = Err(ImportError::new(
            format!("texture {texture} has no PNG, JPEG, WebP or KTX2 image"),
            "convert it",
        ));
        for image in images.into_iter().flatten() {
            outcome = outcome.or_else(|_| read_image(reader, self, image, purpose));
        }
        outcome
    }

    fn wraps(&self, texture: usize) -> [Wrap; 2] {
        let sampler = sampler(self, texture);
        ["wrapS", "wrapT"].map(|axis| match sampler[axis].as_u64().map(|mode| mode as u32) {
            Some(gltf::json::texture::CLAMP_TO_EDGE) => Wrap::Clamp,
            Some(gltf::json::texture::MIRRORED_REPEAT) => Wrap::Mirror,
            _ => Wrap::Repeat,
        })
    }

    fn is_nearest_filtered(&self, texture: usize) -> bool {
        sampler(self, texture)["magFilter"] == gltf::json::texture::NEAREST
    }
}

/// Returns the JSON of a texture's sampler, or null if it has none.
fn sampler<'a>(document: &'a GltfDocument, texture: usize) -> &'a Value {
    let sampler = index(&document.json["textures"][texture]["sampler"]);
    sampler.map_or(&Value::Null, |sampler| &document.json["samplers"][sampler])
}

/// Fetches and decodes one of the file's images, from its URI or its buffer view.
fn read_image(
    reader: &mut ModelReader,
    document: &GltfDocument,
    image: usize,
    purpose: Purpose,
) -> Parsed<Option<RgbaImage>> {
    let json = &document.json["images"][image];
    let bytes: Cow<[u8]> = match (json["uri"].as_str(), index(&json["bufferView"])) {
        (Some(uri), _) => reader.files.fetch(uri, "texture", purpose)?.into(),
        (_, Some(view)) => document.view(Index::new(view as u32))?.into(),
        _ => return Err(missing("image", image)),
    };
    images::decode(&bytes, image, &reader.limits, purpose)
}
