//! The paper, with its grain and its ruling. The paper is fixed to the frame, and looks the same at
//! every output size.

use super::moving_grain::MovingGrain;
use super::tile::{Plane, TILE_WIDTH, Tile};
use crate::paint::noise;
use crate::style::{self, Rule, Style};

/// The fraction by which the deepest pit of the paper's grain is darker than its highest peak, when
/// the paper's `grain` setting is 1.
const PIT_SHADE_FRACTION: f32 = 0.3;

/// The octaves of the grain's noise: the cell size of each, as a multiple of the paper's `tooth`,
/// and its weight.
const OCTAVES: [(f64, f32); 2] = [(1.0, 0.5), (1.7, 0.3)];

/// A style's paper, worked out for one output size.
pub struct Paper {
    settings: style::Paper,
    /// The grain of fills and lines, if it moves with them.
    pub moving_grain: Option<MovingGrain>,
    /// The depth of the grain at each output pixel, by rows, from 0 to 255. Empty if the style has
    /// no grain.
    pits: Vec<u8>,
    /// The fraction of each column of pixels, and of each row, that the ruled lines cover.
    ruling: [Vec<f32>; 2],
}

impl Paper {
    /// Makes the paper for a frame of `size` output pixels. `scale` is the frame's height divided
    /// by 1080.
    pub fn new(style: &Style, size: [u32; 2], scale: f64) -> Self {
        let settings = &style.paper;
        let has_grain = style.has_grain();
        let ruling = size.map(|length| {
            let mut covered = vec![0.0; length as usize];
            for Rule { middle, width } in settings.rules(length, scale) {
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
            settings: settings.clone(),
            moving_grain: (has_grain && settings.follows_motion)
                .then(|| MovingGrain::new(style.seed, *settings.tooth * scale)),
            pits: if has_grain {
                pits(size, *settings.tooth * scale, style.seed)
            } else {
                Vec::new()
            },
            ruling,
        }
    }

    /// Sets `pits` to the depth of the grain, from 0 to 1, in the tile whose top left pixel is
    /// `origin`. Leaves `pits` unchanged if the style has no grain.
    pub fn load_pits(&self, origin: [usize; 2], pits: &mut Plane) {
        for (tile_row, row) in
            pits.chunks_mut(TILE_WIDTH).zip(self.pits.chunks(self.ruling[0].len()).skip(origin[1]))
        {
            tile_row
                .iter_mut()
                .zip(&row[origin[0]..])
                .for_each(|(depth, &pit)| *depth = f32::from(pit) / 255.0);
        }
    }

    /// Paints blank, opaque paper over the whole tile at `origin`, whose grain is `pits`.
    pub fn paint(&self, origin: [usize; 2], pits: &Plane, channels: usize, tile: &mut Tile) {
        let shade = PIT_SHADE_FRACTION * *self.settings.grain as f32;
        tile.alpha.fill(1.0);
        for (channel, plane) in tile.colour.iter_mut().enumerate().take(channels) {
            let (level, rule) = (self.settings.color.0[channel], self.settings.ruling.0[channel]);
            plane
                .iter_mut()
                .zip(pits)
                .for_each(|(value, pit)| *value = (level - level * shade * (pit - 0.5)).min(1.0));
            for (row, down) in plane
                .chunks_mut(TILE_WIDTH)
                .zip(&self.ruling[1][origin[1]..])
                .filter(|_| *self.settings.squares > 0.0)
            {
                for (value, across) in row.iter_mut().zip(&self.ruling[0][origin[0]..]) {
                    *value += (rule - *value) * (across + down - across * down);
                }
            }
        }
    }
}

/// Returns the depth of the grain at each pixel of a frame, by rows, from 0 to 255.
fn pits([width, height]: [u32; 2], tooth_output_px: f64, seed: u64) -> Vec<u8> {
    let mut octaves = OCTAVES.map(|(size, weight)| {
        Octave::new(width, size * tooth_output_px, weight, noise::mix(seed, size as u64))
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

/// One octave of the grain's value noise, which is evaluated a row of pixels at a time.
struct Octave {
    /// The side of a cell of the noise lattice, in output pixels.
    size: f64,
    weight: f32,
    seed: u64,
    /// The lattice rows above and below the row of pixels that was evaluated last.
    rows: [LatticeRow; 2],
}

/// One row of a noise lattice, interpolated at every column of pixels.
struct LatticeRow {
    /// The row's number in the lattice, or `i64::MIN` until `values` is filled in.
    number: i64,
    values: Vec<f32>,
}

impl Octave {
    fn new(width: u32, size: f64, weight: f32, seed: u64) -> Self {
        // Noise that is finer than a pixel mostly averages out.
        let weight = weight / (1.0 + 0.6 / (size * size)) as f32;
        let rows =
            [(); 2].map(|()| LatticeRow { number: i64::MIN, values: vec![0.0; width as usize] });
        Self { size, weight, seed, rows }
    }

    /// Adds this octave's noise to `depths`, which holds one row of pixels.
    fn add(&mut self, row: u32, depths: &mut [f32]) {
        let (above, t) = noise::cell((f64::from(row) + 0.5) / self.size);
        if self.rows[1].number == above {
            self.rows.swap(0, 1);
        }
        for (cached, number) in
            self.rows.iter_mut().zip(above..).filter(|(cached, number)| cached.number != *number)
        {
            // Each row is shifted, so that no grid shows.
            let (seed, shift) =
                (noise::mix(self.seed, number as u64), noise::lattice_value(self.seed, number));
            for (value, column) in cached.values.iter_mut().zip(0..) {
                *value =
                    noise::value_1d(seed, (f64::from(column) + 0.5) / self.size + shift) as f32;
            }
            cached.number = number;
        }
        for ((depth, above), below) in
            depths.iter_mut().zip(&self.rows[0].values).zip(&self.rows[1].values)
        {
            *depth += self.weight * (above + (below - above) * t as f32);
        }
    }
}
