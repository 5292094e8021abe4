//! A mesh as smooth sheets that meet at sharp edges.
//!
//! Normals and curvature belong to a *fan*: the faces around a vertex that no sharp edge parts. Faces
//! are first wound alike, and outward where they enclose anything, whichever way the file has them.

use petgraph::unionfind::UnionFind;

use super::{EdgeFace, EdgeId, FaceId, Topology, VertexId};
use crate::geom::{Vec3, counting_sort};

pub type Fan = u32;

#[derive(Debug)]
pub struct Surface {
    /// The fan at each corner of each face.
    pub faces: Vec<[Fan; 3]>,
    /// The vertex of each fan.
    pub vertices: Vec<VertexId>,
    /// Whether each face is wound against its sheet.
    pub flipped: Vec<bool>,
    /// Whether each face is part of a closed shell.
    pub enclosing: Vec<bool>,
    /// Creases, open and branching edges, and those where a one-sided surface turns over. In order.
    pub sharp: Vec<EdgeId>,
}

impl Surface {
    /// `creases` are in order.
    pub fn new(topology: &Topology, positions: &[Vec3], creases: &[EdgeId]) -> Self {
        let (flipped, enclosing) = orient(topology, positions);
        let (mut sets, mut sharp) = (UnionFind::<u32>::new(3 * flipped.len()), Vec::new());
        for edge in topology.edge_ids() {
            match topology.edge_faces(edge) {
                [a, b] if agree(*a, *b, &flipped) && creases.binary_search(&edge).is_err() => {
                    for end in topology.ends(edge) {
                        let corner = |face: FaceId| 3 * face.0 + topology.corner(face, end) as u32;
                        sets.union(corner(a.face()), corner(b.face()));
                    }
                }
                _ => sharp.push(edge),
            }
        }
        let (mut numbers, mut vertices) = (vec![None; sets.len()], Vec::new());
        let mut fan = |corner: usize| {
            *numbers[sets.find_mut(corner as u32) as usize].get_or_insert_with(|| {
                vertices.push(topology.faces()[corner / 3][corner % 3]);
                vertices.len() as Fan - 1
            })
        };
        let faces = (0..flipped.len()).map(|face| [0, 1, 2].map(|k| fan(3 * face + k))).collect();
        Self { faces, vertices, flipped, enclosing, sharp }
    }

    /// The fans of a face at the two ends of one of its edges. `topology` is the one that this was made of.
    pub fn fans(&self, topology: &Topology, face: FaceId, edge: EdgeId) -> [Fan; 2] {
        topology.ends(edge).map(|end| self.faces[face.index()][topology.corner(face, end)])
    }

    /// The fans of a face, wound outward from its first.
    #[inline]
    pub fn outward(&self, face: usize) -> [Fan; 3] {
        let [a, b, c] = self.faces[face];
        if self.flipped[face] { [a, c, b] } else { [a, b, c] }
    }

    /// The outward normal of a face, twice as long as its area. `places` are those of the fans.
    #[inline]
    pub fn normal(&self, face: usize, places: &[Vec3]) -> Vec3 {
        let [a, b, c] = self.faces[face].map(|fan| places[fan as usize]);
        (b - a).cross(&(c - a)) * if self.flipped[face] { -1.0 } else { 1.0 }
    }
}

fn agree(a: EdgeFace, b: EdgeFace, flipped: &[bool]) -> bool {
    (a.direction() == b.direction()) == (flipped[a.face().index()] != flipped[b.face().index()])
}

/// Whether each face is to be flipped, and whether its shell is closed. An open shell goes the way that
/// most of its faces do.
fn orient(topology: &Topology, positions: &[Vec3]) -> (Vec<bool>, Vec<bool>) {
    let count = topology.faces().len();
    let pairs = topology.edge_ids().filter_map(|edge| topology.edge_faces(edge).try_into().ok());
    let pairs: Vec<[EdgeFace; 2]> = pairs.collect();
    let sides = pairs
        .iter()
        .zip(0_u32..)
        .flat_map(|(pair, index)| pair.map(|edge_face| (edge_face.face().index(), index)));
    let (starts, sides) = counting_sort(count, sides);

    let (mut flipped, mut enclosing) = (vec![false; count], vec![false; count]);
    let (mut reached, mut shell) = (vec![false; count], Vec::new());
    for seed in 0..count {
        if std::mem::replace(&mut reached[seed], true) {
            continue;
        }
        shell.clear();
        shell.push(seed);
        let (mut done, mut closed) = (0, true);
        while let Some(&face) = shell.get(done) {
            let sides = &sides[starts[face] as usize..starts[face + 1] as usize];
            for &[a, b] in sides.iter().map(|&side| &pairs[side as usize]) {
                let next = a.face().index() ^ b.face().index() ^ face;
                if !std::mem::replace(&mut reached[next], true) {
                    flipped[next] = !agree(a, b, &flipped);
                    shell.push(next);
                }
                closed &= agree(a, b, &flipped);
            }
            (done, closed) = (done + 1, closed && sides.len() == 3);
        }
        let origin = positions[topology.faces()[seed][0].index()];
        let vote = |&face: &usize| {
            let [a, b, c] = topology.faces()[face].map(|v| positions[v.index()] - origin);
            (if closed { a.dot(&b.cross(&c)) } else { 1.0 })
                * if flipped[face] { -1.0 } else { 1.0 }
        };
        let inward = shell.iter().map(vote).sum::<f64>() < 0.0;
        for &face in &shell {
            (flipped[face], enclosing[face]) = (flipped[face] != inward, closed);
        }
    }
    (flipped, enclosing)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes;
    use crate::mesh::creases;

    #[test]
    fn a_scrambled_cube_faces_outward_in_six_sheets() {
        for seed in 0..8 {
            let shapes::Mesh { positions, topology } = shapes::cube().scrambled(seed);
            let surface =
                Surface::new(&topology, &positions, &creases(&topology, &positions, 60.0));
            let places: Vec<_> = surface.vertices.iter().map(|v| positions[v.index()]).collect();
            assert_eq!((places.len(), surface.sharp.len()), (24, 12));
            for (face, fans) in surface.faces.iter().enumerate() {
                assert_eq!(surface.normal(face, &places).dot(&places[fans[0] as usize]), 4.0);
                assert!(surface.enclosing[face]);
            }
        }
    }

    #[test]
    fn a_mobius_strip_is_cut_where_it_turns_over() {
        let shapes::Mesh { positions, topology } = shapes::mobius_strip();
        let surface = Surface::new(&topology, &positions, &[]);
        let cuts =
            surface.sharp.iter().filter(|&&edge| topology.edge_faces(edge).len() == 2).count();
        assert!((3..10).contains(&cuts) && !surface.enclosing.contains(&true));
    }
}
