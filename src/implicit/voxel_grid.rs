//! A volume's samples, as the control points of a tricubic B-spline (Schein and Elber; Kindlmann et
//! al.).
//!
//! The volume is padded with its background value, so that a surface which its edge cuts off is
//! closed by a cap.

use std::fmt;

use rayon::prelude::*;

use super::grid_index::{cells, flat_index, to_vec3};
use super::jet::Jet;
use crate::geom::{Bounds, Mat3, Mat4, Vec3, lerp, linear_part, transform};

/// The number of voxels of the background (empty-space) value that are added on each side of a
/// volume. They leave room for the support of the reconstructing B-spline around any isosurface.
const PADDING_VOXELS: usize = 4;

/// The side, in voxels, of the blocks whose ranges of values are stored so that searches can skip
/// empty space.
pub const BLOCK_SIDE_VOXELS: usize = 8;

/// A volume, reconstructed as a smooth function by a tricubic B-spline.
///
/// The stored samples are finite, padded with the value of empty space (the background), and
/// negated if necessary so that the background is the least value. Grid coordinates count voxels
/// from the corner of the padding.
pub struct VoxelGrid {
    /// The number of samples along each axis, including the padding.
    pub(super) size: [usize; 3],
    /// The spline's control points, with x varying fastest. They are the file's values times
    /// `sign`.
    samples: Vec<f32>,
    /// The spline's value at the position of each sample.
    pub(super) node_values: Vec<f32>,
    /// The factor, 1 or −1, by which the file's values were multiplied so that empty space has the
    /// least stored value. It is −1 if the values at the volume's border are nearer to the file's
    /// maximum than to its minimum.
    pub(super) sign: f64,
    /// The least and the greatest finite value in the file.
    pub range: [f64; 2],
    /// For each cubic block of `BLOCK_SIDE_VOXELS` voxels a side, the least and the greatest of the
    /// samples that affect the spline within it. Searches use them to skip empty space.
    block_ranges: Vec<[f32; 2]>,
    pub(super) world_from_grid: Mat4,
    pub(super) grid_from_world: Mat4,
}

impl VoxelGrid {
    /// Builds a grid from `samples`, with x varying fastest. Their number must match `size`, and be
    /// at least one. Returns `None` if `world_from_voxel` cannot be inverted.
    pub fn new(size: [usize; 3], samples: &[f32], world_from_voxel: Mat4) -> Option<Self> {
        let world_from_grid =
            world_from_voxel.prepend_translation(&Vec3::repeat(-(PADDING_VOXELS as f64)));
        let grid_from_world = world_from_grid
            .try_inverse()
            .filter(|inverse| inverse.iter().all(|x| x.is_finite()))?;
        let finite = |samples: &[f32]| {
            Vec::from_iter(samples.iter().copied().filter(|sample| sample.is_finite()))
        };
        let (mut range, mut border) = ([f32::MAX, f32::MIN], Vec::new());
        for row in samples.chunks(size[0]) {
            range = finite(row).into_iter().fold(range, extend_range);
            border.extend(finite(&[row[0], row[size[0] - 1]]));
        }
        let mean =
            border.iter().map(|&sample| f64::from(sample)).sum::<f64>() / border.len() as f64;
        let range = if range[0] > range[1] { [0.0; 2] } else { range.map(f64::from) };
        let (sign, background) =
            if mean > (range[0] + range[1]) / 2.0 { (-1.0, -range[1]) } else { (1.0, range[0]) };

        let padded = size.map(|side| side + 2 * PADDING_VOXELS);
        let mut padded_samples = vec![background as f32; padded.iter().product()];
        for (number, row) in samples.chunks(size[0]).enumerate() {
            let first = flat_index(
                padded,
                [
                    PADDING_VOXELS,
                    number % size[1] + PADDING_VOXELS,
                    number / size[1] + PADDING_VOXELS,
                ],
            );
            let known = padded_samples[first..]
                .iter_mut()
                .zip(row)
                .filter(|(_, sample)| sample.is_finite());
            known.for_each(|(stored, sample)| *stored = sample * sign as f32);
        }
        let node_values = [padded[0], padded[0] * padded[1]]
            .into_iter()
            .fold(filter_along_axis(&padded_samples, 1), |node_values, stride| {
                filter_along_axis(&node_values, stride)
            });
        let mut grid = Self {
            size: padded,
            samples: padded_samples,
            node_values,
            sign,
            range,
            block_ranges: Vec::new(),
            world_from_grid,
            grid_from_world,
        };
        grid.block_ranges = cells([0; 3], grid.block_counts())
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(|block| grid.compute_block_range(block))
            .collect();
        Some(grid)
    }

    /// Moves the volume by `motion`, which must be an invertible transform of world space.
    pub fn apply_transform(&mut self, motion: &Mat4) {
        self.world_from_grid = motion * self.world_from_grid;
        self.grid_from_world = self.world_from_grid.try_inverse().unwrap_or(self.grid_from_world);
    }

