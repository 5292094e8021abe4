//! Reads the colours of Wavefront material libraries. Exporters disagree on most statements, so
//! each line is read by itself, and an unreadable line is ignored.

use std::collections::BTreeMap;

use image::RgbaImage;

use crate::geom::{Vec2, Vec3};
use crate::import::ModelReader;
use crate::import::error::Parsed;
use crate::import::materials::colour_textures::ColourTextures;
use crate::import::materials::images::{self, TextureSource};
use crate::import::model_files::Purpose;
use crate::import::shapes::soup::Soup;
use crate::scene::{CornerColour, Wrap};
use crate::text::to_text;

/// The materials of all of a model's libraries.
#[derive(Default)]
pub struct MaterialLibrary {
    materials: BTreeMap<String, Material>,
    /// The distinct diffuse texture maps. An OBJ file does not number its textures, so they are
    /// identified by their indices in this list.
    maps: Vec<TextureMap>,
}

/// One material of a library, with its colours in linear light.
#[derive(Default, Clone, Copy)]
struct Material {
    diffuse: Option<Vec3>,
    emission: Option<Vec3>,
    /// The index of the material's diffuse texture in [`MaterialLibrary::maps`].
    map: Option<usize>,
}

/// A texture file, with the transform and wrap mode of its coordinates.
#[derive(PartialEq)]
struct TextureMap {
    /// The path of the image, relative to the model's folder.
    file: String,
    offset: Vec2,
    scale: Vec2,
    wrap: Wrap,
}

/// Returns the files that an `mtllib` statement names. A name may contain spaces, so each ends at
/// its `.mtl` extension.
pub fn file_names(words: &[&str]) -> Vec<String> {
    let names = words.split_inclusive(|word| word.to_ascii_lowercase().ends_with(".mtl"));
    names.map(|words| words.join(" ")).collect()
}

impl MaterialLibrary {
    /// Reads the library files `files` into one library. A missing file gets a warning.
    pub fn read(reader: &mut ModelReader, files: &[String]) -> Parsed<Self> {
        let mut library = Self::default();
        for file in files {
            let bytes = reader.files.fetch(file, "material library", Purpose::Colour).map(Some);
            if let Some(bytes) = reader.files.warn_on_error(bytes, "its colours are left out")? {
                let folder = file.rfind(['/', '\\']).map_or("", |end| &file[..=end]);
                library.add(&to_text(&bytes), folder);
            }
        }
        Ok(library)
    }

    /// Sets the vertex colours of `soup` from the named material. `uvs` are its vertices' texture
    /// coordinates, with the origin at the bottom left, or empty if it has none.
    pub fn apply_colours(
        &self,
        reader: &mut ModelReader,
        colour_textures: &mut ColourTextures,
        material: Option<&str>,
        soup: &mut Soup,
        uvs: &[Vec2],
    ) -> Parsed<()> {
        let Material { diffuse, emission, map } =
            material.and_then(|name| self.materials.get(name)).copied().unwrap_or_default();
        let (count, map) =
            (soup.positions.len(), map.filter(|_| uvs.len() == soup.positions.len()));
        // Maya writes black beside a map that replaces the colour.
        let diffuse = diffuse.filter(|colour| map.is_none() || colour.max() > 0.0);
        soup.colours = vec![diffuse.map_or(CornerColour::WHITE, CornerColour::plain); count];
        if let Some(emission) = emission.filter(|colour| colour.max() > 0.0) {
            soup.emissions = vec![CornerColour::plain(emission); count];
        }
        if let Some(index) = map {
            let texture = colour_textures.load(reader, self, index)?;
            let TextureMap { offset, scale, .. } = self.maps[index];
            for (colour, uv) in soup.colours.iter_mut().zip(uvs) {
                let mapped = offset + uv.component_mul(&scale);
                *colour =
                    CornerColour { texture, uv: Vec2::new(mapped.x, 1.0 - mapped.y), ..*colour };
            }
        }
        Ok(())
    }

    /// Parses the text of one library file. `folder` is that file's folder relative to the model,
    /// and is empty or ends with a slash.
    fn add(&mut self, text: &str, folder: &str) {
        let mut name = String::new();
        for line in text.split(['\n', '\r']) {
            let words: Vec<_> = line.split_whitespace().take_while(|&word| word != "#").collect();
            let [keyword, words @ ..] = &words[..] else { continue };
            if keyword.eq_ignore_ascii_case("newmtl") {
                name = words.join(" ");
            }
            let material = self.materials.entry(name.clone()).or_default();
            match keyword.to_ascii_lowercase().as_str() {
                "kd" => material.diffuse = colour(words).or(material.diffuse),
                "ke" => material.emission = colour(words).or(material.emission),
                "map_kd" => {
                    let Some(map) = TextureMap::read(words, folder) else { continue };
                    let known = self.maps.iter().position(|known| *known == map);
                    material.map = known.or(Some(self.maps.len()));
                    self.maps.extend(known.is_none().then_some(map));
                }
                _ => {}
            }
        }
    }
}

/// Parses a colour of three numbers, or a grey of one.
fn colour(words: &[&str]) -> Option<Vec3> {
    let colour = match Vec::from_iter(words.iter().map_while(|word| number(word)))[..] {
        [grey] => Vec3::repeat(grey),
        [red, green, blue, ..] => Vec3::new(red, green, blue),
        _ => return None,
    };
    Some(colour.map(|light| light.clamp(0.0, 1.0)))
}

/// Parses a number, or returns `None` if the word is not one or is implausibly large.
pub fn number(word: &str) -> Option<f64> {
    word.parse().ok().filter(|number: &f64| number.abs() < 1e9)
}

impl TextureMap {
    /// Parses a map statement: its options, and then its file name. Returns `None` if it names no
    /// file.
    fn read(mut words: &[&str], folder: &str) -> Option<Self> {
        let (mut offset, mut scale, mut wrap) = (Vec2::zeros(), Vec2::repeat(1.0), Wrap::Repeat);
        while let [option, rest @ ..] = words
            && option.starts_with('-')
            && rest.len() > 1
        {
            let numbers: Vec<_> = rest.iter().map_while(|word| number(word)).collect();
            let pair =
                |default| Vec2::from_fn(|axis, _| numbers.get(axis).copied().unwrap_or(default));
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

impl TextureSource for MaterialLibrary {
    fn texels(
        &self,
        reader: &mut ModelReader,
        texture: usize,
        purpose: Purpose,
    ) -> Parsed<Option<RgbaImage>> {
        let path = &self.maps[texture].file;
        // The path is often from another machine, so the file is also sought beside the model.
        let name = path.rsplit(['/', '\\']).next().unwrap_or_default();
        let bytes = (reader.files.fetch(path, "texture", purpose))
            .or_else(|error| reader.files.fetch(name, "texture", purpose).or(Err(error)))?;
        images::decode(&bytes, format_args!("{name:?}"), &reader.limits, purpose)
    }

    fn wraps(&self, texture: usize) -> [Wrap; 2] {
        [self.maps[texture].wrap; 2]
    }
}
