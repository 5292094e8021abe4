//! A NURBS patch, of which a Bézier patch is one kind.

use arrayvec::ArrayVec;

use crate::geom::{Vec2, Vec3, Vec4};

pub const HIGHEST_DEGREE: usize = 20;

#[derive(Debug)]
pub struct Nurbs {
    /// Along u, and along v.
    pub bases: [Basis; 2],
    /// Along u first; each multiplied by its weight, which is positive.
    pub points: Vec<Vec4>,
}

#[derive(Debug)]
pub struct Basis {
    /// From 1 to [`HIGHEST_DEGREE`].
    pub degree: usize,
    /// They never fall.
    pub knots: Vec<f64>,
    /// The part of the parameter's range that is drawn.
    pub range: [f64; 2],
}

type Values = ArrayVec<f64, { HIGHEST_DEGREE + 1 }>;

impl Basis {
    /// How many control points it blends.
    pub fn count(&self) -> usize {
        self.knots.len().saturating_sub(self.degree + 1)
    }

    /// The parts of its range within which it is one polynomial.
    pub fn spans(&self) -> Vec<[f64; 2]> {
        let within = |span: &[f64; 2]| span.map(|knot| knot.clamp(self.range[0], self.range[1]));
        self.knots.array_windows().map(within).filter(|[from, to]| from < to).collect()
    }

    /// The first control point that bears on the span which holds `near`; and at `t`, the share of each and its derivative, by
    /// Cox and de Boor's recurrence.
    fn shares(&self, t: f64, near: f64) -> (usize, [Values; 2]) {
        let Self { degree, ref knots, .. } = *self;
        let span = knots.partition_point(|&knot| knot <= near).clamp(degree + 1, self.count()) - 1;
        let (mut shares, mut rates) = (Values::from_iter([1.0]), Values::new());
        for order in 1..=degree {
            let (mut carried, mut rate) = (0.0, 0.0);
            rates.clear();
            for (k, share) in shares.iter_mut().enumerate() {
                let (from, to) = (knots[span + 1 + k - order], knots[span + 1 + k]);
                let part = *share / (to - from);
                rates.push(rate - order as f64 * part);
                (*share, carried, rate) =
                    (carried + (to - t) * part, (t - from) * part, order as f64 * part);
            }
            shares.push(carried);
            rates.push(rate);
        }
        (span - degree, [shares, rates])
    }
}

impl Nurbs {
    /// Its point at a place, and the cross product of its derivatives, as the spans that hold `near` have them.
    pub fn point(&self, place: Vec2, near: Vec2) -> (Vec3, Vec3) {
        let [(column, across), (row, down)] =
            [0, 1].map(|axis| self.bases[axis].shares(place[axis], near[axis]));
        let [mut sum, mut by_u, mut by_v] = [Vec4::zeros(); 3];
        for (points, (share, rate)) in
            self.points.chunks(self.bases[0].count()).skip(row).zip(down[0].iter().zip(&down[1]))
        {
            let [own, slope]: [Vec4; 2] = across.each_ref().map(|shares| {
                points[column..].iter().zip(shares).map(|(point, share)| point * *share).sum()
            });
            (sum, by_u, by_v) = (sum + own * *share, by_u + slope * *share, by_v + own * *rate);
        }
        let at = sum.xyz() / sum.w;
        (at, (by_u.xyz() - at * by_u.w).cross(&(by_v.xyz() - at * by_v.w)))
    }

    /// Its unit normal, taken a little way toward `near`, since a patch has none where it is pinched to a point.
    pub fn normal(&self, place: Vec2, near: Vec2) -> Vec3 {
        self.point(place.lerp(&near, 1e-4), near).1.try_normalize(0.0).unwrap_or_default()
    }
}
