//! The colours of a model. They are read only for a style that shows them, and are blended in
//! linear light.

use image::{Rgba, RgbaImage};
use nalgebra::Vector4;

use crate::geom::{Rgb, Vec2, Vec3};
use crate::mesh::FaceId;
use crate::scene::{Scene, srgb};

/// The mipmap level is chosen as if a pixel's footprint in the texture were only this fraction of
/// its true width, since bilinear filtering adds blur of its own.
const MIPMAP_FOOTPRINT_FRACTION: f32 = 0.7;

/// Red, green and blue in linear light, and then alpha.
type Texel = Vector4<f32>;

/// The colour, alpha and texture coordinates at a corner of a face.
#[derive(Debug, Clone, Copy)]
pub struct CornerColour {
    /// The colour in linear light.
    pub colour: Rgb,
    /// The opacity, from 0 to 1. It is used only on see-through surfaces (glass and decals).
    pub alpha: f32,
    /// The index in [`Scene::textures`] of a texture that multiplies the colour and the alpha.
    pub texture: Option<u32>,
    /// The texture coordinates, which run from 0 to 1 across the texture.
    pub uv: Vec2,
}

/// A mipmapped sRGB image with alpha.
#[derive(Debug, Clone)]
pub struct Texture {
    /// The mipmap levels, each half the size of the one before, down to one texel.
    levels: Vec<RgbaImage>,
    /// The wrap modes along u and v.
    wraps: [Wrap; 2],
    /// Whether the texture is magnified by taking the nearest texel, and not by bilinear filtering.
    is_blocky: bool,
}

/// How a texture continues beyond its edges, along one axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wrap {
    Repeat,
    Mirror,
    Clamp,
}

impl Scene {
    /// Returns the base colours at a face's corners, or white if colours were not read.
    pub fn corner_colours(&self, face: FaceId) -> [CornerColour; 3] {
        let (attributes, shape_face) = self.attributes(face);
        attributes.colours.get(shape_face).copied().unwrap_or([CornerColour::WHITE; 3])
    }

    /// Returns the emitted light at a face's corners on its front or back, or `None` if that side
    /// emits no light.
    pub fn emissions(&self, face: FaceId, is_back: bool) -> Option<[CornerColour; 3]> {
        let (attributes, shape_face) = self.attributes(face);
        let corners = attributes
            .back_emissions
            .get(shape_face)
            .filter(|_| is_back)
            .or(attributes.emissions.get(shape_face));
        corners.copied().filter(|corners| corners.iter().any(|corner| corner.colour.max() > 0.0))
    }

    /// Returns a corner colour times its texture, in linear light. `footprint` is the width of the
    /// filter, as a fraction of the texture's size.
    #[inline]
    pub fn light(&self, corner: &CornerColour, footprint: f64) -> Rgb {
        self.texel(corner, footprint)
            .map_or(corner.colour, |texel| texel.xyz().component_mul(&corner.colour))
    }

    /// Returns a corner colour times its texture, in sRGB. `footprint` is the width of the filter,
    /// as a fraction of the texture's size.
    #[inline]
    pub fn colour(&self, corner: &CornerColour, footprint: f64) -> Rgb {
        srgb::encode(self.light(corner, footprint))
    }

    /// Returns a corner's alpha times its texture's alpha. `footprint` is the width of the filter,
    /// as a fraction of the texture's size.
    pub fn alpha(&self, corner: &CornerColour, footprint: f64) -> f32 {
        corner.alpha * self.texel(corner, footprint).map_or(1.0, |texel| texel.w)
    }

    /// Returns the base colour plus the emission, in sRGB, at barycentric `weights` in a face.
    /// `footprint` is the width of the filter, as a fraction of the texture's size.
    pub fn unlit_colour(&self, face: FaceId, weights: &Vec3, footprint: f64) -> Rgb {
        let lights = [self.corner_colours(face)].into_iter().chain(self.emissions(face, false));
        srgb::encode(
            lights
                .map(|corners| self.light(&CornerColour::within(corners, weights), footprint))
                .sum(),
        )
    }

