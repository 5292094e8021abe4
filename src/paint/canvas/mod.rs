//! A picture's pixels. Only the tiles that have paint, or had some in the last frame, are touched.

pub mod paper;
pub mod tile;

use arrayvec::ArrayVec;
use fearless_simd::{Level, dispatch};

use super::image_space::image_pass::ImagePass;
use super::painter::DisplayList;
use super::tile_compositor::{TileBins, TileCompositor};
use tile::{HEIGHT, Plane, Tile, WIDTH};

/// Adding this to a small number rounds it, and leaves it in the low bits.
const ROUNDER: f32 = 8_388_608.0;

/// What a pixel has.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pixels {
    pub grey: bool,
    /// Alpha, and no paper.
    pub transparent: bool,
    /// 16 bits a sample, and not 8.
    pub deep: bool,
}

/// It is used with one painter only.
pub struct Canvas {
    pub size: [u32; 2],
    pub pixels: Pixels,
    /// Rows from the top, as a PNG has them.
    pub bytes: Vec<u8>,
    /// Whether each tile may be other than blank.
    painted: Vec<bool>,
}

impl Pixels {
    fn channels(self) -> usize {
        if self.grey { 1 } else { 3 }
    }

    fn bytes(self) -> usize {
        (self.channels() + usize::from(self.transparent)) << usize::from(self.deep)
    }
}

impl Canvas {
    pub fn new(size: [u32; 2], pixels: Pixels) -> Self {
        let bytes = vec![0; size[0] as usize * size[1] as usize * pixels.bytes()];
        Self { size, pixels, bytes, painted: vec![true; tile::grid(size).iter().product()] }
    }

    /// One that has a glaze alone.
    pub fn of(glaze: &ImagePass, size: [u32; 2], pixels: Pixels) -> Self {
        let (mut canvas, mut tile) = (Self::new(size, pixels), Tile::CLEAR);
        for y in (0..size[1] as usize).step_by(HEIGHT) {
            for x in (0..size[0] as usize).step_by(WIDTH).filter(|&x| glaze.reaches([x, y])) {
                glaze.paint([x, y], &mut tile);
                canvas.store(&mut tile, [x, y]);
            }
        }
        canvas
    }

    /// Paints all of a frame, or `only` one of its style's fills and layers.
    pub fn paint(&mut self, painting: &DisplayList, only: Option<usize>) {
        let (agenda, [across, down]) = (TileBins::new(painting, only), tile::grid(self.size));
        let mut easel = TileCompositor::new(&agenda, self.pixels.channels());
        for tile in 0..across * down {
            let origin = [tile % across * WIDTH, tile / across * HEIGHT];
            let has_paint = agenda.has_paint(tile, origin);
            if std::mem::replace(&mut self.painted[tile], has_paint) || has_paint {
                let picture = easel.paint(tile, origin, self.pixels.transparent);
                dispatch!(Level::new(), _ => self.store(picture, origin));
            }
        }
    }

    #[inline(always)]
    fn store(&mut self, tile: &mut Tile, origin: [usize; 2]) {
        let (Pixels { transparent, deep, .. }, channels) = (self.pixels, self.pixels.channels());
        for plane in tile.colour.iter_mut().take(channels).filter(|_| transparent) {
            plane.iter_mut().zip(&tile.alpha).for_each(|(level, alpha)| *level /= alpha.max(1e-6));
        }
        let planes: ArrayVec<_, 4> =
            tile.colour.iter().take(channels).chain(transparent.then_some(&tile.alpha)).collect();
        let ([width, height], step) = (self.size.map(|side| side as usize), self.pixels.bytes());
        for (first, row) in (0..).step_by(WIDTH).zip(origin[1]..height).take(HEIGHT) {
            let line = &mut self.bytes[(row * width + origin[0]) * step..]
                [..WIDTH.min(width - origin[0]) * step];
            match planes.len() {
                1 => store_row::<1>(&planes, first, deep, line),
                2 => store_row::<2>(&planes, first, deep, line),
                3 => store_row::<3>(&planes, first, deep, line),
                _ => store_row::<4>(&planes, first, deep, line),
            }
        }
    }
}

/// Rounds and interleaves the row of `N` planes that starts at `first`.
#[inline(always)]
fn store_row<const N: usize>(planes: &[&Plane], first: usize, deep: bool, line: &mut [u8]) {
    let (most, mut samples) = (if deep { 65535.0 } else { 255.0 }, [[0; WIDTH]; N]);
    for (samples, plane) in samples.iter_mut().zip(planes) {
        for (sample, level) in samples.iter_mut().zip(&plane[first..][..WIDTH]) {
            *sample = (level.clamp(0.0, 1.0) * most + ROUNDER).to_bits() as u16;
        }
    }
    if deep {
        for (pixel, column) in
            line.as_chunks_mut::<2>().0.as_chunks_mut::<N>().0.iter_mut().zip(0..WIDTH)
        {
            (0..N).for_each(|plane| pixel[plane] = samples[plane][column].to_be_bytes());
        }
    } else {
        for (pixel, column) in line.as_chunks_mut::<N>().0.iter_mut().zip(0..WIDTH) {
            (0..N).for_each(|plane| pixel[plane] = samples[plane][column] as u8);
        }
    }
}
