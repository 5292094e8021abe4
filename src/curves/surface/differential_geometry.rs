//! The normals and curvature of a mesh in one pose, scaled to a size of 1 so that no unit matters.
//!
//! Each derived quantity is computed when it is first asked for. A rigid mesh keeps its
//! differential geometry for the whole shot.

use std::sync::OnceLock;

use crate::contour_search::{DualTree, OrientedPoint};
use crate::geom::{Bounds, Mat4, Vec3};
use crate::mesh::{self, Crest, Curvature, Operators, Principal, Surface, Topology};

/// The positions, normals and curvature of a mesh in one pose. All are in surface space, where the
/// mesh is centred on the origin and has a size of about 1. Every method must be given the
/// `Surface` that the geometry was made from.
pub struct DifferentialGeometry {
    /// The position of each vertex, with the mesh centred and scaled to a size of about 1. It is
    /// indexed by `Fan`, so a vertex on a crease appears once for each side.
    pub positions: Vec<Vec3>,
    /// The unit normal at each vertex, averaged from its faces and not blurred. It is indexed by
    /// `Fan`, so a vertex on a crease has a normal for each side.
    pub normals: Vec<Vec3>,
    /// The transform that centres the positions given to [`Self::new`] and scales them to a size of
    /// about 1.
    pub surface_from_mesh: Mat4,
    /// The distance over which curvature is smoothed, as a fraction of the mesh's size.
    scale: f64,
    operators: OnceLock<Operators>,
    blurred_normals: OnceLock<Vec<Vec3>>,
    curvature: OnceLock<Curvature>,
    /// The cached curvature derivatives at each vertex that locate ridges (entry 0) and valleys
    /// (entry 1).
    crests: [OnceLock<Vec<Crest>>; 2],
    dual_tree: OnceLock<DualTree>,
}

impl DifferentialGeometry {
    /// Centres the vertex positions and transforms them by `axes`, which must give them a size of
    /// about 1. Curvature will be smoothed over the distance `scale`.
    pub fn new(surface: &Surface, mesh_positions: &[Vec3], axes: Mat4, scale: f64) -> Self {
        let surface_from_mesh =
            axes.prepend_translation(&-Bounds::from_points(mesh_positions).centre());
        let to_surface_space = |vertex: &mesh::VertexId| {
            crate::geom::transform(&surface_from_mesh, &mesh_positions[vertex.index()])
        };
        let positions: Vec<_> = surface.vertices.iter().map(to_surface_space).collect();
        let (operators, blurred_normals, curvature, crests, dual_tree) = Default::default();
        Self {
            normals: mesh::normals(surface, &positions),
            positions,
            surface_from_mesh,
            scale,
            operators,
            blurred_normals,
            curvature,
            crests,
            dual_tree,
        }
    }

    /// Returns the gradient and blur operators of the mesh in this pose.
    pub fn operators(&self, surface: &Surface) -> &Operators {
        self.operators.get_or_init(|| Operators::new(surface, &self.positions))
    }

    /// Returns the smoothed normal at each vertex, with one for each side of a crease. Shading
    /// needs these, and no curvature.
    pub fn blurred_normals(&self, surface: &Surface) -> &[Vec3] {
        self.blurred_normals.get_or_init(|| {
            mesh::blurred_normals(
                self.operators(surface),
                &self.positions,
                &self.normals,
                self.scale,
            )
        })
    }

    /// Returns the smoothed normal and curvature tensor at each vertex, with one for each side of a
    /// crease. They are computed on first use.
    pub fn curvature(&self, surface: &Surface) -> &Curvature {
        self.curvature.get_or_init(|| {
            Curvature::new(
                self.operators(surface),
                &self.positions,
                self.blurred_normals(surface).to_vec(),
                self.scale,
            )
        })
    }

    /// Returns, for each vertex (indexed by `Fan`), the greatest principal curvature and its
    /// derivatives, which locate ridges. If `valleys` is true, the negated least principal
    /// curvature is used instead. The magnitude of the other principal curvature is subtracted from
    /// each `value`.
    pub fn crests(&self, surface: &Surface, valleys: bool) -> &[Crest] {
        self.crests[usize::from(valleys)].get_or_init(|| {
            let curvature = self.curvature(surface);
            let crest_curvature = |fan| match curvature.principal(fan) {
                [most, least] if valleys => {
                    (Principal { value: -least.value, ..least }, most.value)
                }
                [most, least] => (most, least.value),
            };
            let (field, others): (Vec<_>, Vec<_>) =
                (0..self.positions.len()).map(crest_curvature).unzip();
            let mut crests = Crest::of_field(self.operators(surface), &field);
            crests.iter_mut().zip(others).for_each(|(crest, other)| crest.value -= other.abs());
            crests
        })
    }

    /// Returns a search tree that finds, for any eye position, the edges that interpolated contours
    /// may cross (Hertzmann and Zorin's dual-space method). It holds only edges that have two
    /// faces, and takes the vertex normals at an edge's ends from the first face.
    pub fn dual_tree(&self, surface: &Surface, topology: &Topology) -> &DualTree {
        self.dual_tree.get_or_init(|| {
            let edges = topology.edge_ids().filter(|&edge| topology.edge_faces(edge).len() == 2);
            DualTree::of_vertices(edges.map(|edge| {
                let fans = surface.fans(topology, topology.edge_faces(edge)[0].face(), edge);
                (
                    edge,
                    fans.map(|fan| OrientedPoint {
                        position: self.positions[fan as usize],
                        normal: self.normals[fan as usize],
                    }),
                )
            }))
        })
    }
}
