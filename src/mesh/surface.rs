//! Splits a mesh at its sharp edges into smooth regions.
//!
//! Normals and curvature belong to a *fan*: a set of faces around a vertex that no sharp edge
//! separates. Faces are first oriented consistently, and outward where they enclose a volume,
//! however the file winds them.

use petgraph::unionfind::UnionFind;

use super::topology::{EdgeFace, EdgeId, FaceId, Topology, VertexId};
use crate::geom::{Vec3, counting_sort};

/// The index of a fan in a [`Surface`]. A fan is a set of faces around one vertex that no sharp
/// edge separates, so it has a single normal.
pub type Fan = u32;

/// A consistently oriented mesh whose vertices are split at sharp edges into fans. A fan is a set
/// of faces around one vertex that share a normal.
///
/// Faces have the same indices and corner order as in the [`Topology`]. Every edge that is not in
/// `sharp_edges` has exactly two faces, whose outward sides agree.
#[derive(Debug, Clone)]
pub struct Surface {
    /// For each face, the index of the fan (a vertex, split at sharp edges) at each of its corners.
    pub faces: Vec<[Fan; 3]>,
    /// The mesh vertex at the centre of each fan. A fan is a set of faces around one vertex that no
    /// sharp edge separates.
    pub vertices: Vec<VertexId>,
    /// Whether each face's winding must be reversed to make it face outward.
    pub flipped: Vec<bool>,
    /// Whether each face is part of a closed, orientable component.
    pub is_in_closed_component: Vec<bool>,
    /// The edges across which normals are not shared, in ascending order: creases, boundary and
    /// non-manifold edges, and the edges at which a non-orientable surface reverses its
    /// orientation.
    pub sharp_edges: Vec<EdgeId>,
}

impl Surface {
    /// Orients a mesh consistently, and splits its vertices at `creases` and other sharp edges so
    /// that each side can have its own normal. `creases` must be in ascending order.
    pub fn new(topology: &Topology, positions: &[Vec3], creases: &[EdgeId]) -> Self {
        let Orientation { flipped, enclosing } = orient(topology, positions);
        let (mut corner_sets, mut sharp) = (UnionFind::<u32>::new(3 * flipped.len()), Vec::new());
        for edge in topology.edge_ids() {
            match topology.edge_faces(edge) {
                [a, b]
                    if are_consistent(*a, *b, &flipped)
                        && creases.binary_search(&edge).is_err() =>
                {
                    for end in topology.ends(edge) {
                        let corner = |face: FaceId| 3 * face.0 + topology.corner(face, end) as u32;
                        corner_sets.union(corner(a.face()), corner(b.face()));
                    }
                }
                _ => sharp.push(edge),
            }
        }
        let (mut fan_of_set, mut vertices) = (vec![None; corner_sets.len()], Vec::new());
        let mut fan = |corner: usize| {
            *fan_of_set[corner_sets.find_mut(corner as u32) as usize].get_or_insert_with(|| {
                vertices.push(topology.faces()[corner / 3][corner % 3]);
                vertices.len() as Fan - 1
            })
        };
        let faces = (0..flipped.len()).map(|face| [0, 1, 2].map(|k| fan(3 * face + k))).collect();
        Self { faces, vertices, flipped, is_in_closed_component: enclosing, sharp_edges: sharp }
    }

    /// Returns the fans (vertices, split at sharp edges) that `face` uses at the two ends of
    /// `edge`, which must be one of its edges. `topology` must be the one that this surface was
    /// built from.
    pub fn fans(&self, topology: &Topology, face: FaceId, edge: EdgeId) -> [Fan; 2] {
        topology.ends(edge).map(|end| self.faces[face.index()][topology.corner(face, end)])
    }

    /// Returns the corners of a face as fans (vertices, split at sharp edges), anticlockwise as
    /// seen from outside and starting at its first corner.
    #[inline]
    pub fn outward_fans(&self, face: usize) -> [Fan; 3] {
        let [a, b, c] = self.faces[face];
        if self.flipped[face] { [a, c, b] } else { [a, b, c] }
    }

    /// Returns the outward normal of a face, whose length is twice the face's area.
    #[inline]
    pub fn normal(&self, face: usize, fan_positions: &[Vec3]) -> Vec3 {
        let [a, b, c] = self.faces[face].map(|fan| fan_positions[fan as usize]);
        (b - a).cross(&(c - a)) * if self.flipped[face] { -1.0 } else { 1.0 }
    }
}

