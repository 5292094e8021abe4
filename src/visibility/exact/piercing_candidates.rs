//! The faces that an edge touches, which are all that it can pierce.
//!
//! They depend on the pose and not on the view. So while only the camera moves, each edge is looked up
//! in the hierarchy once.

use crate::geom::{Bvh, BvhScratch, Vec3};
use crate::mesh::{EdgeId, FaceId};
use crate::projected::{ProjectedMesh, ProjectedTriangle, Query};

/// All is forgotten after this many frames, so that the heap does not grow with the clip.
const LIFE: usize = 48;

#[derive(Default, Clone)]
pub struct PiercingCandidates {
    /// The revision of the pose that they are of, and how many frames before this one had it.
    revision: usize,
    age: usize,
    /// Whether the near plane cuts faces in this frame. It can leave slivers whose depth is all
    /// rounding, and those must be tested however far away they are.
    cut: bool,
    /// For each edge, where its faces start and end, once it has been looked up.
    known: Vec<Option<(u32, u32)>>,
    faces: Vec<u32>,
    search: BvhScratch,
    triangles: Vec<ProjectedTriangle>,
}

impl PiercingCandidates {
    pub(super) fn start_frame(&mut self, projected: &ProjectedMesh) {
        let revision = std::mem::replace(&mut self.revision, projected.pose.revision);
        self.age = if revision == self.revision { self.age + 1 } else { 0 };
        self.cut = projected.is_cut();
        if self.age % LIFE == 1 {
            self.faces.clear();
            self.known.clear();
            self.known
                .resize(projected.topology.edge_count() + projected.face_segments.lasting, None);
        }
    }

    /// The faces of the last test: those that touch its edge, and maybe others.
    pub fn tested(&self) -> &[ProjectedTriangle] {
        &self.triangles
    }

    /// Adds to `found` what `test` gives for each face within `reach` of an edge, other than its own.
    /// The faces are the same whether or not they are remembered.
    #[inline]
    pub fn test<T>(
        &mut self,
        edge: EdgeId,
        reach: f64,
        projected @ &ProjectedMesh { topology, pose, .. }: &ProjectedMesh,
        bvh: &Bvh,
        test: impl Fn(&ProjectedTriangle) -> Option<T>,
        found: &mut Vec<T>,
    ) {
        let ends = projected.ends(edge);
        let segment = || ends.map(|end| projected.position(end));
        let touches = |face: FaceId| {
            let corners = topology.corners(face);
            let triangle = || corners.map(|corner| pose.positions[corner.index()]);
            match ends.iter().filter(|end| corners.contains(end)).count() {
                0 => !are_apart(segment(), triangle(), reach),
                shared => shared == 1,
            }
        };
        let remember = self.age > 0 && !self.cut && edge.index() < self.known.len();
        let faces = if remember {
            let (first, end) = *self.known[edge.index()].get_or_insert_with(|| {
                let first = self.faces.len() as u32;
                let near = bvh.near_segment(segment(), reach, &mut self.search);
                self.faces.extend(near.iter().filter(|&&face| touches(FaceId(face))));
                (first, self.faces.len() as u32)
            });
            &self.faces[first as usize..end as usize]
        } else {
            bvh.near_segment(segment(), reach, &mut self.search)
        };
        projected.gather_in_faces(faces, &mut self.triangles);
        for triangle in &self.triangles {
            found.extend(test(triangle).filter(|_| remember || self.cut || touches(triangle.face)));
        }
        let whole = self.triangles.len();
        let query = Query::Segment { ends: segment(), radius: reach };
        projected.gather_off_faces(query, &mut self.search, &mut self.triangles);
        found.extend(self.triangles[whole..].iter().filter_map(test));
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
