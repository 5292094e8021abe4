//! The passes of a frame as layers in linear light, for a compositor.
//!
//! A picture is blended in sRGB, and by several modes, so its passes would not add up to it in
//! linear light. Each layer is therefore solved for: it is what must be laid over the picture up to
//! the pass below, by a plain "over", to give the picture up to its own pass.

use half::f16;

use super::canvas::Canvas;
use crate::geom::Rgb;
use crate::scene::srgb;

/// The planes of red, green, blue and alpha, by rows. The colours are linear and premultiplied.
#[derive(Clone)]
pub struct LinearLayer(pub [Vec<f16>; 4]);

/// The layers so far, laid over each other.
pub struct LayerStack {
    /// The linear, premultiplied colour and the alpha of each pixel.
    pixels: Vec<(Rgb, f32)>,
    /// The picture that they stand for, unless there are none yet.
    picture: Option<Canvas>,
}

impl LinearLayer {
    fn clear(pixels: usize) -> Self {
        Self([(); 4].map(|()| vec![f16::ZERO; pixels]))
    }

    /// Sets a pixel, and returns its colour as it is stored.
    fn set(&mut self, pixel: usize, colour: Rgb, alpha: f16) -> Rgb {
        self.0[3][pixel] = alpha;
        Rgb::from_fn(|channel, _| {
            self.0[channel][pixel] = f16::from_f32(colour[channel]);
            self.0[channel][pixel].to_f32()
        })
    }
}

impl LayerStack {
    pub fn new([width, height]: [u32; 2]) -> Self {
        Self { pixels: vec![(Rgb::zeros(), 0.0); width as usize * height as usize], picture: None }
    }

    /// Returns the layer that turns the stack into `picture`, and lays it on. `alone` shows the new
    /// pass by itself, and gives the least alpha of the layer.
    pub fn add(&mut self, picture: &Canvas, alone: &Canvas) -> LinearLayer {
        let mut layer = LinearLayer::clear(self.pixels.len());
        for (pixel, (below, below_alpha)) in self.pixels.iter_mut().enumerate() {
            let (levels, own_alpha) = (picture.levels(pixel), alone.levels(pixel)[3]);
            let earlier = self.picture.as_ref().map_or([0.0; 4], |earlier| earlier.levels(pixel));
            if levels == earlier && own_alpha == 0.0 {
                continue;
            }
            let [red, green, blue, alpha] = levels;
            let wanted = srgb::decode(Rgb::new(red, green, blue)) * alpha;
            let own_alpha = match *below_alpha < 1.0 {
                true => {
                    f16::from_f32(((alpha - *below_alpha) / (1.0 - *below_alpha)).clamp(0.0, 1.0))
                }
                // The layer must cover enough to darken each channel with no negative colour.
                false => {
                    let needed = wanted.zip_map(below, |now, was| 1.0 - now / was.max(1e-9)).max();
                    let next_above = |half: f16| f16::from_bits(half.to_bits() + 1).min(f16::ONE);
                    match needed > own_alpha {
                        true => next_above(f16::from_f32(needed)),
                        false => f16::from_f32(own_alpha),
                    }
                }
            };
            let through = 1.0 - own_alpha.to_f32();
            *below = layer.set(pixel, wanted - *below * through, own_alpha) + *below * through;
            *below_alpha = 1.0 - (1.0 - *below_alpha) * through;
        }
        self.picture = Some(picture.clone());
        layer
    }

    /// Returns all the layers as one.
    pub fn flattened(self) -> LinearLayer {
        let mut layer = LinearLayer::clear(self.pixels.len());
        for (pixel, (colour, alpha)) in self.pixels.into_iter().enumerate() {
            layer.set(pixel, colour, f16::from_f32(alpha));
        }
        layer
    }
}
