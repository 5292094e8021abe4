//! Stroke textures: the ink of a brush, along a stroke and across it.
//!
//! A texture is filtered exactly across the stroke, by running sums, however narrow the stroke is.
//! Along the stroke it is filtered once, for the size of the output. It never tiles: each section
//! of a stroke shows a random section of the texture, which fades into the next.

use image::{GrayImage, imageops};

use crate::geom::smoothstep;
use crate::paint::noise;
use crate::style::{Style, Texture};

/// The size of a procedural texture along the stroke.
const PROCEDURAL_LENGTH_TEXELS: u32 = 1024;

/// The size of a procedural texture across the stroke.
const PROCEDURAL_WIDTH_TEXELS: u32 = 16;

/// The length of a procedural texture once it is mapped onto a stroke, in pixels at 1080p.
const PROCEDURAL_LENGTH_PX: f64 = 512.0;

/// The least length of an image texture once it is mapped onto a stroke, in pixels at 1080p.
const MIN_IMAGE_LENGTH_PX: f64 = 12.0;

/// A stroke is textured in sections, each from a random place in the texture so that it never
/// tiles. A section shows this fraction of the texture's length.
const SECTION_FRACTION: f32 = 0.37;

/// A stroke is textured in sections, each from a random place in the texture. The previous section
/// fades out over this fraction of the next.
const CROSSFADE_FRACTION: f32 = 0.25;

/// A stroke texture, filtered for one output size. The column index runs along the stroke, and the
/// row index across it.
pub struct StrokeTexture {
    /// For each column, `rows + 1` running sums: the ink above each row and then the total, as
    /// fractions of a fully inked column.
    sums: Vec<f32>,
    rows: usize,
    columns: usize,
    /// The reciprocal of the length, in output pixels, of each stretch of stroke that shows one
    /// randomly chosen piece of the texture.
    frequency: f64,
}

impl StrokeTexture {
    /// Filters `texture` for the output size, or returns `None` for a solid line. `scale` converts
    /// pixels at 1080p to output pixels. An image texture is sized to keep its aspect ratio on a
    /// line that is `width` pixels wide at 1080p.
    pub fn new(texture: &Texture, style: &Style, width: f64, scale: f64) -> Option<Self> {
        let (ink, length) = match texture {
            Texture::Solid => return None,
            Texture::Image(path) => {
                let ink = GrayImage::clone(&style.images[path]);
                let length = width * f64::from(ink.width()) / f64::from(ink.height());
                (ink, length.max(MIN_IMAGE_LENGTH_PX))
            }
            _ => (procedural(texture, style.seed), PROCEDURAL_LENGTH_PX),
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
            frequency: (f64::from(SECTION_FRACTION) * length).recip(),
        })
    }

    /// Returns the fraction of a line's area that the texture inks.
    pub fn density(&self) -> f64 {
        self.sums
            .iter()
            .skip(self.rows)
            .step_by(self.rows + 1)
            .map(|&sum| f64::from(sum))
            .sum::<f64>()
            / self.columns as f64
    }

    /// Returns the mean ink, from 0 to 1, at `u` output pixels along a stroke, between `top` and
    /// `bottom`, which are fractions of the stroke's width.
    #[inline]
    pub fn ink(&self, seed: u64, u: f64, [top, bottom]: [f32; 2]) -> f32 {
        let sections = u * self.frequency;
        let number = noise::cell(sections).0;
        let (along, rows) = ((sections - number as f64) as f32, self.rows as f32);
        let (top, bottom, extent) =
            (split(top * rows, self.rows), split(bottom * rows, self.rows), bottom - top);
        let in_section = |number: i64, along: f32| {
            let start = (0.5 + noise::lattice_value(seed, number) as f32 / 2.0)
                * (1.0 - SECTION_FRACTION * (1.0 + CROSSFADE_FRACTION));
            let (left, t) = split(
                ((start + along * SECTION_FRACTION) * self.columns as f32 - 0.5).max(0.0),
                self.columns,
            );
            let column = |column: usize| {
                let sums = &self.sums[column * (self.rows + 1)..][..self.rows + 1];
                let above = |(row, t): (usize, f32)| sums[row] + (sums[row + 1] - sums[row]) * t;
                above(bottom) - above(top)
            };
            column(left) * (1.0 - t) + column((left + 1).min(self.columns - 1)) * t
        };
        let mut ink = in_section(number, along);
        if along < CROSSFADE_FRACTION {
            ink += (in_section(number - 1, along + 1.0) - ink) * (1.0 - along / CROSSFADE_FRACTION);
        }
        ink / extent.max(1e-4)
    }
}

/// Returns which of `count` unit cells `coordinate` is in, and how far into that cell it is.
#[inline(always)]
fn split(coordinate: f32, count: usize) -> (usize, f32) {
    let cell = (coordinate as i32).min(count as i32 - 1);
    (cell as usize, coordinate - cell as f32)
}

/// Generates the ink of a built-in texture, with 255 for full ink.
fn procedural(texture: &Texture, seed: u64) -> GrayImage {
    GrayImage::from_fn(PROCEDURAL_LENGTH_TEXELS, PROCEDURAL_WIDTH_TEXELS, |column, row| {
        let u = f64::from(column) * PROCEDURAL_LENGTH_PX / f64::from(PROCEDURAL_LENGTH_TEXELS);
        let v = 2.0 * (f64::from(row) + 0.5) / f64::from(PROCEDURAL_WIDTH_TEXELS) - 1.0;
        let noise = |octave, length: f64, strands: f64| {
            noise::value_2d(noise::mix(seed, octave), u / length, v * strands + 9.0)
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
