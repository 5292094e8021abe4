//! Counts the ways in which a mesh is not a closed, consistently wound surface.

use serde::Serialize;

use super::Topology;
use crate::geom::Vec3;

#[derive(Debug, Default, PartialEq, Serialize)]
pub struct Defects {
    /// Edges with one face.
    pub open_edges: usize,
    /// Edges with three faces or more.
    pub non_manifold_edges: usize,
    /// Edges between two faces that are wound against each other.
    pub flipped_edges: usize,
    pub zero_area_faces: usize,
}

impl Defects {
    pub fn of(topology: &Topology, positions: &[Vec3]) -> Self {
        let mut defects = Self::default();
        for edge in topology.edge_ids() {
            match topology.wings(edge) {
                [_] => defects.open_edges += 1,
                [a, b] => defects.flipped_edges += usize::from(a.direction() == b.direction()),
                _ => defects.non_manifold_edges += 1,
            }
        }
        for face in topology.faces() {
            let [a, b, c] = face.map(|v| positions[v.index()]);
            defects.zero_area_faces += usize::from((b - a).cross(&(c - a)) == Vec3::zeros());
        }
        defects
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::shapes::Mesh;

    #[test]
    fn each_defect_is_counted() {
        let positions = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [2, 0, 0]];
        let positions = positions.map(|p| Vec3::from(p.map(f64::from))).to_vec();
        let mesh = Mesh::new(positions, [[0, 1, 2], [1, 0, 3], [0, 1, 5], [1, 2, 4]]);
        let expected =
            Defects { open_edges: 7, non_manifold_edges: 1, flipped_edges: 1, zero_area_faces: 1 };
        assert_eq!(Defects::of(&mesh.topology, &mesh.positions), expected);
    }
}
