//! Finds the marks that are in one of two consecutive pictures, with nothing like them nearby in
//! the other.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::geom::Vec2;
use crate::paint::{Canvas, Painter};
use crate::style::luminance;
use crate::track::FrameStrokes;

/// Ink that moves no farther than this in one frame is followed by the eye, and does not pop.
const REACH_PX: f64 = 2.0;

/// A change of tone below this fraction of the picture's range is a step of a fade.
const CONTRAST_FRACTION: f64 = 0.35;

/// A smaller mark, in square image units, is too small to count as a pop.
const MIN_AREA_SQUARE_PX: f64 = 8.0;

/// Changed pixels belong to one mark if they are within this many steps along rows and columns.
const MARK_GAP_OUTPUT_PX: isize = 5;

/// The width of the cells in which fast lines are recorded, which is also a margin around them.
const CELL_OUTPUT_PX: usize = 8;

/// A mark that came or went in one frame.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Pop {
    /// The column and row of the mark's centre, in output pixels from the top left corner.
    pub x: u32,
    pub y: u32,
    /// The number of output pixels that changed.
    pub area: u32,
}

/// One picture, reduced to what is needed to find pops in it.
pub struct Tones {
    /// The width and height, in output pixels.
    size: [usize; 2],
    /// The number of output pixels in an image unit.
    scale: f64,
    /// How much ink each pixel has, by rows. On dark paper, ink is what is lighter.
    ink: Vec<u8>,
    /// For each cell of the picture, by rows, whether a line near it moves too fast to be followed.
    fast_cells: Vec<bool>,
}

impl Tones {
    /// Reads the opaque, 8-bit `canvas` on which `painter` has painted `strokes`.
    pub fn new(canvas: &Canvas, painter: &Painter, strokes: &FrameStrokes) -> Self {
        let inversion = if luminance(&painter.style.paper.color.0) < 0.5 { 0 } else { u8::MAX };
        let tone = |&pixel: &[u8; 3]| {
            let [red, green, blue] = pixel.map(u32::from);
            ((299 * red + 587 * green + 114 * blue + 500) / 1000) as u8
        };
        let ink = match canvas.pixels.grey {
            true => canvas.bytes.iter().map(|tone| tone ^ inversion).collect(),
            false => canvas.bytes.as_chunks().0.iter().map(|rgb| tone(rgb) ^ inversion).collect(),
        };
        let mut tones = Self::at_rest(canvas.size.map(|side| side as usize), painter.scale(), ink);
        let centre = Vec2::from(canvas.size.map(f64::from)) / 2.0;
        for point in &strokes.points {
            let moved_px = point.speed_px_per_frame() * painter.style.hold as f64;
            if moved_px > REACH_PX {
                let at = Vec2::from(point.at.map(f64::from)) * tones.scale + centre;
                tones.mark_fast(at, moved_px * tones.scale);
            }
        }
        tones
    }

    fn at_rest(size: [usize; 2], scale: f64, ink: Vec<u8>) -> Self {
        let cells = size.map(|side| side.div_ceil(CELL_OUTPUT_PX));
        Self { size, scale, ink, fast_cells: vec![false; cells[0] * cells[1]] }
    }

    /// Records that a line at the position `at` moves by `distance`, both in output pixels.
    fn mark_fast(&mut self, at: Vec2, distance: f64) {
        let cells = self.size.map(|side| side.div_ceil(CELL_OUTPUT_PX));
        let [columns, rows] = [0, 1].map(|axis| {
            let cell = |position: f64| (position / CELL_OUTPUT_PX as f64) as usize;
            let start = cell(at[axis] - distance).saturating_sub(1).min(cells[axis]);
            start..cell(at[axis] + distance).saturating_add(2).min(cells[axis])
        });
        rows.for_each(|row| self.fast_cells[row * cells[0]..][columns.clone()].fill(true));
    }

    fn is_fast(&self, [x, y]: [usize; 2]) -> bool {
        let columns = self.size[0].div_ceil(CELL_OUTPUT_PX);
        self.fast_cells[y / CELL_OUTPUT_PX * columns + x / CELL_OUTPUT_PX]
    }

