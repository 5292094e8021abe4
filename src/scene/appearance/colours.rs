//! The colours of a model. They are read only for a style that shows them, and are blended in linear light.

use image::{Rgba, RgbaImage};
use nalgebra::Vector4;

use crate::geom::{Rgb, Vec2, Vec3};
use crate::mesh::FaceId;
use crate::scene::{Scene, srgb};

/// A pixel is taken to cover this share of its footprint, since blending four texels blurs too.
const SHARPNESS: f32 = 0.7;

/// A colour in linear light, and then its alpha.
type Texel = Vector4<f32>;

/// The colour at a corner of a face.
#[derive(Debug, Clone, Copy)]
pub struct CornerColour {
    /// In linear light.
    pub colour: Rgb,
    /// How much of what is behind it a face of glass or of a decal covers.
    pub alpha: f32,
    /// The scene's number for a texture that both are multiplied by, and the place on that.
    pub texture: Option<u32>,
    pub uv: Vec2,
}

#[derive(Debug)]
pub struct Texture {
    /// Each half the size of the last, down to one texel.
    levels: Vec<RgbaImage>,
    wraps: [Wrap; 2],
    /// Whether its texels show as squares when they are larger than a pixel.
    is_blocky: bool,
}

/// What a texture is like beyond its edges, along one axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wrap {
    Repeat,
    Mirror,
    Clamp,
}

impl Scene {
    /// The base colours at a face's corners; white unless they were read.
    pub fn corner_colours(&self, face: FaceId) -> [CornerColour; 3] {
        let (marks, own) = self.attributes(face);
        marks.colours.get(own).copied().unwrap_or([CornerColour::WHITE; 3])
    }

    /// The light that a face's corners give off on one side, if they give off any.
    pub fn emissions(&self, face: FaceId, is_back: bool) -> Option<[CornerColour; 3]> {
        let (marks, own) = self.attributes(face);
        let corners =
            marks.back_emissions.get(own).filter(|_| is_back).or(marks.emissions.get(own));
        corners.copied().filter(|own| own.iter().any(|tint| tint.colour.max() > 0.0))
    }

    /// The linear light of a tint, with its texture taken over a `footprint` that is a share of that.
    #[inline]
    pub fn light(&self, tint: &CornerColour, footprint: f64) -> Rgb {
        self.texel(tint, footprint)
            .map_or(tint.colour, |texel| texel.xyz().component_mul(&tint.colour))
    }

    /// The same in sRGB.
    #[inline]
    pub fn colour(&self, tint: &CornerColour, footprint: f64) -> Rgb {
        srgb::encode(self.light(tint, footprint))
    }

    /// The alpha of a tint, with its texture taken in the same way.
    pub fn alpha(&self, tint: &CornerColour, footprint: f64) -> f32 {
        tint.alpha * self.texel(tint, footprint).map_or(1.0, |texel| texel.w)
    }

    /// The base colour plus the emission at some weights of a face's corners, in sRGB.
    pub fn unlit_colour(&self, face: FaceId, weights: &Vec3, footprint: f64) -> Rgb {
        let lights = [self.corner_colours(face)].into_iter().chain(self.emissions(face, false));
        srgb::encode(
            lights.map(|own| self.light(&CornerColour::within(own, weights), footprint)).sum(),
        )
    }

    #[inline]
    fn texel(&self, tint: &CornerColour, footprint: f64) -> Option<Texel> {
        tint.texture.map(|texture| self.textures[texture as usize].sample(tint.uv, footprint))
    }
}

impl CornerColour {
    pub const WHITE: Self = Self {
        colour: Rgb::new(1.0, 1.0, 1.0),
        alpha: 1.0,
        texture: None,
        uv: Vec2::new(0.0, 0.0),
    };
    pub const BLACK: Self = Self { colour: Rgb::new(0.0, 0.0, 0.0), ..Self::WHITE };

    /// From a colour in linear light.
    pub fn plain(linear: Vec3) -> Self {
        Self { colour: linear.map(|light| light.clamp(0.0, 1e6)).cast(), ..Self::WHITE }
    }

