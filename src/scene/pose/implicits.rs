//! The implicit surfaces of a scene at the time of a pose.

use std::sync::Arc;

use super::Pose;
use crate::geom::Vec3;
use crate::implicit::{ImplicitFunction, ImplicitSurface};
use crate::mesh::FaceId;
use crate::scene::{InstanceId, Scene};

/// An implicit surface of the scene at the time of a pose.
#[derive(Clone)]
pub struct PosedImplicit {
    pub instance: InstanceId,
    /// The id of a placeholder face, which identifies the implicit surface wherever a face is
    /// expected.
    pub face: FaceId,
    pub surface: Arc<ImplicitSurface>,
}

impl Scene {
    /// Returns every implicit surface at a time of the shot, in seconds.
    pub(super) fn posed_implicits(&self, time: f64) -> Vec<PosedImplicit> {
        let posed = |(instance, function): (InstanceId, &ImplicitFunction)| PosedImplicit {
            instance,
            face: self.instances[instance].face(0),
            surface: Arc::new(function.at(time)),
        };
        self.implicit_functions().map(posed).collect()
    }
}

impl Pose {
    /// Returns the implicit surface that `face` stands for, or `None` if it is an ordinary mesh
    /// face. Each implicit surface has one placeholder face that identifies it.
    #[inline]
    pub fn implicit_surface(&self, face: FaceId) -> Option<&ImplicitSurface> {
        self.implicits
            .iter()
            .find(|implicit| implicit.face == face)
            .map(|implicit| &*implicit.surface)
    }

    /// Returns where a world-space `point` on an implicit surface is in a `later` pose, or `None`
    /// if `face` is not the placeholder face of such a surface. An implicit surface has no vertices
    /// to track, so the point is taken to move along the normal.
    pub fn move_implicit_point(&self, face: FaceId, point: &Vec3, later: &Self) -> Option<Vec3> {
        Some(
            point
                + (later.implicit_surface(face)?.project(point)
                    - self.implicit_surface(face)?.project(point)),
        )
    }
}
