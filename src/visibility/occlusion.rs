//! Decides whether a face covers a point of a curve, and where along the curve that changes.
//!
//! A curve is tested as a copy of itself that is moved by (ε, ε²) in the image, and biased toward
//! the eye by a few rounding errors of the model's coordinates. The move puts the curve in general
//! position. The depth bias keeps coincident faces from hiding each other's curves.
//!
//! Only two questions are asked about depth: whether a face is in front of the end of a curve, and
//! whether a projected edge is in front where a curve crosses it. Each has one answer, whichever
//! curve or face asks, and a piercing is *defined* as a disagreement between the answers where a
//! curve enters and leaves a face's image. So the changes along a curve add up to the difference
//! between the ray counts at its ends, even where rounding got a depth wrong. A curtain fold needs
//! no case of its own: it is the biased curve piercing a face of the vertex that it starts from.

use std::hint::select_unpredictable;
use std::ops::{Add, Neg};

use arrayvec::ArrayVec;

use crate::geom::predicates::{side, side_of_moved_point, tie_break};
use crate::geom::{Vec2, Vec3, lerp, predicates, project_onto_line};
use crate::mesh::VertexId;
use crate::projected::{ProjectedEdge, ProjectedMesh, ProjectedTriangle};

/// A bound on the rounding error of a short sum of products, as a fraction of the size of its
/// terms. It is well above the true error, so that the quick rejection tests are safe.
const ROUNDING_FRACTION: f64 = 1e-13;

/// The numbers of faces on the line of sight through a point of a curve, or a change in them.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct FaceCounts {
    /// The number of opaque faces in front of the point, which is its quantitative invisibility.
    pub invisibility: i32,
    /// The number of faces on the whole line of sight through the point, both in front and behind.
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

/// A point of a curve, moved slightly toward the eye so that rounding cannot hide it behind its own
/// faces.
#[derive(Debug, Clone, Copy)]
pub struct BiasedPoint {
    /// The position in the image as x and y. The z is a measure of depth that grows toward the eye,
    /// taken after the point has been moved toward the eye.
    pub at: Vec3,
    /// The two ends of the edge that the point lies on. If the point is at a vertex, both entries
    /// are that vertex.
    pub vertices: [VertexId; 2],
}

/// A straight part of a curve, moved slightly toward the eye so that rounding cannot hide it behind
/// its own faces.
pub struct BiasedSegment {
    pub ends: [BiasedPoint; 2],
}

/// A point at which a curve segment lies inside a face or crosses an edge, in the image. It records
/// whether that face or edge is in front of the segment.
#[derive(Debug, Clone, Copy)]
pub struct Overlap {
    /// The position of the overlap along the curve segment, from 0 at its start to 1 at its end,
    /// measured in the image.
    pub t: f64,
    /// 1 or −1. For a face, it is the sign of the face's area in the image. For an edge, it is 1 if
    /// the curve segment crosses to the edge's right, and −1 if to its left.
    pub sign: i32,
    /// How much nearer to the eye the face or edge is than the curve segment, as a difference of
    /// image-space z. It is positive if the segment is behind.
    pub nearer_by: f64,
}

/// A point at which a segment passes through a face.
pub struct Piercing {
    /// The position at which the curve segment passes through the face, from 0 at the segment's
    /// start to 1 at its end, measured in the image.
    pub t: f64,
    /// The curve segment's quantitative invisibility just after it passes through the face, minus
    /// that just before.
    pub invisibility_change: i32,
}

impl Overlap {
    /// Returns what the overlap adds to the numbers of faces on a curve's line of sight. For a
    /// face, `layers` is its winding in the image: 1, −1, or 0 if it is culled. For a crossed edge,
    /// it is the number of the edge's faces on its right minus the number on its left.
    pub fn face_counts(&self, layers: i32, opaque: bool) -> FaceCounts {
        let total = self.sign * layers;
        FaceCounts { invisibility: total * i32::from(opaque & (self.nearer_by > 0.0)), total }
    }
}

/// Returns whether the image position `at` is certainly outside a projected triangle. This quick
/// test spares most triangles an exact one.
#[inline]
pub fn is_surely_outside(at: Vec2, triangle: &[Vec3; 3]) -> bool {
    let [a, b, c] = [triangle[0].xy() - at, triangle[1].xy() - at, triangle[2].xy() - at];
    let turns = Vec3::new(a.perp(&b), b.perp(&c), c.perp(&a));
    let error_bound = ROUNDING_FRACTION * (a.norm_squared() + b.norm_squared() + c.norm_squared());
    turns.max() > error_bound && turns.min() < -error_bound
}

