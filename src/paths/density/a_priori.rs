//! Measures how dense a frame's lines are over a wide area, before any is thinned out. This is
//! Grabli et al.'s a priori density.

use crate::curves::Kind;
use crate::geom::Vec2;
use crate::paths::{Density, Segment};

/// The width of a cell of the grid that measures line length per unit of image area, in multiples
/// of [`Density::spacing_px`].
const CELL_SPACINGS: f64 = 2.5;

/// The local density of lines, before any is faded, above which some start to fade out. It is a
/// fraction of [`Density::crowd`].
pub const ONSET_CROWD_FRACTION: f64 = 0.6;

/// Returns whether density control applies to a segment. Hatching keeps its own spacing, so it is
/// neither thinned nor counted, and nor is a gap.
pub fn is_controlled(segment: &Segment) -> bool {
    segment.kind != Kind::Hatch && !segment.is_gap
}

/// A grid of the line length per unit of image area, weighted by strength. Its values are fractions
/// of [`Density::crowd`].
pub struct DensityGrid {
    pub settings: Density,
    /// The image position of the corner of the first cell.
    origin: Vec2,
    cell_px: f64,
    columns: usize,
    /// The density in each cell, row by row.
    values: Vec<f64>,
}

impl DensityGrid {
    pub fn new(segments: &[Segment], settings: Density) -> Self {
        let farthest =
            |most: Vec2, Segment { ends: [a, b], .. }: &Segment| most.sup(&a.abs()).sup(&b.abs());
        let extent = segments.iter().fold(Vec2::repeat(1.0), farthest);
        let cell_px = CELL_SPACINGS * settings.spacing_px;
        let per_px = settings.spacing_px / (settings.crowd * cell_px * cell_px);
        let origin = -extent.add_scalar(2.0 * cell_px);
        let [columns, rows] = [0, 1].map(|axis| (-2.0 * origin[axis] / cell_px) as usize + 2);
        let mut grid =
            Self { settings, origin, cell_px, columns, values: vec![0.0; columns * rows] };
        for segment in segments.iter().filter(|segment| is_controlled(segment)) {
            let ink = segment.length() * f64::from(segment.strength[0]) * per_px;
            grid.around(segment.middle())
                .into_iter()
                .for_each(|(index, weight)| grid.values[index] += weight * ink);
        }
        grid
    }

    /// Returns whether lines are dense enough at a point of a line for some to be thinned out.
    pub fn is_crowded(&self, point: Vec2) -> bool {
        self.at(point) > ONSET_CROWD_FRACTION
    }

    /// Returns the interpolated density at a point of a line.
    pub fn at(&self, point: Vec2) -> f64 {
        self.around(point).iter().map(|&(index, weight)| self.values[index] * weight).sum()
    }

    /// Returns the index and the quadratic B-spline weight of each of the nine cells around a
    /// point. With linear weights, the density would depend on where in its cell the point lies.
    #[inline]
    fn around(&self, point: Vec2) -> [(usize, f64); 9] {
        let [(column, across), (row, down)] = [0, 1].map(|axis| {
            let cells = (point[axis] - self.origin[axis]) / self.cell_px;
            let t = cells - (cells as usize) as f64;
            (cells as usize - 1, [(1.0 - t) * (1.0 - t) / 2.0, 0.5 + t * (1.0 - t), t * t / 2.0])
        });
        std::array::from_fn(|k| {
            ((row + k / 3) * self.columns + column + k % 3, across[k % 3] * down[k / 3])
        })
    }
}
