//! The paper, with its grain and its ruling. It is fixed to the frame, and the same at every size.

use super::tile::{Plane, Tile, WIDTH};
use crate::paint::noise;
use crate::style::{self, Style};

/// How much darker the deepest pit is than the highest peak, when the grain shows in full.
const PIT_SHADE: f32 = 0.3;

/// The size of each octave as a multiple of the tooth, and its weight.
const OCTAVES: [(f64, f32); 2] = [(1.0, 0.5), (1.7, 0.3)];

pub struct Paper<'a> {
    own: &'a style::Paper,
    /// How deep a pit there is at each pixel, from 0 to 255. Empty if the style has no grain.
    pits: Vec<u8>,
    /// How much of each column, and of each row, the ruling covers.
    ruling: [Vec<f32>; 2],
}

impl<'a> Paper<'a> {
    pub fn new(style: &'a Style, size: [u32; 2], scale: f64) -> Self {
        let own = &style.paper;
        let mut grains = style
            .fills
            .iter()
            .map(|fill| fill.grain)
            .chain(style.layers.iter().map(|layer| layer.grain));
        let has_grain = *own.grain > 0.0 || grains.any(|grain| *grain > 0.0);
        let ruling = size.map(|length| {
            let mut covered = vec![0.0; length as usize];
            for (middle, width) in own.rules(length, scale) {
                let [start, end] = [middle - width / 2.0, middle + width / 2.0];
                for (pixel, covered) in
                    covered.iter_mut().enumerate().take(end as usize + 1).skip(start as usize)
                {
                    *covered += (end.min(pixel as f64 + 1.0) - start.max(pixel as f64)) as f32;
                }
            }
            covered
        });
        Self {
            own,
            pits: if has_grain { pits(size, *own.tooth * scale, style.seed) } else { Vec::new() },
            ruling,
        }
    }

    /// Sets the depth of a tile's pits, from 0 to 1, if it has any.
    pub fn feel(&self, origin: [usize; 2], pits: &mut Plane) {
        for (own, row) in
            pits.chunks_mut(WIDTH).zip(self.pits.chunks(self.ruling[0].len()).skip(origin[1]))
        {
            own.iter_mut()
                .zip(&row[origin[0]..])
                .for_each(|(own, &pit)| *own = f32::from(pit) / 255.0);
        }
    }

    /// Makes a tile blank, given its `pits`.
    pub fn lay(&self, origin: [usize; 2], pits: &Plane, channels: usize, tile: &mut Tile) {
        let shade = PIT_SHADE * *self.own.grain as f32;
        tile.alpha.fill(1.0);
        for (channel, plane) in tile.colour.iter_mut().enumerate().take(channels) {
            let (level, rule) = (self.own.color.0[channel], self.own.ruling.0[channel]);
            plane
                .iter_mut()
                .zip(pits)
                .for_each(|(own, pit)| *own = (level - level * shade * (pit - 0.5)).min(1.0));
            for (row, down) in plane
                .chunks_mut(WIDTH)
                .zip(&self.ruling[1][origin[1]..])
                .filter(|_| *self.own.squares > 0.0)
            {
                for (own, across) in row.iter_mut().zip(&self.ruling[0][origin[0]..]) {
                    *own += (rule - *own) * (across + down - across * down);
                }
            }
        }
    }
}

fn pits([width, height]: [u32; 2], tooth_px: f64, seed: u64) -> Vec<u8> {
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