impl BiasedPoint {
    #[inline]
    fn is_on(&self, vertex: VertexId) -> bool {
        (self.vertices[0] == vertex) & (self.vertices[1] == vertex)
    }

    /// Returns what `triangle` adds to the number of opaque faces in front of this point, and to
    /// the number of faces on its whole line of sight.
    #[inline]
    pub fn face_counts(
        &self,
        projected: &ProjectedMesh,
        triangle: &ProjectedTriangle,
    ) -> FaceCounts {
        if triangle.whole().is_some_and(|triangle| is_surely_outside(self.at.xy(), triangle)) {
            return FaceCounts::default();
        }
        let overlap =
            self.overlap_with_face(triangle.corners, &projected.border(triangle.corners), 0.0);
        overlap.map_or_else(FaceCounts::default, |overlap| {
            overlap
                .face_counts(projected.winding(triangle), projected.scene.is_opaque(triangle.face))
        })
    }

    /// Tests whether the point lies, in the image, inside the face with these `corners`, whose
    /// sides after near-plane clipping are `border`. If so, returns the face's winding and how far
    /// in front it is, with `t` copied into the result.
    fn overlap_with_face(
        &self,
        corners: [VertexId; 3],
        border: &[(ProjectedEdge, i32)],
        t: f64,
    ) -> Option<Overlap> {
        let (mut turns, mut scan_line_hits) = (0, ArrayVec::<Vec3, 4>::new());
        for (ProjectedEdge { ends: [c, d], .. }, direction) in border {
            if (c.y <= self.at.y) != (d.y <= self.at.y) {
                turns += direction * side_of_moved_point(c.xy(), d.xy(), self.at.xy());
                scan_line_hits.push(c.lerp(d, (self.at.y - c.y) / (d.y - c.y)));
            }
        }
        if turns == 0 {
            return None;
        }
        // Interpolating along the scan line gives a point on the face, however thin the face's
        // image is.
        let (p, q) = (scan_line_hits[0], scan_line_hits[1]);
        let fraction =
            if p.x == q.x { 0.0 } else { ((self.at.x - p.x) / (q.x - p.x)).clamp(0.0, 1.0) };
        let is_adjacent = self.vertices.iter().all(|vertex| corners.contains(vertex));
        let nearer_by = if is_adjacent { 0.0 } else { lerp(p.z, q.z, fraction) - self.at.z };
        Some(Overlap { t, sign: turns / 2, nearer_by })
    }
}

impl BiasedSegment {
    /// Returns the point at which the segment crosses `projected_edge` in the image, if it does.
    /// The result's `sign` is 1 if the segment crosses to the edge's right, and −1 if to its left.
    #[inline(always)]
    pub fn crossing(&self, projected_edge: &ProjectedEdge) -> Option<Overlap> {
        let [a, b] = [self.ends[0].at, self.ends[1].at];
        let [c, d] = projected_edge.ends;
        let [a2, b2, c2, d2] = [a.xy(), b.xy(), c.xy(), d.xy()];
        let [left, right] = [predicates::area(a2, b2, c2), predicates::area(a2, b2, d2)];

        let [before, after] = [predicates::area(c2, d2, a2), predicates::area(c2, d2, b2)];
        let (segment_tie, edge_tie) = (-tie_break(a2, b2), tie_break(c2, d2));
        let sign = side(after, edge_tie);
        if (side(left, segment_tie) == side(right, segment_tie)) | (sign == side(before, edge_tie))
        {
            return None;
        }
        // Between nearly parallel lines the fraction is ill-conditioned. Clamping it to the
        // interval that both lines share makes sure that their depths are compared at one point of
        // the image.
        let (from, to) = (project_onto_line(a2, b2, c2), project_onto_line(a2, b2, d2));
        let t = (before / (before - after)).max(from.min(to)).min(from.max(to)).clamp(0.0, 1.0);
        let s = project_onto_line(c2, d2, a2.lerp(&b2, t)).clamp(0.0, 1.0);
        let touches =
            projected_edge.vertices.is_some_and(|[from, to]| self.ends_on(from) | self.ends_on(to));
        let nearer_by = select_unpredictable(touches, 0.0, lerp(c.z, d.z, s) - lerp(a.z, b.z, t));
        Some(Overlap { t, sign, nearer_by })
    }

