//! Reads a user's image of a stroke as a map of ink coverage.

use std::path::Path;

use image::{GrayImage, ImageReader, ImageResult, imageops};

use crate::shot::file::text;

/// A brush image is scaled down until it is at most this many texels high. Its height maps to the
/// stroke's width, which is seldom more pixels than that.
const MAX_HEIGHT_TEXELS: u32 = 64;

/// A brush image is refused as blank if its strongest ink is below this level, out of 255. Strokes
/// that were painted with it would hardly be seen.
const MIN_INK_LEVEL: u16 = 16;

/// If the faintest ink in a brush image is below this level, out of 255, it is taken for scanned
/// paper and subtracted.
const MAX_PAPER_LEVEL: u16 = 64;

/// Reads a brush image as ink coverage from 0 to 255. Ink is where the image is dark; or, in a
/// light image with transparent parts, where it is opaque.
pub fn read(path: &Path) -> ImageResult<GrayImage> {
    let image = ImageReader::new(std::io::Cursor::new(text::read(path)?))
        .with_guessed_format()?
        .decode()?
        .into_luma_alpha8();
    let is_light = image.pixels().all(|pixel| pixel[0] > 127 || pixel[1] == 0);
    let is_cut_out = is_light && image.pixels().any(|pixel| pixel[1] == 0);
    let ink = GrayImage::from_fn(image.width(), image.height(), |x, y| {
        let [level, alpha] = image[(x, y)].0.map(u16::from);
        [if is_cut_out { alpha } else { (255 - level) * alpha / 255 } as u8].into()
    });
    let reduction = ink.height().div_ceil(MAX_HEIGHT_TEXELS).max(1);
    let mut ink = imageops::thumbnail(
        &ink,
        ink.width().div_ceil(reduction).max(1),
        ink.height().div_ceil(reduction).max(1),
    );
    let [faintest, strongest] =
        [ink.iter().min(), ink.iter().max()].map(|level| u16::from(*level.unwrap_or(&0)));
    if strongest < MIN_INK_LEVEL {
        return Err(std::io::Error::other("it is blank").into());
    }
    let paper = if faintest < MAX_PAPER_LEVEL { faintest + (strongest - faintest) / 16 } else { 0 };
    ink.iter_mut().for_each(|level| {
        *level =
            (u16::from(*level).saturating_sub(paper) * strongest / (strongest - paper).max(1)) as u8
    });
    Ok(ink)
}
