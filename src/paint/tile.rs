//! A small square of a picture while it is being painted, and the blend modes that add paint to it.
//!
//! Colours are blended as they are written, in sRGB, just as an SVG viewer blends them.

use fearless_simd::{Level, dispatch};

use crate::geom::Rgb;
use crate::style::Blend;

/// The width of a tile, in output pixels.
pub const TILE_WIDTH: usize = 16;

/// The height of a tile, in output pixels.
pub const TILE_HEIGHT: usize = 16;

/// One channel of a tile: a number for each pixel, by rows.
pub type Plane = [f32; TILE_WIDTH * TILE_HEIGHT];

pub const ZERO_PLANE: Plane = [0.0; TILE_WIDTH * TILE_HEIGHT];

/// The pixels of one tile, as sRGB colours that are premultiplied by alpha. A grey picture uses
/// only the first colour plane.
pub struct Tile {
    pub colour: [Plane; 3],
    pub alpha: Plane,
}

impl Tile {
    pub const CLEAR: Self = Self { colour: [ZERO_PLANE; 3], alpha: ZERO_PLANE };

    /// Adds `alpha` of an sRGB `colour` to the pixel with this index.
    #[inline(always)]
    pub fn add(&mut self, pixel: usize, colour: Rgb, alpha: f32) {
        (0..3).for_each(|channel| self.colour[channel][pixel] += colour[channel] * alpha);
        self.alpha[pixel] += alpha;
    }

    /// Sets every pixel to `colour`, premultiplied by the alpha that the pixel already has.
    pub fn set_colour(&mut self, colour: &Rgb, channels: usize) {
        for (plane, &level) in self.colour.iter_mut().zip(colour).take(channels) {
            plane.iter_mut().zip(&self.alpha).for_each(|(value, alpha)| *value = level * alpha);
        }
    }

    /// Blends `paint` over this tile. [`Blend::Darkest`] compares the two as each would look alone
    /// on paper of the colour `paper`.
    pub fn blend(&mut self, paint: &Self, blend: Blend, paper: &Rgb, channels: usize) {
        dispatch!(Level::new(), _ => self.blend_planes(paint, blend, paper, channels));
    }

    #[inline(always)]
    fn blend_planes(&mut self, paint: &Self, blend: Blend, paper: &Rgb, channels: usize) {
        for channel in 0..channels {
            let (under, over) = (
                self.colour[channel].iter_mut().zip(&self.alpha),
                paint.colour[channel].iter().zip(&paint.alpha),
            );
            let pixels = under.zip(over).map(|((below, &a), (&above, &b))| (below, a, above, b));
            match blend {
                Blend::Over => {
                    pixels.for_each(|(below, _, above, b)| *below = above + *below * (1.0 - b))
                }
                Blend::Multiply => pixels.for_each(|(below, a, above, b)| {
                    *below = above * (1.0 - a) + *below * (1.0 - b + above)
                }),
                Blend::Darkest => pixels.for_each(|(below, a, above, b)| {
                    let paper = paper[channel];
                    let darkest = (*below + paper * (1.0 - a)).min(above + paper * (1.0 - b))
                        - paper * (1.0 - a.max(b));
                    *below = if b > 0.0 { darkest } else { *below };
                }),
            }
        }
        for (below, &above) in self.alpha.iter_mut().zip(&paint.alpha) {
            *below = if blend == Blend::Darkest {
                below.max(above)
            } else {
                above + *below * (1.0 - above)
            };
        }
    }
}

/// Returns the number of tiles across and down a picture of this size in output pixels.
pub fn grid([width, height]: [u32; 2]) -> [usize; 2] {
    [(width as usize).div_ceil(TILE_WIDTH), (height as usize).div_ceil(TILE_HEIGHT)]
}
