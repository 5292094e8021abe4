//! A face that receives shadows, and how its own mesh may shade it.
//!
//! A mesh with smooth normals stands for a smooth surface. Near the border of light and shade, its
//! facets would shade each other in a jagged pattern that this surface does not have. So for the
//! faces of its own mesh, a face is lifted toward the smooth surface (after Hanika's "Hacking the
//! Shadow Terminator"). The shadows of other meshes, and those on flat faces, stay exact.

use crate::geom::{Plane, Vec3};
use crate::mesh::FaceId;
use crate::paint::surface::shading_context::ShadingContext;
use crate::scene::InstanceId;

/// A corner is lifted by this fraction of its face's width, times the amount by which its smooth n·l
/// differs from that of the flat face.
const LIFT_FRACTION: f64 = 0.6;

/// The light grazes a face whose n·l is below this.
const GRAZING_COSINE: f64 = 0.3;

pub struct Receiver {
    instance: InstanceId,
    corners: [Vec3; 3],
    /// The corners, lifted toward the side that is seen.
    lifted: [Vec3; 3],
    pub greatest_lift: f64,
    /// If the side that is seen is turned from the light, the sign of n·l by the face's winding.
    turned_away: Option<f64>,
}

impl Receiver {
    /// `cosines` has the smooth n·l at the corners of `face`.
    pub fn new(context: &ShadingContext, face: FaceId, cosines: Vec3) -> Self {
        let corners @ [a, b, c] = context.corners(face);
        let (plane, toward_light) = (Plane::of(&corners), context.light.direction_from(&a));
        let seen = plane.facing(&context.view.toward_eye(&a)).normal;
        let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
        let width = (b - a).cross(&(c - a)).norm() / longest;
        let lifts = Vec3::from_fn(|k, _| {
            let flat = seen.dot(&context.light.direction_from(&corners[k]));
            LIFT_FRACTION * width * (cosines[k] - flat).abs().min(1.0)
        });
        Self {
            instance: context.instance_of(face),
            corners,
            lifted: [0, 1, 2].map(|k| corners[k] + seen * lifts[k]),
            greatest_lift: lifts.max(),
            turned_away: (seen.dot(&toward_light) < 0.0)
                .then(|| plane.normal.dot(&toward_light).signum()),
        }
    }

    /// Returns the corners with which the face receives the shadow of `caster`, whose own corners
    /// are `triangle`. Returns `None` if that face casts no shadow on it.
    #[inline]
    pub fn corners_for(
        &self,
        context: &ShadingContext,
        caster: FaceId,
        triangle: &[Vec3; 3],
    ) -> Option<&[Vec3; 3]> {
        if context.instance_of(caster) != self.instance {
            return Some(&self.corners);
        }
        // The light reaches a face that is turned away through the lit faces just beside it.
        let is_let_through = self.turned_away.is_some_and(|sign| {
            let cosine =
                -sign * Plane::of(triangle).normal.dot(&context.light.direction_from(&triangle[0]));
            cosine > 0.0
                && (cosine < GRAZING_COSINE || triangle.iter().any(|at| self.corners.contains(at)))
        });
        (!is_let_through).then_some(&self.lifted)
    }
}
