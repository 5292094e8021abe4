//! Casts one ray through the image, to find the surface that shows there.

use crate::geom::{Bvh, BvhScratch, Vec2, Vec3};
use crate::mesh::FaceId;
use crate::projected::ProjectedMesh;
use crate::scene::PosedImplicit;

/// Of two faces that are within this share of one depth, the [uppermost](crate::scene::Pose::uppermost) shows.
pub const SAME_DEPTH: f64 = 1e-6;

/// The nearest opaque face at a point of the image.
pub fn face_at(
    at: Vec2,
    projected: &ProjectedMesh,
    bvh: &Bvh,
    search: &mut BvhScratch,
) -> Option<FaceId> {
    let (start, ahead) = projected.view.sight(at);
    let hit = |&face: &u32| {
        let [a, b, c] = projected
            .topology
            .corners(FaceId(face))
            .map(|corner| projected.position(corner) - start);
        let weights =
            Vec3::from([b.cross(&c), c.cross(&a), a.cross(&b)].map(|side| side.dot(&ahead)));
        let weights = weights / weights.sum();
        let depth = (a * weights.x + b * weights.y + c * weights.z).dot(&ahead);
        let is_there = || {
            !projected
                .culling
                .culls_at(FaceId(face), &projected.view, || [a, b, c].map(|own| own + start))
        };
        (weights.min() >= 0.0
            && depth >= 0.0
            && projected.scene.is_opaque(FaceId(face))
            && is_there())
        .then_some((depth, face))
    };
    let mut hits: Vec<_> = bvh.near_line(&start, &ahead, search).iter().filter_map(hit).collect();
    for PosedImplicit { face, surface, .. } in
        projected.pose.implicits.iter().filter(|own| projected.scene.is_opaque(own.face))
    {
        hits.extend(
            surface
                .crossings(&start, &ahead.normalize(), f64::MAX)
                .first()
                .map(|distance| (distance * ahead.norm(), face.0)),
        );
    }
    let nearest = hits.iter().map(|hit| hit.0).fold(f64::MAX, f64::min);
    hits.retain(|hit| hit.0 <= nearest * (1.0 + SAME_DEPTH));
    hits.sort_by_key(|hit| hit.1);
    hits.iter()
        .map(|hit| FaceId(hit.1))
        .reduce(|a, b| projected.pose.uppermost(projected.scene, a, b))
}
