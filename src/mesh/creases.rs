//! Edges at which a surface bends sharply.

use super::{EdgeFace, EdgeId, Topology};
use crate::geom::Vec3;

/// The edges whose two faces turn by more than `angle_degrees`, and those of three or more faces
/// that do not all lie that close to one plane.
pub fn creases(topology: &Topology, positions: &[Vec3], angle_degrees: f64) -> Vec<EdgeId> {
    let normal = |face: &[_; 3]| {
        let [a, b, c] = face.map(|v: super::VertexId| positions[v.index()]);
        (b - a).cross(&(c - a)).normalize()
    };
    let normals: Vec<Vec3> = topology.faces().iter().map(normal).collect();
    // A face of no area has a NaN normal, which fails both comparisons below.
    let cosine = |a: &EdgeFace, b: &EdgeFace| {
        let agree = f64::from(-a.direction() * b.direction());
        normals[a.face().index()].dot(&normals[b.face().index()]) * agree
    };
    let limit = angle_degrees.to_radians().cos();
    let sharp = |&edge: &EdgeId| match topology.edge_faces(edge) {
        [a, b] => cosine(a, b) < limit,
        edge_faces => {
            edge_faces[1..].iter().any(|other| cosine(&edge_faces[0], other).abs() < limit)
        }
    };
    topology.edge_ids().filter(sharp).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes;

    #[test]
    fn a_cube_has_twelve_however_its_faces_are_wound() {
        let cube = shapes::cube();
        for cube in [cube.scrambled(5), cube] {
            assert_eq!(creases(&cube.topology, &cube.positions, 89.0).len(), 12);
            assert_eq!(creases(&cube.topology, &cube.positions, 91.0).len(), 0);
        }
    }
}