    /// Returns the most ink of any pixel within reach of the pixel `at`.
    fn most_ink_near(&self, at: [usize; 2]) -> u8 {
        let reach = (REACH_PX * self.scale).ceil() as usize;
        let [columns, rows]: [Range<usize>; 2] = [0, 1].map(|axis| {
            at[axis].saturating_sub(reach)..(at[axis] + reach + 1).min(self.size[axis])
        });
        let near = rows.flat_map(|row| &self.ink[row * self.size[0]..][columns.clone()]);
        near.copied().max().unwrap_or_default()
    }

    /// Returns the difference between the most and the least ink of any pixel.
    fn range(&self) -> u8 {
        let extremes = |(least, most): (u8, u8), &ink: &u8| (least.min(ink), most.max(ink));
        let (least, most) = self.ink.iter().fold((u8::MAX, 0), extremes);
        most.saturating_sub(least)
    }
}

/// Returns the pops between two consecutive pictures, largest first. The order of the pictures does
/// not matter. Nothing counts near a line that moves too fast to be followed.
pub fn find_pops([a, b]: [&Tones; 2]) -> Vec<Pop> {
    let contrast = (CONTRAST_FRACTION * f64::from(a.range().max(b.range()))) as u8;
    let mut changed = Vec::new();
    for (index, (&in_a, &in_b)) in a.ink.iter().zip(&b.ink).enumerate() {
        if in_a.abs_diff(in_b) > contrast {
            let at = [index % a.size[0], index / a.size[0]];
            let (ink, other) = if in_a > in_b { (in_a, b) } else { (in_b, a) };
            let is_slow = !a.is_fast(at) && !b.is_fast(at);
            if is_slow && ink.saturating_sub(other.most_ink_near(at)) > contrast {
                changed.push(at.map(|axis| axis as isize));
            }
        }
    }
    let mut pops = group_into_marks(&changed);
    pops.retain(|pop| f64::from(pop.area) >= MIN_AREA_SQUARE_PX * a.scale * a.scale);
    pops.sort_by_key(|pop| Reverse(pop.area));
    pops
}

/// Groups `pixels` into marks, by a flood fill that steps over small gaps.
fn group_into_marks(pixels: &[[isize; 2]]) -> Vec<Pop> {
    let (mut left, mut marks) = (FxHashSet::from_iter(pixels.iter().copied()), Vec::new());
    for seed in pixels {
        let (mut open, mut sums, mut area) = (Vec::from_iter(left.take(seed)), [0; 2], 0);
        while let Some([x, y]) = open.pop() {
            (sums, area) = ([sums[0] + x, sums[1] + y], area + 1);
            for down in -MARK_GAP_OUTPUT_PX..=MARK_GAP_OUTPUT_PX {
                let reach = MARK_GAP_OUTPUT_PX - down.abs();
                open.extend((x - reach..=x + reach).filter_map(|x| left.take(&[x, y + down])));
            }
        }
        if area > 0 {
            let [x, y] = sums.map(|sum| (sum / area) as u32);
            marks.push(Pop { x, y, area: area as u32 });
        }
    }
    marks
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns a picture with a black frame, and upright bars of these columns, heights and inks.
    fn bars(bars: &[(usize, usize, u8)]) -> Tones {
        let mut ink = vec![0; 100 * 40];
        ink[..100].fill(u8::MAX);
        for &(column, height, amount) in bars {
            (10..10 + height).for_each(|row| ink[row * 100 + column] = amount);
        }
        Tones::at_rest([100, 40], 1.0, ink)
    }

    #[test]
    fn only_a_mark_that_is_dark_large_and_new_is_a_pop() {
        let before = bars(&[(10, 20, 255), (30, 11, 255)]);
        let (moved, faint, small, new) = ((12, 20, 255), (50, 20, 89), (70, 7, 255), (90, 21, 90));
        let after = bars(&[moved, faint, small, new]);
        let pops = [Pop { x: 90, y: 20, area: 21 }, Pop { x: 30, y: 15, area: 11 }];
        assert_eq!(find_pops([&before, &after]), pops);
        assert_eq!(find_pops([&after, &before]), pops);
    }

    #[test]
    fn a_line_that_is_known_to_move_fast_does_not_pop() {
        let (mut before, after) = (bars(&[(20, 9, 255)]), bars(&[(45, 9, 255)]));
        assert_eq!(find_pops([&before, &after]).len(), 2);
        before.mark_fast(Vec2::new(20.0, 14.0), 25.0);
        assert_eq!(find_pops([&before, &after]), []);
    }
}
