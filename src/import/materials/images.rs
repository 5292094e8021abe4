//! Decodes the image of a texture: PNG, JPEG, WebP or KTX2.

use std::io::Cursor;

use image::{
    DynamicImage, ImageBuffer, ImageDecoder, ImageError, ImageReader, Pixel, RgbaImage, imageops,
};

use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::source::Purpose;
use crate::import::{Limits, Reader};
use crate::scene::Wrap;

/// A model file whose textures are known by number.
pub trait Textured {
    /// The texels of a texture. For the purpose of shape, an image with no alpha gives none.
    fn texels(
        &self,
        reader: &mut Reader,
        texture: usize,
        purpose: Purpose,
    ) -> Parsed<Option<RgbaImage>>;

    /// What a texture is like beyond its edges, across and down.
    fn wraps(&self, texture: usize) -> [Wrap; 2];

    /// Whether a texture is magnified by its nearest texel.
    fn is_blocky(&self, _texture: usize) -> bool {
        false
    }
}

/// The texels of an image, unless it has none, or has no alpha and is only wanted for shape. `name` is for messages.
pub fn decode(
    bytes: &[u8],
    name: impl std::fmt::Display,
    limits: &Limits,
    purpose: Purpose,
) -> Parsed<Option<RgbaImage>> {
    let broken = |cause: String| damaged(format!("its image {name} cannot be decoded: {cause}"));
    let texels = match *bytes {
        // A JPEG has no alpha.
        [0xFF, 0xD8, ..] if purpose == Purpose::Shape => None,
        #[cfg(not(feature = "ktx2"))]
        [0xAB, b'K', b'T', b'X', ..] => return Err(crate::import::features::KTX2.refusal()),
        #[cfg(feature = "ktx2")]
        [0xAB, b'K', b'T', b'X', ..] => {
            crate::import::materials::ktx2::decode(bytes, limits, purpose, |cause| {
                broken(format!("{cause:?}"))
            })?
        }
        _ => common(bytes, limits, purpose, |cause| match cause {
            ImageError::Unsupported(_) => ImportError::new(
                format!("its image {name} is not a PNG, JPEG, WebP or KTX2 that can be decoded"),
                "convert it to PNG",
            ),
            _ => broken(cause.to_string()),
        })?,
    };
    Ok(texels.filter(|texels| !texels.is_empty()))
}

/// Scales an image down until its longer side has at most `most_texels`.
pub fn shrink<P: Pixel<Subpixel = u8> + 'static>(
    image: ImageBuffer<P, Vec<u8>>,
    most_texels: u32,
) -> ImageBuffer<P, Vec<u8>> {
    let times = image.width().max(image.height()).div_ceil(most_texels);
    let [width, height] = [image.width(), image.height()].map(|side| side.div_ceil(times));
    if times > 1 { imageops::thumbnail(&image, width, height) } else { image }
}

fn common(
    bytes: &[u8],
    limits: &Limits,
    purpose: Purpose,
    broken: impl Fn(ImageError) -> ImportError,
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
