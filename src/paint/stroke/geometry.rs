//! Strokes as they are painted, and their cutting into dashes.

use crate::geom::{Rgb, Vec2, lerp};
use crate::style::{Cap, Layer};
use crate::track::Stroke;

/// A stroke, or a part of one, before dashing.
pub struct StrokeGeometry<'a> {
    pub stroke: Stroke<'a>,
    /// At least two.
    pub ribs: Vec<Rib>,
    /// Whether another mark goes on from either end.
    pub abuts: [bool; 2],
}

/// A point of a mark: a rib of its strip. Lengths are in image units until a brush has done with it, and then in output
/// pixels from the top left corner.
#[derive(Debug, Default, Clone, Copy)]
pub struct Rib {
    pub at: Vec2,
    /// Where a step of 1 to the side leads.
    pub aside: Vec2,
    pub world: nalgebra::Vector3<f32>,
    pub u: f64,
    pub width: f64,
    pub opacity: f64,
    pub colour: Rgb,
}

/// How a line of dabs ends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum End {
    Round,
    Butt,
    /// Cut square, but half a pixel late, so that no hairline shows against the next stroke.
    Abutting,
}

/// Stretches of u that recur: `count` of them in each `period`. They are in order, and none overlaps the next.
pub struct Pattern<F> {
    pub period: f64,
    pub count: i64,
    pub stretch: F,
}

impl Rib {
    pub fn toward(&self, other: &Self, t: f64) -> Self {
        Self {
            at: self.at.lerp(&other.at, t),
            aside: self.aside.lerp(&other.aside, t),
            world: self.world.lerp(&other.world, t as f32),
            u: lerp(self.u, other.u, t),
            width: lerp(self.width, other.width, t),
            opacity: lerp(self.opacity, other.opacity, t),
            colour: self.colour.lerp(&other.colour, t as f32),
        }
    }
}

impl<F: Fn(i64) -> [f64; 2]> Pattern<F> {
    /// Gives each part of a line that is in a stretch, with that stretch's number, and whether it has the line's first
    /// and last dab.
    pub fn cut(&self, ribs: &[Rib], mut visit: impl FnMut(&[Rib], i64, [bool; 2])) {
        let (mut part, mut number, mut is_first) = (Vec::new(), 0, false);
        for (index, [from, to]) in ribs.array_windows().enumerate() {
            let (low, high) = (from.u.min(to.u), from.u.max(to.u));
            let [first, last] = [low, high].map(|u| (u / self.period).floor() as i64);
            let [first, end] = [first - 1, last + 2].map(|cycle| cycle * self.count);
            for step in 0..end - first {
                let own = if to.u >= from.u { first + step } else { end - 1 - step };
                let [start, stop] = (self.stretch)(own);
                if start > high || stop < low || start < stop && (start == high || stop == low) {
                    continue;
                }
                let share = |u: f64| {
                    if low < high {
                        ((u - from.u) / (to.u - from.u)).clamp(0.0, 1.0)
                    } else {
                        f64::from(u > low)
                    }
                };
                let [enters, leaves] =
                    [share(start).min(share(stop)), share(start).max(share(stop))];
                if !part.is_empty() && (own != number || enters > 0.0) {
                    visit(&part, number, [is_first, false]);
                    part.clear();
                }
                if part.is_empty() {
                    (number, is_first) = (own, index == 0 && enters == 0.0);
                    part.push(from.toward(to, enters));
                }
                part.push(if leaves == 1.0 { *to } else { from.toward(to, leaves) });
            }
        }
        if let Some((own, last)) = part.last().zip(ribs.last()) {
            visit(&part, number, [is_first, own.at == last.at]);
        }
    }
}

impl StrokeGeometry<'_> {
    /// Gives each unbroken line of it, and how that ends. There are `scale` pixels to an image unit.
    pub fn lines(&self, layer: &Layer, scale: f64, mut visit: impl FnMut(&[Rib], [End; 2])) {
        let mut cap = |ribs: &[Rib], is_whole: [bool; 2]| {
            let is_dot = ribs.iter().all(|rib| rib.at == ribs[0].at);
            let ends = [0, 1].map(|end| match layer.cap.0 {
                Cap::Round => End::Round,
                _ if is_dot && layer.dashes.lengths.contains(&0.0) => End::Round,
                _ if is_whole[end] && self.abuts[end] && layer.dashes.is_empty() => End::Round,
                _ if is_whole[end] && self.abuts[end] => End::Abutting,
                _ => End::Butt,
            });
            if layer.cap.0 == Cap::Square {
                let mut longer = ribs.to_vec();
                for end in ends.into_iter().rev() {
                    longer.reverse();
                    let (tip, heading) = (longer[0], heading(&longer, 0.0));
                    longer[0].at -= heading * tip.width / 2.0 * f64::from(end == End::Butt);
                }
                return visit(&longer, ends);
            }
            visit(ribs, ends);
        };
        let lengths = &layer.dashes.lengths;
        if lengths.is_empty() {
            return cap(&self.ribs, [true; 2]);
        }
        let (period, count) = (layer.dashes.period() * scale, lengths.len() as i64 / 2);
        let stretch = |number: i64| {
            let place = 2 * number.rem_euclid(count) as usize;
            let start = number.div_euclid(count) as f64 * period
                + lengths[..place].iter().sum::<f64>() * scale;
            [start, start + lengths[place] * scale]
        };
        Pattern { period, count, stretch }.cut(&self.ribs, |dash, _, is_whole| cap(dash, is_whole));
    }
}

/// The unit direction from the first dab to the first that is farther from it than `reach`, or else to the last.
pub fn heading(ribs: &[Rib], reach: f64) -> Vec2 {
    let far = ribs
        .iter()
        .find(|rib| (rib.at - ribs[0].at).norm() > reach)
        .unwrap_or(&ribs[ribs.len() - 1]);
    (far.at - ribs[0].at).try_normalize(0.0).unwrap_or_default()
}

/// The points of a line that are `reach` before and after a dab, or else its ends.
pub fn around(ribs: &[Rib], closed: bool, place: usize, reach: f64) -> [Vec2; 2] {
    let last = ribs.len() - 1;
    [false, true].map(|onward| {
        let (mut place, mut left) = (place, reach);
        for _ in 0..last {
            if place == if onward { last } else { 0 } {
                if !closed {
                    break;
                }
                place = last - place;
            }
            let next = if onward { place + 1 } else { place - 1 };
            let length = (ribs[next].at - ribs[place].at).norm();
            if length > left {
                return ribs[place].at.lerp(&ribs[next].at, left / length);
            }
            (place, left) = (next, left - length);
        }
        ribs[place].at
    })
}
