//! Decodes a KTX2 image that Basis Universal compressed.

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::RgbaImage;

use crate::import::Limits;
use crate::import::error::{ImportError, Parsed};
use crate::import::model_files::Purpose;

/// Decodes the largest mip level of a KTX2 image. Returns `None` if the image is wanted only for
/// its alpha ([`Purpose::Shape`]) and has none. `to_error` converts the decoder's errors.
pub fn decode(
    bytes: &[u8],
    limits: &Limits,
    purpose: Purpose,
    to_error: impl Fn(basisu::Error) -> ImportError,
) -> Parsed<Option<RgbaImage>> {
    let texture = Transcoder::new(bytes).map_err(&to_error)?;
    if purpose == Purpose::Shape && !texture.has_alpha() {
        return Ok(None);
    }
    let (width, height) = texture.base_dimensions();
    limits.check_image([width, height])?;
    limits.check_bytes(4 * u64::from(width) * u64::from(height))?;
    let pixels = texture.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE).map_err(to_error)?;
    Ok(RgbaImage::from_raw(width, height, pixels))
}
