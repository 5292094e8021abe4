//! The faces that an edge touches, which are all that it can pierce.
//!
//! They depend on the pose and not on the view. So while only the camera moves, each edge is looked up
//! in the hierarchy once.

use crate::curves::Screen;
use crate::geom::{Bvh, Vec3};
use crate::mesh::{EdgeId, FaceId};

/// All is forgotten after this many frames, so that the heap does not grow with the clip.
const LIFE: usize = 48;

#[derive(Default, Clone)]
pub struct Contacts {
    /// The revision of the pose that they are of, and how many frames before this one had it.
    revision: usize,
    age: usize,
    /// Whether the near plane cuts faces in this frame. It can leave slivers whose depth is all
    /// rounding, and those must be tested however far away they are.
    cut: bool,
    /// For each edge, where its faces start and end, once it has been looked up.
    known: Vec<Option<(u32, u32)>>,
    faces: Vec<FaceId>,
}

impl Contacts {
    pub(super) fn start_frame(&mut self, screen: &Screen) {
        let revision = std::mem::replace(&mut self.revision, screen.pose.revision);
        self.age = if revision == self.revision { self.age + 1 } else { 0 };
        self.cut = screen.is_cut();
        if self.age % LIFE == 1 {
            self.faces.clear();
            self.known.clear();
            self.known.resize(screen.topology.edge_count(), None);
        }
    }

    /// Adds to `found` what `test` gives for each face within `reach` of an edge, other than its own.
    /// The faces are the same whether or not they are remembered.
    #[inline]
    pub(super) fn test<T>(
        &mut self,
        edge: EdgeId,
        reach: f64,
        &Screen { topology, pose, .. }: &Screen,
        bvh: &Bvh,
        test: impl Fn(FaceId) -> Option<T>,
        found: &mut Vec<T>,
    ) {
        let ends = topology.ends(edge);
        let [a, b] = ends.map(|end| pose.positions[end.index()]);
        let touches = |face: FaceId| {
            let corners = topology.corners(face);
            match ends.iter().filter(|end| corners.contains(end)).count() {
                0 => {
                    !are_apart([a, b], corners.map(|corner| pose.positions[corner.index()]), reach)
                }
                shared => shared == 1,
            }
        };
        if self.age == 0 || self.cut {
            return bvh.near_segment(&a, &b, reach, |index| {
                let face = FaceId(index as u32);
                found.extend(test(face).filter(|_| self.cut || touches(face)));
            });
        }
        let (first, end) = *self.known[edge.index()].get_or_insert_with(|| {
            let first = self.faces.len() as u32;
            bvh.near_segment(&a, &b, reach, |index| {
                self.faces.extend(Some(FaceId(index as u32)).filter(|&face| touches(face)))
            });
            (first, self.faces.len() as u32)
        });
        found
            .extend(self.faces[first as usize..end as usize].iter().filter_map(|&face| test(face)));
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
