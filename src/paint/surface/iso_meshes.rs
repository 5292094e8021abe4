//! The triangle meshes through which a frame's implicit surfaces are coloured. Their triangles have
//! `FaceId`s that are numbered on from the scene's faces.

use std::sync::Arc;

use crate::geom::Vec3;
use crate::implicit::{ImplicitSurface, IsoMesh};
use crate::mesh::FaceId;
use crate::scene::{Pose, PosedImplicit, Scene};

/// The spacing of the grid on which an implicit surface given by a formula is triangulated, as a
/// fraction of the surface's `cell_size`. A sampled volume uses whole voxels.
const FORMULA_CELL_FRACTION: f64 = 0.5;

/// The triangulation of each opaque implicit surface in one frame, in ascending order of face ids.
#[derive(Default, Clone)]
pub struct IsoMeshes(Vec<IsoMeshEntry>);

/// The triangulation of one implicit surface, and the face ids that its triangles are given.
#[derive(Clone)]
struct IsoMeshEntry {
    /// The face id of the mesh's first triangle.
    first_face: u32,
    /// The placeholder face that stands for the implicit surface in the scene's mesh, and gives it
    /// its instance and colour.
    proxy_face: FaceId,
    mesh: Arc<IsoMesh>,
}

/// One triangle of a triangulated implicit surface, in world space.
pub struct IsoTriangle {
    pub corners: [Vec3; 3],
    pub normals: [Vec3; 3],
}

impl IsoMeshes {
    /// Meshes the opaque implicit surfaces of `pose`. A surface that is not animated shares its
    /// mesh with `earlier`, if `earlier` has one.
    pub fn new(scene: &Scene, pose: &Pose, earlier: &Self) -> Self {
        let spacing = |surface: &ImplicitSurface| {
            surface.cell_size * if surface.is_sampled() { 1.0 } else { FORMULA_CELL_FRACTION }
        };
        let (mut entries, mut first_face) = (Vec::new(), scene.topology.faces().len() as u32);
        for PosedImplicit { instance, face, surface } in
            pose.implicits.iter().filter(|implicit| scene.is_opaque(implicit.face))
        {
            let reusable = earlier.0.get(entries.len()).filter(|_| {
                scene.implicit_function(*instance).is_some_and(|function| !function.is_animated())
            });
            let mesh = reusable.map_or_else(
                || Arc::new(IsoMesh::new(surface, spacing(surface))),
                |entry| entry.mesh.clone(),
            );
            let next = first_face + mesh.faces.len() as u32;
            entries.push(IsoMeshEntry {
                first_face: std::mem::replace(&mut first_face, next),
                proxy_face: *face,
                mesh,
            });
        }
        Self(entries)
    }

    /// Returns the face ids of the triangles of all the triangulated implicit surfaces.
    pub fn faces(&self) -> impl Iterator<Item = FaceId> {
        self.0
            .iter()
            .flat_map(|entry| entry.first_face..entry.first_face + entry.mesh.faces.len() as u32)
            .map(FaceId)
    }

    /// Returns the triangle of an implicit surface that has the id `face`, or `None` if `face`
    /// belongs to one of the scene's ordinary meshes.
    #[inline]
    pub fn triangle(&self, face: FaceId) -> Option<IsoTriangle> {
        let IsoMeshEntry { first_face, mesh, .. } = self.entry(face)?;
        let corners = mesh.faces[(face.0 - first_face) as usize].map(|corner| corner as usize);
        Some(IsoTriangle {
            corners: corners.map(|vertex| mesh.positions[vertex]),
            normals: corners.map(|vertex| mesh.normals[vertex]),
        })
    }

    /// Returns the face of the scene's meshes that gives `face` its instance and colour. For a
    /// triangle of an implicit surface that is the surface's placeholder face, and otherwise it is
    /// `face` itself.
    #[inline]
    pub fn scene_face(&self, face: FaceId) -> FaceId {
        self.entry(face).map_or(face, |entry| entry.proxy_face)
    }

    /// Returns the triangulated implicit surface that contains `face`, or `None` if `face` belongs
    /// to one of the scene's ordinary meshes.
    #[inline]
    fn entry(&self, face: FaceId) -> Option<&IsoMeshEntry> {
        self.0.iter().rfind(|entry| entry.first_face <= face.0)
    }
}
