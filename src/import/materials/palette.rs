//! The colour textures of a model, each decoded once.

use std::collections::BTreeMap;

use super::images::{Textured, shrink};
use crate::import::Reader;
use crate::import::error::Parsed;
use crate::import::source::Purpose;
use crate::scene::Texture;

/// A larger texture is scaled down to this many texels along its longer side.
const MOST_TEXELS: u32 = 2048;

/// The textures that have been needed so far.
#[derive(Default)]
pub struct Palette {
    pub textures: Vec<Texture>,
    /// For each of the file's textures, its index in `textures`, unless it cannot be read.
    places: BTreeMap<usize, Option<u32>>,
}

impl Palette {
    /// The scene's number for one of the file's textures. One that cannot be read gets a warning instead.
    pub fn place(
        &mut self,
        reader: &mut Reader,
        file: &impl Textured,
        texture: usize,
    ) -> Parsed<Option<u32>> {
        if let Some(&known) = self.places.get(&texture) {
            return Ok(known);
        }
        let texels = file.texels(reader, texture, Purpose::Colour);
        let place = reader.source.excuse(texels, "its colours are left out")?.map(|texels| {
            let image = shrink(texels, MOST_TEXELS);
            self.textures.push(Texture::new(image, file.wraps(texture), file.is_blocky(texture)));
            self.textures.len() as u32 - 1
        });
        self.places.insert(texture, place);
        Ok(place)
    }
}
