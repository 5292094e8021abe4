//! A volume's samples, as the control points of a tricubic B-spline (Schein and Elber; Kindlmann et al.).
//!
//! It is padded with its background, so that a surface which the volume cuts off is closed by a cap.

use std::fmt;

use rayon::prelude::*;

use super::Jet;
use crate::geom::{Bounds, Mat3, Mat4, Vec3, lerp, linear_part, transform};

const PADDING: usize = 4;

/// The side of a block whose least and greatest values are known.
pub const BLOCK: usize = 8;

pub struct VoxelGrid {
    /// With the padding.
    pub(super) size: [usize; 3],
    /// Along x first. They are negated if the background is the brightest, so that it is always the least.
    samples: Vec<f32>,
    /// The spline's value at each.
    pub(super) nodes: Vec<f32>,
    /// −1 if they are negated, and otherwise 1.
    pub(super) sign: f64,
    /// The least and the greatest that the file has.
    pub range: [f64; 2],
    blocks: Vec<[f32; 2]>,
    pub(super) world_from_grid: Mat4,
    pub(super) grid_from_world: Mat4,
}

impl VoxelGrid {
    /// There are as many `samples` as `size` says, at least one. None if `world_from_voxel` flattens them.
    pub fn new(size: [usize; 3], samples: &[f32], world_from_voxel: Mat4) -> Option<Self> {
        let world_from_grid =
            world_from_voxel.prepend_translation(&Vec3::repeat(-(PADDING as f64)));
        let grid_from_world = world_from_grid
            .try_inverse()
            .filter(|inverse| inverse.iter().all(|x| x.is_finite()))?;
        let finite = |samples: &[f32]| {
            Vec::from_iter(samples.iter().copied().filter(|sample| sample.is_finite()))
        };
        let (mut range, mut border) = ([f32::MAX, f32::MIN], Vec::new());
        for row in samples.chunks(size[0]) {
            range = finite(row).into_iter().fold(range, widen);
            border.extend(finite(&[row[0], row[size[0] - 1]]));
        }
        let mean =
            border.iter().map(|&sample| f64::from(sample)).sum::<f64>() / border.len() as f64;
        let range = if range[0] > range[1] { [0.0; 2] } else { range.map(f64::from) };
        let (sign, background) =
            if mean > (range[0] + range[1]) / 2.0 { (-1.0, -range[1]) } else { (1.0, range[0]) };

        let padded = size.map(|side| side + 2 * PADDING);
        let mut own = vec![background as f32; padded.iter().product()];
        for (number, row) in samples.chunks(size[0]).enumerate() {
            let first =
                index(padded, [PADDING, number % size[1] + PADDING, number / size[1] + PADDING]);
            let known = own[first..].iter_mut().zip(row).filter(|(_, sample)| sample.is_finite());
            known.for_each(|(own, sample)| *own = sample * sign as f32);
        }
        let nodes = [padded[0], padded[0] * padded[1]]
            .into_iter()
            .fold(smooth(&own, 1), |nodes, step| smooth(&nodes, step));
        let mut grid = Self {
            size: padded,
            samples: own,
            nodes,
            sign,
            range,
            blocks: Vec::new(),
            world_from_grid,
            grid_from_world,
        };
        grid.blocks = cells([0; 3], grid.block_counts())
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(|block| grid.range_of(block))
            .collect();
        Some(grid)
    }

    /// Moves it by a transform that can be undone.
    pub fn place(&mut self, by: &Mat4) {
        self.world_from_grid = by * self.world_from_grid;
        self.grid_from_world = self.world_from_grid.try_inverse().unwrap_or(self.grid_from_world);
    }

    /// Around its voxels, and a `margin` of that many more.
    pub fn bounds(&self, margin: f64) -> Bounds {
        let inset = PADDING as f64 - 0.5 - margin;
        let own =
            Bounds { min: Vec3::repeat(inset), max: point(self.size).add_scalar(-1.0 - inset) };
        own.under(&self.world_from_grid)
    }

    /// The side of a cube as large as a voxel.
    pub fn voxel(&self) -> f64 {
        linear_part(&self.world_from_grid).determinant().abs().cbrt()
    }

    /// The least of its samples, as it holds them.
    pub(super) fn background(&self) -> f64 {
        (self.range[0] * self.sign).min(self.range[1] * self.sign)
    }