    /// Returns the world-space box around the file's voxels and `margin` more voxels on each side.
    pub fn bounds(&self, margin: f64) -> Bounds {
        let inset = PADDING_VOXELS as f64 - 0.5 - margin;
        let grid_bounds =
            Bounds { min: Vec3::repeat(inset), max: to_vec3(self.size).add_scalar(-1.0 - inset) };
        grid_bounds.transformed(&self.world_from_grid)
    }

    /// Returns the side of a cube that has the volume of one voxel.
    pub fn voxel_size(&self) -> f64 {
        linear_part(&self.world_from_grid).determinant().abs().cbrt()
    }

    /// Returns the stored value of empty space, which is the least of the stored samples.
    pub(super) fn background(&self) -> f64 {
        (self.range[0] * self.sign).min(self.range[1] * self.sign)
    }

    /// Returns the isovalue, in the file's units, that best separates the samples into two classes,
    /// by Otsu's method.
    pub fn otsu_threshold(&self) -> f64 {
        const BINS: usize = 256;
        let (low, span) = (self.background(), self.range[1] - self.range[0]);
        let mut counts = [0.0; BINS];
        for cell in cells([PADDING_VOXELS; 3], self.size.map(|side| side - PADDING_VOXELS)) {
            let fraction = (f64::from(self.samples[flat_index(self.size, cell)]) - low) / span;
            counts[((fraction * BINS as f64) as usize).min(BINS - 1)] += 1.0;
        }
        let moments = |bins: std::ops::Range<usize>| {
            bins.fold((0.0, 0.0), |(count, sum), bin| {
                (count + counts[bin], sum + counts[bin] * bin as f64)
            })
        };
        let between_class_variance = |cut: usize| {
            let ((below, sum_below), (above, sum_above)) = (moments(0..cut), moments(cut..BINS));
            (below * above * (sum_below / below - sum_above / above).powi(2)).max(0.0)
        };
        // Where no sample lies between the two classes, many cuts tie, so take the middle one.
        let best = (1..BINS).map(between_class_variance).fold(0.0, f64::max);
        let cuts: Vec<_> = (1..BINS).filter(|&cut| between_class_variance(cut) == best).collect();
        (low + span * cuts[cuts.len() / 2] as f64 / BINS as f64) * self.sign
    }

    #[inline]
    pub(super) fn value(&self, world: &Vec3) -> f64 {
        let (first, fractions) = self.locate(world);
        self.spline(first, fractions)
    }

    /// Returns the spline's value at the point `world`, if the values at the corners of the
    /// surrounding grid cell come near the isovalue `level`. Otherwise it returns a cheaper
    /// estimate that is on the same side of `level`.
    #[inline]
    pub(super) fn value_near_level(&self, level: f64, world: &Vec3) -> f64 {
        let (first, fractions) = self.locate(world);
        let corners = self.corners(first);
        let [low, high] =
            corners.into_iter().fold([f32::MAX, f32::MIN], extend_range).map(f64::from);
        if (2.0 * level - low - high).abs() > 3.0 * (high - low) {
            (low + high) / 2.0
        } else {
            self.spline(first, fractions)
        }
    }

    #[inline(always)]
    fn spline(&self, first: usize, fractions: [f64; 3]) -> f64 {
        let [x, y, z] = fractions.map(|fraction| basis(fraction)[0]);
        let row = |j, k| dot(self.row(first, j, k), x);
        dot([0, 1, 2, 3].map(|k| dot([0, 1, 2, 3].map(|j| row(j, k)), y)), z)
    }

    pub(super) fn jet(&self, world: &Vec3) -> Jet {
        let (first, fractions) = self.locate(world);
        let [x, y, z] = fractions.map(basis);
        let rows = [0, 1, 2, 3]
            .map(|k| [0, 1, 2, 3].map(|j| x.map(|weights| dot(self.row(first, j, k), weights))));
        let derivative = |i: usize, j: usize, k: usize| {
            dot(rows.map(|plane| dot(plane.map(|row| row[i]), y[j])), z[k])
        };
        let [xy, xz, yz] = [derivative(1, 1, 0), derivative(1, 0, 1), derivative(0, 1, 1)];
        let hessian = Mat3::new(
            derivative(2, 0, 0),
            xy,
            xz,
            xy,
            derivative(0, 2, 0),
            yz,
            xz,
            yz,
            derivative(0, 0, 2),
        );
        let axes = linear_part(&self.grid_from_world);
        Jet {
            value: derivative(0, 0, 0),
            gradient: axes.tr_mul(&Vec3::new(
                derivative(1, 0, 0),
                derivative(0, 1, 0),
                derivative(0, 0, 1),
            )),
            hessian: axes.tr_mul(&hessian) * axes,
        }
    }

    /// Rescales a stored sample value so that empty space (the least stored value) is 0 and the
    /// greatest stored value is 1.
    pub(super) fn normalized_value(&self, value: f64) -> f64 {
        (value - self.background()) / (self.range[1] - self.range[0])
    }

