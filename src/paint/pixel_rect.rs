//! Addresses the pixels of a [`PixelRect`], a rectangle of the frame whose pixels are stored by
//! rows.

use super::tile::{TILE_HEIGHT, TILE_WIDTH};
use crate::geom::PixelRect;

/// Returns the row-major index, within `window`, of the frame's pixel at `column` and `row`. The
/// pixel must be in the window.
#[inline(always)]
pub fn pixel_index([columns, rows]: &PixelRect, column: usize, row: usize) -> usize {
    (row - rows.start) * columns.len() + column - columns.start
}

/// Returns the [`pixel_index`] of a pixel, or `None` if the pixel is outside `window`.
#[inline]
pub fn checked_pixel_index(window: &PixelRect, column: usize, row: usize) -> Option<usize> {
    (window[0].contains(&column) && window[1].contains(&row))
        .then(|| pixel_index(window, column, row))
}

/// Returns the part of `window` inside the tile whose top left pixel is `origin`. It may be empty.
#[inline]
pub fn clip_to_tile(window: &PixelRect, origin: [usize; 2]) -> PixelRect {
    [0, 1].map(|axis| {
        let tile_end = origin[axis] + [TILE_WIDTH, TILE_HEIGHT][axis];
        window[axis].start.max(origin[axis])..window[axis].end.min(tile_end)
    })
}

/// Returns whether `window` has any pixel of the tile whose top left pixel is `origin`.
#[inline]
pub fn overlaps_tile(window: &PixelRect, origin: [usize; 2]) -> bool {
    clip_to_tile(window, origin).iter().all(|range| !range.is_empty())
}
