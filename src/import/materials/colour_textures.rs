//! The colour textures of a model, each decoded once.

use std::collections::BTreeMap;

use super::images::{TextureSource, shrink};
use crate::import::ModelReader;
use crate::import::error::Parsed;
use crate::import::model_files::Purpose;
use crate::scene::Texture;

/// A colour texture with a longer side than this is scaled down to fit.
const MAX_SIDE_TEXELS: u32 = 2048;

/// The colour textures that a model has used so far, in the order of the scene's texture list.
#[derive(Default)]
pub struct ColourTextures {
    pub textures: Vec<Texture>,
    /// Maps the file's index of a texture to its index in `textures`, or to `None` if it is
    /// unreadable.
    scene_indices: BTreeMap<usize, Option<u32>>,
}

impl ColourTextures {
    /// Returns the scene's index for one of the file's textures, decoding it on first use. An
    /// unreadable texture gives `None` and a warning.
    pub fn load(
        &mut self,
        reader: &mut ModelReader,
        file: &impl TextureSource,
        texture: usize,
    ) -> Parsed<Option<u32>> {
        if let Some(&known) = self.scene_indices.get(&texture) {
            return Ok(known);
        }
        let texels = file.texels(reader, texture, Purpose::Colour);
        let scene_index =
            reader.files.warn_on_error(texels, "its colours are left out")?.map(|texels| {
                let image = shrink(texels, MAX_SIDE_TEXELS);
                self.textures.push(Texture::new(
                    image,
                    file.wraps(texture),
                    file.is_nearest_filtered(texture),
                ));
                self.textures.len() as u32 - 1
            });
        self.scene_indices.insert(texture, scene_index);
        Ok(scene_index)
    }
}