    /// Returns the volume's mean value along a world-space segment, on a scale from 0 for empty
    /// space to 1 for the other extreme of its values. It takes one trilinear sample for each voxel
    /// of the segment's length.
    pub(super) fn mean_normalized_value(&self, [from, to]: [Vec3; 2]) -> f64 {
        let count = ((to - from).norm() / self.voxel_size()) as u32 + 1;
        let sample = |step: u32| {
            let (first, fractions) =
                self.locate(&from.lerp(&to, (f64::from(step) + 0.5) / f64::from(count)));
            trilinear(self.corners(first), fractions)
        };
        self.normalized_value((0..count).map(sample).sum::<f64>() / f64::from(count))
    }

    /// Returns whether the spline may take the value `level` within a world-space box.
    pub(super) fn may_contain_level(&self, level: f64, bounds: &Bounds) -> bool {
        let (grid_bounds, counts) =
            (bounds.transformed(&self.grid_from_world), self.block_counts());
        let block = |at: Vec3, more| {
            [0, 1, 2]
                .map(|axis| (at[axis] as usize / BLOCK_SIDE_VOXELS).min(counts[axis] - 1) + more)
        };
        let range = cells(block(grid_bounds.min, 0), block(grid_bounds.max, 1))
            .flat_map(|block| self.block_range(block))
            .fold([f32::MAX, f32::MIN], extend_range);
        f64::from(range[0]) <= level && level <= f64::from(range[1])
    }

    pub(super) fn block_counts(&self) -> [usize; 3] {
        self.size.map(|side| side.div_ceil(BLOCK_SIDE_VOXELS))
    }

    pub(super) fn block_range(&self, block: [usize; 3]) -> [f32; 2] {
        self.block_ranges[flat_index(self.block_counts(), block)]
    }

    /// Returns the least and the greatest of the samples that affect the spline within one cube of
    /// `BLOCK_SIDE_VOXELS` voxels a side. `block` is that cube's index along each axis.
    fn compute_block_range(&self, block: [usize; 3]) -> [f32; 2] {
        let end =
            [0, 1, 2].map(|axis| ((block[axis] + 1) * BLOCK_SIDE_VOXELS + 2).min(self.size[axis]));
        let cells = cells(block.map(|along| (along * BLOCK_SIDE_VOXELS).saturating_sub(1)), end);
        cells
            .map(|cell| self.samples[flat_index(self.size, cell)])
            .fold([f32::MAX, f32::MIN], extend_range)
    }

    /// Returns the index of the first of the 4 × 4 × 4 samples that affect a point, and the
    /// fraction of the way across its cell that the point lies on each axis.
    #[inline]
    fn locate(&self, world: &Vec3) -> (usize, [f64; 3]) {
        let at = transform(&self.grid_from_world, world);
        let at = [0, 1, 2].map(|axis| at[axis].max(1.0).min(self.size[axis] as f64 - 3.0));
        (
            flat_index(self.size, at.map(|along| along as usize - 1)),
            at.map(|along| along - f64::from(along as u32)),
        )
    }

    /// Returns the spline's values at the eight corners of a cell, with x varying fastest. `first`
    /// is the index of the first sample that affects the cell.
    #[inline(always)]
    fn corners(&self, first: usize) -> [f32; 8] {
        std::array::from_fn(|bits| {
            self.node_values[first
                + flat_index(self.size, [1 + (bits & 1), 1 + (bits >> 1 & 1), 1 + (bits >> 2)])]
        })
    }

    #[inline(always)]
    fn row(&self, first: usize, j: usize, k: usize) -> [f64; 4] {
        let row = &self.samples[first + flat_index(self.size, [0, j, k])..][..4];
        [row[0].into(), row[1].into(), row[2].into(), row[3].into()]
    }
}

impl fmt::Debug for VoxelGrid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.size.map(|side| side - 2 * PADDING_VOXELS);
        write!(f, "{x} × {y} × {z} voxels from {} to {}", self.range[0], self.range[1])
    }
}

#[inline(always)]
fn extend_range([low, high]: [f32; 2], sample: f32) -> [f32; 2] {
    [if sample < low { sample } else { low }, if sample > high { sample } else { high }]
}

/// Applies the cubic B-spline's kernel (1, 4, 1) / 6 to a flattened 3D grid, along the axis whose
/// samples are `stride` apart. Where the kernel wraps round to another row, it reads only the
/// grid's constant padding.
fn filter_along_axis(samples: &[f32], stride: usize) -> Vec<f32> {
    let second_difference = |at: usize| {
        Some(
            samples.get(at.checked_sub(stride)?)? - samples[at]
                + (samples.get(at + stride)? - samples[at]),
        )
    };
    (0..samples.len())
        .into_par_iter()
        .map(|at| samples[at] + second_difference(at).unwrap_or(0.0) / 6.0)
        .collect()
}

#[inline(always)]
fn trilinear(corners: [f32; 8], [x, y, z]: [f64; 3]) -> f64 {
    let [a, b, c, d] =
        [0, 2, 4, 6].map(|first| lerp(corners[first].into(), corners[first + 1].into(), x));
    lerp(lerp(a, b, y), lerp(c, d, y), z)
}

/// Returns the cubic B-spline weights of four samples at `t`, and then the weights for the first
/// and the second derivative.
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
