//! Finds the vertices that lie on an edge, and splits its faces at them.

use rustc_hash::FxHashMap;

use super::weld::reach;
use crate::geom::{Bounds, Vec3};
use crate::mesh::VertexId;

pub type Face = [VertexId; 3];

/// A face, and the number of the file's face that it is a part of.
pub type Part = (Face, u32);

/// The lower vertex comes first.
pub type Edge = [VertexId; 2];

/// Whether a vertex that lies a fraction of the way along an edge stays there as the mesh deforms.
pub type Motion<'a> = dyn Fn([VertexId; 2], f64, VertexId) -> bool + 'a;

/// One face is split to this depth at most, in case its splits lead round in a circle.
const DEEPEST: usize = 12;

/// Mending may multiply a mesh's faces by this much. Only a mesh that is all slivers, such as one crushed to a
/// needle, asks for more, and its splits would have no end.
const GROWTH: usize = 8;

/// Measures a mesh to within the rounding of its coordinates.
pub struct Ruler<'a> {
    pub positions: &'a [Vec3],
    reach: f64,
    most_faces: usize,
    pub motion: &'a Motion<'a>,
}

impl<'a> Ruler<'a> {
    pub fn new(positions: &'a [Vec3], faces: usize, motion: &'a Motion<'a>) -> Self {
        let rounding = Bounds::of(positions).magnitude() * f64::from(f32::EPSILON);
        Self {
            positions,
            reach: reach(positions).max(rounding),
            most_faces: GROWTH * faces,
            motion,
        }
    }

    /// Whether two segments meet at one point, which is within both.
    pub fn cross(&self, first: [VertexId; 2], second: [VertexId; 2]) -> bool {
        let [[a, b], [c, d]] =
            [first, second].map(|ends| ends.map(|end| self.positions[end.index()]));
        let normal = (b - a).cross(&(d - c));
        let straddles = |run: Vec3, [p, q]: [Vec3; 2]| {
            run.cross(&p).dot(&normal) * run.cross(&q).dot(&normal) < 0.0
        };
        (c - a).dot(&normal).abs() <= self.reach * normal.norm()
            && straddles(b - a, [c - a, d - a])
            && straddles(d - c, [a - c, b - c])
    }

    /// How far along from `a` to `b` a vertex is, if it lies between them.
    pub fn place(&self, ends: [VertexId; 2], vertex: VertexId) -> Option<f64> {
        self.place_within(0.0, ends, vertex)
    }

    /// The same for a vertex that may be beside the line by a `gap`.
    pub fn place_within(&self, gap: f64, [a, b]: [VertexId; 2], vertex: VertexId) -> Option<f64> {
        let [from, to] =
            [a, b].map(|end| self.positions[end.index()] - self.positions[vertex.index()]);
        // Corners that coincide and were not welded will move apart, so neither is between.
        let between = from.dot(&to) < 0.0 && from.norm().min(to.norm()) > self.reach;
        (between && from.cross(&to).norm() <= self.reach.max(gap) * (to - from).norm())
            .then(|| from.norm() / (to - from).norm())
    }
}

/// `faces`, with each that has an edge among `middles` split at that edge's vertex; none if that makes too many.
pub fn split(
    ruler: &Ruler,
    faces: impl Iterator<Item = Part>,
    middles: &FxHashMap<Edge, VertexId>,
) -> Option<Vec<Part>> {
    let (mut parts, mut pending) = (Vec::new(), Vec::new());
    for (face, source) in faces {
        pending.push((face, 0));
        while let Some((face, depth)) = pending.pop() {
            let leaned_on = |[a, b, c]: Face| Some(([a, b, c], *middles.get(&edge(a, b))?));
            match turns(face).into_iter().find_map(leaned_on) {
                Some(([_, _, c], middle)) if middle == c => {}
                Some(([a, b, c], middle)) if depth < DEEPEST => {
                    pending.extend([([middle, b, c], depth + 1), ([a, middle, c], depth + 1)]);
                }
                _ => parts.push((face, source)),
            }
        }
        if parts.len() > ruler.most_faces {
            return None;
        }
    }
    Some(parts)
}

pub fn turns([a, b, c]: Face) -> [Face; 3] {
    [[a, b, c], [b, c, a], [c, a, b]]
}

pub fn edge(a: VertexId, b: VertexId) -> Edge {
    [a.min(b), a.max(b)]
}
