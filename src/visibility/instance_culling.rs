//! Finds the instances that are out of frame or wholly hidden, from their bounding boxes alone.
//!
//! Such an instance has no visible line, and all that it hides is hidden without it. So the frame
//! is computed as if it were absent, and its vertices are not even projected.
//!
//! A box is hidden if one sheet of surface covers the rectangle around its image. The sheet is
//! flooded from a face over the rectangle's centre, and must not end, fold over, reach the box
//! or meet the near plane within it.

use arrayvec::ArrayVec;
use rustc_hash::FxHashSet;

use super::curve_point;
use crate::geom::{Bounds, Bvh, BvhScratch, Vec2, Vec3, clip_to_box};
use crate::mesh::{FaceId, VertexId};
use crate::scene::{Culling, Instance, InstanceId, Pose, Scene, View};

/// A box is widened by this many of the scene's greatest depth bias, which is more than visibility
/// moves any curve.
const MARGIN_DEPTH_BIASES: f64 = 4.0;

/// The rectangle around a box's image is widened by this, in image units.
const MARGIN_PX: f64 = 1.0;

/// The floods for an instance may visit one face for every this many that the instance has. They
/// then cost less than its curves would.
const FACES_PER_FLOODED_FACE: usize = 32;

/// A face is not flooded if twice its area in the image is under this, since rounding could turn it
/// over.
const MIN_AREA_PX: f64 = 1e-6;

/// One pose and view of a scene, in which boxes are tested.
struct BoxTest<'a> {
    scene: &'a Scene,
    pose: &'a Pose,
    view: &'a View,
    culling: &'a Culling,
    bvh: &'a Bvh,
    scratch: BvhScratch,
}

/// The image of a box that is wholly beyond the near plane.
struct ProjectedBox {
    /// The image position and the nearness of each corner.
    corners: [Vec3; 8],
    /// The least and the greatest corner of the rectangle around the box, within the frame.
    rectangle: [Vec2; 2],
}

/// A side of the image of a face.
#[derive(Clone, Copy)]
struct Side {
    /// The image position and the nearness of each end.
    ends: [Vec3; 2],
    /// The ends of the side's edge, and then the face's third corner. `None` for the line along
    /// which the near plane cuts the face.
    corners: Option<[VertexId; 3]>,
}

/// Returns for each instance whether it is certainly out of frame or hidden. `bvh` must be fitted
/// to `pose`, and `culling` made for it and for `view`.
pub fn unseen_instances(
    scene: &Scene,
    pose: &Pose,
    view: &View,
    culling: &Culling,
    bvh: &Bvh,
) -> Vec<bool> {
    let bias = pose.depth_biases().into_iter().fold(0.0, f64::max);
    let margin = MARGIN_DEPTH_BIASES * bias;
    let mut test = BoxTest { scene, pose, view, culling, bvh, scratch: BvhScratch::default() };
    let is_unseen = |(id, instance): (InstanceId, &Instance)| {
        let Bounds { min, max } = pose.bounds[id];
        let limits = [min.add_scalar(-margin), max.add_scalar(margin)];
        let corner = |bits: usize| Vec3::from_fn(|axis, _| limits[bits >> axis & 1][axis]);
        let corners = std::array::from_fn(|bits| view.camera_point(&corner(bits)));
        test.is_out_of_frame(&corners) || test.is_hidden(&corners, instance)
    };
    scene.instances_with_ids().map(is_unseen).collect()
}

