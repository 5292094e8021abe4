//! The colour and the opacity of an FBX material, and the images of its textures.

use image::RgbaImage;
use ufbx::{Material, MaterialMap, Mesh, Texture, WrapMode};

use super::file::{FbxFile, matrix};
use crate::geom::{Vec2, Vec3, transform};
use crate::import::ModelReader;
use crate::import::error::Parsed;
use crate::import::materials::images::{self, TextureSource};
use crate::import::materials::opacity::Opacity;
use crate::import::model_files::Purpose;
use crate::scene::Wrap;

/// Returns a material's base colour in linear light, and its texture. In FBX a texture replaces the
/// colour.
pub fn base_colour(material: &Material) -> (Vec3, Option<&Texture>) {
    let (map, texture) = (&material.pbr.base_color, image_of(&material.pbr.base_color));
    let colour = if map.has_value && texture.is_none() { colour(map) } else { Vec3::repeat(1.0) };
    (colour * number(&material.pbr.base_factor).filter(|&x| x > 0.0).unwrap_or(1.0), texture)
}

/// Returns a material's alpha, and the texture that it comes from, if any.
pub fn opacity(material: &Material) -> (Opacity, Option<&Texture>) {
    let Material { fbx, pbr, element, .. } = material;
    let maps = [&pbr.opacity, &fbx.transparency_color, &fbx.transparency_factor];
    let texture = maps.into_iter().find_map(image_of);
    // Programs disagree on the transparency factor and colour, but most also write the resulting
    // opacity.
    let plain = ufbx::find_prop(&element.props, "Opacity").map(|prop| prop.value_vec4.x);
    let transparency =
        number(&fbx.transparency_factor).unwrap_or(0.0) * colour(&fbx.transparency_color).mean();
    let factor = number(&pbr.opacity).or(plain).unwrap_or(if transparency < 1.0 {
        1.0 - transparency
    } else {
        1.0
    });
    let factor = if texture.is_some() || factor.is_nan() { 1.0 } else { factor.clamp(0.0, 1.0) };
    (
        Opacity {
            factor,
            texture: texture.map(|texture| texture.element.typed_id as usize),
            cutoff: None,
        },
        texture,
    )
}

/// Returns the coordinates of each of a mesh's `corners` in a texture, measured from its top left.
pub fn coordinates(mesh: &Mesh, texture: &Texture, corners: &[usize]) -> Vec<Vec2> {
    let named = mesh.uv_sets.iter().find(|set| *set.name == *texture.uv_set);
    let (uvs, to_texture) =
        (named.map_or(&mesh.vertex_uv, |set| &set.vertex_uv), matrix(&texture.uv_to_texture));
    let coordinates_at = |&corner: &usize| {
        let uv = uvs.indices.get(corner).and_then(|&index| uvs.values.get(index as usize));
        let point =
            transform(&to_texture, &uv.map_or(Vec3::zeros(), |uv| Vec3::new(uv.x, uv.y, 0.0)));
        Vec2::new(point.x, 1.0 - point.y)
            .map(|coordinate| if coordinate.abs() < 1e9 { coordinate } else { 0.0 })
    };
    corners.iter().map(coordinates_at).collect()
}

impl TextureSource for FbxFile {
    fn texels(
        &self,
        reader: &mut ModelReader,
        texture: usize,
        purpose: Purpose,
    ) -> Parsed<Option<RgbaImage>> {
        let texture = &self.textures[texture];
        let paths = [&*texture.relative_filename, &*texture.absolute_filename];
        let path = paths.into_iter().find(|path| !path.is_empty()).unwrap_or_default();
        let name = path.rsplit(['/', '\\']).next().unwrap_or_default();
        let decode =
            |bytes: &[u8], limits| images::decode(bytes, format_args!("{name:?}"), limits, purpose);
        let shared = self.texture_files.get(texture.file_index as usize).map(|file| &*file.content);
        if let Some(bytes) =
            [Some(&*texture.content), shared].into_iter().flatten().find(|bytes| !bytes.is_empty())
        {
            return decode(bytes, &reader.limits);
        }
        // The paths are often from another machine, so the file is also sought where programs
        // unpack textures.
        let mut bytes = reader.files.fetch(path, "texture", purpose);
        for folder in [String::new(), format!("{}.fbm/", reader.files.stem()), "textures/".into()] {
            let nearby = format!("{folder}{name}");
            bytes = bytes
                .or_else(|error| reader.files.fetch(&nearby, "texture", purpose).or(Err(error)));
        }
        decode(&bytes?, &reader.limits)
    }

    fn wraps(&self, texture: usize) -> [Wrap; 2] {
        let Texture { wrap_u, wrap_v, .. } = self.textures[texture];
        [wrap_u, wrap_v]
            .map(|mode| if mode == WrapMode::Clamp { Wrap::Clamp } else { Wrap::Repeat })
    }
}

/// Returns the image texture that drives a material map. For a layered texture or a shader, that is
/// its first image.
fn image_of(map: &MaterialMap) -> Option<&Texture> {
    map.texture
        .as_ref()
        .filter(|_| map.texture_enabled)?
        .file_textures
        .first()
        .map(|texture| &**texture)
}

fn colour(map: &MaterialMap) -> Vec3 {
    let ufbx::Vec4 { x, y, z, .. } = map.value_vec4;
    Vec3::new(x, y, z)
}

fn number(map: &MaterialMap) -> Option<f64> {
    map.has_value.then_some(map.value_vec4.x)
}
