//! Whether a face covers a point of a curve, and where along the curve that changes.
//!
//! A curve is tested as a copy of itself that is moved by (ε, ε²) in the image, and lifted toward
//! the eye by a few roundings of the model's coordinates. The move puts it in general position. The
//! lift keeps coincident faces from hiding each other's curves.
//!
//! Only two questions are asked about depth: whether a face is in front of the end of a curve, and
//! whether a rim is in front where a curve crosses it. Each has one answer, whichever curve or face
//! asks, and a piercing is *defined* as a disagreement between the answers where a curve enters and
//! leaves a face's image. So the changes along a curve add up to the difference between the ray
//! counts at its ends, even where rounding got a depth wrong. A curtain fold needs no case of its
//! own: it is the lifted curve piercing a face of the vertex that it starts from.

use std::hint::select_unpredictable;
use std::ops::{Add, Neg};

use arrayvec::ArrayVec;

use crate::geom::predicates::{side, side_of_moved_point, tie};
use crate::geom::{Vec3, lerp, predicates, project_onto_line};
use crate::mesh::VertexId;
use crate::projected::{ProjectedEdge, ProjectedMesh, ProjectedTriangle};

/// A share of its terms that is well beyond the rounding of a short sum of products.
const ROUNDING: f64 = 1e-13;

/// How many faces lie along a line of sight, or a change in that.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct FaceCounts {
    /// The opaque ones in front of the curve: its quantitative invisibility.
    pub invisibility: i32,
    /// Those in front of it or behind it.
    pub total: i32,
}

impl Add for FaceCounts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            invisibility: self.invisibility + other.invisibility,
            total: self.total + other.total,
        }
    }
}

impl Neg for FaceCounts {
    type Output = Self;

    fn neg(self) -> Self {
        Self { invisibility: -self.invisibility, total: -self.total }
    }
}

/// An end of a lifted curve.
#[derive(Debug, Clone, Copy)]
pub struct BiasedPoint {
    /// In image space.
    pub at: Vec3,
    /// The vertex that it lies on, twice; or the ends of its edge, if the curve was clipped here.
    pub on: [VertexId; 2],
}

/// A lifted curve.
pub struct BiasedSegment {
    pub ends: [BiasedPoint; 2],
}

/// A place at which a span is over or under something.
#[derive(Debug, Clone, Copy)]
pub struct Overlap {
    /// The fraction along the span, in the image.
    pub t: f64,
    /// 1 or −1; see what returns it.
    pub sign: i32,
    /// How much nearer than the span that thing is.
    pub lead: f64,
}

impl Overlap {
    pub fn depth(&self, weight: i32, opaque: bool) -> FaceCounts {
        let total = self.sign * weight;
        FaceCounts { invisibility: total * i32::from(opaque & (self.lead > 0.0)), total }
    }
}

impl BiasedPoint {
    #[inline]
    fn is_on(&self, vertex: VertexId) -> bool {
        (self.on[0] == vertex) & (self.on[1] == vertex)
    }

    /// What a face adds to the count along the line of sight through this point.
    #[inline]
    pub fn depth_of(&self, projected: &ProjectedMesh, triangle: &ProjectedTriangle) -> FaceCounts {
        if triangle.whole().is_some_and(|triangle| self.is_clear_of(triangle)) {
            return FaceCounts::default();
        }
        let overlap = self.inside(triangle.corners, &projected.border(triangle.corners), 0.0);
        overlap.map_or_else(FaceCounts::default, |overlap| {
            overlap.depth(projected.winding(triangle), projected.scene.is_opaque(triangle.face))
        })
    }

    /// A quick test that spares most faces the full one: surely outside it in the image.
    #[inline]
    fn is_clear_of(&self, triangle: &[Vec3; 3]) -> bool {
        let at = self.at.xy();
        let [a, b, c] = [triangle[0].xy() - at, triangle[1].xy() - at, triangle[2].xy() - at];
        let turns = Vec3::new(a.perp(&b), b.perp(&c), c.perp(&a));
        let doubt = ROUNDING * (a.norm_squared() + b.norm_squared() + c.norm_squared());
        turns.max() > doubt && turns.min() < -doubt
    }

    /// Whether a face's border winds around this point; the sign is the way that it winds.
    fn inside(
        &self,
        corners: [VertexId; 3],
        border: &[(ProjectedEdge, i32)],
        t: f64,
    ) -> Option<Overlap> {
        let (mut turns, mut met) = (0, ArrayVec::<Vec3, 4>::new());
        for (ProjectedEdge { ends: [c, d], .. }, direction) in border {
            if (c.y <= self.at.y) != (d.y <= self.at.y) {
                turns += direction * side_of_moved_point(c.xy(), d.xy(), self.at.xy());
                met.push(c.lerp(d, (self.at.y - c.y) / (d.y - c.y)));
            }
        }
        if turns == 0 {
            return None;
        }
        // Interpolating along the scan line stays on the face, however thin its image is.
        let (p, q) = (met[0], met[1]);
        let share =
            if p.x == q.x { 0.0 } else { ((self.at.x - p.x) / (q.x - p.x)).clamp(0.0, 1.0) };
        let own = self.on.iter().all(|vertex| corners.contains(vertex));
        let lead = if own { 0.0 } else { lerp(p.z, q.z, share) - self.at.z };
        Some(Overlap { t, sign: turns / 2, lead })
    }
}

