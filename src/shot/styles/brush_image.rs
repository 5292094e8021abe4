//! The ink of a user's image of a stroke.

use std::path::Path;

use image::{GrayImage, ImageReader, ImageResult, imageops};

/// A larger image is scaled down until it has no more rows than this.
const MOST_ROWS: u32 = 64;

/// Of 255: an image is blank if it has no more ink than the first, and its lightest part is the paper that it was scanned on if
/// that has less than the second.
const FAINTEST: u16 = 16;
const GROUND: u16 = 64;

/// Ink is where an image is dark; or, if it is light all over, where it is opaque.
pub fn read(path: &Path) -> ImageResult<GrayImage> {
    let image = ImageReader::new(std::io::Cursor::new(crate::shot::file::text::read(path)?))
        .with_guessed_format()?
        .decode()?
        .into_luma_alpha8();
    let is_light = image.pixels().all(|pixel| pixel[0] > 127 || pixel[1] == 0);
    let is_cut_out = is_light && image.pixels().any(|pixel| pixel[1] == 0);
    let ink = GrayImage::from_fn(image.width(), image.height(), |x, y| {
        let [level, alpha] = image[(x, y)].0.map(u16::from);
        [if is_cut_out { alpha } else { (255 - level) * alpha / 255 } as u8].into()
    });
    let times = ink.height().div_ceil(MOST_ROWS).max(1);
    let mut ink = imageops::thumbnail(
        &ink,
        ink.width().div_ceil(times).max(1),
        ink.height().div_ceil(times).max(1),
    );
    let [least, most] =
        [ink.iter().min(), ink.iter().max()].map(|level| u16::from(*level.unwrap_or(&0)));
    if most < FAINTEST {
        return Err(std::io::Error::other("it is blank").into());
    }
    let ground = if least < GROUND { least + (most - least) / 16 } else { 0 };
    ink.iter_mut().for_each(|level| {
        *level = (u16::from(*level).saturating_sub(ground) * most / (most - ground).max(1)) as u8
    });
    Ok(ink)
}