impl BoxTest<'_> {
    /// Returns whether all the camera-space `corners` are outside one side of the view.
    fn is_out_of_frame(&self, corners: &[Vec3; 8]) -> bool {
        let extent = curve_point::clip_extent(self.view).add_scalar(MARGIN_PX);
        let clearances = corners.map(|corner| self.view.clearances(&corner, extent));
        (0..clearances[0].len()).any(|side| clearances.iter().all(|corner| corner[side] < 0.0))
    }

    /// Returns whether a sheet covers the box of `instance`, which has these camera-space
    /// `corners`.
    fn is_hidden(&mut self, corners: &[Vec3; 8], instance: &Instance) -> bool {
        let (view, mut budget) = (self.view, instance.faces.len() / FACES_PER_FLOODED_FACE);
        if budget == 0 || corners.iter().any(|corner| corner.z < view.near) {
            return false;
        }
        let depth = corners.iter().map(|corner| corner.z).fold(0.0, f64::max);
        let corners = corners.map(|corner| view.image_point(&corner));
        let (Bounds { min, max }, extent) =
            (Bounds::from_points(&corners), curve_point::clip_extent(view));
        let rectangle = [
            min.xy().sup(&-extent).add_scalar(-MARGIN_PX),
            max.xy().inf(&extent).add_scalar(MARGIN_PX),
        ];
        let (projected, centre) =
            (ProjectedBox { corners, rectangle }, (rectangle[0] + rectangle[1]) / 2.0);

        let (start, ahead) = view.ray_through(centre);
        let ray = [start, start + ahead * (depth - view.near)];
        let mut faces = self.bvh.near_segment(ray, 0.0, &mut self.scratch).to_vec();
        faces.sort_unstable();
        faces.into_iter().map(FaceId).any(|face| {
            let is_over_centre = self.sides_in_front(face, &projected).is_some_and(|sides| {
                let turn =
                    |Side { ends: [p, q], .. }: &Side| (p.xy() - centre).perp(&(q.xy() - centre));
                sides.iter().all(|side| turn(side) >= 0.0)
                    || sides.iter().all(|side| turn(side) <= 0.0)
            });
            is_over_centre && self.flood(face, &projected, &mut budget).is_some()
        })
    }

    /// Floods the sheet of `first` within the rectangle of a box. Returns `None` unless it covers
    /// the box with at most `budget` faces, which is lowered by the number that were visited.
    fn flood(&self, first: FaceId, projected: &ProjectedBox, budget: &mut usize) -> Option<()> {
        let neighbours = self.scene.topology.neighbours();
        let (mut pending, mut seen) = (vec![first], FxHashSet::from_iter([first]));
        while let Some(face) = pending.pop() {
            *budget = budget.checked_sub(1)?;
            for Side { ends, corners } in self.sides_in_front(face, projected)? {
                let side @ [from, to] = ends.map(|end| end.xy());
                if clip_to_box(side, projected.rectangle).is_none() {
                    continue;
                }
                let [a, b, apex] = corners?;
                let next = neighbours[face].opposite(apex)?;
                // A face lies on the side of the edge toward which its other edges lead.
                let aside = |apex: VertexId| {
                    let [_, point] =
                        self.image_edge([a, apex]).or_else(|| self.image_edge([b, apex]))?;
                    Some((to - from).perp(&(point.xy() - from)))
                };
                if aside(neighbours[next].apex(a, b))? * aside(apex)? >= 0.0 {
                    return None;
                }
                pending.extend(seen.insert(next).then_some(next));
            }
        }
        Some(())
    }

    /// Returns the sides of the image of `face` in order, if it hides what is behind it, and no
    /// part of the box is in front.
    fn sides_in_front(&self, face: FaceId, projected: &ProjectedBox) -> Option<ArrayVec<Side, 4>> {
        let [a, b, c] = self.scene.topology.corners(face);
        let edges = [[a, b, c], [b, c, a], [c, a, b]].into_iter().filter_map(|corners| {
            Some(Side { ends: self.image_edge([corners[0], corners[1]])?, corners: Some(corners) })
        });
        let mut sides = ArrayVec::<_, 4>::from_iter(edges);
        let after = |index: usize| sides[(index + 1) % sides.len()].ends[0];
        if let Some(index) = (0..sides.len()).find(|&index| sides[index].ends[1] != after(index)) {
            let near_cut = Side { ends: [sides[index].ends[1], after(index)], corners: None };
            sides.insert(index + 1, near_cut);
        }
        let [Side { ends: [a, b], .. }, Side { ends: [_, c], .. }, ..] = sides[..] else {
            return None;
        };
        let normal = (b - a).cross(&(c - a));
        let farthest = sides.iter().map(|side| side.ends[0].z).fold(f64::MAX, f64::min);
        let is_in_front = projected.corners.iter().all(|corner| corner.z < farthest)
            || projected.corners.iter().all(|corner| (corner - a).dot(&normal) * normal.z < 0.0);
        let hides = normal.z.abs() > MIN_AREA_PX
            && self.scene.is_opaque(face)
            && !self.culling.culls(face, normal.z.signum() as i32);
        (hides && is_in_front).then_some(sides)
    }

    /// Returns the image position and the nearness of the ends of an edge, after the near plane has
    /// clipped it, or `None` if nothing is left.
    fn image_edge(&self, ends: [VertexId; 2]) -> Option<[Vec3; 2]> {
        let view = self.view;
        let [from, to] = ends.map(|end| view.camera_point(&self.pose.positions[end]));
        let image = |end: &Vec3, other: &Vec3| match end.z < view.near {
            true => view.near_plane_crossing(other, end),
            false => view.image_point(end),
        };
        (from.z.max(to.z) >= view.near).then(|| [image(&from, &to), image(&to, &from)])
    }
}
