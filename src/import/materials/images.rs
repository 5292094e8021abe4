//! Decodes the image of a texture: PNG, JPEG, WebP or KTX2.

use std::io::Cursor;

use image::{
    DynamicImage, ImageBuffer, ImageDecoder, ImageError, ImageReader, Pixel, RgbaImage, imageops,
};

use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::model_files::Purpose;
use crate::import::{Limits, ModelReader};
use crate::scene::Wrap;

/// A model file whose textures can be looked up by index.
pub trait TextureSource {
    /// Decodes a texture. Returns `None` if its image is empty, or if it is wanted only for its
    /// alpha ([`Purpose::Shape`]) and has none.
    fn texels(
        &self,
        reader: &mut ModelReader,
        texture: usize,
        purpose: Purpose,
    ) -> Parsed<Option<RgbaImage>>;

    /// Returns a texture's wrap modes along u and v.
    fn wraps(&self, texture: usize) -> [Wrap; 2];

    /// Returns whether a texture is magnified with nearest-neighbour filtering.
    fn is_nearest_filtered(&self, _texture: usize) -> bool {
        false
    }
}

/// Decodes an image. Returns `None` if it is empty, or if it is wanted only for its alpha
/// ([`Purpose::Shape`]) and has none. `name` identifies the image in messages.
pub fn decode(
    bytes: &[u8],
    name: impl std::fmt::Display,
    limits: &Limits,
    purpose: Purpose,
) -> Parsed<Option<RgbaImage>> {
    let to_error = |cause: String| damaged(format!("its image {name} cannot be decoded: {cause}"));
    let texels = match *bytes {
        // A JPEG has no alpha.
        [0xFF, 0xD8, ..] if purpose == Purpose::Shape => None,
        #[cfg(not(feature = "ktx2"))]
        [0xAB, b'K', b'T', b'X', ..] => return Err(crate::import::features::KTX2.refusal()),
        #[cfg(feature = "ktx2")]
        [0xAB, b'K', b'T', b'X', ..] => {
            super::ktx2::decode(bytes, limits, purpose, |cause| to_error(format!("{cause:?}")))?
        }
        _ => decode_with_image_crate(bytes, limits, purpose, |cause| match cause {
            ImageError::Unsupported(_) => ImportError::new(
                format!("its image {name} is not a PNG, JPEG, WebP or KTX2 that can be decoded"),
                "convert it to PNG",
            ),
            _ => to_error(cause.to_string()),
        })?,
    };
    Ok(texels.filter(|texels| !texels.is_empty()))
}

/// Scales an image down by a whole factor, so that its longer side is at most `max_side_texels`.
pub fn shrink<P: Pixel<Subpixel = u8> + 'static>(
    image: ImageBuffer<P, Vec<u8>>,
    max_side_texels: u32,
) -> ImageBuffer<P, Vec<u8>> {
    let factor = image.width().max(image.height()).div_ceil(max_side_texels);
    let [width, height] = [image.width(), image.height()].map(|side| side.div_ceil(factor));
    if factor > 1 { imageops::thumbnail(&image, width, height) } else { image }
}

/// Decodes a PNG, JPEG or WebP image. `to_error` converts the decoder's errors.
fn decode_with_image_crate(
    bytes: &[u8],
    limits: &Limits,
    purpose: Purpose,
    to_error: impl Fn(ImageError) -> ImportError,
) -> Parsed<Option<RgbaImage>> {
    let input = ImageReader::new(Cursor::new(bytes)).with_guessed_format();
    let decoder =
        input.map_err(ImageError::from).and_then(ImageReader::into_decoder).map_err(&to_error)?;
    if purpose == Purpose::Shape && !decoder.color_type().has_alpha() {
        return Ok(None);
    }
    let (width, height) = decoder.dimensions();
    limits.check_image([width, height])?;
    limits.check_bytes(decoder.total_bytes())?;
    Ok(Some(DynamicImage::from_decoder(decoder).map_err(to_error)?.into_rgba8()))
}
