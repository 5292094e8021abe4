//! Counts the ways in which a mesh is not a closed, consistently wound surface.

use serde::Serialize;

use crate::mesh::topology::Topology;

/// The number of defects of each kind in a mesh.
#[derive(Debug, Default, Clone, Copy, PartialEq, Serialize)]
pub struct Defects {
    /// The number of edges with one face.
    pub open_edges: usize,
    /// The number of edges with three faces or more.
    pub non_manifold_edges: usize,
    /// The number of edges between two faces that are wound against each other.
    pub flipped_edges: usize,
    pub zero_area_faces: usize,
    /// The number of faces that duplicate other faces, with either winding.
    pub doubled_faces: usize,
    /// The number of vertices that lie on an edge without being joined to it.
    pub t_junctions: usize,
}

impl Defects {
    /// Returns these counts plus the open, non-manifold and flipped edges of `topology`, which
    /// [`repair`](crate::mesh::repair()) does not count.
    pub fn with_edge_defects(self, topology: &Topology) -> Self {
        let mut defects = self;
        for edge in topology.edge_ids().filter(|&edge| !topology.is_loose(edge)) {
            match topology.edge_faces(edge) {
                [_] => defects.open_edges += 1,
                [a, b] => defects.flipped_edges += usize::from(a.direction() == b.direction()),
                _ => defects.non_manifold_edges += 1,
            }
        }
        defects
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes::Mesh;
    use crate::geom::Vec3;

    #[test]
    fn each_defect_is_counted() {
        let positions = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [2, 0, 0]];
        let positions = positions.map(|p| Vec3::from(p.map(f64::from))).to_vec();
        let mesh = Mesh::new(positions, [[0, 1, 2], [1, 0, 3], [0, 1, 5], [1, 2, 4]]);
        let expected = Defects {
            open_edges: 7,
            non_manifold_edges: 1,
            flipped_edges: 1,

            ..Defects::default()
        };
        assert_eq!(Defects::default().with_edge_defects(&mesh.topology), expected);
    }
}
