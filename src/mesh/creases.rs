//! Finds creases: the edges at which a surface bends sharply.

use super::topology::{EdgeFace, EdgeId, Topology, VertexId};
use crate::geom::Vec3;

/// Returns, in ascending order, the edges whose two face normals differ by more than
/// `angle_degrees`. An edge with three or more faces is a crease unless they all lie within that
/// angle of the first face's plane.
pub fn creases(topology: &Topology, positions: &[Vec3], angle_degrees: f64) -> Vec<EdgeId> {
    let normal = |face: &[_; 3]| {
        let [a, b, c] = face.map(|v: VertexId| positions[v.index()]);
        (b - a).cross(&(c - a)).normalize()
    };
    let normals: Vec<Vec3> = topology.faces().iter().map(normal).collect();
    // A face of no area has a NaN normal, which fails both comparisons below.
    let cosine = |a: &EdgeFace, b: &EdgeFace| {
        let winding_sign = f64::from(-a.direction() * b.direction());
        normals[a.face().index()].dot(&normals[b.face().index()]) * winding_sign
    };
    let min_cosine = angle_degrees.to_radians().cos();
    let is_crease = |&edge: &EdgeId| match topology.edge_faces(edge) {
        [a, b] => cosine(a, b) < min_cosine,
        edge_faces => {
            edge_faces[1..].iter().any(|other| cosine(&edge_faces[0], other).abs() < min_cosine)
        }
    };
    topology.edge_ids().filter(is_crease).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes;

    #[test]
    fn a_cube_has_twelve_creases_however_its_faces_are_wound() {
        let cube = shapes::cube();
        for cube in [cube.with_random_winding(5), cube] {
            assert_eq!(creases(&cube.topology, &cube.positions, 89.0).len(), 12);
            assert_eq!(creases(&cube.topology, &cube.positions, 91.0).len(), 0);
        }
    }
}
