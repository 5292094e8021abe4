//! Anti-aliased lines of varying width, on a grey canvas.
//!
//! Each segment is a capsule, and a pixel takes the darkest coverage of any. So joins are round and
//! never darken, however tightly a line turns. Coverage is that of a box filter across the line, so
//! a line thinner than a pixel fades rather than breaking up.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};

use super::brush::Dab;
use crate::geom::Vec2;

const PAPER: u8 = 255;

const LANES: usize = 8;

/// The canvas keeps track of where it has ink in bands of this many rows, and clears only that.
const BAND: usize = 32;

/// Adding this to a small number rounds it, and leaves it in the low bits.
const ROUNDER: f32 = 8_388_608.0;

/// The cosine of the sharpest turn that a butt cap cuts across.
const STRAIGHT: f64 = 0.5;

/// A shorter run, in pixels, has no direction to cut across.
const NO_LENGTH: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cap {
    Round,
    Butt,
    /// Cut square, but half a pixel late, so that no hairline shows against the next stroke.
    Abutting,
}

pub struct Canvas {
    pub size: [u32; 2],
    /// Rows from the top; 0 is black.
    pub pixels: Vec<u8>,
    /// For each band of rows, the columns outside which it is blank.
    inked: Vec<Range<usize>>,
}

/// Ink lies only where `point · normal + offset` is positive.
#[derive(Clone, Copy)]
struct Wall {
    normal: Vec2,
    offset: f64,
}

const NO_WALL: Wall = Wall { normal: Vec2::new(0.0, 0.0), offset: 1.0 };

impl Canvas {
    pub fn new(size: [u32; 2]) -> Self {
        let [width, height] = size.map(|side| side as usize);
        Self {
            size,
            pixels: vec![PAPER; width * height],
            inked: vec![width..0; height.div_ceil(BAND)],
        }
    }

    pub(super) fn clear(&mut self) {
        let width = self.size[0] as usize;
        for (band, inked) in self.pixels.chunks_mut(BAND * width).zip(&mut self.inked) {
            let columns = std::mem::replace(inked, width..0);
            band.chunks_mut(width)
                .filter_map(|row| row.get_mut(columns.clone()))
                .for_each(|row| row.fill(PAPER));
        }
    }

    pub(super) fn line(&mut self, dabs: &[Dab], caps: [Cap; 2], opacity: f64) {
        let [first, .., last] = dabs else { return };
        if caps[0] != Cap::Round && dabs.iter().all(|dab| (dab.at - first.at).norm() <= NO_LENGTH) {
            return;
        }
        let walls =
            [Wall::at(first, dabs.iter(), caps[0]), Wall::at(last, dabs.iter().rev(), caps[1])];
        let (level, darkness) = (Level::new(), opacity as f32 * f32::from(PAPER));
        for pair in dabs.windows(2) {
            // A cap cuts only the segments that run straight up to it: the line may turn a sharp
            // corner just before, or curl round behind it.
            let run = pair[1].at - pair[0].at;
            let wall = |end: &Dab, wall: Wall, inward: Vec2| {
                let near = pair.iter().any(|dab| (dab.at - end.at).norm() < dab.width / 2.0 + 0.5);
                if near && wall.normal.dot(&inward) >= STRAIGHT * run.norm() {
                    wall
                } else {
                    NO_WALL
                }
            };
            let walls = [wall(first, walls[0], run), wall(last, walls[1], -run)];
            dispatch!(level, simd => self.capsule(simd, &pair[0], &pair[1], walls, darkness));
        }
    }

