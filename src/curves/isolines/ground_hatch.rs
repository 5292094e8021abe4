//! Hatching in the shadows on the ground: parallel lines that are fixed to it.
//!
//! Every second line belongs to a level of twice the spacing, so the lines fade in and out with
//! distance as those on a surface do.

use super::hatch::{MIN_SPACING_FRACTION, MIN_STRENGTH, SHADOW_COSINE, foreshortening};
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::source::{CurveSource, Extraction};
use crate::geom::{Bounds, Vec3, lerp};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::Ground;

/// The farthest that a shadow is hatched from the middle of the scene, in sizes of the scene.
const MAX_REACH: f64 = 4.0;

/// The most lines that cross a frame's shadows.
const MAX_LINES: f64 = 4096.0;

/// The longest segment, as a fraction of the scene's size. A line's strength is linear along each.
const MAX_SEGMENT_FRACTION: f64 = 1.0 / 16.0;

/// Hatches the shadows that fall on the ground.
pub struct GroundHatch(pub Ground);

impl CurveSource for GroundHatch {
    fn add_curves(
        &self,
        Extraction { take, frame, projected, casters, options, curves, .. }: &mut Extraction,
    ) {
        let (Self(ground), Some(casters)) = (self, casters) else { return };
        let (ProjectedMesh { scene, pose, view, .. }, hatching) = (&**projected, options.hatching);
        let (view, tone) = (*view, hatching.tone(0, SHADOW_COSINE));
        let is_above = view.toward_eye(&ground.centre).y > 0.0;
        if tone <= 0.0 || !is_above || !options.draws(scene, Kind::Hatch, [ground.face].into_iter())
        {
            return;
        }
        // The lines are level in the picture when the camera's cut starts.
        let first_view = take.skeleton_and_view(take.held_frame(*frame, usize::MAX)).1;
        let right = first_view.world_direction(&Vec3::x());
        let along = Vec3::new(right.x, 0.0, right.z).try_normalize(1e-6).unwrap_or(Vec3::x());
        let across = along.cross(&Vec3::y());
        let (reach, depth_bias) = (MAX_REACH * ground.size, casters.bias);
        let corners = pose.extent().corners().map(|corner| {
            let offset = ground.shadow_of(&corner, &casters.light)? - ground.centre;
            Some(Vec3::new(offset.dot(&along), offset.dot(&across), 0.0))
        });
        let whole = vec![Vec3::repeat(-reach), Vec3::repeat(reach)];
        let corners = corners.into_iter().collect::<Option<_>>().unwrap_or(whole);
        let Bounds { min, max } = Bounds::from_points(&corners);
        let [min, max] = [min, max].map(|corner| corner.map(|x| x.clamp(-reach, reach)));
        let point = |x: f64, y: f64| ground.centre + along * x + across * y;

        let nearest = [[min.x, min.y], [min.x, max.y], [max.x, min.y], [max.x, max.y]]
            .map(|[x, y]| view.world_per_px_at(&view.camera_point(&point(x, y))));
        let nearest = nearest.into_iter().fold(f64::MAX, f64::min);
        let least =
            (MIN_SPACING_FRACTION * hatching.spacing * nearest).max((max.y - min.y) / MAX_LINES);
        let step = ground.size * (least / ground.size).log2().ceil().exp2();
        if !step.is_normal() {
            return;
        }
        projected.face_segments.may_leave_faces = true;
        for index in (min.y / step).ceil() as i64..=(max.y / step).floor() as i64 {
            let spacing = step * f64::from(index.trailing_zeros()).exp2();
            let ends @ [from, to] = [min.x, max.x].map(|x| point(x, index as f64 * step));
            let face_point = |t: f64| {
                let world = from.lerp(&to, t);
                let spacing_px = spacing
                    * foreshortening(&along, &Vec3::y(), &view.toward_eye(&world))
                    / view.world_per_px_at(&view.camera_point(&world)).abs();
                let strength = hatching.strength(tone, spacing_px);
                FacePoint { strength, depth_bias, ..FacePoint::at(world) }
            };
            let [first, last] = [0.0, 1.0].map(face_point);
            if first.strength.max(last.strength).max(face_point(0.5).strength) <= MIN_STRENGTH {
                continue;
            }
            for [start, end] in casters.shaded_stretches(ends) {
                let length = (end - start) * (max.x - min.x);
                let count = (length / (MAX_SEGMENT_FRACTION * ground.size)).ceil().max(1.0);
                let mut last = projected.add_face_point(face_point(start));
                for piece in (1..=count as u32).map(f64::from) {
                    let next =
                        projected.add_face_point(face_point(lerp(start, end, piece / count)));
                    let ends = [std::mem::replace(&mut last, next), next];
                    curves.drawn.push(Curve::new(
                        projected.add_face_segment(ground.face, ends),
                        Kind::Hatch,
                    ));
                }
            }
        }
    }
}
