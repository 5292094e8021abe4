//! Stroke geometry, which is a stroke as it is painted: a line of ribs, each with its width and
//! colour. Also cuts stroke geometry into dashes.

use crate::geom::{Rgb, Vec2, lerp};
use crate::style::{Cap, Layer};
use crate::track::{Point, Stroke};

/// A stroke, or a part of a stroke, as one layer paints it, before it is cut into dashes.
pub struct StrokeGeometry<'a> {
    pub stroke: Stroke<'a>,
    /// The stroke's cross-sections, in order along it. There are at least two.
    pub ribs: Vec<Rib>,
    /// Whether another stroke continues the line from its start, and from its end.
    pub abuts: [bool; 2],
}

/// A cross-section of a painted stroke: a point of its centre line, with the width and colour
/// there. Lengths are in pixels at 1080p from the frame's centre while the stroke is being styled,
/// and in output pixels from the top left corner once it is in a display list.
#[derive(Debug, Default, Clone, Copy)]
pub struct Rib {
    /// The image position of the stroke's centre line at this cross-section.
    pub position: Vec2,
    /// The normal of the line in the image, along which a style's sideways offsets displace this
    /// point. It is shorter than 1 near a junction with another stroke and on a faint line, which
    /// reduces the offsets there. It is zero if the style does not need it.
    pub sideways: Vec2,
    /// The world-space position of the surface point that this cross-section of the stroke depicts.
    pub world: nalgebra::Vector3<f32>,
    /// The parameter along the stroke, roughly an arc length in the image, which places dashes,
    /// noise and texture.
    pub u: f64,
    pub width: f64,
    pub opacity: f64,
    pub colour: Rgb,
    /// How far a sketchy line may stray from this rib or run on past it, from 0 to 1.
    pub looseness: f64,
    /// Whether the line is behind a narrow occluder here, and is not painted. Its opacity is then
    /// 0.
    pub is_in_gap: bool,
}

/// The shape of the cap at one end of a painted line or dash.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LineEnd {
    Round,
    Butt,
    /// A butt cap that is extended by half a pixel, so that no seam shows between this stroke and
    /// the one that continues the line.
    Abutting,
}

/// A periodic set of intervals of the stroke parameter u, such as dashes, with `count` of them in
/// each `period`.
pub struct IntervalPattern<F> {
    pub period: f64,
    pub count: i64,
    /// Maps an interval's index, which may be any integer, to its start and end along the stroke.
    /// Intervals ascend with their indices, and none overlaps the next.
    pub interval: F,
}

impl Rib {
    /// Interpolates linearly from this rib, at `t` = 0, to `other`, at 1.
    pub fn lerp(&self, other: &Self, t: f64) -> Self {
        Self {
            position: self.position.lerp(&other.position, t),
            sideways: self.sideways.lerp(&other.sideways, t),
            world: self.world.lerp(&other.world, t as f32),
            u: lerp(self.u, other.u, t),
            width: lerp(self.width, other.width, t),
            opacity: lerp(self.opacity, other.opacity, t),
            colour: self.colour.lerp(&other.colour, t as f32),
            looseness: lerp(self.looseness, other.looseness, t),
            is_in_gap: if t < 1.0 { self.is_in_gap } else { other.is_in_gap },
        }
    }
}

impl<F: Fn(i64) -> [f64; 2]> IntervalPattern<F> {
    /// Cuts the painted line `ribs` into the parts whose stroke parameter u lies within an interval
    /// of this pattern, such as a dash. Calls `visit` with each part's ribs, the number of its
    /// interval, and two flags: whether the part starts where the line starts, and ends where the
    /// line ends.
    pub fn cut(&self, ribs: &[Rib], mut visit: impl FnMut(&[Rib], i64, [bool; 2])) {
        let (mut part, mut number, mut is_first) = (Vec::new(), 0, false);
        for (index, [from, to]) in ribs.array_windows().enumerate() {
            let (low, high) = (from.u.min(to.u), from.u.max(to.u));
            let [first, last] = [low, high].map(|u| (u / self.period).floor() as i64);
            let [first, end] = [first - 1, last + 2].map(|cycle| cycle * self.count);
            for step in 0..end - first {
                let current = if to.u >= from.u { first + step } else { end - 1 - step };
                let [start, stop] = (self.interval)(current);
                if start > high || stop < low || start < stop && (start == high || stop == low) {
                    continue;
                }
                let fraction = |u: f64| {
                    if low < high {
                        ((u - from.u) / (to.u - from.u)).clamp(0.0, 1.0)
                    } else {
                        f64::from(u > low)
                    }
                };
                let [enters, leaves] =
                    [fraction(start).min(fraction(stop)), fraction(start).max(fraction(stop))];
                if !part.is_empty() && (current != number || enters > 0.0) {
                    visit(&part, number, [is_first, false]);
                    part.clear();
                }
                if part.is_empty() {
                    (number, is_first) = (current, index == 0 && enters == 0.0);
                    part.push(from.lerp(to, enters));
                }
                part.push(if leaves == 1.0 { *to } else { from.lerp(to, leaves) });
            }
        }
        if let Some((part_end, last)) = part.last().zip(ribs.last()) {
            visit(&part, number, [is_first, part_end.position == last.position]);
        }
    }
}

