//! A small part of a picture while it is painted, and the ways of blending paint into it.
//!
//! Colours are blended as they are written, in sRGB, just as an SVG viewer blends them.

use fearless_simd::{Level, dispatch};

use crate::geom::Rgb;
use crate::style::Blend;

pub const WIDTH: usize = 16;
pub const HEIGHT: usize = 16;

/// A number for each pixel, by rows.
pub type Plane = [f32; WIDTH * HEIGHT];

pub const BLANK: Plane = [0.0; WIDTH * HEIGHT];

/// Its colours are multiplied by its alpha.
pub struct Tile {
    pub colour: [Plane; 3],
    pub alpha: Plane,
}

impl Tile {
    pub const CLEAR: Self = Self { colour: [BLANK; 3], alpha: BLANK };

    /// Gives it one colour, by its alpha.
    pub fn dye(&mut self, colour: &Rgb, channels: usize) {
        for (plane, &level) in self.colour.iter_mut().zip(colour).take(channels) {
            plane.iter_mut().zip(&self.alpha).for_each(|(own, alpha)| *own = level * alpha);
        }
    }

    /// Lays `paint` on it. The darkest of two is judged as each would look alone on this `paper`.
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
            let pixels = under.zip(over).map(|((own, &a), (&new, &b))| (own, a, new, b));
            match blend {
                Blend::Over => pixels.for_each(|(own, _, new, b)| *own = new + *own * (1.0 - b)),
                Blend::Multiply => pixels
                    .for_each(|(own, a, new, b)| *own = new * (1.0 - a) + *own * (1.0 - b + new)),
                Blend::Darkest => pixels.for_each(|(own, a, new, b)| {
                    let paper = paper[channel];
                    let darkest = (*own + paper * (1.0 - a)).min(new + paper * (1.0 - b))
                        - paper * (1.0 - a.max(b));
                    *own = if b > 0.0 { darkest } else { *own };
                }),
            }
        }
        for (own, &new) in self.alpha.iter_mut().zip(&paint.alpha) {
            *own = if blend == Blend::Darkest { own.max(new) } else { new + *own * (1.0 - new) };
        }
    }
}

/// How many tiles there are across and down a picture of this size.
pub fn grid([width, height]: [u32; 2]) -> [usize; 2] {
    [(width as usize).div_ceil(WIDTH), (height as usize).div_ceil(HEIGHT)]
}
