//! Decodes a KTX2 image that Basis Universal compressed.

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::RgbaImage;

use crate::import::Limits;
use crate::import::error::{ImportError, Parsed};
use crate::import::source::Purpose;

/// The texels of the largest level. For the purpose of shape, an image with no alpha gives none.
pub fn decode(
    bytes: &[u8],
    limits: &Limits,
    purpose: Purpose,
    broken: impl Fn(basisu::Error) -> ImportError,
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
