//! The normals and curvature of a mesh in one pose, scaled to a size of 1 so that no unit matters.
//!
//! Each field is made when it is first asked for. A rigid mesh keeps its relief for the whole shot.

use std::sync::OnceLock;

use crate::contour_search::DualTree;
use crate::geom::{Bounds, Mat4, Vec3};
use crate::mesh::{self, Crest, Curvature, Operators, Principal, Surface, Topology};

pub struct DifferentialGeometry {
    /// Of each fan.
    pub places: Vec<Vec3>,
    /// As the faces give them, with no blur.
    pub normals: Vec<Vec3>,
    /// From the space that its positions were given in.
    pub from_mesh: Mat4,
    scale: f64,
    operators: OnceLock<Operators>,
    curvature: OnceLock<Curvature>,
    crests: [OnceLock<Vec<Crest>>; 2],
    tree: OnceLock<DualTree>,
}

impl DifferentialGeometry {
    /// Its `positions` are first put through `axes`, which must give them a size of about 1.
    pub fn new(surface: &Surface, positions: &[Vec3], axes: Mat4, scale: f64) -> Self {
        let from_mesh = axes.prepend_translation(&-Bounds::of(positions).centre());
        let place = |vertex: &mesh::VertexId| {
            crate::geom::transform(&from_mesh, &positions[vertex.index()])
        };
        let places: Vec<_> = surface.vertices.iter().map(place).collect();
        let (operators, curvature, crests, tree) = Default::default();
        Self {
            normals: mesh::normals(surface, &places),
            places,
            from_mesh,
            scale,
            operators,
            curvature,
            crests,
            tree,
        }
    }

    pub fn operators(&self, surface: &Surface) -> &Operators {
        self.operators.get_or_init(|| Operators::new(surface, &self.places))
    }

    pub fn curvature(&self, surface: &Surface) -> &Curvature {
        self.curvature.get_or_init(|| {
            Curvature::new(self.operators(surface), &self.places, self.normals.clone(), self.scale)
        })
    }

    /// Those of the greatest curvature; or, for `valleys`, of minus the least. A crest's value is by how much
    /// that outweighs the other.
    pub fn crests(&self, surface: &Surface, valleys: bool) -> &[Crest] {
        self.crests[usize::from(valleys)].get_or_init(|| {
            let curvature = self.curvature(surface);
            let own = |fan| match curvature.principal(fan) {
                [most, least] if valleys => {
                    (Principal { value: -least.value, ..least }, most.value)
                }
                [most, least] => (most, least.value),
            };
            let (field, others): (Vec<_>, Vec<_>) = (0..self.places.len()).map(own).unzip();
            let mut crests = Crest::of(self.operators(surface), &field);
            crests.iter_mut().zip(others).for_each(|(crest, other)| crest.value -= other.abs());
            crests
        })
    }

    /// The dual space of its edges of two faces, by the normals of the first.
    pub fn tree(&self, surface: &Surface, topology: &Topology) -> &DualTree {
        self.tree.get_or_init(|| {
            let edges = topology.edge_ids().filter(|&edge| topology.edge_faces(edge).len() == 2);
            DualTree::of_vertices(edges.map(|edge| {
                let fans = surface.fans(topology, topology.edge_faces(edge)[0].face(), edge);
                (edge, fans.map(|fan| (self.places[fan as usize], self.normals[fan as usize])))
            }))
        })
    }
}
