//! The outline of the solid part of an alpha texture.

use image::GrayImage;

use super::closing::close;
use crate::geom::{Vec2, counting_sort, lerp, marching_squares};
use crate::scene::Wrap;

/// How far the simplified outline of an alpha texture's opaque region may stray from the traced
/// one. It is scaled down for a texture smaller than [`FULL_TOLERANCE_SIDE_TEXELS`].
const TOLERANCE_TEXELS: f64 = 0.75;

/// If an alpha texture's longer side has fewer texels than this, the tolerance for simplifying its
/// traced outline shrinks in proportion.
const FULL_TOLERANCE_SIDE_TEXELS: f64 = 256.0;

/// When gaps in an alpha texture are filled by a morphological closing, the traced outline is
/// simplified with a tolerance of at least this fraction of the closing's radius.
const TOLERANCE_GRAIN_FRACTION: f64 = 0.4;

/// A loop traced in an alpha texture, around a speck or a hole, is dropped if its area is under
/// this many times the square of the tolerance with which loops are simplified.
const MIN_AREA_IN_TOLERANCES: f64 = 8.0;

/// A clamped texture's border texels repeat without end. Its alpha outline is closed off at plus
/// and minus this texture coordinate instead.
const CLAMP_EXTENT_UV: f64 = 1e4;

/// The number of equal horizontal bands of an alpha texture into which the segments of its outline
/// are binned, so that a query tests only nearby segments.
const BAND_COUNT: usize = 256;

/// The outline of the opaque region in one repeat of an alpha texture, as segments in texture
/// coordinates. The segments form closed loops, so the even-odd rule says what is opaque.
pub struct AlphaOutline {
    /// The texture's wrap modes along u and v.
    pub wraps: [Wrap; 2],
    segments: Vec<[Vec2; 2]>,
    /// Indices into `segments`, binned for fast queries by equal horizontal bands of the texture. A
    /// segment is listed under every band that it overlaps.
    bands: Vec<usize>,
    /// For each horizontal band of the texture, the index in `bands` at which its list of segments
    /// starts. A final entry is the length of `bands`.
    starts: Vec<u32>,
}

/// A column or row of the grid on which an alpha texture is traced.
struct GridLine {
    /// The line's texture coordinate.
    coordinate: f64,
    /// The two texel columns or rows whose alphas are averaged on this line. `None` marks a fully
    /// transparent line that pads the texture's border.
    texels: Option<[u32; 2]>,
}

impl Wrap {
    /// Returns the lowest and highest texture coordinate of one repeat of a texture along an axis:
    /// 0 and 1, or far outside those if the texture is clamped.
    fn edges(self) -> [f64; 2] {
        if self == Self::Clamp { [-CLAMP_EXTENT_UV, CLAMP_EXTENT_UV] } else { [0.0, 1.0] }
    }

    /// Returns the rows or columns at which marching squares samples a texture axis of `size`
    /// texels: each texel's centre, the two borders, and a transparent line outside each border.
    /// The transparent lines make every traced outline close.
    fn grid_lines(self, size: u32) -> Vec<GridLine> {
        let ([low, high], last) = (self.edges(), size - 1);
        let edge_texels = if self == Self::Repeat { [[0, last]; 2] } else { [[0; 2], [last; 2]] };
        let texels =
            (0..size).map(|texel| ((f64::from(texel) + 0.5) / f64::from(size), Some([texel; 2])));
        [(low, None), (low, Some(edge_texels[0]))]
            .into_iter()
            .chain(texels)
            .chain([(high, Some(edge_texels[1])), (high, None)])
            .map(|(coordinate, texels)| GridLine { coordinate, texels })
            .collect()
    }
}

