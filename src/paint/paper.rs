//! The grain of the paper. It is fixed to the frame, and the same at every size.

use super::noise;

/// The size of each octave as a multiple of the tooth, and its weight.
const OCTAVES: [(f64, f32); 2] = [(1.0, 0.5), (2.6, 0.3)];

/// How deep a pit there is at each pixel, from 0 to 255.
pub fn pits([width, height]: [u32; 2], tooth_px: f64, seed: u64) -> Vec<u8> {
    let mut octaves = OCTAVES.map(|(size, weight)| {
        Octave::new(width, size * tooth_px, weight, noise::mix(seed, size as u64))
    });
    let (mut pits, mut depths) =
        (Vec::with_capacity(width as usize * height as usize), vec![0.0; width as usize]);
    for row in 0..height {
        depths.fill(0.5);
        octaves.iter_mut().for_each(|octave| octave.add(row, &mut depths));
        pits.extend(depths.iter().map(|depth| (depth * 255.0) as u8));
    }
    pits
}

struct Octave {
    size: f64,
    weight: f32,
    seed: u64,
    /// The last two rows of knots that were needed, each with its number, at every column of pixels.
    rows: [(i64, Vec<f32>); 2],
}

impl Octave {
    fn new(width: u32, size: f64, weight: f32, seed: u64) -> Self {
        // What is finer than a pixel mostly averages out.
        let weight = weight / (1.0 + 0.6 / (size * size)) as f32;
        Self { size, weight, seed, rows: [(); 2].map(|()| (i64::MIN, vec![0.0; width as usize])) }
    }

    fn add(&mut self, row: u32, depths: &mut [f32]) {
        let (above, t) = noise::cell((f64::from(row) + 0.5) / self.size);
        if self.rows[1].0 == above {
            self.rows.swap(0, 1);
        }
        for ((known, values), number) in
            self.rows.iter_mut().zip(above..).filter(|((known, _), number)| known != number)
        {
            // Each row is shifted, so that no grid shows.
            let (seed, shift) =
                (noise::mix(self.seed, number as u64), noise::knot(self.seed, number));
            for (value, column) in values.iter_mut().zip(0..) {
                *value = noise::along(seed, (f64::from(column) + 0.5) / self.size + shift) as f32;
            }
            *known = number;
        }
        for ((depth, above), below) in depths.iter_mut().zip(&self.rows[0].1).zip(&self.rows[1].1) {
            *depth += self.weight * (above + (below - above) * t as f32);
        }
    }
}
