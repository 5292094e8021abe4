//! The outline of the solid part of an alpha texture.

use image::GrayImage;

use super::closing::close;
use crate::geom::{Vec2, counting_sort, lerp, marching_squares};
use crate::scene::Wrap;

/// The outline may stray by this many texels in a texture at least this many across, and by less in a
/// smaller one.
const STRAY: f64 = 0.75;
const FINE: f64 = 256.0;

/// It may also stray by this share of the radius within which gaps are filled.
const STRAY_OF_GRAIN: f64 = 0.4;

/// Specks and pinholes of less area than this many such strays, squared, are left out.
const SPECK: f64 = 8.0;

/// A clamped texture is taken to reach this far, in its own widths.
const FAR: f64 = 1e4;

const BANDS: usize = 256;

/// Closed loops in texture coordinates, around what is solid.
pub struct Stencil {
    pub wraps: [Wrap; 2],
    segments: Vec<[Vec2; 2]>,
    /// The segments in each band of rows, and where each band's start.
    bands: Vec<usize>,
    starts: Vec<u32>,
}

impl Wrap {
    /// The coordinates of the texture's two edges.
    fn edges(self) -> [f64; 2] {
        if self == Self::Clamp { [-FAR, FAR] } else { [0.0, 1.0] }
    }

    /// The places at which a texture of `size` is sampled, each with the two texels that meet there: a
    /// blank, the edge, each texel, the other edge and a blank. The blanks close every loop.
    fn samples(self, size: u32) -> Vec<(f64, Option<[u32; 2]>)> {
        let ([low, high], last) = (self.edges(), size - 1);
        let rims = if self == Self::Repeat { [[0, last]; 2] } else { [[0; 2], [last; 2]] };
        let texels = (0..size).map(|at| ((f64::from(at) + 0.5) / f64::from(size), Some([at; 2])));
        [(low, None), (low, Some(rims[0]))]
            .into_iter()
            .chain(texels)
            .chain([(high, Some(rims[1])), (high, None)])
            .collect()
    }
}

impl Stencil {
    /// Solid where `alpha`, from 0 to 1, is at least `level`, which is above 0. Gaps in that are filled where a disc of
    /// `grain_texels` in radius cannot enter, so that a fringe becomes one edge and a thin strand stays.
    pub fn new(alpha: &GrayImage, level: f64, wraps: [Wrap; 2], grain_texels: u32) -> Self {
        let alpha = &close(alpha, level, grain_texels);
        let size = Vec2::new(alpha.width().into(), alpha.height().into());
        let stray =
            (STRAY * (size.max() / FINE).min(1.0)).max(STRAY_OF_GRAIN * f64::from(grain_texels));
        let mut segments = Vec::new();
        for outline in trace(alpha, level, wraps) {
            let texels: Vec<_> = outline.iter().map(|point| point.component_mul(&size)).collect();
            let area: f64 = texels.windows(2).map(|pair| pair[0].perp(&pair[1]) / 2.0).sum();
            // Tiles meet only if their outlines stay as they are near the edge.
            let is_pinned = |at: &Vec2| at.min() <= 0.51 || (size - at).min() <= 0.51;
            if area.abs() >= SPECK * stray * stray || texels.iter().any(is_pinned) {
                let kept = marching_squares::simplify(&texels, stray, is_pinned);
                segments.extend(kept.windows(2).map(|pair| [outline[pair[0]], outline[pair[1]]]));
            }
        }
        let bands_of = |(index, [a, b]): (usize, &[Vec2; 2])| {
            (band(a.y.min(b.y))..=band(a.y.max(b.y))).map(move |band| (band, index))
        };
        let (starts, bands) = counting_sort(BANDS, segments.iter().enumerate().flat_map(bands_of));
        Self { wraps, segments, bands, starts }
    }

    /// Whether a point of the plane is solid.
    pub fn is_solid(&self, point: Vec2) -> bool {
        // A point on the tile's very edge is taken as just within it.
        let at = Vec2::from_fn(|axis, _| {
            let [low, high] = self.wraps[axis].edges();
            self.wraps[axis].within(point[axis]).clamp(low + 1e-9, high - 1e-9)
        });
        let passes_left = |&&index: &&usize| {
            let [a, b] = self.segments[index];
            (a.y <= at.y) != (b.y <= at.y) && lerp(a.x, b.x, (at.y - a.y) / (b.y - a.y)) < at.x
        };
        self.in_rows(at.y, at.y).iter().filter(passes_left).count() % 2 == 1
    }

    /// The outline's segments that reach into a box within one tile, but for those along the tile's edge.
    pub fn segments_in(&self, low: Vec2, high: Vec2) -> impl Iterator<Item = [Vec2; 2]> {
        let is_wanted = |&index: &usize| {
            let [a, b] = self.segments[index];
            (0..2).all(|axis| {
                let on_edge = a[axis] == b[axis] && self.wraps[axis].edges().contains(&a[axis]);
                !on_edge && a[axis].max(b[axis]) >= low[axis] && a[axis].min(b[axis]) <= high[axis]
            })
        };
        let mut found: Vec<_> =
            self.in_rows(low.y, high.y).iter().copied().filter(is_wanted).collect();
        found.sort_unstable();
        found.dedup();
        found.into_iter().map(|index| self.segments[index])
    }

    fn in_rows(&self, low: f64, high: f64) -> &[usize] {
        &self.bands[self.starts[band(low)] as usize..self.starts[band(high) + 1] as usize]
    }
}

fn band(row: f64) -> usize {
    ((row * BANDS as f64) as usize).min(BANDS - 1)
}

/// The loops at which `alpha` is at `level`. Each ends with its first point.
fn trace(alpha: &GrayImage, level: f64, wraps: [Wrap; 2]) -> Vec<Vec<Vec2>> {
    let (columns, rows) = (wraps[0].samples(alpha.width()), wraps[1].samples(alpha.height()));
    let height = |[x, y]: [usize; 2]| {
        let Some(([left, right], [top, bottom])) = columns[x].1.zip(rows[y].1) else {
            return -level;
        };
        let texels = [(left, top), (right, top), (left, bottom), (right, bottom)];
        texels.map(|(x, y)| f64::from(alpha[(x, y)].0[0])).iter().sum::<f64>() / 1020.0 - level
    };
    let places = |samples: &[(f64, _)]| Vec::from_iter(samples.iter().map(|sample| sample.0));
    marching_squares::trace(&places(&columns), &places(&rows), height)
}
