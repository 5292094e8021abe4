//! The outline of the solid part of an alpha texture, by marching squares, simplified by Douglas and
//! Peucker's method.

use std::collections::BTreeMap;

use image::GrayImage;

use crate::geom::{Vec2, distance_to_segment, group, lerp};

/// The outline may stray by this many texels in a texture at least this many across, and by less in a
/// smaller one.
const STRAY: f64 = 0.75;
const FINE: f64 = 256.0;

/// Specks and pinholes of less area than this many such strays, squared, are left out.
const SPECK: f64 = 8.0;

/// A clamped texture is taken to reach this far, in its own widths.
const FAR: f64 = 1e4;

const BANDS: usize = 256;

/// What a texture is like beyond its edges, along one axis.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wrap {
    Repeat,
    Mirror,
    Clamp,
}

/// Closed loops in texture coordinates, around what is solid.
pub struct Stencil {
    pub wraps: [Wrap; 2],
    segments: Vec<[Vec2; 2]>,
    /// The segments in each band of rows, and where each band's start.
    bands: Vec<usize>,
    starts: Vec<u32>,
}

impl Wrap {
    /// The number of the copy of the texture that a coordinate is in.
    pub fn tile(self, coordinate: f64) -> f64 {
        if self == Self::Clamp { 0.0 } else { coordinate.floor() }
    }

    /// From the coordinates of the plane to those of one of its tiles.
    pub fn fold(self, coordinate: f64, tile: f64) -> f64 {
        if self == Self::Mirror && tile % 2.0 != 0.0 {
            1.0 + tile - coordinate
        } else {
            coordinate - tile
        }
    }

    /// From the coordinates of the plane to those of the tile that the point is in.
    pub fn within(self, coordinate: f64) -> f64 {
        self.fold(coordinate, self.tile(coordinate))
    }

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
    /// Solid where `alpha`, from 0 to 1, is at least `level`, which is above 0.
    pub fn new(alpha: &GrayImage, level: f64, wraps: [Wrap; 2]) -> Self {
        let size = Vec2::new(alpha.width().into(), alpha.height().into());
        let stray = STRAY * (size.max() / FINE).min(1.0);
        let mut segments = Vec::new();
        for outline in trace(alpha, level, wraps) {
            let texels: Vec<_> = outline.iter().map(|point| point.component_mul(&size)).collect();
            let area: f64 = texels.windows(2).map(|pair| pair[0].perp(&pair[1]) / 2.0).sum();
            // Tiles meet only if their outlines stay as they are near the edge.
            let is_pinned = |at: &Vec2| at.min() <= 0.51 || (size - at).min() <= 0.51;
            if area.abs() >= SPECK * stray * stray || texels.iter().any(is_pinned) {
                let kept = simplify(&texels, stray, is_pinned);
                segments.extend(kept.windows(2).map(|pair| [outline[pair[0]], outline[pair[1]]]));
            }
        }
        let bands_of = |(index, [a, b]): (usize, &[Vec2; 2])| {
            (band(a.y.min(b.y))..=band(a.y.max(b.y))).map(move |band| (band, index))
        };
        let (starts, bands) = group(BANDS, segments.iter().enumerate().flat_map(bands_of));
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
    type Sample = [usize; 2];
    let (columns, rows) = (wraps[0].samples(alpha.width()), wraps[1].samples(alpha.height()));
    let height = |[x, y]: Sample| {
        let Some(([left, right], [top, bottom])) = columns[x].1.zip(rows[y].1) else {
            return -level;
        };
        let texels = [(left, top), (right, top), (left, bottom), (right, bottom)];
        texels.map(|(x, y)| f64::from(alpha[(x, y)].0[0])).iter().sum::<f64>() / 1020.0 - level
    };
    let solid: Vec<Vec<_>> = (0..rows.len())
        .map(|y| (0..columns.len()).map(|x| height([x, y]) >= 0.0).collect())
        .collect();

    // A crossing is a solid sample and an empty one beside it. Each leads to the next round its loop.
    let mut next = BTreeMap::<[Sample; 2], [Sample; 2]>::new();
    for (x, y) in (1..rows.len()).flat_map(|y| (1..columns.len()).map(move |x| (x, y))) {
        let corners = [[x - 1, y - 1], [x, y - 1], [x, y], [x - 1, y]];
        let is_solid = |k: usize| solid[corners[k % 4][1]][corners[k % 4][0]];
        for first in (1..5).filter(|&k| is_solid(k) && !is_solid(k - 1)) {
            let last = (first..).find(|&k| !is_solid(k + 1)).unwrap_or(first);
            next.insert(
                [corners[first % 4], corners[first - 1]],
                [corners[last % 4], corners[(last + 1) % 4]],
            );
        }
    }
    let place = |[inside, outside]: [Sample; 2]| {
        let t = height(inside) / (height(inside) - height(outside));
        Vec2::new(
            lerp(columns[inside[0]].0, columns[outside[0]].0, t),
            lerp(rows[inside[1]].0, rows[outside[1]].0, t),
        )
    };
    let outline = || {
        let first = *next.first_key_value()?.0;
        Some(
            std::iter::successors(Some(first), |crossing| next.remove(crossing))
                .map(place)
                .collect(),
        )
    };
    std::iter::from_fn(outline).collect()
}

/// The numbers of the points to keep of a loop, in order.
fn simplify(points: &[Vec2], stray: f64, is_pinned: impl Fn(&Vec2) -> bool) -> Vec<usize> {
    let last = points.len() - 1;
    let runs_straight = |at: usize| {
        (0..2).any(|axis| {
            points[at - 1][axis] == points[at][axis] && points[at][axis] == points[at + 1][axis]
        })
    };
    let pins = (0..=last)
        .filter(|&at| at == 0 || at == last || is_pinned(&points[at]) && !runs_straight(at));
    let mut kept: Vec<_> = pins.collect();
    let mut pending: Vec<_> = kept.windows(2).map(|pair| (pair[0], pair[1])).collect();
    while let Some((from, to)) = pending.pop() {
        let strays = (from + 1..to)
            .map(|at| (distance_to_segment(points[from], points[to], points[at]), at));
        if let Some((_, at)) =
            strays.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|worst| worst.0 > stray)
        {
            kept.push(at);
            pending.extend([(from, at), (at, to)]);
        }
    }
    kept.sort_unstable();
    kept
}