    /// Returns the point at which the segment passes through an opaque triangle, if it does.
    #[inline]
    pub fn piercing(
        &self,
        projected: &ProjectedMesh,
        triangle: &ProjectedTriangle,
    ) -> Option<Piercing> {
        let corners = triangle.corners;
        if triangle.whole().is_some_and(|triangle| self.surely_misses(corners, triangle)) {
            return None;
        }
        // These are the points at which the segment enters and leaves the face's image. They are
        // signed so that they cancel, unless the face is in front at only one of them.
        let border = projected.border(corners);
        let mut transitions = ArrayVec::<Overlap, 6>::new();
        let signed = |by: i32| {
            move |transition: Overlap| Overlap { sign: transition.sign * by, ..transition }
        };
        transitions.extend(self.ends[0].overlap_with_face(corners, &border, 0.0).map(signed(-1)));
        transitions.extend(self.ends[1].overlap_with_face(corners, &border, 1.0));
        transitions.extend(border.iter().filter_map(|(projected_edge, direction)| {
            self.crossing(projected_edge).map(signed(-direction))
        }));

        let change: i32 =
            transitions.iter().map(|transition| transition.face_counts(1, true).invisibility).sum();
        if change == 0
            || !projected.scene.is_opaque(triangle.face)
            || projected.winding(triangle) == 0
        {
            return None;
        }
        let behind = transitions.iter().find(|transition| transition.nearer_by > 0.0)?;
        let in_front = transitions.iter().find(|transition| transition.nearer_by <= 0.0)?;
        let t = lerp(
            in_front.t,
            behind.t,
            in_front.nearer_by / (in_front.nearer_by - behind.nearer_by),
        );
        Some(Piercing { t, invisibility_change: change * projected.winding(triangle) })
    }

    #[inline]
    fn ends_on(&self, vertex: VertexId) -> bool {
        self.ends[0].is_on(vertex) | self.ends[1].is_on(vertex)
    }

    /// Returns whether a triangle certainly cannot be pierced, because it is wholly to one side of
    /// the segment, past one end, or behind it. This quick test spares most triangles the exact
    /// one.
    #[inline]
    fn surely_misses(&self, corners: [VertexId; 3], triangle: &[Vec3; 3]) -> bool {
        let [a, b] = [self.ends[0].at, self.ends[1].at];
        let delta = b.xy() - a.xy();
        // A bit stays set while all corners are left, right, before the start, past the end, or
        // behind.
        let mut apart = 0b11111;
        for (corner, at) in corners.into_iter().zip(triangle) {
            // A face that meets the segment only at a vertex cannot hide the segment there.
            let [on_a, on_b] = [self.ends[0].is_on(corner), self.ends[1].is_on(corner)];
            let (from_a, from_b) = (at.xy() - a.xy(), at.xy() - b.xy());
            let (left, right) = (delta.x * from_a.y, delta.y * from_a.x);
            let error_bound = ROUNDING_FRACTION * (left.abs() + right.abs());
            apart &= u8::from(on_a | on_b | (left - right > error_bound))
                | u8::from(on_a | on_b | (right - left > error_bound)) << 1
                | u8::from(on_a | (from_a.dot(&delta) < -error_bound)) << 2
                | u8::from(on_b | (from_b.dot(&delta) > error_bound)) << 3
                | u8::from(at.z < a.z.min(b.z)) << 4;
        }
        apart != 0 || self.is_in_front_of(triangle)
    }

    /// Returns whether both ends of the segment are clearly on the near side of a triangle's plane.
    #[inline]
    fn is_in_front_of(&self, [a, b, c]: &[Vec3; 3]) -> bool {
        let (u, v) = (b - a, c - a);
        let normal = u.cross(&v);
        let is_in_front = |end: &BiasedPoint| {
            let to = end.at - a;
            let size = (u.xy().norm_squared() + v.xy().norm_squared() + to.xy().norm_squared())
                * (u.z.abs() + v.z.abs() + a.z.abs());
            to.dot(&normal) * normal.z.signum() > ROUNDING_FRACTION * size
        };
        normal.z.abs() > ROUNDING_FRACTION * (u.x * v.y).abs() && self.ends.iter().all(is_in_front)
    }
}
