//! Triangle-triangle intersection.
//!
//! Each face is cut by the other's plane, and the two cuts overlap along one line (Möller). A
//! corner within rounding error of a plane counts as on it. So faces that coincide, or only rest on
//! each other, do not intersect.

use arrayvec::ArrayVec;

use crate::geom::Vec3;
use crate::mesh::{FaceId, Topology, VertexId};

/// Two faces count as not intersecting if the sine of the angle between them is less than this.
/// Their intersection line would show nothing, and the least motion would move it right across
/// them.
const MIN_ANGLE_SINE: f64 = 0.02;

/// An end of the segment along which two faces intersect.
#[derive(Clone, Copy)]
pub struct IntersectionEnd {
    /// The position in world space.
    pub world: Vec3,
    /// The vertices of the edge that the point lies on, the lower id first; or one vertex twice, if
    /// the point is at that vertex.
    pub edge_ends: [VertexId; 2],
}

/// A topology with the world position of each vertex.
#[derive(Clone, Copy)]
pub struct PosedMesh<'a> {
    pub topology: &'a Topology,
    pub positions: &'a [Vec3],
}

/// The corners and the unit normal of a face, for rejecting quickly most of the faces near it.
#[derive(Clone, Copy)]
pub struct QuickFace {
    corners: [VertexId; 3],
    /// The normal is not finite if the face has no area.
    normal: Vec3,
}

/// The plane of a face, with a unit normal.
struct Plane {
    point: Vec3,
    normal: Vec3,
    /// The distance within which a point counts as on the plane, in world units.
    tolerance: f64,
}

impl Plane {
    /// Returns the signed distance of a point from the plane, or 0 if it is within the tolerance.
    #[inline]
    fn height(&self, point: &Vec3) -> f64 {
        let height = self.normal.dot(&(point - self.point));
        if height.abs() > self.tolerance { height } else { 0.0 }
    }
}

impl PosedMesh<'_> {
    #[inline]
    pub fn quick_face(self, face: FaceId) -> QuickFace {
        let corners @ [a, b, c] = self.topology.corners(face);
        let at = |corner: VertexId| self.positions[corner.index()];
        let normal = (at(b) - at(a)).cross(&(at(c) - at(a)));
        QuickFace { corners, normal: normal * normal.norm().recip() }
    }

    /// Returns false if two faces certainly do not pass through each other, because they share an
    /// edge, or one is clearly on one side of the other's plane. Most neighbouring faces fail this
    /// test, which has no branch.
    #[inline(always)]
    pub fn may_intersect(self, first: &QuickFace, second: &QuickFace, tolerance: f64) -> bool {
        let at = |corner: VertexId| self.positions[corner.index()];
        let straddles = |face: &QuickFace, other: &QuickFace| {
            let (origin, mut sides) = (at(other.corners[0]), 0);
            for corner in face.corners {
                let height = other.normal.dot(&(at(corner) - origin));
                sides += i32::from(height > tolerance) - i32::from(height < -tolerance);
            }
            sides.abs() < 2
        };
        let [a, b, c] = second.corners;
        let is_shared = |corner: VertexId| u8::from((corner == a) | (corner == b) | (corner == c));
        let shared = first.corners.into_iter().map(is_shared).sum::<u8>();
        let is_slanted =
            first.normal.dot(&second.normal).powi(2) < 1.0 - MIN_ANGLE_SINE.powi(2) / 2.0;
        (shared < 2) & is_slanted & straddles(first, second) & straddles(second, first)
    }

    /// Returns the ends of the segment along which two faces pass through each other, if they do.
    /// They must have passed [`Self::may_intersect`]. `tolerance` is the rounding error of their
    /// corners, in world units.
    #[inline]
    pub fn intersect_faces(
        self,
        faces: [FaceId; 2],
        quick: [&QuickFace; 2],
        tolerance: f64,
    ) -> Option<[IntersectionEnd; 2]> {
        let [first_plane, second_plane] = [0, 1].map(|face| Plane {
            point: self.positions[quick[face].corners[0].index()],
            normal: quick[face].normal,
            tolerance,
        });
        let first_cut = self.cut(faces[0], &second_plane)?;
        let second_cut = self.cut(faces[1], &first_plane)?;
        let line = first_plane.normal.cross(&second_plane.normal).try_normalize(MIN_ANGLE_SINE)?;
        let along = |end: &IntersectionEnd| line.dot(&(end.world - first_plane.point));
        let [first_cut, second_cut] = [first_cut, second_cut]
            .map(|[a, b]| if along(&a) <= along(&b) { [a, b] } else { [b, a] });
        let start = if along(&first_cut[0]) >= along(&second_cut[0]) {
            first_cut[0]
        } else {
            second_cut[0]
        };
        let end = if along(&first_cut[1]) <= along(&second_cut[1]) {
            first_cut[1]
        } else {
            second_cut[1]
        };
        let meets = along(&end) - along(&start) > tolerance
            && self.goes_through(faces[0], first_cut, &second_plane)
            && self.goes_through(faces[1], second_cut, &first_plane);
        meets.then_some([start, end])
    }

    /// Returns the ends of the segment along which a plane cuts a face, or `None` if it misses the
    /// face, touches only a corner, or contains the face.
    #[inline]
    fn cut(self, face: FaceId, plane: &Plane) -> Option<[IntersectionEnd; 2]> {
        let [a, b, c] = self.topology.corners(face);
        let with_height =
            |corner: VertexId| (corner, plane.height(&self.positions[corner.index()]));
        let corners = [with_height(a), with_height(b), with_height(c)];
        let mut ends = ArrayVec::<IntersectionEnd, 3>::new();
        let sides = [(corners[0], corners[1]), (corners[1], corners[2]), (corners[2], corners[0])];
        for (start @ (a, a_height), end @ (b, b_height)) in sides {
            if a_height == 0.0 {
                ends.push(IntersectionEnd { world: self.positions[a.index()], edge_ends: [a; 2] });
            } else if a_height * b_height < 0.0 {
                let ((from, from_height), (to, to_height)) =
                    if a < b { (start, end) } else { (end, start) };
                let world = self.positions[from.index()]
                    .lerp(&self.positions[to.index()], from_height / (from_height - to_height));
                ends.push(IntersectionEnd { world, edge_ends: [from, to] });
            }
        }
        ends[..].try_into().ok()
    }

    /// Returns whether the surface passes through `plane`, rather than touching it, along the
    /// segment `from`–`to` where the plane cuts `face`. If that segment is a mesh edge, `face` must
    /// be above the plane and another face of the edge below it, so that the crossing counts once.
    fn goes_through(self, face: FaceId, [from, to]: [IntersectionEnd; 2], plane: &Plane) -> bool {
        if from.edge_ends[0] != from.edge_ends[1] || to.edge_ends[0] != to.edge_ends[1] {
            return true;
        }
        self.topology.edge_between(from.edge_ends[0], to.edge_ends[0]).is_some_and(|edge| {
            let height =
                |face| plane.height(&self.positions[self.topology.apex(face, edge).index()]);
            height(face) > 0.0
                && self
                    .topology
                    .edge_faces(edge)
                    .iter()
                    .any(|edge_face| height(edge_face.face()) < 0.0)
        })
    }
}
