//! Converts colours between linear light and sRGB. Tables stand in for the power function, since every pixel of a
//! fill needs both directions.

use std::sync::LazyLock;

use crate::geom::Rgb;

/// Each table divides the range from 0 to 1 into this many steps, so that every byte has an entry of its own.
const STEPS: usize = 4 * 255;

/// The linear light of each sRGB level.
static LIGHTS: LazyLock<[f32; STEPS + 2]> = LazyLock::new(|| {
    table(
        |level| if level <= 0.04045 { level / 12.92 } else { ((level + 0.055) / 1.055).powf(2.4) },
    )
});

/// The sRGB level by the square root of linear light, which gives dark colours more steps.
static LEVELS: LazyLock<[f32; STEPS + 2]> = LazyLock::new(|| {
    table(|root| match root * root {
        dim @ ..0.003_130_8 => 12.92 * dim,
        light => 1.055 * light.powf(2.4_f64.recip()) - 0.055,
    })
});

/// Light beyond the range from 0 to 1 is clamped.
#[inline]
pub fn encode(linear: Rgb) -> Rgb {
    let table = &*LEVELS;
    linear.map(|light| look_up(table, light.max(0.0).sqrt()))
}

#[inline]
pub fn decode(srgb: Rgb) -> Rgb {
    let table = &*LIGHTS;
    srgb.map(|level| look_up(table, level))
}

/// Gives a function from a byte of sRGB to its linear light.
#[inline]
pub fn byte_decoder() -> impl Fn(u8) -> f32 + Copy {
    let table = &*LIGHTS;
    move |byte| table[usize::from(byte) * (STEPS / 255)]
}

fn table(function: impl Fn(f64) -> f64) -> [f32; STEPS + 2] {
    std::array::from_fn(|step| function(step.min(STEPS) as f64 / STEPS as f64) as f32)
}

#[inline(always)]
fn look_up(table: &[f32; STEPS + 2], share: f32) -> f32 {
    let place = share.clamp(0.0, 1.0) * STEPS as f32;
    let step = (place as usize).min(STEPS);
    table[step] + (table[step + 1] - table[step]) * (place - step as f32)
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
