//! The base colours of a model. They are read only for a style that shows them.

use image::{RgbImage, imageops};

use crate::geom::{Rgb, Vec2, Vec3};

/// The colour at a corner of a face.
#[derive(Debug, Clone, Copy)]
pub struct Tint {
    pub colour: Rgb,
    /// The scene's number for a texture that this is multiplied by, and the place on that.
    pub texture: Option<u32>,
    pub uv: Vec2,
}

#[derive(Debug)]
pub struct Texture {
    /// Each half the size of the last, down to one texel.
    levels: Vec<RgbImage>,
    wraps: [Wrap; 2],
}

/// What a texture is like beyond its edges, along one axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wrap {
    Repeat,
    Mirror,
    Clamp,
}

impl Tint {
    /// From a colour in linear light.
    pub fn plain(linear: Vec3) -> Self {
        let encode = |light: f64| match light.clamp(0.0, 1.0) {
            dim @ ..0.003_130_8 => 12.92 * dim,
            light => 1.055 * light.powf(2.4_f64.recip()) - 0.055,
        };
        Self { colour: linear.map(encode).cast(), texture: None, uv: Vec2::zeros() }
    }

    /// The weighted mean of some that have one texture.
    #[inline]
    pub fn mean(shares: impl IntoIterator<Item = (Self, f64)>) -> Self {
        let none = Self { colour: Rgb::zeros(), texture: None, uv: Vec2::zeros() };
        shares.into_iter().fold(none, |sum, (own, share)| Self {
            colour: sum.colour + own.colour * share as f32,
            uv: sum.uv + own.uv * share,
            ..own
        })
    }

    /// That at some weights of a face's corners.
    #[inline]
    pub fn within(corners: [Self; 3], weights: &Vec3) -> Self {
        Self::mean(corners.into_iter().zip(weights.iter().copied()))
    }
}

impl Texture {
    /// The image must have a texel.
    pub fn new(image: RgbImage, wraps: [Wrap; 2]) -> Self {
        let halve = |last: &RgbImage| {
            let (width, height) = (last.width().div_ceil(2), last.height().div_ceil(2));
            (last.len() > 3).then(|| imageops::thumbnail(last, width, height))
        };
        Self { levels: std::iter::successors(Some(image), halve).collect(), wraps }
    }

    /// The colour about a place, over a `footprint` that is a share of the texture's size.
    #[inline]
    pub fn sample(&self, uv: Vec2, footprint: f64) -> Rgb {
        let texels = footprint as f32 * self.levels[0].width().max(self.levels[0].height()) as f32;
        if texels <= 1.0 {
            return self.bilinear(0, uv);
        }
        let level = texels.log2().min((self.levels.len() - 1) as f32);
        let [fine, coarse] = [level as usize, (level as usize + 1).min(self.levels.len() - 1)];
        self.bilinear(fine, uv).lerp(&self.bilinear(coarse, uv), level - fine as f32)
    }

    #[inline]
    fn bilinear(&self, level: usize, uv: Vec2) -> Rgb {
        let image = &self.levels[level];
        let [(left, right, across), (top, bottom, down)] = [0, 1].map(|axis| {
            let size = [image.width(), image.height()][axis];
            let at = self.wraps[axis].within(uv[axis]) * f64::from(size) - 0.5;
            let first = (at as u32).min(size - 1);
            (first, (first + 1).min(size - 1), (at - f64::from(first)).clamp(0.0, 1.0) as f32)
        });
        let texel = |x, y| Rgb::from(image[(x, y)].0.map(f32::from));
        let row = |y| texel(left, y).lerp(&texel(right, y), across);
        row(top).lerp(&row(bottom), down) / 255.0
    }
}

impl Wrap {
    /// The number of the copy of the texture that a coordinate is in.
    pub fn tile(self, coordinate: f64) -> f64 {
        if self == Self::Clamp { 0.0 } else { coordinate.floor() }
    }

    /// From the coordinates of the plane to those of one of its tiles.
    pub fn fold(self, coordinate: f64, tile: f64) -> f64 {
        if self == Self::Mirror && tile % 2.0 != 0.0 {
            1.0 + tile - coordinate
        } else {
            coordinate - tile
        }
    }

    /// From the coordinates of the plane to those of the tile that the point is in.
    pub fn within(self, coordinate: f64) -> f64 {
        self.fold(coordinate, self.tile(coordinate))
    }
}
