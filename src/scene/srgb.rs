//! Converts colours between linear light and sRGB. Lookup tables replace the power function, since
//! every pixel of a fill needs both conversions.

use std::sync::LazyLock;

use crate::geom::Rgb;

/// The sRGB conversion tables divide the range from 0 to 1 into this many steps. It is a multiple
/// of 255, so that every byte value falls exactly on an entry.
const TABLE_STEPS: usize = 4 * 255;

/// A table from an sRGB channel value to linear light, at even steps from 0 to 1.
static LINEAR_FROM_SRGB: LazyLock<[f32; TABLE_STEPS + 2]> = LazyLock::new(|| {
    table(
        |level| if level <= 0.04045 { level / 12.92 } else { ((level + 0.055) / 1.055).powf(2.4) },
    )
});

/// A table of sRGB channel values, indexed by the square root of linear light so that dark colours
/// get more steps.
static SRGB_FROM_ROOT: LazyLock<[f32; TABLE_STEPS + 2]> = LazyLock::new(|| {
    table(|root| match root * root {
        dim @ ..0.003_130_8 => 12.92 * dim,
        light => 1.055 * light.powf(2.4_f64.recip()) - 0.055,
    })
});

/// Converts linear light to sRGB, clamping each channel to the range from 0 to 1.
#[inline]
pub fn encode(linear: Rgb) -> Rgb {
    let table = &*SRGB_FROM_ROOT;
    linear.map(|light| look_up(table, light.max(0.0).sqrt()))
}

/// Converts sRGB to linear light, clamping each channel to the range from 0 to 1.
#[inline]
pub fn decode(srgb: Rgb) -> Rgb {
    let table = &*LINEAR_FROM_SRGB;
    srgb.map(|level| look_up(table, level))
}

/// Returns a function that converts a byte of sRGB to linear light.
#[inline]
pub fn byte_decoder() -> impl Fn(u8) -> f32 + Copy {
    let table = &*LINEAR_FROM_SRGB;
    move |byte| table[usize::from(byte) * (TABLE_STEPS / 255)]
}

/// Tabulates a function at even steps of its input from 0 to 1. The last entry is repeated, for
/// interpolation at 1.
fn table(function: impl Fn(f64) -> f64) -> [f32; TABLE_STEPS + 2] {
    std::array::from_fn(|step| function(step.min(TABLE_STEPS) as f64 / TABLE_STEPS as f64) as f32)
}

/// Interpolates a table linearly at an input from 0 to 1.
#[inline(always)]
fn look_up(table: &[f32; TABLE_STEPS + 2], input: f32) -> f32 {
    let position = input.clamp(0.0, 1.0) * TABLE_STEPS as f32;
    let step = (position as usize).min(TABLE_STEPS);
    table[step] + (table[step + 1] - table[step]) * (position - step as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_comes_back_and_half_the_light_is_level_188() {
        for byte in 0..=255 {
            let level = Rgb::repeat(f32::from(byte) / 255.0);
            assert!((encode(decode(level)) - level).amax() < 1e-4, "{byte}");
            assert!((byte_decoder()(byte) - decode(level).x).abs() < 1e-6);
        }
        assert_eq!((encode(Rgb::repeat(0.5)).x * 255.0).round(), 188.0);
    }
}
