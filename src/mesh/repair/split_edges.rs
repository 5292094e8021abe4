//! Finds the vertices that lie on an edge, and splits the edge's faces at them.

use rustc_hash::FxHashMap;

use super::weld::weld_distance;
use crate::geom::{Bounds, Vec3};
use crate::mesh::topology::{Topology, VertexId};

pub type Face = [VertexId; 3];

/// A face of a mesh under repair, which remembers the input face that it came from.
#[derive(Clone, Copy)]
pub struct SourcedFace {
    pub corners: Face,
    /// The index of the input face that this face is, or was split from.
    pub source: u32,
}

/// The two ends of an edge, with the lower vertex first.
pub type Edge = [VertexId; 2];

/// A test of whether a vertex stays on an edge as the mesh deforms. Its arguments are the edge's
/// ends, the fraction of the way along the edge at which the vertex lies in the rest pose, and the
/// vertex.
pub type StaysOnEdge<'a> = dyn Fn([VertexId; 2], f64, VertexId) -> bool + 'a;

/// The most times that one face is split recursively, in case its splits form a cycle.
const MAX_SPLIT_DEPTH: usize = 12;

/// Repair may increase a mesh's face count by at most this factor. The limit stops the endless
/// splitting of a mesh that has only zero-area faces, such as one collapsed to a line.
const MAX_FACE_GROWTH_FACTOR: usize = 8;

/// The positions, tolerance and limits that the steps of one repair share.
pub struct RepairContext<'a> {
    pub positions: &'a [Vec3],
    /// The distance below which points count as coincident. It is at least the rounding error of
    /// the mesh's `f32` coordinates.
    tolerance: f64,
    max_faces: usize,
    pub stays_on_edge: &'a StaysOnEdge<'a>,
}

impl<'a> RepairContext<'a> {
    pub fn new(
        positions: &'a [Vec3],
        face_count: usize,
        stays_on_edge: &'a StaysOnEdge<'a>,
    ) -> Self {
        let rounding = Bounds::from_points(positions).magnitude() * f64::from(f32::EPSILON);
        Self {
            positions,
            tolerance: weld_distance(positions).max(rounding),
            max_faces: MAX_FACE_GROWTH_FACTOR * face_count,
            stays_on_edge,
        }
    }

    /// Returns whether two segments meet at a single point that is interior to both.
    pub fn segments_cross(&self, first: [VertexId; 2], second: [VertexId; 2]) -> bool {
        let [[a, b], [c, d]] =
            [first, second].map(|ends| ends.map(|end| self.positions[end.index()]));
        let normal = (b - a).cross(&(d - c));
        let straddles = |direction: Vec3, [p, q]: [Vec3; 2]| {
            direction.cross(&p).dot(&normal) * direction.cross(&q).dot(&normal) < 0.0
        };
        (c - a).dot(&normal).abs() <= self.tolerance * normal.norm()
            && straddles(b - a, [c - a, d - a])
            && straddles(d - c, [a - c, b - c])
    }

    /// Returns the fraction of the way from the first of `ends` to the second at which `vertex`
    /// lies, or `None` if it is not on the segment between them.
    pub fn fraction_along(&self, ends: [VertexId; 2], vertex: VertexId) -> Option<f64> {
        self.fraction_along_within(0.0, ends, vertex)
    }

    /// Returns the fraction of the way from `a` to `b` at which `vertex` lies, or `None` if it is
    /// not between them or is farther from their line than both `gap` and the tolerance.
    pub fn fraction_along_within(
        &self,
        gap: f64,
        [a, b]: [VertexId; 2],
        vertex: VertexId,
    ) -> Option<f64> {
        let [from, to] =
            [a, b].map(|end| self.positions[end.index()] - self.positions[vertex.index()]);
        // A vertex that coincides with an end but was not welded to it will move away, so it does
        // not count as between the ends.
        let is_between = from.dot(&to) < 0.0 && from.norm().min(to.norm()) > self.tolerance;
        (is_between && from.cross(&to).norm() <= self.tolerance.max(gap) * (to - from).norm())
            .then(|| from.norm() / (to - from).norm())
    }
}

/// Splits in two each face that has an edge in `split_vertices`, at the vertex which that edge maps
/// to, and then splits the halves likewise. Returns all the faces, or `None` if their number would
/// exceed the limit in `context`.
pub fn split(
    context: &RepairContext,
    faces: impl Iterator<Item = SourcedFace>,
    split_vertices: &FxHashMap<Edge, VertexId>,
) -> Option<Vec<SourcedFace>> {
    let (mut parts, mut pending) = (Vec::new(), Vec::new());
    for SourcedFace { corners, source } in faces {
        pending.push((corners, 0));
        while let Some((face, depth)) = pending.pop() {
            let with_split_vertex =
                |[a, b, c]: Face| Some(([a, b, c], *split_vertices.get(&sorted_edge(a, b))?));
            match rotations(face).into_iter().find_map(with_split_vertex) {
                Some(([_, _, c], middle)) if middle == c => {}
                Some(([a, b, c], middle)) if depth < MAX_SPLIT_DEPTH => {
                    pending.extend([([middle, b, c], depth + 1), ([a, middle, c], depth + 1)]);
                }
                _ => parts.push(SourcedFace { corners: face, source }),
            }
        }
        if parts.len() > context.max_faces {
            return None;
        }
    }
    Some(parts)
}

/// Returns the three rotations of a face's corners, which all have the same winding.
pub fn rotations([a, b, c]: Face) -> [Face; 3] {
    [[a, b, c], [b, c, a], [c, a, b]]
}

pub fn sorted_edge(a: VertexId, b: VertexId) -> Edge {
    [a.min(b), a.max(b)]
}

/// Pairs each face of `topology` with its entry in `sources`, which is the index of the face that
/// it came from in the mesh before repair.
pub fn sourced_faces(topology: &Topology, sources: &[u32]) -> impl Iterator<Item = SourcedFace> {
    topology.faces().iter().zip(sources).map(|(&corners, &source)| SourcedFace { corners, source })
}
