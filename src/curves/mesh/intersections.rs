//! Surface intersections: the curves along which surfaces pass through each other, within a mesh or
//! between two meshes.
//!
//! Intersections within a rigid body are found and welded once, and move with its faces. The rest are
//! found in each frame.

use rustc_hash::FxHashSet;

use super::intersection_search::{IntersectionSegment, ROUNDING_FRACTION, find_segments};
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::source::{CurveSource, Extraction};
use crate::geom::{Bvh, GroupPairs, NO_GROUP};
use crate::mesh::{Welding, weld_within};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::{Pose, RigidBodies, Scene, Take};

/// Finds, in each frame, the curves along which mesh faces pass through each other.
pub struct Intersections {
    /// The rigid body of each face, indexed by `FaceId`; [`NO_GROUP`] for a face that deforms. The
    /// list is empty if the whole scene is one rigid body.
    bodies: Vec<u32>,
    /// The intersections between faces of the same rigid body, which hold in every frame.
    rigid: Vec<WeldedSegment>,
    /// The number of different ends that the segments of `rigid` have.
    rigid_end_count: u32,
}

/// A segment of an intersection, with a number for each end. Ends that coincide share a number.
struct WeldedSegment {
    segment: IntersectionSegment,
    ends: [u32; 2],
}

impl Intersections {
    /// Groups the animated scene's faces into bodies that move rigidly, and finds the intersections
    /// within each body once for all frames.
    pub fn new(take: &Take) -> Self {
        let (scene, RigidBodies { of_face, pose }) = (&take.scene, RigidBodies::new(take));
        let mut bvh = Bvh::default();
        if of_face.iter().any(Option::is_some) {
            bvh.fit(&pose.positions, bytemuck::cast_slice(scene.topology.faces()));
        }
        let mut bodies: Vec<_> = of_face.into_iter().map(|body| body.unwrap_or(NO_GROUP)).collect();
        let found = find_segments(scene, &pose, &bvh, &bodies, GroupPairs::Within);
        let (rigid, rigid_end_count) = weld(scene, &pose, &[], found, 0);
        if bodies.iter().all(|&body| body != NO_GROUP && body == bodies[0]) {
            bodies = Vec::new();
        }
        Self { bodies, rigid, rigid_end_count }
    }

    /// Returns the intersections of a pose that are not within a rigid body, and the number of different
    /// ends of all its intersections.
    fn moving(&self, scene: &Scene, pose: &Pose, bvh: &Bvh) -> (Vec<WeldedSegment>, u32) {
        if self.bodies.is_empty() {
            return (Vec::new(), self.rigid_end_count);
        }
        let found = find_segments(scene, pose, bvh, &self.bodies, GroupPairs::Between);
        // Where a curve runs on from one pair of faces to the next, one of the faces stays the same.
        let mut is_crossed = vec![false; self.bodies.len()];
        found.iter().flat_map(|segment| segment.faces).for_each(|face| is_crossed[face] = true);
        let may_continue =
            |rigid: &&WeldedSegment| rigid.segment.faces.iter().any(|&face| is_crossed[face]);
        let adjoining: Vec<_> = self.rigid.iter().filter(may_continue).collect();
        weld(scene, pose, &adjoining, found, self.rigid_end_count)
    }
}

impl CurveSource for Intersections {
    fn add_curves(&self, Extraction { projected, bvh, curves, .. }: &mut Extraction) {
        let ProjectedMesh { scene, topology, pose, .. } = **projected;
        let (moving, end_count) = self.moving(scene, pose, bvh);
        let biases: Vec<_> =
            scene.instance_ids().map(|instance| pose.depth_bias(instance)).collect();
        let mut face_points = vec![None; end_count as usize];
        for WeldedSegment { segment, ends } in self.rigid.iter().chain(&moving) {
            let [first, second] = segment.instances;
            if !(pose.is_present(first) && pose.is_present(second)) {
                continue;
            }
            let mut face_point = |end: usize| {
                *face_points[ends[end] as usize].get_or_insert_with(|| {
                    projected.add_face_point(FacePoint {
                        joined_edge: segment.edges[end],
                        depth_bias: biases[first].max(biases[second]),
                        ..FacePoint::at(pose.locate(topology, &segment.anchors[end]))
                    })
                })
            };
            let ends = [face_point(0), face_point(1)];
            let face_segment = projected.add_face_segment(segment.faces[0], ends);
            // The face segment is added even if it is not drawn, so that the ids are the same in
            // every view of the pose.
            if !segment.faces.iter().any(|&face| projected.is_culled(face)) {
                curves.drawn.push(Curve::new(face_segment, Kind::Intersection));
            }
        }
        projected.face_segments.view_independent_count = projected.face_segments.segments.len();
    }
}

/// Numbers the ends of the segments `found`. An end takes the number of any end of the `adjoining`
/// segments that it coincides with, and otherwise one from `next_end` on. Returns the segments, and the
/// first unused number. A segment is left out if it has no length or repeats another, as where a mesh is
/// doubled.
fn weld(
    scene: &Scene,
    pose: &Pose,
    adjoining: &[&WeldedSegment],
    found: Vec<IntersectionSegment>,
    mut next_end: u32,
) -> (Vec<WeldedSegment>, u32) {
    // Segments shorter than the rounding error are left out, so ends are welded across such a gap.
    let biases: Vec<_> = scene.instance_ids().map(|instance| pose.depth_bias(instance)).collect();
    let ends = adjoining.iter().map(|welded| &welded.segment).chain(&found).flat_map(|segment| {
        let [first, second] = segment.instances;
        let tolerance = 2.0 * ROUNDING_FRACTION * biases[first].max(biases[second]);
        segment.anchors.iter().map(move |anchor| (pose.locate(&scene.topology, anchor), tolerance))
    });
    let (points, tolerances): (Vec<_>, Vec<_>) = ends.unzip();
    let is_near =
        |a: usize, b: usize| (points[a] - points[b]).norm() <= tolerances[a].min(tolerances[b]);
    let Welding { welded, sources } =
        weld_within(tolerances.iter().copied().fold(0.0, f64::max), &points, is_near);

    let (of_adjoining, of_found) = welded.as_chunks::<2>().0.split_at(adjoining.len());
    let (mut numbers, mut seen) = (vec![None; sources.len()], FxHashSet::default());
    for (&WeldedSegment { ends, .. }, &[from, to]) in adjoining.iter().copied().zip(of_adjoining) {
        (numbers[from], numbers[to]) = (Some(ends[0]), Some(ends[1]));
        seen.insert([from.min(to), from.max(to)]);
    }
    let mut kept = Vec::with_capacity(found.len());
    for (segment, &[from, to]) in found.into_iter().zip(of_found) {
        let ends = [from, to].map(|point| {
            next_end += u32::from(numbers[point].is_none());
            *numbers[point].get_or_insert(next_end - 1)
        });
        if ends[0] != ends[1] && seen.insert([from.min(to), from.max(to)]) {
            kept.push(WeldedSegment { segment, ends });
        }
    }
    (kept, next_end)
}