impl AlphaOutline {
    /// Traces the region where `alpha`, scaled to 0..1, is at least `level`, which must be above 0.
    /// Gaps that a disc of radius `grain_texels` cannot enter are filled first, so a fringe of hair
    /// gets one outline while a lone thin strand is kept.
    pub fn new(alpha: &GrayImage, level: f64, wraps: [Wrap; 2], grain_texels: u32) -> Self {
        let alpha = &close(alpha, level, grain_texels);
        let size = Vec2::new(alpha.width().into(), alpha.height().into());
        let tolerance = (TOLERANCE_TEXELS * (size.max() / FULL_TOLERANCE_SIDE_TEXELS).min(1.0))
            .max(TOLERANCE_GRAIN_FRACTION * f64::from(grain_texels));
        let mut segments = Vec::new();
        for outline in trace(alpha, level, wraps) {
            let texels: Vec<_> = outline.iter().map(|point| point.component_mul(&size)).collect();
            let area: f64 = texels.windows(2).map(|pair| pair[0].perp(&pair[1]) / 2.0).sum();
            // Tiles meet only if their outlines stay as they are near the edge.
            let is_pinned = |point: &Vec2| point.min() <= 0.51 || (size - point).min() <= 0.51;
            if area.abs() >= MIN_AREA_IN_TOLERANCES * tolerance * tolerance
                || texels.iter().any(is_pinned)
            {
                let kept = marching_squares::simplify(&texels, tolerance, is_pinned);
                segments.extend(kept.windows(2).map(|pair| [outline[pair[0]], outline[pair[1]]]));
            }
        }
        let bands_of = |(index, [a, b]): (usize, &[Vec2; 2])| {
            (band(a.y.min(b.y))..=band(a.y.max(b.y))).map(move |band| (band, index))
        };
        let (starts, bands) =
            counting_sort(BAND_COUNT, segments.iter().enumerate().flat_map(bands_of));
        Self { wraps, segments, bands, starts }
    }

    /// Returns whether the texture's alpha is inside the traced outline (opaque) at the texture
    /// coordinates `point`. Coordinates outside 0..1 follow the wrap modes.
    pub fn is_solid(&self, point: Vec2) -> bool {
        // A point on the tile's very edge is taken as just within it.
        let uv = Vec2::from_fn(|axis, _| {
            let [low, high] = self.wraps[axis].edges();
            self.wraps[axis].within(point[axis]).clamp(low + 1e-9, high - 1e-9)
        });
        let passes_left = |&&index: &&usize| {
            let [a, b] = self.segments[index];
            (a.y <= uv.y) != (b.y <= uv.y) && lerp(a.x, b.x, (uv.y - a.y) / (b.y - a.y)) < uv.x
        };
        self.in_rows(uv.y, uv.y).iter().filter(passes_left).count() % 2 == 1
    }

    /// Returns the outline's segments whose bounds overlap the box from `low` to `high`, in the
    /// texture coordinates of one repeat of the texture. Segments that run along the texture's
    /// border are left out.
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

    /// Returns indices into `segments` that include every segment with a v texture coordinate
    /// between `low` and `high`. They may include nearby segments and repeats.
    fn in_rows(&self, low: f64, high: f64) -> &[usize] {
        &self.bands[self.starts[band(low)] as usize..self.starts[band(high) + 1] as usize]
    }
}

/// Returns which of a texture's [`BAND_COUNT`] equal horizontal bands holds the v coordinate `row`.
fn band(row: f64) -> usize {
    ((row * BAND_COUNT as f64) as usize).min(BAND_COUNT - 1)
}

/// Returns the loops, in texture coordinates, on which `alpha` equals `level`. Each loop ends with
/// its first point.
fn trace(alpha: &GrayImage, level: f64, wraps: [Wrap; 2]) -> Vec<Vec<Vec2>> {
    let (columns, rows) = (wraps[0].grid_lines(alpha.width()), wraps[1].grid_lines(alpha.height()));
    let height = |[x, y]: [usize; 2]| {
        let Some(([left, right], [top, bottom])) = columns[x].texels.zip(rows[y].texels) else {
            return -level;
        };
        let texels = [(left, top), (right, top), (left, bottom), (right, bottom)];
        texels.map(|(x, y)| f64::from(alpha[(x, y)].0[0])).iter().sum::<f64>() / 1020.0 - level
    };
    let coordinates = |lines: &[GridLine]| Vec::from_iter(lines.iter().map(|line| line.coordinate));
    marching_squares::trace(&coordinates(&columns), &coordinates(&rows), height)
}