impl BiasedSegment {
    /// Where this crosses a rim in the image; the sign is the side that it crosses to.
    #[inline(always)]
    pub fn crossing(&self, projected_edge: &ProjectedEdge) -> Option<Overlap> {
        let [a, b] = [self.ends[0].at, self.ends[1].at];
        let [c, d] = projected_edge.ends;
        let [a2, b2, c2, d2] = [a.xy(), b.xy(), c.xy(), d.xy()];
        let [left, right] = [predicates::area(a2, b2, c2), predicates::area(a2, b2, d2)];

        let [before, after] = [predicates::area(c2, d2, a2), predicates::area(c2, d2, b2)];
        let (own_tie, rim_tie) = (-tie(a2, b2), tie(c2, d2));
        let sign = side(after, rim_tie);
        if (side(left, own_tie) == side(right, own_tie)) | (sign == side(before, rim_tie)) {
            return None;
        }
        // Between nearly parallel lines the fraction is ill-conditioned. Holding it to the stretch
        // that both share makes sure that their depths are compared at one place in the image.
        let (from, to) = (project_onto_line(a2, b2, c2), project_onto_line(a2, b2, d2));
        let t = (before / (before - after)).max(from.min(to)).min(from.max(to)).clamp(0.0, 1.0);
        let s = project_onto_line(c2, d2, a2.lerp(&b2, t)).clamp(0.0, 1.0);
        let touches =
            projected_edge.vertices.is_some_and(|[from, to]| self.ends_on(from) | self.ends_on(to));
        let lead = select_unpredictable(touches, 0.0, lerp(c.z, d.z, s) - lerp(a.z, b.z, t));
        Some(Overlap { t, sign, lead })
    }

    /// Where this passes through a face, and the change in invisibility there.
    #[inline]
    pub fn piercing(
        &self,
        projected: &ProjectedMesh,
        triangle: &ProjectedTriangle,
    ) -> Option<(f64, i32)> {
        let corners = triangle.corners;
        if triangle.whole().is_some_and(|triangle| self.misses(corners, triangle)) {
            return None;
        }
        // The places where the span enters and leaves the face's image, signed so that they cancel
        // unless the face is in front at just one.
        let border = projected.border(corners);
        let mut gates = ArrayVec::<Overlap, 6>::new();
        let signed = |by: i32| move |gate: Overlap| Overlap { sign: gate.sign * by, ..gate };
        gates.extend(self.ends[0].inside(corners, &border, 0.0).map(signed(-1)));
        gates.extend(self.ends[1].inside(corners, &border, 1.0));
        gates.extend(
            border.iter().filter_map(|(projected_edge, way)| {
                self.crossing(projected_edge).map(signed(-way))
            }),
        );

        let change: i32 = gates.iter().map(|gate| gate.depth(1, true).invisibility).sum();
        if change == 0
            || !projected.scene.is_opaque(triangle.face)
            || projected.winding(triangle) == 0
        {
            return None;
        }
        let under = gates.iter().find(|gate| gate.lead > 0.0)?;
        let over = gates.iter().find(|gate| gate.lead <= 0.0)?;
        let t = lerp(over.t, under.t, over.lead / (over.lead - under.lead));
        Some((t, change * projected.winding(triangle)))
    }

    #[inline]
    fn ends_on(&self, vertex: VertexId) -> bool {
        self.ends[0].is_on(vertex) | self.ends[1].is_on(vertex)
    }

    /// A quick test that spares most faces the full one: wholly to one side, past one end, or behind.
    #[inline]
    fn misses(&self, corners: [VertexId; 3], triangle: &[Vec3; 3]) -> bool {
        let [a, b] = [self.ends[0].at, self.ends[1].at];
        let run = b.xy() - a.xy();
        let mut apart = 0b11111;
        for (corner, at) in corners.into_iter().zip(triangle) {
            // A face that only meets the span at a vertex cannot hide it there.
            let [on_a, on_b] = [self.ends[0].is_on(corner), self.ends[1].is_on(corner)];
            let (from_a, from_b) = (at.xy() - a.xy(), at.xy() - b.xy());
            let (left, right) = (run.x * from_a.y, run.y * from_a.x);
            let doubt = ROUNDING * (left.abs() + right.abs());
            apart &= u8::from(on_a | on_b | (left - right > doubt))
                | u8::from(on_a | on_b | (right - left > doubt)) << 1
                | u8::from(on_a | (from_a.dot(&run) < -doubt)) << 2
                | u8::from(on_b | (from_b.dot(&run) > doubt)) << 3
                | u8::from(at.z < a.z.min(b.z)) << 4;
        }
        apart != 0 || self.is_in_front_of(triangle)
    }

    /// Whether both ends are clearly on the near side of a triangle's plane.
    #[inline]
    fn is_in_front_of(&self, [a, b, c]: &[Vec3; 3]) -> bool {
        let (u, v) = (b - a, c - a);
        let normal = u.cross(&v);
        let clear = |end: &BiasedPoint| {
            let to = end.at - a;
            let size = (u.xy().norm_squared() + v.xy().norm_squared() + to.xy().norm_squared())
                * (u.z.abs() + v.z.abs() + a.z.abs());
            to.dot(&normal) * normal.z.signum() > ROUNDING * size
        };
        normal.z.abs() > ROUNDING * (u.x * v.y).abs() && self.ends.iter().all(clear)
    }
}
