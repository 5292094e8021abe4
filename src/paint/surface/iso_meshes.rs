//! The triangles by which a frame's solids are coloured. They are numbered on from the scene's faces.

use std::sync::Arc;

use crate::geom::Vec3;
use crate::implicit::{ImplicitSurface, IsoMesh};
use crate::mesh::FaceId;
use crate::scene::{Pose, PosedImplicit, Scene};

/// The side of a triangle, as a share of a formula's cell. A volume's is a voxel.
const FINENESS: f64 = 0.5;

#[derive(Default, Clone)]
pub struct Skins(Vec<Hide>);

#[derive(Clone)]
struct Hide {
    first: u32,
    /// The face of its solid's proxy.
    known_by: FaceId,
    skin: Arc<IsoMesh>,
}

/// One of the triangles.
pub struct Scale {
    pub corners: [Vec3; 3],
    pub normals: [Vec3; 3],
}

impl Skins {
    /// Those that never change are taken from `earlier`, if that has them.
    pub fn new(scene: &Scene, pose: &Pose, earlier: &Self) -> Self {
        let side = |surface: &ImplicitSurface| {
            surface.cell * if surface.is_sampled() { 1.0 } else { FINENESS }
        };
        let (mut hides, mut first) = (Vec::new(), scene.topology.faces().len() as u32);
        for PosedImplicit { instance, face, surface } in
            pose.implicits.iter().filter(|own| scene.is_opaque(own.face))
        {
            let known = earlier.0.get(hides.len()).filter(|_| {
                scene.implicit_function(*instance).is_some_and(|own| !own.is_animated())
            });
            let skin = known.map_or_else(
                || Arc::new(IsoMesh::new(surface, side(surface))),
                |hide| hide.skin.clone(),
            );
            let next = first + skin.faces.len() as u32;
            hides.push(Hide { first: std::mem::replace(&mut first, next), known_by: *face, skin });
        }
        Self(hides)
    }

    pub fn faces(&self) -> impl Iterator<Item = FaceId> {
        self.0
            .iter()
            .flat_map(|hide| hide.first..hide.first + hide.skin.faces.len() as u32)
            .map(FaceId)
    }

    /// None for a face of the scene's.
    #[inline]
    pub fn scale(&self, face: FaceId) -> Option<Scale> {
        let Hide { first, skin, .. } = self.hide(face)?;
        let corners = skin.faces[(face.0 - first) as usize].map(|corner| corner as usize);
        Some(Scale {
            corners: corners.map(|at| skin.positions[at]),
            normals: corners.map(|at| skin.normals[at]),
        })
    }

    /// The face of the scene's that has a face's instance and colour.
    #[inline]
    pub fn known_by(&self, face: FaceId) -> FaceId {
        self.hide(face).map_or(face, |hide| hide.known_by)
    }

    #[inline]
    fn hide(&self, face: FaceId) -> Option<&Hide> {
        self.0.iter().rfind(|hide| hide.first <= face.0)
    }
}