/// Returns whether two faces on one edge are wound consistently, after reversing each face whose
/// entry in `flipped` is true.
fn are_consistent(a: EdgeFace, b: EdgeFace, flipped: &[bool]) -> bool {
    (a.direction() == b.direction()) == (flipped[a.face().index()] != flipped[b.face().index()])
}

/// The result of orienting a mesh, with one entry for each face.
struct Orientation {
    /// For each face, whether its winding must be reversed to make it face outward.
    flipped: Vec<bool>,
    /// For each face, whether its connected component is closed and orientable, and so encloses a
    /// volume.
    enclosing: Vec<bool>,
}

/// Orients each connected component by a breadth-first search. A closed component is made to face
/// outward, and an open one follows the winding of most of its faces.
fn orient(topology: &Topology, positions: &[Vec3]) -> Orientation {
    let count = topology.faces().len();
    let pairs = topology.edge_ids().filter_map(|edge| topology.edge_faces(edge).try_into().ok());
    let pairs: Vec<[EdgeFace; 2]> = pairs.collect();
    let face_pairs = pairs
        .iter()
        .zip(0_u32..)
        .flat_map(|(pair, index)| pair.map(|edge_face| (edge_face.face().index(), index)));
    let (starts, face_pairs) = counting_sort(count, face_pairs);

    let (mut flipped, mut enclosing) = (vec![false; count], vec![false; count]);
    let (mut reached, mut component) = (vec![false; count], Vec::new());
    for seed in 0..count {
        if std::mem::replace(&mut reached[seed], true) {
            continue;
        }
        component.clear();
        component.push(seed);
        let (mut visited_count, mut is_closed) = (0, true);
        while let Some(&face) = component.get(visited_count) {
            let face_pairs = &face_pairs[starts[face] as usize..starts[face + 1] as usize];
            for &[a, b] in face_pairs.iter().map(|&pair| &pairs[pair as usize]) {
                let next = a.face().index() ^ b.face().index() ^ face;
                if !std::mem::replace(&mut reached[next], true) {
                    flipped[next] = !are_consistent(a, b, &flipped);
                    component.push(next);
                }
                is_closed &= are_consistent(a, b, &flipped);
            }
            (visited_count, is_closed) = (visited_count + 1, is_closed && face_pairs.len() == 3);
        }
        let origin = positions[topology.faces()[seed][0].index()];
        let vote = |&face: &usize| {
            let [a, b, c] = topology.faces()[face].map(|v| positions[v.index()] - origin);
            (if is_closed { a.dot(&b.cross(&c)) } else { 1.0 })
                * if flipped[face] { -1.0 } else { 1.0 }
        };
        let is_inward = component.iter().map(vote).sum::<f64>() < 0.0;
        for &face in &component {
            (flipped[face], enclosing[face]) = (flipped[face] != is_inward, is_closed);
        }
    }
    Orientation { flipped, enclosing }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes;
    use crate::mesh::creases;

    #[test]
    fn a_scrambled_cube_faces_outward_in_six_smooth_regions() {
        for seed in 0..8 {
            let shapes::Mesh { positions, topology } = shapes::cube().with_random_winding(seed);
            let surface =
                Surface::new(&topology, &positions, &creases(&topology, &positions, 60.0));
            let fan_positions: Vec<_> =
                surface.vertices.iter().map(|v| positions[v.index()]).collect();
            assert_eq!((fan_positions.len(), surface.sharp_edges.len()), (24, 12));
            for (face, fans) in surface.faces.iter().enumerate() {
                assert_eq!(
                    surface.normal(face, &fan_positions).dot(&fan_positions[fans[0] as usize]),
                    4.0
                );
                assert!(surface.is_in_closed_component[face]);
            }
        }
    }

    #[test]
    fn a_mobius_strip_is_cut_where_its_orientation_reverses() {
        let shapes::Mesh { positions, topology } = shapes::mobius_strip();
        let surface = Surface::new(&topology, &positions, &[]);
        let cuts = surface
            .sharp_edges
            .iter()
            .filter(|&&edge| topology.edge_faces(edge).len() == 2)
            .count();
        assert!((3..10).contains(&cuts) && !surface.is_in_closed_component.contains(&true));
    }
}