    /// The value that best parts its samples in two, by Otsu's method.
    pub fn threshold(&self) -> f64 {
        const BINS: usize = 256;
        let (low, span) = (self.background(), self.range[1] - self.range[0]);
        let mut counts = [0.0; BINS];
        for cell in cells([PADDING; 3], self.size.map(|side| side - PADDING)) {
            let share = (f64::from(self.samples[index(self.size, cell)]) - low) / span;
            counts[((share * BINS as f64) as usize).min(BINS - 1)] += 1.0;
        }
        let moments = |bins: std::ops::Range<usize>| {
            bins.fold((0.0, 0.0), |(count, sum), bin| {
                (count + counts[bin], sum + counts[bin] * bin as f64)
            })
        };
        let contrast = |cut: usize| {
            let ((below, sum_below), (above, sum_above)) = (moments(0..cut), moments(cut..BINS));
            (below * above * (sum_below / below - sum_above / above).powi(2)).max(0.0)
        };
        // Where no sample lies between the two parts, many cuts are as good.
        let best = (1..BINS).map(contrast).fold(0.0, f64::max);
        let cuts: Vec<_> = (1..BINS).filter(|&cut| contrast(cut) == best).collect();
        (low + span * cuts[cuts.len() / 2] as f64 / BINS as f64) * self.sign
    }

    #[inline]
    pub(super) fn value(&self, world: &Vec3) -> f64 {
        let (first, shares) = self.locate(world);
        self.spline(first, shares)
    }

    /// The same in a cell whose corners come near a `level`; elsewhere, only a value on the same side of that.
    #[inline]
    pub(super) fn value_about(&self, level: f64, world: &Vec3) -> f64 {
        let (first, shares) = self.locate(world);
        let corners = self.corners(first);
        let [low, high] = corners.into_iter().fold([f32::MAX, f32::MIN], widen).map(f64::from);
        if (2.0 * level - low - high).abs() > 3.0 * (high - low) {
            (low + high) / 2.0
        } else {
            self.spline(first, shares)
        }
    }

    #[inline(always)]
    fn spline(&self, first: usize, shares: [f64; 3]) -> f64 {
        let [x, y, z] = shares.map(|share| basis(share)[0]);
        let row = |j, k| dot(self.row(first, j, k), x);
        dot([0, 1, 2, 3].map(|k| dot([0, 1, 2, 3].map(|j| row(j, k)), y)), z)
    }

    pub(super) fn jet(&self, world: &Vec3) -> Jet {
        let (first, shares) = self.locate(world);
        let [x, y, z] = shares.map(basis);
        let rows = [0, 1, 2, 3]
            .map(|k| [0, 1, 2, 3].map(|j| x.map(|weights| dot(self.row(first, j, k), weights))));
        let part = |i: usize, j: usize, k: usize| {
            dot(rows.map(|plane| dot(plane.map(|row| row[i]), y[j])), z[k])
        };
        let [xy, xz, yz] = [part(1, 1, 0), part(1, 0, 1), part(0, 1, 1)];
        let hessian =
            Mat3::new(part(2, 0, 0), xy, xz, xy, part(0, 2, 0), yz, xz, yz, part(0, 0, 2));
        let axes = linear_part(&self.grid_from_world);
        Jet {
            value: part(0, 0, 0),
            gradient: axes.tr_mul(&Vec3::new(part(1, 0, 0), part(0, 1, 0), part(0, 0, 1))),
            hessian: axes.tr_mul(&hessian) * axes,
        }
    }

    /// How far a value that it holds is from its background, as a share of its range.
    pub(super) fn share(&self, value: f64) -> f64 {
        (value - self.background()) / (self.range[1] - self.range[0])
    }

    /// The mean [`Self::share`] along a segment, by a trilinear sample in each voxel.
    pub(super) fn mean(&self, [from, to]: [Vec3; 2]) -> f64 {
        let count = ((to - from).norm() / self.voxel()) as u32 + 1;
        let sample = |step: u32| {
            let (first, shares) =
                self.locate(&from.lerp(&to, (f64::from(step) + 0.5) / f64::from(count)));
            trilinear(self.corners(first), shares)
        };
        self.share((0..count).map(sample).sum::<f64>() / f64::from(count))
    }

    /// Whether it may have this value within a box.
    pub(super) fn may_reach(&self, level: f64, bounds: &Bounds) -> bool {
        let (own, counts) = (bounds.under(&self.grid_from_world), self.block_counts());
        let block = |at: Vec3, more| {
            [0, 1, 2].map(|axis| (at[axis] as usize / BLOCK).min(counts[axis] - 1) + more)
        };
        let range = cells(block(own.min, 0), block(own.max, 1))
            .flat_map(|block| self.block(block))
            .fold([f32::MAX, f32::MIN], widen);
        f64::from(range[0]) <= level && level <= f64::from(range[1])
    }

