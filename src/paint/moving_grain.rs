//! Paper grain that moves with what is painted, and keeps its size in the frame.
//!
//! In a fill it is solid noise in the space of the mesh at rest. Two octaves are blended by the
//! surface's size in the image, so a zoom fades from one to the next and nothing slides (Bénard,
//! Bousseau and Thollot's dynamic solid textures). In a line it is a function of u.

use super::noise;
use crate::geom::Vec3;

/// The number of lattice points along each side of the table of noise, which repeats beyond.
const SIDE: usize = 64;

/// The factor from noise to a change in the depth of the grain. It gives the contrast of the grain
/// that is fixed to the frame.
const CONTRAST: f32 = 0.66;

/// The grain of one style at one output size.
pub struct MovingGrain {
    /// The noise at each lattice point, from −1 to 1 in steps of 1/127.
    lattice: Vec<i8>,
    /// The size of a cell of the noise.
    tooth_output_px: f64,
}

/// The two octaves of the grain on a piece of surface.
#[derive(Clone, Copy)]
pub struct Octaves {
    /// The exponent of the finer octave's cell size, which is a power of two of the mesh's units.
    level: f64,
    /// The number of cells of the finer octave in one of the mesh's units.
    frequency: f64,
    weights: [f32; 2],
}

impl MovingGrain {
    pub fn new(seed: u64, tooth_output_px: f64) -> Self {
        let value = |index: usize| (127.0 * noise::lattice_value(seed, index as i64)) as i8;
        Self { lattice: (0..SIDE.pow(3)).map(value).collect(), tooth_output_px }
    }

    /// Returns the octaves for a surface on which a pixel spans `pixel_size` of the mesh's units.
    pub fn octaves(&self, pixel_size: f64) -> Octaves {
        let exact = (pixel_size * self.tooth_output_px).log2().clamp(-200.0, 200.0);
        let (level, coarseness) = (exact.floor(), (exact - exact.floor()) as f32);
        let weights = [(1.0 - coarseness).sqrt(), coarseness.sqrt()];
        Octaves { level, frequency: (-level).exp2(), weights }
    }

    /// Returns the depth of the grain, from 0 to 1, at a `position` in a mesh at rest.
    #[inline]
    pub fn on_surface(
        &self,
        position: &Vec3,
        Octaves { level, frequency, weights }: Octaves,
    ) -> f32 {
        // The lattice is turned, so that it does not line up with faces that follow the axes.
        let [x, y, z] = (position * (frequency / 3.0)).into();
        let at = Vec3::new(2.0 * x - y + 2.0 * z, 2.0 * x + 2.0 * y - z, 2.0 * y + 2.0 * z - x);
        let fine = self.noise(at.add_scalar(7.3 * level));
        let coarse = self.noise((at / 2.0).add_scalar(7.3 * (level + 1.0)));
        (0.5 + CONTRAST * (weights[0] * fine + weights[1] * coarse)).clamp(0.0, 1.0)
    }

    /// Returns the depth of the grain, from 0 to 1, at a point of a line. `u` is along the line and
    /// `offset` across it, in output pixels.
    #[inline]
    pub fn on_line(&self, seed: u64, u: f64, offset: f64) -> f32 {
        let [along, across] = [u, offset].map(|length| length / (1.2 * self.tooth_output_px));
        let at = Vec3::new(0.8 * along, across, 0.6 * along + f64::from(seed as u8));
        (0.5 + CONTRAST * self.noise(at)).clamp(0.0, 1.0)
    }

    /// Returns value noise from −1 to 1, with lattice points 1 apart.
    #[inline]
    fn noise(&self, at: Vec3) -> f32 {
        let [(x, across), (y, down), (z, deep)] = [at.x, at.y, at.z].map(|coordinate| {
            let (index, t) = noise::cell(coordinate);
            ([index, index.wrapping_add(1)].map(|index| index as usize % SIDE), t as f32)
        });
        let mix = |[a, b]: [f32; 2], t: f32| a + (b - a) * t;
        let row = |y: usize, z: usize| {
            mix(x.map(|x| self.lattice[(z * SIDE + y) * SIDE + x].into()), across)
        };
        mix(z.map(|z| mix(y.map(|y| row(y, z)), down)), deep) / 127.0
    }
}
