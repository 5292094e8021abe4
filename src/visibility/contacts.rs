//! The faces that an edge touches, which are all that it can pierce.
//!
//! They depend on the pose and not on the view. So while only the camera moves, each edge is looked up
//! in the hierarchy once.

use crate::geom::{Bvh, Vec3};
use crate::mesh::{EdgeId, FaceId, Topology};
use crate::scene::Pose;

#[derive(Default, Clone)]
pub struct Contacts {
    /// The revision of the pose that they are of, and whether an earlier frame had it too.
    revision: usize,
    lasting: bool,
    /// For each edge, where its faces start and end, once it has been looked up.
    known: Vec<Option<(u32, u32)>>,
    faces: Vec<FaceId>,
}

impl Contacts {
    pub(super) fn start_frame(&mut self, pose: &Pose, edges: usize) {
        self.lasting = std::mem::replace(&mut self.revision, pose.revision) == pose.revision;
        if !self.lasting {
            self.faces.clear();
            self.known.clear();
        } else {
            self.known.resize(edges, None);
        }
    }

    /// Visits every face within `reach` of an edge, and some others. Its own may be left out.
    #[inline]
    pub(super) fn of(
        &mut self,
        edge: EdgeId,
        reach: f64,
        (topology, pose, bvh): (&Topology, &Pose, &Bvh),
        mut visit: impl FnMut(FaceId),
    ) {
        let ends = topology.ends(edge);
        let [a, b] = ends.map(|end| pose.positions[end.index()]);
        if !self.lasting {
            return bvh.near_segment(&a, &b, reach, |face| visit(FaceId(face as u32)));
        }
        let (first, end) = *self.known[edge.index()].get_or_insert_with(|| {
            let first = self.faces.len() as u32;
            bvh.near_segment(&a, &b, reach, |face| {
                let corners = topology.corners(FaceId(face as u32));
                let touches = match ends.iter().filter(|end| corners.contains(end)).count() {
                    0 => !are_apart(
                        [a, b],
                        corners.map(|corner| pose.positions[corner.index()]),
                        reach,
                    ),
                    shared => shared == 1,
                };
                self.faces.extend(touches.then_some(FaceId(face as u32)));
            });
            (first, self.faces.len() as u32)
        });
        self.faces[first as usize..end as usize].iter().copied().for_each(visit);
    }
}

/// Whether some plane parts a segment from a triangle by more than `gap`.
fn are_apart([from, to]: [Vec3; 2], triangle: [Vec3; 3], gap: f64) -> bool {
    let (run, [a, b, c]) = (to - from, triangle.map(|corner| corner - from));
    let (sides, normal) = ([b - a, c - b, a - c], (b - a).cross(&(c - a)));
    let parts = |axis: Vec3| {
        let (heights, end) = (Vec3::new(a.dot(&axis), b.dot(&axis), c.dot(&axis)), run.dot(&axis));
        (heights.min() - end.max(0.0)).max(end.min(0.0) - heights.max()) > gap * axis.norm()
    };
    parts(normal) || sides.iter().any(|side| parts(side.cross(&run)) || parts(side.cross(&normal)))
}
