//! Rasterizes shadow volumes on one plane, with sixteen samples to a pixel.
//!
//! On a plane, each side of a shadow volume is a straight line in the image. So the shadow of one
//! face is a convex polygon, and a row of samples meets it in one interval.

use arrayvec::ArrayVec;

use crate::geom::{PixelRect, Vec2, Vec3};

/// The number of samples along each side of a pixel.
const SIDE: usize = 4;

/// The position of a pixel's first sample relative to its centre, along each axis. The second is at
/// the centre, so a face that a pixel shows has at least that sample.
const FIRST_OFFSET: f64 = -0.25;

/// The mask of all samples of a pixel.
pub const ALL_SAMPLES: u16 = u16::MAX;

/// A polygon is grown by this distance between samples, so that rounding leaves no cracks between
/// the shadows of adjoining faces.
const PADDING_SAMPLES: f64 = 1e-4;

/// Which samples of a window are in shadow. The buffer is reused from window to window.
#[derive(Default)]
pub struct ShadowSamples {
    window: PixelRect,
    words_per_row: usize,
    /// One bit for each sample, by rows. Empty until a sample is in shadow.
    words: Vec<u64>,
}

impl ShadowSamples {
    /// Starts on a `window` in which no sample is in shadow.
    pub fn reset(&mut self, window: PixelRect) {
        self.words_per_row = (window[0].len() * SIDE).div_ceil(64);
        self.window = window;
        self.words.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Puts in shadow the samples at which the dot product of (column, row, 1) with each of `lines`
    /// is positive.
    #[inline]
    pub fn add(&mut self, lines: [Vec3; 4]) {
        let origin = self.window.each_ref().map(|range| range.start as f64 + FIRST_OFFSET);
        let [columns, rows] = self.window.each_ref().map(|range| (range.len() * SIDE) as f64);
        let lines = lines.map(|line| {
            let at_origin = line.dot(&Vec3::new(origin[0], origin[1], 1.0)) * SIDE as f64;
            line.xy().push(at_origin + PADDING_SAMPLES * line.xy().abs().sum())
        });
        let corners = [[0.0, 0.0], [columns, 0.0], [columns, rows], [0.0, rows]];
        let polygon = lines.iter().fold(corners.map(Vec2::from).into_iter().collect(), clipped);
        let heights = polygon.iter().map(|corner| corner.y);
        let [top, bottom] =
            heights.fold([f64::MAX, -1.0], |[low, high], y| [low.min(y), high.max(y)]);
        // Each line bounds the columns of a row from the left or from the right.
        let bounds = |sign: f64| {
            lines.map(|line| match line.x * sign > 0.0 {
                true => [-line.y / line.x, -line.z / line.x],
                false => [0.0, -sign * f64::MAX],
            })
        };
        let (lefts, rights) = (bounds(1.0), bounds(-1.0));
        for row in top.ceil() as usize..(bottom + 1.0).min(rows) as usize {
            let at = |[slope, start]: [f64; 2]| slope * f64::from(row as u32) + start;
            let left = lefts.map(at).into_iter().fold(-1.0, |a, b| if b > a { b } else { a });
            let right =
                rights.map(at).into_iter().fold(columns - 1.0, |a, b| if b < a { b } else { a });
            let [first, end] = [left + 1.0, right + 1.0].map(|column| column as u32 as usize);
            if first < end {
                self.fill(row, first, end - 1);
            }
        }
    }

    /// Sets the samples of one row from `first` to `last`.
    #[inline]
    fn fill(&mut self, row: usize, first: usize, last: usize) {
        if self.words.is_empty() {
            self.words.resize(self.words_per_row * self.window[1].len() * SIDE, 0);
        }
        let words = &mut self.words[row * self.words_per_row..];
        let (head, tail) = (u64::MAX << (first % 64), u64::MAX >> (63 - last % 64));
        match &mut words[first / 64..=last / 64] {
            [only] => *only |= head & tail,
            [start, between @ .., end] => {
                (*start, *end) = (*start | head, *end | tail);
                between.fill(u64::MAX);
            }
            [] => {}
        }
    }

    /// Returns a bit for each sample of a pixel of the window that is in shadow, by rows. Some
    /// sample of the window must be.
    #[inline]
    pub fn mask(&self, column: usize, row: usize) -> u16 {
        let (first, row) =
            ((column - self.window[0].start) * SIDE, (row - self.window[1].start) * SIDE);
        let of_row = |k: usize| {
            let word = self.words[(row + k) * self.words_per_row + first / 64];
            ((word >> (first % 64)) as u16 & 0xF) << (SIDE * k)
        };
        of_row(0) | of_row(1) | of_row(2) | of_row(3)
    }
}

/// Returns a bit for each sample of a pixel at which the dot product of (column, row, 1) with each
/// of `lines` is not negative, by rows.
#[inline]
pub fn mask_within(lines: &[Vec3; 3], column: usize, row: usize) -> u16 {
    let first = Vec3::new(column as f64 + FIRST_OFFSET, row as f64 + FIRST_OFFSET, 1.0);
    let of_line = |line: &Vec3| {
        let (start, step) = (line.dot(&first) * SIDE as f64, line.xy());
        if start + (SIDE - 1) as f64 * (step.x.min(0.0) + step.y.min(0.0)) >= 0.0 {
            return ALL_SAMPLES;
        }
        let value = |k: usize| start + step.x * (k % SIDE) as f64 + step.y * (k / SIDE) as f64;
        (0..SIDE * SIDE).fold(0, |mask, k| mask | u16::from(value(k) >= 0.0) << k)
    };
    of_line(&lines[0]) & of_line(&lines[1]) & of_line(&lines[2])
}

/// Returns the part of a convex polygon at which the dot product of (x, y, 1) with `line` is not
/// negative (Sutherland and Hodgman).
#[inline]
fn clipped(polygon: ArrayVec<Vec2, 12>, line: &Vec3) -> ArrayVec<Vec2, 12> {
    let (mut kept, value) = (ArrayVec::new(), |corner: &Vec2| line.dot(&corner.push(1.0)));
    let Some(mut last) = polygon.last().map(|corner| (*corner, value(corner))) else { return kept };
    for next in polygon.into_iter().map(|corner| (corner, value(&corner))) {
        if (last.1 >= 0.0) != (next.1 >= 0.0) {
            _ = kept.try_push(last.0.lerp(&next.0, last.1 / (last.1 - next.1)));
        }
        if next.1 >= 0.0 {
            _ = kept.try_push(next.0);
        }
        last = next;
    }
    kept
}
