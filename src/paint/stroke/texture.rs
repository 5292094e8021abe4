//! The ink of a brush, along a stroke and across it.
//!
//! It is filtered exactly across the stroke, by running sums, however narrow that is; and along it once, for the size of
//! the output. It never tiles: each stretch of a stroke shows a random stretch of it, which fades into the next.

use image::{GrayImage, imageops};

use crate::geom::smoothstep;
use crate::paint::noise::{self, across};
use crate::style::{Style, Texture};

/// The texels of a procedural texture, and its length in image units.
const TEXELS: [u32; 2] = [1024, 16];
const LENGTH: f64 = 512.0;

/// An image is at least this long on a stroke, in image units.
const SHORTEST: f64 = 12.0;

/// The share of a texture in each stretch, and the share of that over which the last fades out.
const STRETCH: f32 = 0.37;
const FADE: f32 = 0.25;

pub struct StrokeTexture {
    /// For each column, the ink above each of its rows and below the last, as a share of a full column.
    sums: Vec<f32>,
    rows: usize,
    columns: usize,
    /// Stretches for each output pixel.
    frequency: f64,
}

impl StrokeTexture {
    /// None for a solid line. An image keeps its shape on a line of this `width`, in image units.
    pub fn new(texture: &Texture, style: &Style, width: f64, scale: f64) -> Option<Self> {
        let (ink, length) = match texture {
            Texture::Solid => return None,
            Texture::Image(path) => {
                let ink = GrayImage::clone(&style.images[path]);
                let length = width * f64::from(ink.width()) / f64::from(ink.height());
                (ink, length.max(SHORTEST))
            }
            _ => (procedural(texture, style.seed), LENGTH),
        };
        let (length, rows) = (length * scale, ink.height());
        let ink = imageops::thumbnail(&ink, ink.width().min(length as u32).max(1), rows);
        let mut sums = Vec::with_capacity(ink.len() + ink.width() as usize);
        for column in 0..ink.width() {
            sums.push(0.0);
            for row in 0..rows {
                sums.push(
                    sums[sums.len() - 1] + f32::from(ink[(column, row)].0[0]) / 255.0 / rows as f32,
                );
            }
        }
        Some(Self {
            sums,
            rows: rows as usize,
            columns: ink.width() as usize,
            frequency: (f64::from(STRETCH) * length).recip(),
        })
    }

    /// The share of a line's area that it inks.
    pub fn density(&self) -> f64 {
        self.sums
            .iter()
            .skip(self.rows)
            .step_by(self.rows + 1)
            .map(|&sum| f64::from(sum))
            .sum::<f64>()
            / self.columns as f64
    }

    /// The mean ink at u, in output pixels, between two places across the line from 0 to 1.
    #[inline]
    pub fn ink(&self, seed: u64, u: f64, [top, bottom]: [f32; 2]) -> f32 {
        let stretches = u * self.frequency;
        let number = noise::cell(stretches).0;
        let (along, rows) = ((stretches - number as f64) as f32, self.rows as f32);
        let (top, bottom, share) =
            (split(top * rows, self.rows), split(bottom * rows, self.rows), bottom - top);
        let in_stretch = |number: i64, along: f32| {
            let start =
                (0.5 + noise::knot(seed, number) as f32 / 2.0) * (1.0 - STRETCH * (1.0 + FADE));
            let (left, t) = split(
                ((start + along * STRETCH) * self.columns as f32 - 0.5).max(0.0),
                self.columns,
            );
            let column = |column: usize| {
                let sums = &self.sums[column * (self.rows + 1)..][..self.rows + 1];
                let above = |(row, t): (usize, f32)| sums[row] + (sums[row + 1] - sums[row]) * t;
                above(bottom) - above(top)
            };
            column(left) * (1.0 - t) + column((left + 1).min(self.columns - 1)) * t
        };
        let mut ink = in_stretch(number, along);
        if along < FADE {
            ink += (in_stretch(number - 1, along + 1.0) - ink) * (1.0 - along / FADE);
        }
        ink / share.max(1e-4)
    }
}

/// Which of `count` cells a place is in, and how far into it.
#[inline(always)]
fn split(place: f32, count: usize) -> (usize, f32) {
    let cell = (place as i32).min(count as i32 - 1);
    (cell as usize, place - cell as f32)
}

fn procedural(texture: &Texture, seed: u64) -> GrayImage {
    GrayImage::from_fn(TEXELS[0], TEXELS[1], |column, row| {
        let u = f64::from(column) * LENGTH / f64::from(TEXELS[0]);
        let v = 2.0 * (f64::from(row) + 0.5) / f64::from(TEXELS[1]) - 1.0;
        let noise = |octave, length: f64, strands: f64| {
            across(noise::mix(seed, octave), u / length, v * strands + 9.0)
        };
        let ink = match texture {
            Texture::Pencil => {
                let pressure =
                    0.95 - 0.85 * v * v + 0.2 * noise(0, 23.0, 0.7) + 0.3 * noise(1, 7.0, 2.5);
                smoothstep(-0.25, 1.15, pressure + 0.5 * noise(2, 2.6, 2.2))
            }
            Texture::Chalk => {
                let pressure =
                    0.9 - 1.15 * v * v + 0.3 * noise(0, 29.0, 1.2) + 0.35 * noise(1, 11.0, 3.5);
                smoothstep(0.0, 0.75, pressure + 0.6 * noise(2, 2.3, 3.7))
            }
            Texture::Bristle => {
                let load = 0.62 - 0.55 * v * v + 0.4 * noise(0, 90.0, 0.5);
                smoothstep(0.05, 0.3, load + 0.6 * noise(1, 46.0, 5.0) + 0.12 * noise(2, 4.0, 5.0))
            }
            _ => (1.0 - v * v).powi(2),
        };
        [(ink * 255.0).round() as u8].into()
    })
}