    /// Nothing is fused or approximated, so every instruction set gives the same pixels.
    #[inline(always)]
    fn capsule<S: Simd>(&mut self, simd: S, from: &Dab, to: &Dab, walls: [Wall; 2], darkness: f32) {
        let reach = from.width.max(to.width) / 2.0 + 0.5;
        let [columns, rows] = [0, 1].map(|axis| {
            let (a, b) = (from.at[axis], to.at[axis]);
            let end = ((a.max(b) + reach + 0.5) as usize).min(self.size[axis] as usize);
            ((a.min(b) - reach + 0.5) as usize).min(end)..end
        });
        let end = (columns.end + LANES).min(self.size[0] as usize);
        for inked in &mut self.inked[rows.start / BAND..rows.end.div_ceil(BAND)] {
            *inked = inked.start.min(columns.start)..inked.end.max(end);
        }
        // Single precision is enough relative to the segment's start.
        let run = (to.at - from.at).cast::<f32>();
        let ahead = run / run.norm_squared().max(f32::MIN_POSITIVE);
        let (radius, flare) = (from.width as f32 / 2.0, (to.width - from.width) as f32 / 2.0);
        let walls =
            walls.map(|w| (w.normal.cast::<f32>(), (w.normal.dot(&from.at) + w.offset) as f32));
        let lanes = f32x8::from_slice(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        for column in columns.step_by(LANES) {
            let x = lanes + (column as f64 + 0.5 - from.at.x) as f32;
            for row in rows.clone() {
                let y = (row as f64 + 0.5 - from.at.y) as f32;
                let t = (x * ahead.x + y * ahead.y).max(zero).min(one);
                let (aside_x, aside_y) = (x - t * run.x, t * run.y - y);
                let distance = (aside_x * aside_x + aside_y * aside_y).sqrt();
                let radius = t * flare + radius;
                let across = (radius + 0.5 - distance).min(radius * 2.0).max(zero).min(one);
                let [(start, start_offset), (end, end_offset)] = walls;
                let start = (x * start.x + (y * start.y + start_offset + 0.5)).max(zero).min(one);
                let end = (x * end.x + (y * end.y + end_offset + 0.5)).max(zero).min(one);
                let ink: [f32; LANES] =
                    (across * (start + end - 1.0).max(zero) * darkness + ROUNDER).into();
                let width = self.size[0] as usize;
                darken(&mut self.pixels[row * width..][column..width], ink);
            }
        }
    }
}

/// Darkens the first pixels of what is left of a row.
#[inline(always)]
fn darken(pixels: &mut [u8], ink: [f32; LANES]) {
    let darken = |(pixel, ink): (&mut u8, &f32)| *pixel = (*pixel).min(PAPER - ink.to_bits() as u8);
    // The first arm has a fixed length, and so takes one instruction.
    match pixels.first_chunk_mut::<LANES>() {
        Some(pixels) => pixels.iter_mut().zip(&ink).for_each(darken),
        None => pixels.iter_mut().zip(&ink).for_each(darken),
    }
}

impl Wall {
    /// The cut across the `end` of a line whose points lead `inward` from there.
    fn at<'a>(end: &Dab, inward: impl Iterator<Item = &'a Dab>, cap: Cap) -> Self {
        let mut headings = inward.filter_map(|dab| (dab.at - end.at).try_normalize(NO_LENGTH));
        match (cap, headings.next()) {
            (Cap::Round, _) | (_, None) => NO_WALL,
            (_, Some(normal)) => {
                let late = if cap == Cap::Abutting { 0.5 } else { 0.0 };
                Self { normal, offset: late - normal.dot(&end.at) }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::PI;

    fn ink(points: &[[f64; 3]], cap: Cap) -> f64 {
        let dab = |&[x, y, width]: &[f64; 3]| Dab { at: Vec2::new(x, y), u: 0.0, width };
        let mut canvas = Canvas::new([100, 100]);
        canvas.line(&points.iter().map(dab).collect::<Vec<_>>(), [cap; 2], 1.0);
        let ink = canvas.pixels.iter().map(|&pixel| f64::from(PAPER - pixel) / 255.0).sum();
        canvas.clear();
        assert!(canvas.pixels.iter().all(|&pixel| pixel == PAPER));
        ink
    }

    #[test]
    fn ink_equals_the_area_of_the_line() {
        for width in [0.3, 2.0, 9.0] {
            let line = [[20.3, 20.1, width], [20.6, 20.5, width], [50.3, 60.1, width]];
            let area = 50.0 * width;
            assert!((ink(&line, Cap::Butt) / area - 1.0).abs() < 0.02);
            assert!(
                (ink(&line, Cap::Round) / (area + PI * width * width / 4.0) - 1.0).abs() < 0.02
            );
        }
        let wedge = ink(&[[10.0, 50.2, 0.0], [90.0, 50.2, 6.0]], Cap::Butt);
        assert!((wedge / 240.0 - 1.0).abs() < 0.01);
    }

    #[test]
    fn a_butt_cap_just_past_a_corner_does_not_cut_the_line_before_it() {
        let (a, b) = ([10.0, 50.0, 4.0], [70.0, 50.0, 4.0]);
        assert!(ink(&[a, b, [69.5, 50.5, 4.0]], Cap::Butt) >= ink(&[a, b], Cap::Butt));
    }

    #[test]
    fn retracing_adds_no_ink_and_the_frame_cuts_a_line_off() {
        let (a, b) = ([10.0, 10.4, 3.0], [70.0, 31.0, 3.0]);
        assert!((ink(&[a, b, a, b], Cap::Round) - ink(&[a, b], Cap::Round)).abs() < 0.1);
        assert_eq!(ink(&[[-50.0, 50.0, 2.0], [150.0, 50.0, 2.0]], Cap::Round), 200.0);
        assert_eq!(ink(&[[-50.0, -9.0, 2.0], [150.0, -9.0, 2.0]], Cap::Round), 0.0);
    }
}
