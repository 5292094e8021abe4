//! The colours of Wavefront material libraries. Exporters disagree on most statements, so each line is read by itself,
//! and one that cannot be read is passed over.

use std::collections::BTreeMap;

use image::RgbaImage;

use crate::geom::{Vec2, Vec3};
use crate::import::Reader;
use crate::import::error::Parsed;
use crate::import::materials::images::{self, Textured};
use crate::import::materials::palette::Palette;
use crate::import::shapes::soup::Soup;
use crate::import::source::Purpose;
use crate::scene::{CornerColour, Wrap};
use crate::text::to_text;

/// The materials of all of a model's libraries.
#[derive(Default)]
pub struct Library {
    materials: BTreeMap<String, Material>,
    maps: Vec<Map>,
}

/// Its colours are in linear light.
#[derive(Default, Clone, Copy)]
struct Material {
    diffuse: Option<Vec3>,
    emission: Option<Vec3>,
    /// The place of its diffuse map among the library's.
    map: Option<usize>,
}

#[derive(PartialEq)]
struct Map {
    /// Its path from the model's folder.
    file: String,
    offset: Vec2,
    scale: Vec2,
    wrap: Wrap,
}

/// The files that an `mtllib` statement names. A name may have spaces in it, so each ends at its extension.
pub fn file_names(words: &[&str]) -> Vec<String> {
    let names = words.split_inclusive(|word| word.to_ascii_lowercase().ends_with(".mtl"));
    names.map(|words| words.join(" ")).collect()
}

impl Library {
    /// Reads some files. One that is missing gets a warning.
    pub fn read(reader: &mut Reader, files: &[String]) -> Parsed<Self> {
        let mut library = Self::default();
        for file in files {
            let bytes = reader.source.fetch(file, "material library", Purpose::Colour).map(Some);
            if let Some(bytes) = reader.source.excuse(bytes, "its colours are left out")? {
                let folder = file.rfind(['/', '\\']).map_or("", |end| &file[..=end]);
                library.add(&to_text(&bytes), folder);
            }
        }
        Ok(library)
    }

    /// Gives a soup the colours of a material. `uvs` are its texture coordinates, from the bottom left, if it has any.
    pub fn colour(
        &self,
        reader: &mut Reader,
        palette: &mut Palette,
        material: Option<&str>,
        (soup, uvs): (&mut Soup, &[Vec2]),
    ) -> Parsed<()> {
        let Material { diffuse, emission, map } =
            material.and_then(|name| self.materials.get(name)).copied().unwrap_or_default();
        let (count, map) =
            (soup.positions.len(), map.filter(|_| uvs.len() == soup.positions.len()));
        // Maya writes black beside a map that replaces the colour.
        let diffuse = diffuse.filter(|colour| map.is_none() || colour.max() > 0.0);
        soup.tints = vec![diffuse.map_or(CornerColour::WHITE, CornerColour::plain); count];
        if let Some(emission) = emission.filter(|colour| colour.max() > 0.0) {
            soup.emissions = vec![CornerColour::plain(emission); count];
        }
        if let Some(number) = map {
            let texture = palette.place(reader, self, number)?;
            let Map { offset, scale, .. } = self.maps[number];
            for (tint, uv) in soup.tints.iter_mut().zip(uvs) {
                let at = offset + uv.component_mul(&scale);
                *tint = CornerColour { texture, uv: Vec2::new(at.x, 1.0 - at.y), ..*tint };
            }
        }
        Ok(())
    }

    /// `folder` is that of the library's file, with a slash at its end, as the model would name it.
    fn add(&mut self, text: &str, folder: &str) {
        let mut name = String::new();
        for line in text.split(['\n', '\r']) {
            let words: Vec<_> = line.split_whitespace().take_while(|&word| word != "#").collect();
            let [keyword, words @ ..] = &words[..] else { continue };
            if keyword.eq_ignore_ascii_case("newmtl") {
                name = words.join(" ");
            }
            let own = self.materials.entry(name.clone()).or_default();
            match keyword.to_ascii_lowercase().as_str() {
                "kd" => own.diffuse = colour(words).or(own.diffuse),
                "ke" => own.emission = colour(words).or(own.emission),
                "map_kd" => {
                    let Some(map) = Map::read(words, folder) else { continue };
                    let known = self.maps.iter().position(|known| *known == map);
                    own.map = known.or(Some(self.maps.len()));
                    self.maps.extend(known.is_none().then_some(map));
                }
                _ => {}
            }
        }
    }
}

/// One number is a grey.
fn colour(words: &[&str]) -> Option<Vec3> {
    let colour = match Vec::from_iter(words.iter().map_while(|word| number(word)))[..] {
        [grey] => Vec3::repeat(grey),
        [red, green, blue, ..] => Vec3::new(red, green, blue),
        _ => return None,
    };
    Some(colour.map(|light| light.clamp(0.0, 1.0)))
}

pub fn number(word: &str) -> Option<f64> {
    word.parse().ok().filter(|number: &f64| number.abs() < 1e9)
}

impl Map {
    /// Reads the options of a map, and then the name of its file.
    fn read(mut words: &[&str], folder: &str) -> Option<Self> {
        let (mut offset, mut scale, mut wrap) = (Vec2::zeros(), Vec2::repeat(1.0), Wrap::Repeat);
        while let [option, rest @ ..] = words
            && option.starts_with('-')
            && rest.len() > 1
        {
            let numbers: Vec<_> = rest.iter().map_while(|word| number(word)).collect();
            let pair = |usual| Vec2::from_fn(|axis, _| numbers.get(axis).copied().unwrap_or(usual));
            match (*option, rest[0]) {
                ("-o", _) => offset = pair(0.0),
                ("-s", _) => scale = pair(1.0),
                ("-clamp", "on") => wrap = Wrap::Clamp,
                _ => {}
            }
            words = &rest[numbers.len().max(1)..];
        }
        (!words.is_empty()).then(|| Self {
            file: folder.to_owned() + &words.join(" "),
            offset,
            scale,
            wrap,
        })
    }
}

impl Textured for Library {
    fn texels(
        &self,
        reader: &mut Reader,
        texture: usize,
        purpose: Purpose,
    ) -> Parsed<Option<RgbaImage>> {
        let path = &self.maps[texture].file;
        // The path is often one of another machine, so the file is also sought beside the model.
        let name = path.rsplit(['/', '\\']).next().unwrap_or_default();
        let bytes = (reader.source.fetch(path, "texture", purpose))
            .or_else(|fault| reader.source.fetch(name, "texture", purpose).or(Err(fault)))?;
        images::decode(&bytes, format_args!("{name:?}"), &reader.limits, purpose)
    }

    fn wraps(&self, texture: usize) -> [Wrap; 2] {
        [self.maps[texture].wrap; 2]
    }
}