    pub(super) fn block_counts(&self) -> [usize; 3] {
        self.size.map(|side| side.div_ceil(BLOCK))
    }

    pub(super) fn block(&self, block: [usize; 3]) -> [f32; 2] {
        self.blocks[index(self.block_counts(), block)]
    }

    /// Of all the samples that bear on a block.
    fn range_of(&self, block: [usize; 3]) -> [f32; 2] {
        let end = [0, 1, 2].map(|axis| ((block[axis] + 1) * BLOCK + 2).min(self.size[axis]));
        let cells = cells(block.map(|along| (along * BLOCK).saturating_sub(1)), end);
        cells.map(|cell| self.samples[index(self.size, cell)]).fold([f32::MAX, f32::MIN], widen)
    }

    /// The first of the samples that bear on a point, and how far that is across its cell.
    #[inline]
    fn locate(&self, world: &Vec3) -> (usize, [f64; 3]) {
        let at = transform(&self.grid_from_world, world);
        let at = [0, 1, 2].map(|axis| at[axis].max(1.0).min(self.size[axis] as f64 - 3.0));
        (
            index(self.size, at.map(|along| along as usize - 1)),
            at.map(|along| along - f64::from(along as u32)),
        )
    }

    /// The nodes of the cell that the samples from `first` bear on, along x first.
    #[inline(always)]
    fn corners(&self, first: usize) -> [f32; 8] {
        std::array::from_fn(|bits| {
            self.nodes
                [first + index(self.size, [1 + (bits & 1), 1 + (bits >> 1 & 1), 1 + (bits >> 2)])]
        })
    }

    #[inline(always)]
    fn row(&self, first: usize, j: usize, k: usize) -> [f64; 4] {
        let row = &self.samples[first + index(self.size, [0, j, k])..][..4];
        [row[0].into(), row[1].into(), row[2].into(), row[3].into()]
    }
}

impl fmt::Debug for VoxelGrid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.size.map(|side| side - 2 * PADDING);
        write!(f, "{x} × {y} × {z} voxels from {} to {}", self.range[0], self.range[1])
    }
}

/// Those from `first` to before `end`, along x first.
pub(super) fn cells(first: [usize; 3], end: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (first[2]..end[2]).flat_map(move |z| {
        (first[1]..end[1]).flat_map(move |y| (first[0]..end[0]).map(move |x| [x, y, z]))
    })
}

#[inline(always)]
pub(super) fn index(size: [usize; 3], [x, y, z]: [usize; 3]) -> usize {
    x + size[0] * (y + size[1] * z)
}

pub(super) fn point(cell: [usize; 3]) -> Vec3 {
    cell.map(|along| along as f64).into()
}

#[inline(always)]
fn widen([low, high]: [f32; 2], sample: f32) -> [f32; 2] {
    [if sample < low { sample } else { low }, if sample > high { sample } else { high }]
}

/// Along one axis. What wraps round to another row is all padding.
fn smooth(samples: &[f32], step: usize) -> Vec<f32> {
    let bend = |at: usize| {
        Some(
            samples.get(at.checked_sub(step)?)? - samples[at]
                + (samples.get(at + step)? - samples[at]),
        )
    };
    (0..samples.len())
        .into_par_iter()
        .map(|at| samples[at] + bend(at).unwrap_or(0.0) / 6.0)
        .collect()
}

#[inline(always)]
fn trilinear(corners: [f32; 8], [x, y, z]: [f64; 3]) -> f64 {
    let [a, b, c, d] =
        [0, 2, 4, 6].map(|first| lerp(corners[first].into(), corners[first + 1].into(), x));
    lerp(lerp(a, b, y), lerp(c, d, y), z)
}

/// The weights of four samples, and those for the first and second derivatives.
#[inline(always)]
fn basis(t: f64) -> [[f64; 4]; 3] {
    let s = 1.0 - t;
    [
        [
            s * s * s / 6.0,
            2.0 / 3.0 - t * t * (1.0 - t / 2.0),
            2.0 / 3.0 - s * s * (1.0 - s / 2.0),
            t * t * t / 6.0,
        ],
        [-s * s / 2.0, t * (1.5 * t - 2.0), s * (2.0 - 1.5 * s), t * t / 2.0],
        [s, 3.0 * t - 2.0, 3.0 * s - 2.0, t],
    ]
}

#[inline(always)]
fn dot(a: [f64; 4], b: [f64; 4]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
}