impl StrokeGeometry<'_> {
    /// Calls `visit` with the cross-sections and the two end caps of each dash, or of each stretch
    /// between gaps if `layer` has no dashes. The geometry must be in output pixels, and `scale`
    /// converts the layer's lengths to those.
    pub fn lines(&self, layer: &Layer, scale: f64, mut visit: impl FnMut(&[Rib], [LineEnd; 2])) {
        let mut cap = |ribs: &[Rib], has_end: [bool; 2]| {
            let is_dot = ribs.iter().all(|rib| rib.position == ribs[0].position);
            let ends = [0, 1].map(|end| match layer.cap.0 {
                Cap::Round => LineEnd::Round,
                _ if is_dot && layer.dashes.lengths.contains(&0.0) => LineEnd::Round,
                _ if has_end[end] && self.abuts[end] && layer.dashes.is_empty() => LineEnd::Round,
                _ if has_end[end] && self.abuts[end] => LineEnd::Abutting,
                _ => LineEnd::Butt,
            });
            if layer.cap.0 == Cap::Square {
                let mut longer = ribs.to_vec();
                for end in ends.into_iter().rev() {
                    longer.reverse();
                    let (tip, heading) = (longer[0], heading(&longer, 0.0));
                    longer[0].position -=
                        heading * tip.width / 2.0 * f64::from(end == LineEnd::Butt);
                }
                return visit(&longer, ends);
            }
            visit(ribs, ends);
        };
        let lengths = &layer.dashes.lengths;
        let (period, count) = (layer.dashes.period() * scale, lengths.len() as i64 / 2);
        let interval = |number: i64| {
            let index = 2 * number.rem_euclid(count) as usize;
            let start = number.div_euclid(count) as f64 * period
                + lengths[..index].iter().sum::<f64>() * scale;
            [start, start + lengths[index] * scale]
        };
        let (dashes, mut end) = (IntervalPattern { period, count, interval }, 0);
        for part in self.ribs.split(|rib| rib.is_in_gap) {
            let is_outer = [end == 0, end + part.len() == self.ribs.len()];
            end += part.len() + 1;
            match part.len() {
                0 | 1 => {}
                _ if lengths.is_empty() => cap(part, is_outer),
                _ => dashes.cut(part, |dash, _, has_end| {
                    cap(dash, [0, 1].map(|end| has_end[end] && is_outer[end]))
                }),
            }
        }
    }
}

/// Marks the gaps in `ribs`, which are those of a stroke's `points`. The rib at each end of a gap
/// is doubled, so that the opacity falls to 0 there at once.
pub fn mark_gaps(ribs: &mut Vec<Rib>, points: &[Point]) {
    if !points.iter().any(Point::starts_gap) {
        return;
    }
    let last = points.len() - 1;
    let doubled = ribs.iter().enumerate().flat_map(|(index, &rib)| {
        let [before, after] =
            [index.max(1) - 1, index.min(last - 1)].map(|at| points[at].starts_gap());
        let sides = [before].into_iter().chain((after != before).then_some(after));
        sides.map(move |is_in_gap| Rib {
            is_in_gap,
            opacity: if is_in_gap { 0.0 } else { rib.opacity },
            ..rib
        })
    });
    *ribs = doubled.collect();
}

/// Returns the unit direction from the first rib to the first rib farther than `distance` from it,
/// or else to the last rib. Returns zero if the two ribs coincide.
pub fn heading(ribs: &[Rib], distance: f64) -> Vec2 {
    let far = ribs
        .iter()
        .find(|rib| (rib.position - ribs[0].position).norm() > distance)
        .unwrap_or(&ribs[ribs.len() - 1]);
    (far.position - ribs[0].position).try_normalize(0.0).unwrap_or_default()
}

/// Returns the points that lie `distance` along the line before and after the rib at `index`. An
/// open line's ends stand in for points beyond them.
pub fn points_around(ribs: &[Rib], closed: bool, index: usize, distance: f64) -> [Vec2; 2] {
    let last = ribs.len() - 1;
    [false, true].map(|onward| {
        let (mut index, mut remaining) = (index, distance);
        for _ in 0..last {
            if index == if onward { last } else { 0 } {
                if !closed {
                    break;
                }
                index = last - index;
            }
            let next = if onward { index + 1 } else { index - 1 };
            let length = (ribs[next].position - ribs[index].position).norm();
            if length > remaining {
                return ribs[index].position.lerp(&ribs[next].position, remaining / length);
            }
            (index, remaining) = (next, remaining - length);
        }
        ribs[index].position
    })
}
