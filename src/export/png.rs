//! Encodes a canvas as a PNG.

use png::{BitDepth, ColorType, Compression, Encoder, Filter};

use crate::paint::Canvas;

/// Returns the bytes of a PNG file with the canvas's size, channels and bit depth.
pub fn encode_png(canvas: &Canvas) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&mut bytes, canvas.size[0], canvas.size[1]);
    encoder.set_color(match (canvas.pixels.grey, canvas.pixels.transparent) {
        (true, false) => ColorType::Grayscale,
        (true, true) => ColorType::GrayscaleAlpha,
        (false, false) => ColorType::Rgb,
        (false, true) => ColorType::Rgba,
    });
    encoder.set_depth(if canvas.pixels.deep { BitDepth::Sixteen } else { BitDepth::Eight });
    // Blank paper becomes runs of zeros under this filter, which the fast compressor is built for.
    encoder.set_compression(Compression::Fast);
    encoder.set_filter(Filter::Up);
    let written =
        encoder.write_header().and_then(|mut writer| writer.write_image_data(&canvas.bytes));
    written.expect("a canvas has a valid size, and writing to memory cannot fail");
    bytes
}
