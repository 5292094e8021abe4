//! A picture of a part of the frame, which is worked out pixel by pixel and then laid on whole.

use std::ops::Range;

use crate::geom::Window;
use crate::paint::canvas::tile::{HEIGHT, Tile, WIDTH};
use crate::style::Blend;

pub struct ImagePass {
    pub window: Window,
    /// By rows. Their colours are multiplied by their alpha, which is last.
    pub pixels: Vec<[f32; 4]>,
    pub blend: Blend,
}

impl ImagePass {
    /// Whether it has any of the tile whose first pixel is `origin`.
    pub fn reaches(&self, origin: [usize; 2]) -> bool {
        self.within(origin).iter().all(|own| !own.is_empty())
    }

    /// Copies it to that tile.
    pub fn paint(&self, origin: [usize; 2], paint: &mut Tile) {
        *paint = Tile::CLEAR;
        let ([columns, rows], window) = (self.within(origin), &self.window);
        for (row, column) in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
            let own =
                self.pixels[(row - window[1].start) * window[0].len() + column - window[0].start];
            let pixel = (row - origin[1]) * WIDTH + column - origin[0];
            (0..3).for_each(|channel| paint.colour[channel][pixel] = own[channel]);
            paint.alpha[pixel] = own[3];
        }
    }

    fn within(&self, origin: [usize; 2]) -> [Range<usize>; 2] {
        [0, 1].map(|axis| {
            self.window[axis].start.max(origin[axis])
                ..self.window[axis].end.min(origin[axis] + [WIDTH, HEIGHT][axis])
        })
    }
}
