//! The base colours of a model. They are read only for a style that shows them.

use image::{RgbImage, imageops};

use crate::geom::{Rgb, Vec2, Vec3};

/// A pixel is taken to cover this share of its footprint, since blending four texels blurs too.
const SHARPNESS: f32 = 0.7;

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
    pub const WHITE: Self =
        Self { colour: Rgb::new(1.0, 1.0, 1.0), texture: None, uv: Vec2::new(0.0, 0.0) };

    /// From a colour in linear light.
    pub fn plain(linear: Vec3) -> Self {
        let encode = |light: f64| match light.clamp(0.0, 1.0) {
            dim @ ..0.003_130_8 => 12.92 * dim,
            light => 1.055 * light.powf(2.4_f64.recip()) - 0.055,
        };
        Self { colour: linear.map(encode).cast(), texture: None, uv: Vec2::zeros() }
    }

    /// The weighted mean of some that have one texture.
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
        let (shares, [a, b, c]) = (weights.cast::<f32>(), corners);
        let colour = a.colour * shares.x + b.colour * shares.y + c.colour * shares.z;
        Self {
            colour,
            texture: a.texture,
            uv: a.uv * weights.x + b.uv * weights.y + c.uv * weights.z,
        }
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
        let at = [self.wraps[0].within(uv.x) as f32, self.wraps[1].within(uv.y) as f32];
        let texels = SHARPNESS
            * footprint as f32
            * self.levels[0].width().max(self.levels[0].height()) as f32;
        if texels <= 1.0 {
            return bilinear(&self.levels[0], at);
        }
        let (last, fine) = (self.levels.len() - 1, (texels as u32 | 1).ilog2());
        let [near, far] =
            [fine as usize, fine as usize + 1].map(|level| &self.levels[level.min(last)]);
        bilinear(near, at)
            .lerp(&bilinear(far, at), (texels / (1_u32 << fine) as f32 - 1.0).min(1.0))
    }
}

/// `at` is from 0 to 1 either way.
#[inline(always)]
fn bilinear(image: &RgbImage, at: [f32; 2]) -> Rgb {
    let between = |at: f32, size: u32| {
        let place = (at * size as f32 - 0.5).max(0.0).min((size - 1) as f32);
        let first = place as i32;
        (first as usize, (first as usize + 1).min(size as usize - 1), place - first as f32)
    };
    let ((left, right, across), (top, bottom, down)) =
        (between(at[0], image.width()), between(at[1], image.height()));
    let texel = |x: usize, y: usize| {
        let [r, g, b] = image.as_raw().as_chunks().0[y * image.width() as usize + x];
        Rgb::new(r.into(), g.into(), b.into())
    };
    let row = |y: usize| texel(left, y) * (1.0 - across) + texel(right, y) * across;
    row(top) * ((1.0 - down) / 255.0) + row(bottom) * (down / 255.0)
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
    #[inline]
    pub fn within(self, coordinate: f64) -> f64 {
        if (0.0..1.0).contains(&coordinate) {
            coordinate
        } else {
            self.fold(coordinate, self.tile(coordinate))
        }
    }
}
