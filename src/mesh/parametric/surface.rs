//! The smooth surface that a mesh's vertices lie on: the limit of its subdivision, or its NURBS
//! patches.

use std::sync::Arc;

use super::limit_surface::LimitSurface;
use super::nurbs::Nurbs;
use super::subdivision::SubdividedMesh;
use super::surface_point::SurfacePoint;
use crate::geom::{Mat4, Vec2, Vec3, linear_part, transform};
use crate::mesh::surface::{Fan, Surface};
use crate::mesh::topology::{EdgeId, FaceId, Topology};

/// The step of the finite differences that give a NURBS patch's curvature at a point, as a fraction
/// of the way from that point to a corner of its mesh face.
const DIFFERENCE_STEP_FRACTION: f64 = 1e-3;

/// A smooth surface that is parameterized by the faces of a mesh: every point of a face maps to a
/// point of the surface. It does not depend on the pose; see [`PosedSurface`].
#[derive(Debug, Clone)]
pub struct ParametricSurface {
    pub surface: Surface,
    /// For each face, entry k is the face across the edge from corner k to corner k + 1, or `None`
    /// if that edge is sharp. Corners are numbered anticlockwise as seen from outside.
    pub neighbours: Vec<[Option<u32>; 3]>,
    representation: Representation,
}

#[derive(Debug, Clone)]
enum Representation {
    LimitSurface(LimitSurface),
    /// NURBS patches. Each mesh face has a triangle in the parameter space of its patch, with its
    /// corners anticlockwise as seen from outside the surface.
    Patches(Vec<PatchDomain>),
}

/// The triangle in a patch's parameter space that one mesh face approximates.
#[derive(Debug, Clone)]
pub struct PatchDomain {
    pub patch: Arc<Nurbs>,
    /// The parameters (u, v) at each corner of the face.
    pub corners: [Vec2; 3],
}

/// A smooth surface (a subdivision surface or NURBS patches), with the control points or the
/// transform that place it in world space in one frame.
#[derive(Clone, Copy)]
pub struct PosedSurface<'a> {
    pub parametric: &'a ParametricSurface,
    /// The world-space control points, if this is a subdivision surface. NURBS patches do not use
    /// them.
    pub controls: &'a [Vec3],
    /// The transform of NURBS patches from mesh space into world space. It may rotate them, but
    /// must not stretch them. A subdivision surface does not use it.
    pub world_from_mesh: &'a Mat4,
}

impl ParametricSurface {
    /// Builds the limit surface of a subdivided mesh whose vertices are at `controls`.
    pub fn limit(subdivided: &SubdividedMesh, controls: &[Vec3]) -> Self {
        let surface = Surface::new(&subdivided.topology, controls, &subdivided.creases);
        Self::new(
            &subdivided.topology,
            Representation::LimitSurface(LimitSurface::new(subdivided, &surface)),
            surface,
        )
    }

    /// Builds the smooth surface of a mesh that was tessellated from NURBS patches. `patch_domains`
    /// has each face's triangle in parameter space. `sharp_edges` are the edges, in ascending
    /// order, across which the patches' normals differ.
    pub fn patches(
        topology: &Topology,
        positions: &[Vec3],
        sharp_edges: &[EdgeId],
        patch_domains: Vec<PatchDomain>,
    ) -> Self {
        let surface = Surface::new(topology, positions, sharp_edges);
        Self::new(
            topology,
            Representation::Patches(reverse_flipped_domains(patch_domains, &surface)),
            surface,
        )
    }

    fn new(topology: &Topology, representation: Representation, surface: Surface) -> Self {
        let mut beside = vec![[None; 3]; surface.faces.len()];
        for edge in
            topology.edge_ids().filter(|edge| surface.sharp_edges.binary_search(edge).is_err())
        {
            let faces: [FaceId; 2] =
                [0, 1].map(|edge_face| topology.edge_faces(edge)[edge_face].face());
            for [own, other] in [faces, [faces[1], faces[0]]] {
                let apex = topology.corner(own, topology.apex(own, edge));
                let apex = if surface.flipped[own.index()] { (3 - apex) % 3 } else { apex };
                beside[own.index()][(apex + 1) % 3] = Some(other.0);
            }
        }
        Self { surface, neighbours: beside, representation }
    }

