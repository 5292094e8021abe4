//! The alpha of a texture.

use std::borrow::Cow;
use std::io::Cursor;

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use gltf::json::Index;
use image::{DynamicImage, GrayImage, ImageDecoder, ImageError, ImageReader, imageops};
use serde_json::Value;

use super::document::{Document, index, missing};
use crate::import::fault::{Fault, Parsed, damaged};
use crate::import::stencil::Wrap;
use crate::import::{Limits, Reader};

/// A larger texture is scaled down to this many texels along its longer side.
const FINEST: u32 = 1024;

/// The alpha of one of the file's textures, unless it has none.
pub fn alpha(
    reader: &mut Reader,
    document: &Document,
    texture: usize,
) -> Parsed<Option<GrayImage>> {
    let json = document.json["textures"].get(texture).ok_or_else(|| missing("texture", texture))?;
    let extension = |name| index(&json["extensions"][name]["source"]);
    let images =
        [extension("EXT_texture_webp"), extension("KHR_texture_basisu"), index(&json["source"])];
    let mut outcome = Err(Fault::new(
        format!("texture {texture} has no PNG, JPEG, WebP or KTX2 image"),
        "convert it",
    ));
    for image in images.into_iter().flatten() {
        outcome = outcome.or_else(|_| read(reader, document, image));
    }
    let shrink = |alpha: GrayImage| {
        let longest = alpha.width().max(alpha.height());
        let [width, height] =
            [alpha.width(), alpha.height()].map(|side| side.div_ceil(longest.div_ceil(FINEST)));
        if longest > FINEST { imageops::thumbnail(&alpha, width, height) } else { alpha }
    };
    Ok(outcome?.filter(|alpha| !alpha.is_empty()).map(shrink))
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

fn read(reader: &mut Reader, document: &Document, image: usize) -> Parsed<Option<GrayImage>> {
    let json = &document.json["images"][image];
    let bytes: Cow<[u8]> = match (json["uri"].as_str(), index(&json["bufferView"])) {
        (Some(uri), _) => reader.source.fetch(uri, "texture")?.into(),
        (_, Some(view)) => document.view(Index::new(view as u32))?.into(),
        _ => return Err(missing("image", image)),
    };
    let broken = |cause: String| damaged(format!("its image {image} cannot be decoded: {cause}"));
    match *bytes {
        // A JPEG has no alpha.
        [0xFF, 0xD8, ..] => Ok(None),
        [0xAB, b'K', b'T', b'X', ..] => {
            ktx2(&bytes, &reader.limits, |cause| broken(format!("{cause:?}")))
        }
        _ => png_or_webp(&bytes, &reader.limits, |cause| broken(cause.to_string())),
    }
}

fn png_or_webp(
    bytes: &[u8],
    limits: &Limits,
    broken: impl Fn(ImageError) -> Fault,
) -> Parsed<Option<GrayImage>> {
    let input = ImageReader::new(Cursor::new(bytes)).with_guessed_format();
    let decoder =
        input.map_err(ImageError::from).and_then(ImageReader::into_decoder).map_err(&broken)?;
    if !decoder.color_type().has_alpha() {
        return Ok(None);
    }
    let (width, height) = decoder.dimensions();
    limits.check_image([width, height])?;
    limits.check_bytes(decoder.total_bytes())?;
    let pixels = DynamicImage::from_decoder(decoder).map_err(broken)?.into_rgba8();
    Ok(fourth_channel([width, height], &pixels))
}

fn ktx2(
    bytes: &[u8],
    limits: &Limits,
    broken: impl Fn(basisu::Error) -> Fault,
) -> Parsed<Option<GrayImage>> {
    let texture = Transcoder::new(bytes).map_err(&broken)?;
    if !texture.has_alpha() {
        return Ok(None);
    }
    let (width, height) = texture.base_dimensions();
    limits.check_image([width, height])?;
    limits.check_bytes(4 * u64::from(width) * u64::from(height))?;
    let pixels = texture.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE).map_err(broken)?;
    Ok(fourth_channel([width, height], &pixels))
}

fn fourth_channel([width, height]: [u32; 2], pixels: &[u8]) -> Option<GrayImage> {
    GrayImage::from_raw(width, height, pixels.iter().skip(3).step_by(4).copied().collect())
}
