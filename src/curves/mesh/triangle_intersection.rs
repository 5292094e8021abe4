//! Where two faces pass through each other.
//!
//! Each is cut by the other's plane, and the two cuts overlap along one line (Möller). A corner within rounding
//! of a plane is on it. So faces that coincide, or only rest on each other, do not meet.

use arrayvec::ArrayVec;

use crate::geom::Vec3;
use crate::mesh::{FaceId, Topology, VertexId};

/// Faces do not meet if the sine of their angle is less than this. Such a line would show nothing, and
/// the least motion would sweep it across them.
const SHALLOWEST: f64 = 0.02;

/// An end of the line along which two faces meet.
#[derive(Clone, Copy)]
pub struct End {
    pub world: Vec3,
    /// The ends of the edge that it is on, the lower first; or one vertex, twice.
    pub on: [VertexId; 2],
}

#[derive(Clone, Copy)]
pub struct Mesh<'a> {
    pub topology: &'a Topology,
    pub positions: &'a [Vec3],
}

struct Plane {
    point: Vec3,
    normal: Vec3,
    reach: f64,
}

impl Plane {
    #[inline]
    fn height(&self, point: &Vec3) -> f64 {
        let height = self.normal.dot(&(point - self.point));
        if height.abs() > self.reach { height } else { 0.0 }
    }
}

impl Mesh<'_> {
    /// `reach` is the rounding of their corners.
    #[inline]
    pub fn meeting(self, faces: [FaceId; 2], reach: f64) -> Option<[End; 2]> {
        if self.keeps_off(faces, reach) {
            return None;
        }
        let second = self.plane(faces[1], reach)?;
        let own = self.cut(faces[0], &second)?;
        let first = self.plane(faces[0], reach)?;
        let other = self.cut(faces[1], &first)?;
        let line = first.normal.cross(&second.normal).try_normalize(SHALLOWEST)?;
        let along = |end: &End| line.dot(&(end.world - first.point));
        let [own, other] =
            [own, other].map(|[a, b]| if along(&a) <= along(&b) { [a, b] } else { [b, a] });
        let start = if along(&own[0]) >= along(&other[0]) { own[0] } else { other[0] };
        let end = if along(&own[1]) <= along(&other[1]) { own[1] } else { other[1] };
        let meets = along(&end) - along(&start) > reach
            && self.goes_through(faces[0], own, &second)
            && self.goes_through(faces[1], other, &first);
        meets.then_some([start, end])
    }

    /// A quick test that spares most neighbours the full one: two corners of the first face are clearly on one
    /// side of the second's plane, and the last is not on the other.
    #[inline]
    fn keeps_off(self, faces: [FaceId; 2], reach: f64) -> bool {
        let [own, [a, b, c]] = faces
            .map(|face| self.topology.corners(face).map(|corner| &self.positions[corner.index()]));
        let normal = (b - a).cross(&(c - a));
        let clear = reach * reach * normal.norm_squared();
        let side = |corner: &Vec3| {
            let height = normal.dot(&(corner - a));
            i32::from(height * height.abs() > clear) - i32::from(height * height.abs() < -clear)
        };
        own.into_iter().map(side).sum::<i32>().abs() >= 2
    }

    #[inline]
    fn plane(self, face: FaceId, reach: f64) -> Option<Plane> {
        let [a, b, c] = self.topology.corners(face).map(|corner| self.positions[corner.index()]);
        Some(Plane { point: a, normal: (b - a).cross(&(c - a)).try_normalize(0.0)?, reach })
    }

    #[inline]
    fn cut(self, face: FaceId, plane: &Plane) -> Option<[End; 2]> {
        let corners = self
            .topology
            .corners(face)
            .map(|corner| (corner, plane.height(&self.positions[corner.index()])));
        let mut ends = ArrayVec::<End, 3>::new();
        for (a, b) in [(corners[0], corners[1]), (corners[1], corners[2]), (corners[2], corners[0])]
        {
            if a.1 == 0.0 {
                ends.push(End { world: self.positions[a.0.index()], on: [a.0; 2] });
            } else if a.1 * b.1 < 0.0 {
                let ((from, above), (to, below)) = if a.0 < b.0 { (a, b) } else { (b, a) };
                let world = self.positions[from.index()]
                    .lerp(&self.positions[to.index()], above / (above - below));
                ends.push(End { world, on: [from, to] });
            }
        }
        ends[..].try_into().ok()
    }

    /// A face that is cut along one of its edges goes through the plane if another goes on from there to
    /// the far side. Only the upper of the two says so.
    fn goes_through(self, face: FaceId, [from, to]: [End; 2], plane: &Plane) -> bool {
        if from.on[0] != from.on[1] || to.on[0] != to.on[1] {
            return true;
        }
        self.topology.edge_between(from.on[0], to.on[0]).is_some_and(|edge| {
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