    /// The weighted mean of some that have one texture.
    pub fn mean(shares: impl IntoIterator<Item = (Self, f64)>) -> Self {
        shares.into_iter().fold(Self { alpha: 0.0, ..Self::BLACK }, |sum, (own, share)| Self {
            colour: sum.colour + own.colour * share as f32,
            alpha: sum.alpha + own.alpha * share as f32,
            uv: sum.uv + own.uv * share,
            ..own
        })
    }

    /// That at some weights of a face's corners.
    #[inline]
    pub fn within(corners: [Self; 3], weights: &Vec3) -> Self {
        let (shares, [a, b, c]) = (weights.cast::<f32>(), corners);
        Self {
            colour: a.colour * shares.x + b.colour * shares.y + c.colour * shares.z,
            alpha: a.alpha * shares.x + b.alpha * shares.y + c.alpha * shares.z,
            texture: a.texture,
            uv: a.uv * weights.x + b.uv * weights.y + c.uv * weights.z,
        }
    }
}

impl Texture {
    /// The image must have a texel.
    pub fn new(image: RgbaImage, wraps: [Wrap; 2], is_blocky: bool) -> Self {
        let levels =
            std::iter::successors(Some(image), |last| (last.len() > 4).then(|| halve(last)));
        Self { levels: levels.collect(), wraps, is_blocky }
    }

    /// The mean about a place, over a `footprint` that is a share of the texture's size.
    #[inline]
    fn sample(&self, uv: Vec2, footprint: f64) -> Texel {
        let at = [self.wraps[0].within(uv.x) as f32, self.wraps[1].within(uv.y) as f32];
        let (width, height) = self.levels[0].dimensions();
        let texels = SHARPNESS * footprint as f32 * width.max(height) as f32;
        if texels <= 1.0 && self.is_blocky {
            let nearest = |at: f32, size: u32| ((at * size as f32) as u32).min(size - 1) as usize;
            return texel_reader(&self.levels[0])(nearest(at[0], width), nearest(at[1], height));
        }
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

/// Gives a function from a column and a row of an image to the texel there.
#[inline(always)]
fn texel_reader(image: &RgbaImage) -> impl Fn(usize, usize) -> Texel {
    let (decode, texels) = (srgb::byte_decoder(), image.as_raw().as_chunks().0);
    move |column, row| {
        let [red, green, blue, alpha] = texels[row * image.width() as usize + column];
        Texel::new(decode(red), decode(green), decode(blue), f32::from(alpha) * (1.0 / 255.0))
    }
}

fn halve(image: &RgbaImage) -> RgbaImage {
    let ((width, height), texel) = (image.dimensions(), texel_reader(image));
    RgbaImage::from_fn(width.div_ceil(2), height.div_ceil(2), |column, row| {
        let pair = |first: u32, size: u32| {
            [2 * first, (2 * first + 1).min(size - 1)].map(|at| at as usize)
        };
        let ([left, right], [top, bottom]) = (pair(column, width), pair(row, height));
        let mean =
            (texel(left, top) + texel(right, top) + texel(left, bottom) + texel(right, bottom))
                / 4.0;
        Rgba(srgb::encode(mean.xyz()).push(mean.w).map(|level| (level * 255.0 + 0.5) as u8).into())
    })
}

/// `at` is from 0 to 1 either way.
#[inline(always)]
fn bilinear(image: &RgbaImage, at: [f32; 2]) -> Texel {
    let between = |at: f32, size: u32| {
        let place = (at * size as f32 - 0.5).max(0.0).min((size - 1) as f32);
        let first = place as i32;
        (first as usize, (first as usize + 1).min(size as usize - 1), place - first as f32)
    };
    let ((left, right, across), (top, bottom, down)) =
        (between(at[0], image.width()), between(at[1], image.height()));
    let texel = texel_reader(image);
    let row = |y: usize| texel(left, y) * (1.0 - across) + texel(right, y) * across;
    row(top) * (1.0 - down) + row(bottom) * down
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
