//! The texels of a texture.

use std::borrow::Cow;
use std::io::Cursor;

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use gltf::json::Index;
use image::buffer::ConvertBuffer;
use image::{
    DynamicImage, GrayImage, ImageBuffer, ImageDecoder, ImageError, ImageReader, Pixel, RgbImage,
    RgbaImage, imageops,
};
use serde_json::Value;

use super::document::{Document, index, missing};
use crate::import::fault::{Fault, Parsed, damaged};
use crate::import::source::Purpose;
use crate::import::{Limits, Reader};
use crate::scene::Wrap;

/// A larger texture is scaled down to this many texels along its longer side: for its alpha, and for its colours.
const FINEST: [u32; 2] = [1024, 2048];

/// The alpha of one of the file's textures, unless it has none.
pub fn alpha(
    reader: &mut Reader,
    document: &Document,
    texture: usize,
) -> Parsed<Option<GrayImage>> {
    let Some(texels) = texels(reader, document, texture, Purpose::Shape)? else { return Ok(None) };
    let alphas = texels.iter().skip(3).step_by(4).copied().collect();
    Ok(GrayImage::from_raw(texels.width(), texels.height(), alphas)
        .map(|all| shrink(all, FINEST[0])))
}

pub fn colours(
    reader: &mut Reader,
    document: &Document,
    texture: usize,
) -> Parsed<Option<RgbImage>> {
    let texels = texels(reader, document, texture, Purpose::Colour)?;
    Ok(texels.map(|texels| shrink(texels.convert(), FINEST[1])))
}

fn shrink<P: Pixel<Subpixel = u8> + 'static>(
    image: ImageBuffer<P, Vec<u8>>,
    finest: u32,
) -> ImageBuffer<P, Vec<u8>> {
    let times = image.width().max(image.height()).div_ceil(finest);
    let [width, height] = [image.width(), image.height()].map(|side| side.div_ceil(times));
    if times > 1 { imageops::thumbnail(&image, width, height) } else { image }
}

/// For the purpose of shape, an image with no alpha is not decoded.
fn texels(
    reader: &mut Reader,
    document: &Document,
    texture: usize,
    purpose: Purpose,
) -> Parsed<Option<RgbaImage>> {
    let json = document.json["textures"].get(texture).ok_or_else(|| missing("texture", texture))?;
    let extension = |name| index(&json["extensions"][name]["source"]);
    let images =
        [extension("EXT_texture_webp"), extension("KHR_texture_basisu"), index(&json["source"])];
    let mut outcome = Err(Fault::new(
        format!("texture {texture} has no PNG, JPEG, WebP or KTX2 image"),
        "convert it",
    ));
    for image in images.into_iter().flatten() {
        outcome = outcome.or_else(|_| read(reader, document, image, purpose));
    }
    Ok(outcome?.filter(|texels| !texels.is_empty()))
}

pub fn wraps(document: &Document, texture: usize) -> [Wrap; 2] {
    let sampler = index(&document.json["textures"][texture]["sampler"]);
    let sampler = sampler.map_or(&Value::Null, |sampler| &document.json["samplers"][sampler]);
    ["wrapS", "wrapT"].map(|axis| match sampler[axis].as_u64().map(|mode| mode as u32) {
        Some(gltf::json::texture::CLAMP_TO_EDGE) => Wrap::Clamp,
        Some(gltf::json::texture::MIRRORED_REPEAT) => Wrap::Mirror,
        _ => Wrap::Repeat,
    })
}

fn read(
    reader: &mut Reader,
    document: &Document,
    image: usize,
    purpose: Purpose,
) -> Parsed<Option<RgbaImage>> {
    let json = &document.json["images"][image];
    let bytes: Cow<[u8]> = match (json["uri"].as_str(), index(&json["bufferView"])) {
        (Some(uri), _) => reader.source.fetch(uri, "texture", purpose)?.into(),
        (_, Some(view)) => document.view(Index::new(view as u32))?.into(),
        _ => return Err(missing("image", image)),
    };
    let broken = |cause: String| damaged(format!("its image {image} cannot be decoded: {cause}"));
    match *bytes {
        // A JPEG has no alpha.
        [0xFF, 0xD8, ..] if purpose == Purpose::Shape => Ok(None),
        [0xAB, b'K', b'T', b'X', ..] => {
            ktx2(&bytes, &reader.limits, purpose, |cause| broken(format!("{cause:?}")))
        }
        _ => decode(&bytes, &reader.limits, purpose, |cause| broken(cause.to_string())),
    }
}

fn decode(
    bytes: &[u8],
    limits: &Limits,
    purpose: Purpose,
    broken: impl Fn(ImageError) -> Fault,
) -> Parsed<Option<RgbaImage>> {
    let input = ImageReader::new(Cursor::new(bytes)).with_guessed_format();
    let decoder =
        input.map_err(ImageError::from).and_then(ImageReader::into_decoder).map_err(&broken)?;
    if purpose == Purpose::Shape && !decoder.color_type().has_alpha() {
        return Ok(None);
    }
    let (width, height) = decoder.dimensions();
    limits.check_image([width, height])?;
    limits.check_bytes(decoder.total_bytes())?;
    Ok(Some(DynamicImage::from_decoder(decoder).map_err(broken)?.into_rgba8()))
}

fn ktx2(
    bytes: &[u8],
    limits: &Limits,
    purpose: Purpose,
    broken: impl Fn(basisu::Error) -> Fault,
) -> Parsed<Option<RgbaImage>> {
    let texture = Transcoder::new(bytes).map_err(&broken)?;
    if purpose == Purpose::Shape && !texture.has_alpha() {
        return Ok(None);
    }
    let (width, height) = texture.base_dimensions();
    limits.check_image([width, height])?;
    limits.check_bytes(4 * u64::from(width) * u64::from(height))?;
    let pixels = texture.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE).map_err(broken)?;
    Ok(RgbaImage::from_raw(width, height, pixels))
}