    /// Returns each face's triangle in the parameter space of its NURBS patch, with corners in the
    /// order of the mesh's own face. Returns `None` for a subdivision surface.
    pub fn patch_domains(&self) -> Option<Vec<PatchDomain>> {
        let Representation::Patches(patch_domains) = &self.representation else { return None };
        Some(reverse_flipped_domains(patch_domains.clone(), &self.surface))
    }

    /// Returns the position on the surface of each vertex in `controls`. That is its limit position
    /// on a subdivision surface; the vertices of patches are on the surface already.
    pub fn surface_positions(&self, controls: &[Vec3]) -> Vec<Vec3> {
        if let Representation::LimitSurface(limit) = &self.representation {
            limit.limit_positions(controls)
        } else {
            controls.to_vec()
        }
    }
}

impl PosedSurface<'_> {
    /// Returns the smooth surface's outward unit normal, in world space, at each fan (a mesh
    /// vertex, split at sharp edges).
    pub fn normals(&self) -> Vec<Vec3> {
        let surface = &self.parametric.surface;
        let mut normals = vec![None; surface.vertices.len()];
        for face in 0..surface.faces.len() {
            for (corner, fan) in surface.outward_fans(face).into_iter().enumerate() {
                normals[fan as usize].get_or_insert_with(|| self.normal(face, corner, fan));
            }
        }
        normals.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// Evaluates the surface at a point of a face. `barycentric` refers to the face's corners in
    /// outward winding order.
    pub fn sample(&self, face: usize, barycentric: &Vec3) -> SurfacePoint {
        let domain = match &self.parametric.representation {
            Representation::LimitSurface(limit) => {
                return limit.sample(self.controls, face, barycentric);
            }
            Representation::Patches(patch_domains) => &patch_domains[face],
        };
        let position_at = |barycentric: &Vec3| {
            let (position, _) =
                domain.patch.position_and_normal(domain.uv_at(barycentric), domain.centroid());
            transform(self.world_from_mesh, &position)
        };
        let normal_at =
            |barycentric: &Vec3| linear_part(self.world_from_mesh) * domain.normal(barycentric);
        let (position, normal) = (position_at(barycentric), normal_at(barycentric));
        let nearby = [1, 2].map(|offset| {
            barycentric
                .lerp(&Vec3::ith((barycentric.imax() + offset) % 3, 1.0), DIFFERENCE_STEP_FRACTION)
        });
        SurfacePoint {
            position,
            normal,
            position_deltas: nearby.map(|point| position_at(&point) - position),
            normal_deltas: nearby.map(|point| normal_at(&point) - normal),
        }
    }

    fn normal(&self, face: usize, corner: usize, fan: Fan) -> Vec3 {
        match &self.parametric.representation {
            Representation::LimitSurface(limit) => {
                limit.normal(self.controls, fan).try_normalize(0.0).unwrap_or_default()
            }
            Representation::Patches(patch_domains) => {
                linear_part(self.world_from_mesh)
                    * patch_domains[face].normal(&Vec3::ith(corner, 1.0))
            }
        }
    }
}

impl PatchDomain {
    /// Returns the parameters (u, v) of a point of the face.
    pub fn uv_at(&self, barycentric: &Vec3) -> Vec2 {
        (0..3).map(|corner| self.corners[corner] * barycentric[corner]).sum()
    }

    fn centroid(&self) -> Vec2 {
        self.corners.iter().sum::<Vec2>() / 3.0
    }

    fn normal(&self, barycentric: &Vec3) -> Vec3 {
        let [a, b, c] = self.corners;
        self.patch.normal(self.uv_at(barycentric), self.centroid())
            * (b - a).perp(&(c - a)).signum()
    }
}

/// Reverses the corner order of each face's parameter-space triangle, if `surface` marks that face
/// as wound inward. This converts from the mesh's winding to outward winding, and back.
fn reverse_flipped_domains(
    mut patch_domains: Vec<PatchDomain>,
    surface: &Surface,
) -> Vec<PatchDomain> {
    let inward = patch_domains.iter_mut().zip(&surface.flipped).filter(|(_, flipped)| **flipped);
    inward.for_each(|(domain, _)| domain.corners.swap(1, 2));
    patch_domains
}
