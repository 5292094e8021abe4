//! The blooms of a watercolour wash: the blotches in which it dries.
//!
//! They are solid noise in the model's own space, so they move with the model. The noise is smooth
//! over many pixels, so it is sampled only every few columns, and interpolated between them.

use crate::geom::{Vec3, lerp};
use crate::paint::noise::SolidNoise;
use crate::paint::surface::face_attributes::FaceSpan;

/// One octave of the 3D noise that makes the light and dark blotches (blooms) of a watercolour
/// wash.
struct BloomOctave {
    /// The number of noise cells along the scene's diagonal.
    frequency: f64,
    weight: f64,
}

/// The octaves of the noise that makes the blotches of a watercolour wash, from the broadest to the
/// finest.
const BLOOM_OCTAVES: [BloomOctave; 3] = [
    BloomOctave { frequency: 8.0, weight: 0.7 },
    BloomOctave { frequency: 21.0, weight: 0.28 },
    BloomOctave { frequency: 64.0, weight: 0.09 },
];

/// The most columns from one sample of the noise to the next.
const MAX_STEP_COLUMNS: usize = 8;

/// The farthest from one sample of the noise to the next, in cells of its finest octave.
const MAX_STEP_CELLS: f64 = 0.4;

/// The noise of a wash at one point. Each value lies between −1 and 1.
#[derive(Default, Clone, Copy)]
pub struct Bloom {
    /// The broadest octave, times its weight.
    pub broad: f64,
    /// The weighted sum of the other octaves.
    pub fine: f64,
    /// How much cooler than the wash's own colour the bloom is.
    pub coolness: f64,
}

/// The noises of a watercolour wash.
pub struct Blooms {
    /// One noise for each of the [`BLOOM_OCTAVES`].
    octaves: [SolidNoise; 3],
    coolness: SolidNoise,
}

impl Blooms {
    pub fn new(seed: u64) -> Self {
        Self { octaves: [seed; 3].map(SolidNoise::new), coolness: SolidNoise::new(!seed) }
    }

    /// Sets the first entries of `row` to the blooms at the columns of `span`. `scale` is the
    /// factor from the mesh's units to fractions of the scene's diagonal.
    #[inline]
    pub fn along(&mut self, span: &FaceSpan, scale: f64, row: &mut [Bloom]) {
        let position = |index: usize| {
            span.attributes.rest_corners * span.weights(span.columns.start + index) * scale
        };
        let (last, start) = (span.columns.len() - 1, position(0));
        let cells = (position(last) - start).norm() * BLOOM_OCTAVES[2].frequency;
        let step = ((MAX_STEP_CELLS * last as f64 / cells) as usize).clamp(1, MAX_STEP_COLUMNS);
        row[0] = self.at(start);
        for first in (0..last).step_by(step) {
            let count = step.min(last - first);
            let (from, to) = (row[first], self.at(position(first + count)));
            for offset in 1..=count {
                let t = offset as f64 / count as f64;
                row[first + offset] = Bloom {
                    broad: lerp(from.broad, to.broad, t),
                    fine: lerp(from.fine, to.fine, t),
                    coolness: lerp(from.coolness, to.coolness, t),
                };
            }
        }
    }

    /// Returns the bloom at an unposed point of the surface, in fractions of the scene's diagonal.
    #[inline]
    pub fn at(&mut self, position: Vec3) -> Bloom {
        let mut octave = |index: usize| {
            let BloomOctave { frequency, weight } = BLOOM_OCTAVES[index];
            weight * self.octaves[index].at(position * frequency)
        };
        Bloom {
            broad: octave(0),
            fine: octave(1) + octave(2),
            coolness: self.coolness.at(position * BLOOM_OCTAVES[0].frequency / 1.5),
        }
    }
}
