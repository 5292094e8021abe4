//! Casts one ray through the image, to find the surface that is visible there.

use super::occlusion::is_surely_outside;
use crate::geom::{Bvh, BvhScratch, Vec2, Vec3};
use crate::mesh::FaceId;
use crate::projected::ProjectedMesh;
use crate::scene::PosedImplicit;

/// Two faces on a line of sight coincide if their depths differ by less than this fraction of the
/// nearer depth. [`Pose::shown_of_coincident`](crate::scene::Pose::shown_of_coincident) then
/// decides which is visible.
pub const SAME_DEPTH_FRACTION: f64 = 1e-6;

/// Returns the nearest opaque face at the image position `at`, or `None` for the background. For an
/// implicit surface, it returns a face of the placeholder mesh that stands for it in the scene.
pub fn face_at(
    at: Vec2,
    projected: &ProjectedMesh,
    bvh: &Bvh,
    scratch: &mut BvhScratch,
) -> Option<FaceId> {
    let ProjectedMesh { scene, topology, pose, view, culling, .. } = projected;
    let (origin, direction) = view.ray_through(at);
    let hit = |&face: &u32| {
        let face = FaceId(face);
        if projected.triangle(face).whole().is_some_and(|corners| is_surely_outside(at, corners)) {
            return None;
        }
        let [a, b, c] = topology.corners(face).map(|corner| projected.position(corner) - origin);
        let weights =
            Vec3::from([b.cross(&c), c.cross(&a), a.cross(&b)].map(|side| side.dot(&direction)));
        let weights = weights / weights.sum();
        let depth = (a * weights.x + b * weights.y + c * weights.z).dot(&direction);
        let is_culled = || culling.culls_at(face, view, || [a, b, c].map(|corner| corner + origin));
        (weights.min() >= 0.0 && depth >= 0.0 && scene.is_opaque(face) && !is_culled())
            .then_some((depth, face))
    };
    let mut hits: Vec<_> =
        bvh.near_line(&origin, &direction, scratch).iter().filter_map(hit).collect();
    for PosedImplicit { face, surface, .. } in
        pose.implicits.iter().filter(|implicit| scene.is_opaque(implicit.face))
    {
        let distances = surface.crossings(&origin, &direction.normalize(), f64::MAX);
        hits.extend(distances.first().map(|distance| (distance * direction.norm(), *face)));
    }
    let nearest = hits.iter().map(|&(depth, _)| depth).fold(f64::MAX, f64::min);
    hits.retain(|&(depth, _)| depth <= nearest * (1.0 + SAME_DEPTH_FRACTION));
    hits.sort_by_key(|&(_, face)| face);
    hits.iter().map(|&(_, face)| face).reduce(|a, b| pose.shown_of_coincident(scene, a, b))
}
