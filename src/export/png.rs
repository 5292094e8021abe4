//! A canvas as an 8-bit grey PNG.

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};

use crate::paint::Canvas;

pub fn encode_png(canvas: &Canvas) -> Vec<u8> {
    let mut bytes = Vec::new();
    // Blank paper becomes runs of zeros under this filter, which the fast compressor is built for.
    PngEncoder::new_with_quality(&mut bytes, CompressionType::Fast, FilterType::Up)
        .write_image(&canvas.pixels, canvas.size[0], canvas.size[1], ExtendedColorType::L8)
        .expect("a canvas has a valid size, and writing to memory cannot fail");
    bytes
}
