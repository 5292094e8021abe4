//! Casts one ray through the image, to find the surface that shows there.

use crate::geom::{Bvh, Search, Vec2, Vec3};
use crate::mesh::FaceId;
use crate::projected::Screen;
use crate::scene::Presence;

/// Of two faces that are within this share of one depth, the [uppermost](crate::scene::Pose::uppermost) shows.
pub const SAME_DEPTH: f64 = 1e-6;

/// The nearest opaque face at a point of the image.
pub fn face_at(at: Vec2, screen: &Screen, bvh: &Bvh, search: &mut Search) -> Option<FaceId> {
    let (start, ahead) = screen.view.sight(at);
    let hit = |&face: &u32| {
        let [a, b, c] =
            screen.topology.corners(FaceId(face)).map(|corner| screen.position(corner) - start);
        let weights =
            Vec3::from([b.cross(&c), c.cross(&a), a.cross(&b)].map(|side| side.dot(&ahead)));
        let weights = weights / weights.sum();
        let depth = (a * weights.x + b * weights.y + c * weights.z).dot(&ahead);
        let is_there = || {
            !screen
                .culling
                .culls_at(FaceId(face), &screen.view, || [a, b, c].map(|own| own + start))
        };
        (weights.min() >= 0.0 && depth >= 0.0 && screen.scene.is_opaque(FaceId(face)) && is_there())
            .then_some((depth, face))
    };
    let mut hits: Vec<_> = bvh.near_line(&start, &ahead, search).iter().filter_map(hit).collect();
    for Presence { face, solid, .. } in
        screen.pose.solids.iter().filter(|own| screen.scene.is_opaque(own.face))
    {
        hits.extend(
            solid
                .crossings(&start, &ahead.normalize(), f64::MAX)
                .first()
                .map(|distance| (distance * ahead.norm(), face.0)),
        );
    }
    let nearest = hits.iter().map(|hit| hit.0).fold(f64::MAX, f64::min);
    hits.retain(|hit| hit.0 <= nearest * (1.0 + SAME_DEPTH));
    hits.sort_by_key(|hit| hit.1);
    hits.iter().map(|hit| FaceId(hit.1)).reduce(|a, b| screen.pose.uppermost(screen.scene, a, b))
}