    /// Samples a corner's texture, or returns `None` if the corner has no texture.
    #[inline]
    pub(super) fn texel(&self, corner: &CornerColour, footprint: f64) -> Option<Texel> {
        corner.texture.map(|texture| self.textures[texture as usize].sample(corner.uv, footprint))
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

    /// Creates an opaque, untextured colour from linear light.
    pub fn plain(linear: Vec3) -> Self {
        Self { colour: linear.map(|light| light.clamp(0.0, 1e6)).cast(), ..Self::WHITE }
    }

    /// Returns the weighted mean of colours that share one texture. The weights must add up to 1.
    pub fn mean(weighted: impl IntoIterator<Item = (Self, f64)>) -> Self {
        weighted.into_iter().fold(Self { alpha: 0.0, ..Self::BLACK }, |sum, (corner, weight)| {
            Self {
                colour: sum.colour + corner.colour * weight as f32,
                alpha: sum.alpha + corner.alpha * weight as f32,
                uv: sum.uv + corner.uv * weight,
                ..corner
            }
        })
    }

    /// Interpolates the colours of a face's corners at barycentric `weights`.
    #[inline]
    pub fn within(corners: [Self; 3], weights: &Vec3) -> Self {
        let (weights_f32, [a, b, c]) = (weights.cast::<f32>(), corners);
        Self {
            colour: a.colour * weights_f32.x + b.colour * weights_f32.y + c.colour * weights_f32.z,
            alpha: a.alpha * weights_f32.x + b.alpha * weights_f32.y + c.alpha * weights_f32.z,
            texture: a.texture,
            uv: a.uv * weights.x + b.uv * weights.y + c.uv * weights.z,
        }
    }
}

impl Texture {
    /// Builds the mipmap levels of an image, which must not be empty.
    pub fn new(image: RgbaImage, wraps: [Wrap; 2], is_blocky: bool) -> Self {
        let levels =
            std::iter::successors(Some(image), |last| (last.len() > 4).then(|| halve(last)));
        Self { levels: levels.collect(), wraps, is_blocky }
    }

    /// Samples the texture with trilinear filtering. `footprint` is the width of the filter, as a
    /// fraction of the texture's size.
    #[inline]
    fn sample(&self, uv: Vec2, footprint: f64) -> Texel {
        let at = [self.wraps[0].within(uv.x) as f32, self.wraps[1].within(uv.y) as f32];
        let (width, height) = self.levels[0].dimensions();
        let texels = MIPMAP_FOOTPRINT_FRACTION * footprint as f32 * width.max(height) as f32;
        if texels <= 1.0 && self.is_blocky {
            let nearest = |at: f32, size: u32| ((at * size as f32) as u32).min(size - 1) as usize;
            return texel_reader(&self.levels[0])(nearest(at[0], width), nearest(at[1], height));
        }
        if texels <= 1.0 {
            return bilinear(&self.levels[0], at);
        }
        let (last, fine) = (self.levels.len() - 1, (texels as u32 | 1).ilog2());
        let [finer, coarser] =
            [fine as usize, fine as usize + 1].map(|level| &self.levels[level.min(last)]);
        bilinear(finer, at)
            .lerp(&bilinear(coarser, at), (texels / (1_u32 << fine) as f32 - 1.0).min(1.0))
    }
}

/// Returns a function that reads the texel at a column and a row of an image, in linear light.
#[inline(always)]
fn texel_reader(image: &RgbaImage) -> impl Fn(usize, usize) -> Texel {
    let (decode, texels) = (srgb::byte_decoder(), image.as_raw().as_chunks().0);
    move |column, row| {
        let [red, green, blue, alpha] = texels[row * image.width() as usize + column];
        Texel::new(decode(red), decode(green), decode(blue), f32::from(alpha) * (1.0 / 255.0))
    }
}

/// Returns the next mipmap level, by averaging blocks of 2 × 2 texels in linear light.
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

/// Samples an image with bilinear filtering. Both coordinates of `at` run from 0 to 1.
#[inline(always)]
fn bilinear(image: &RgbaImage, at: [f32; 2]) -> Texel {
    let between = |at: f32, size: u32| {
        let position = (at * size as f32 - 0.5).max(0.0).min((size - 1) as f32);
        let first = position as i32;
        (first as usize, (first as usize + 1).min(size as usize - 1), position - first as f32)
    };
    let ((left, right, across), (top, bottom, down)) =
        (between(at[0], image.width()), between(at[1], image.height()));
    let texel = texel_reader(image);
    let row = |y: usize| texel(left, y) * (1.0 - across) + texel(right, y) * across;
    row(top) * (1.0 - down) + row(bottom) * down
}

impl Wrap {
    /// Returns the index of the copy of the texture that a texture coordinate is in, as a whole
    /// number.
    pub fn tile(self, coordinate: f64) -> f64 {
        if self == Self::Clamp { 0.0 } else { coordinate.floor() }
    }

    /// Converts a texture coordinate to a position from 0 to 1 in the copy of the texture with
    /// index `tile`. `Mirror` flips the odd copies.
    pub fn fold(self, coordinate: f64, tile: f64) -> f64 {
        if self == Self::Mirror && tile % 2.0 != 0.0 {
            1.0 + tile - coordinate
        } else {
            coordinate - tile
        }
    }

    /// Wraps a texture coordinate into the range from 0 to 1. `Clamp` leaves it unchanged, for the
    /// sampler to clamp.
    #[inline]
    pub fn within(self, coordinate: f64) -> f64 {
        if (0.0..1.0).contains(&coordinate) {
            coordinate
        } else {
            self.fold(coordinate, self.tile(coordinate))
        }
    }
}
