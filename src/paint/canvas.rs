//! The pixels of an output picture. A canvas is reused from frame to frame, and only the tiles that
//! have paint, or had some in the previous frame, are written.

use std::ops::Range;

use arrayvec::ArrayVec;
use fearless_simd::{Level, dispatch};

use super::display_list::DisplayList;
use super::image_space::image_pass::ImagePass;
use super::tile::{self, Plane, TILE_HEIGHT, TILE_WIDTH, Tile};
use super::tile_compositor::{TileBins, TileCompositor};

/// 2²³. Adding this to a smaller, non-negative `f32` rounds that number to an integer, which is
/// left in the low bits of the sum.
const ROUNDING_OFFSET: f32 = 8_388_608.0;

/// The channels and bit depth of a canvas's pixels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pixels {
    /// Whether a pixel has one colour channel, and not three.
    pub grey: bool,
    /// Whether a pixel has an alpha channel, in which case no paper is painted.
    pub transparent: bool,
    /// Whether a sample has 16 bits, and not 8.
    pub deep: bool,
}

/// A picture in the byte layout of a PNG. Tiles that stay blank paper are not repainted between
/// frames, so a canvas must be used with only one painter.
#[derive(Clone)]
pub struct Canvas {
    /// The width and height, in output pixels.
    pub size: [u32; 2],
    pub pixels: Pixels,
    /// The interleaved samples, by rows from the top: big-endian, and not multiplied by alpha.
    pub bytes: Vec<u8>,
    /// Whether each tile may differ from blank paper. Tiles are numbered by rows.
    painted: Vec<bool>,
}

impl Pixels {
    /// Returns the number of colour channels, not counting alpha.
    fn channels(self) -> usize {
        if self.grey { 1 } else { 3 }
    }

    /// Returns the size of one pixel, in bytes.
    fn bytes(self) -> usize {
        (self.channels() + usize::from(self.transparent)) << usize::from(self.deep)
    }
}

impl Canvas {
    pub fn new(size: [u32; 2], pixels: Pixels) -> Self {
        let bytes = vec![0; size[0] as usize * size[1] as usize * pixels.bytes()];
        Self { size, pixels, bytes, painted: vec![true; tile::grid(size).iter().product()] }
    }

    /// Returns a canvas of `size` pixels that shows `image_pass` and nothing else.
    pub fn of(image_pass: &ImagePass, size: [u32; 2], pixels: Pixels) -> Self {
        let (mut canvas, mut tile) = (Self::new(size, pixels), Tile::CLEAR);
        for y in (0..size[1] as usize).step_by(TILE_HEIGHT) {
            for x in (0..size[0] as usize)
                .step_by(TILE_WIDTH)
                .filter(|&x| image_pass.overlaps_tile([x, y]))
            {
                image_pass.paint([x, y], &mut tile);
                canvas.store(&mut tile, [x, y]);
            }
        }
        canvas
    }

    /// Paints the frame in `display_list`. If `only` is given, paints just the fills, images and
    /// layers of strokes with those indices in [`DisplayList::pass`].
    pub fn paint(&mut self, display_list: &DisplayList, only: Option<Range<usize>>) {
        let (bins, [across, down]) = (TileBins::new(display_list, only), tile::grid(self.size));
        let mut compositor = TileCompositor::new(&bins, self.pixels.channels());
        let is_paper_keyed = !display_list.painter.style.paper.key.is_empty();
        for tile in 0..across * down {
            let origin = [tile % across * TILE_WIDTH, tile / across * TILE_HEIGHT];
            let has_paint = is_paper_keyed || bins.has_paint(tile, origin);
            if std::mem::replace(&mut self.painted[tile], has_paint) || has_paint {
                let picture = compositor.paint(tile, origin, self.pixels.transparent);
                dispatch!(Level::new(), _ => self.store(picture, origin));
            }
        }
    }

