//! An RGBA image of part of the frame, which is computed pixel by pixel and composited as one pass.

use crate::geom::PixelRect;
use crate::paint::pixel_rect::{clip_to_tile, overlaps_tile, pixel_index};
use crate::paint::tile::{TILE_WIDTH, Tile};
use crate::style::Blend;

/// An image that covers a window of the frame, and is transparent everywhere else.
pub struct ImagePass {
    /// The output pixels that the image covers.
    pub window: PixelRect,
    /// The RGBA value of each pixel of `window`, by rows, premultiplied by alpha.
    pub pixels: Vec<[f32; 4]>,
    pub blend: Blend,
}

impl ImagePass {
    /// Returns whether the image has any pixel of the tile whose top left pixel is `origin`.
    pub fn overlaps_tile(&self, origin: [usize; 2]) -> bool {
        overlaps_tile(&self.window, origin)
    }

    /// Sets `paint` to the part of the image in the tile whose top left pixel is `origin`.
    pub fn paint(&self, origin: [usize; 2], paint: &mut Tile) {
        *paint = Tile::CLEAR;
        let [columns, rows] = clip_to_tile(&self.window, origin);
        for (row, column) in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
            let rgba = self.pixels[pixel_index(&self.window, column, row)];
            let pixel = (row - origin[1]) * TILE_WIDTH + column - origin[0];
            (0..3).for_each(|channel| paint.colour[channel][pixel] = rgba[channel]);
            paint.alpha[pixel] = rgba[3];
        }
    }
}
