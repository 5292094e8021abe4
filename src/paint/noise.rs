//! Value noise that is the same on every machine. All noise values lie between −1 and 1.

use crate::geom::{Vec3, lerp};

/// Hashes a seed and a number into a new seed.
#[inline]
pub fn mix(seed: u64, number: u64) -> u64 {
    let mixed = (number ^ seed.rotate_left(23) ^ 0x5EED).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    mixed ^ mixed >> 32
}

/// Returns the random value, from −1 to 1, at point `index` of the noise lattice.
#[inline]
pub fn lattice_value(seed: u64, index: i64) -> f64 {
    f64::from(mix(seed, index as u64) as i32) / -f64::from(i32::MIN)
}

/// Returns the lattice point below coordinate `x`, and the smoothstepped fraction of the way from
/// there to the next point.
#[inline]
pub fn cell(x: f64) -> (i64, f64) {
    let whole = x as i64 - i64::from(x < 0.0);
    let t = x - whole as f64;
    (whole, t * t * (3.0 - 2.0 * t))
}

/// Returns one-dimensional value noise at `x`, with lattice points 1 apart.
#[inline]
pub fn value_1d(seed: u64, x: f64) -> f64 {
    let (index, t) = cell(x);
    lerp(lattice_value(seed, index), lattice_value(seed, index.wrapping_add(1)), t)
}

/// Returns two octaves of one-dimensional value noise at `x`, like the wobble of a hand.
pub fn two_octaves_1d(seed: u64, x: f64) -> f64 {
    // Each seed has an offset of its own, so that the lattice points of two seeds do not line up.
    let x = x + lattice_value(seed, i64::MIN);
    0.75 * value_1d(seed, x) + 0.25 * value_1d(!seed, 2.7 * x)
}

/// Returns two-dimensional value noise, with lattice points 1 apart.
#[inline]
pub fn value_2d(seed: u64, x: f64, y: f64) -> f64 {
    let (row, t) = cell(y);
    lerp(value_1d(mix(seed, row as u64), x), value_1d(mix(seed, row.wrapping_add(1) as u64), x), t)
}

/// Three-dimensional value noise, with lattice points 1 apart. It keeps the values at the corners
/// of the last cell, since consecutive pixels nearly always lie in one.
pub struct SolidNoise {
    seed: u64,
    /// The lattice point at the low corner of the last cell, if there is one.
    cell: Option<[i64; 3]>,
    /// The values at that cell's corners, indexed by z, y and x.
    corners: [[[f64; 2]; 2]; 2],
}

impl SolidNoise {
    pub fn new(seed: u64) -> Self {
        Self { seed, cell: None, corners: Default::default() }
    }

    #[inline]
    pub fn at(&mut self, point: Vec3) -> f64 {
        let [(x, across), (y, down), (z, deep)] = [cell(point.x), cell(point.y), cell(point.z)];
        if self.cell != Some([x, y, z]) {
            self.enter([x, y, z]);
        }
        let in_slice = |[top, bottom]: &[[f64; 2]; 2]| {
            lerp(lerp(top[0], top[1], across), lerp(bottom[0], bottom[1], across), down)
        };
        lerp(in_slice(&self.corners[0]), in_slice(&self.corners[1]), deep)
    }

    #[cold]
    fn enter(&mut self, cell @ [x, y, z]: [i64; 3]) {
        let both = |index: i64| [index, index.wrapping_add(1)];
        self.cell = Some(cell);
        self.corners = both(z).map(|z| {
            let slice = mix(self.seed, z as u64);
            both(y).map(|y| both(x).map(|x| lattice_value(mix(slice, y as u64), x)))
        });
    }
}