    /// Returns the red, green, blue and alpha of the pixel with this index, from 0 to 1.
    #[inline]
    pub fn levels(&self, pixel: usize) -> [f32; 4] {
        let (Pixels { grey, transparent, deep }, size) = (self.pixels, self.pixels.bytes());
        let bytes = &self.bytes[pixel * size..][..size];
        let level = |channel: usize| match deep {
            true => {
                f32::from(u16::from_be_bytes([bytes[2 * channel], bytes[2 * channel + 1]]))
                    / 65535.0
            }
            false => f32::from(bytes[channel]) / 255.0,
        };
        let [red, green, blue] = if grey { [level(0); 3] } else { [0, 1, 2].map(level) };
        [red, green, blue, if transparent { level(self.pixels.channels()) } else { 1.0 }]
    }

    /// Returns the pixels with 8 bits each of red, green, blue and alpha.
    pub fn rgba(&self) -> Vec<[u8; 4]> {
        let bytes = self.bytes.iter();
        match self.pixels {
            Pixels { deep: false, grey: true, transparent: false } => {
                bytes.map(|&x| [x, x, x, 255]).collect()
            }
            Pixels { deep: false, grey: false, transparent: false } => {
                self.bytes.as_chunks().0.iter().map(|&[r, g, b]| [r, g, b, 255]).collect()
            }
            pixels => (0..bytes.len() / pixels.bytes())
                .map(|pixel| self.levels(pixel).map(|level| (level * 255.0 + 0.5) as u8))
                .collect(),
        }
    }

    /// Quantizes a tile into the canvas, with its top left pixel at `origin`. On a transparent
    /// canvas, the tile's colours are first divided by its alpha, in place.
    #[inline(always)]
    fn store(&mut self, tile: &mut Tile, origin: [usize; 2]) {
        let (Pixels { transparent, deep, .. }, channels) = (self.pixels, self.pixels.channels());
        for plane in tile.colour.iter_mut().take(channels).filter(|_| transparent) {
            plane.iter_mut().zip(&tile.alpha).for_each(|(level, alpha)| *level /= alpha.max(1e-6));
        }
        let planes: ArrayVec<_, 4> =
            tile.colour.iter().take(channels).chain(transparent.then_some(&tile.alpha)).collect();
        let ([width, height], pixel_bytes) =
            (self.size.map(|side| side as usize), self.pixels.bytes());
        for (first, row) in (0..).step_by(TILE_WIDTH).zip(origin[1]..height).take(TILE_HEIGHT) {
            let line = &mut self.bytes[(row * width + origin[0]) * pixel_bytes..]
                [..TILE_WIDTH.min(width - origin[0]) * pixel_bytes];
            match planes.len() {
                1 => store_row::<1>(&planes, first, deep, line),
                2 => store_row::<2>(&planes, first, deep, line),
                3 => store_row::<3>(&planes, first, deep, line),
                _ => store_row::<4>(&planes, first, deep, line),
            }
        }
    }
}

/// Quantizes one row of a tile's `N` channel `planes`, starting at index `first`, and interleaves
/// the samples into `line`. They have 16 bits if `deep` is set, and otherwise 8.
#[inline(always)]
fn store_row<const N: usize>(planes: &[&Plane], first: usize, deep: bool, line: &mut [u8]) {
    let (max_sample, mut samples) = (if deep { 65535.0 } else { 255.0 }, [[0; TILE_WIDTH]; N]);
    for (samples, plane) in samples.iter_mut().zip(planes) {
        for (sample, level) in samples.iter_mut().zip(&plane[first..][..TILE_WIDTH]) {
            *sample = (level.clamp(0.0, 1.0) * max_sample + ROUNDING_OFFSET).to_bits() as u16;
        }
    }
    if deep {
        for (pixel, column) in
            line.as_chunks_mut::<2>().0.as_chunks_mut::<N>().0.iter_mut().zip(0..TILE_WIDTH)
        {
            (0..N).for_each(|plane| pixel[plane] = samples[plane][column].to_be_bytes());
        }
    } else {
        for (pixel, column) in line.as_chunks_mut::<N>().0.iter_mut().zip(0..TILE_WIDTH) {
            (0..N).for_each(|plane| pixel[plane] = samples[plane][column] as u8);
        }
    }
}
