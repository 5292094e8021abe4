//! Surface intersections: the curves along which surfaces pass through each other, within a mesh or
//! between two meshes.
//!
//! Intersections within a rigid body are found and welded once, and move with its faces. The rest
//! are found in each frame.

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashSet;

use super::intersection_search::{IntersectionSegment, ROUNDING_FRACTION, find_segments};
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::source::{CurveSource, Extraction};
use crate::geom::{Bvh, GroupPairs, NO_GROUP};
use crate::mesh::{Welding, weld_within};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::{InstanceId, Pose, RigidBodies, Scene, Take};

/// Finds, in each frame, the curves along which mesh faces pass through each other.
pub struct Intersections {
    /// The rigid body of each face, indexed by `FaceId`; [`NO_GROUP`] for a face that deforms. The
    /// list is empty if the whole scene is one rigid body.
    bodies: Vec<u32>,
    /// The intersections between faces of the same rigid body, which hold in every frame.
    rigid: WeldedSegments,
}

/// Segments of intersections, whose ends are numbered.
#[derive(Default)]
pub struct WeldedSegments {
    pub segments: Vec<WeldedSegment>,
    /// The first number that no end has.
    pub end_count: u32,
}

/// A segment of an intersection, with a number for each end. Ends that coincide share a number.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct WeldedSegment {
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
        let rigid = weld(scene, &pose, &[], found, 0);
        if bodies.iter().all(|&body| body != NO_GROUP && body == bodies[0]) {
            bodies = Vec::new();
        }
        Self { bodies, rigid }
    }

    /// Returns whether any two faces may move relative to each other.
    pub fn may_move(&self) -> bool {
        !self.bodies.is_empty()
    }

    /// Returns the intersections of a pose that are not within a rigid body. Their ends are
    /// numbered on from those of the rigid ones.
    pub fn moving(&self, scene: &Scene, pose: &Pose, bvh: &Bvh) -> WeldedSegments {
        if !self.may_move() {
            return WeldedSegments::default();
        }
        let found = find_segments(scene, pose, bvh, &self.bodies, GroupPairs::Between);
        // Where a curve runs on from one pair of faces to the next, one of the faces stays the
        // same.
        let mut is_crossed = vec![false; self.bodies.len()];
        found.iter().flat_map(|segment| segment.faces).for_each(|face| is_crossed[face] = true);
        let may_continue =
            |rigid: &&WeldedSegment| rigid.segment.faces.iter().any(|&face| is_crossed[face]);
        let adjoining: Vec<_> = self.rigid.segments.iter().filter(may_continue).collect();
        weld(scene, pose, &adjoining, found, self.rigid.end_count)
    }
}

impl CurveSource for Intersections {
    fn add_curves(
        &self,
        Extraction { projected, options, moving_intersections: moving, curves, .. }: &mut Extraction,
    ) {
        let ProjectedMesh { scene, topology, pose, .. } = **projected;
        let is_seen = |id: InstanceId| pose.is_present(id) && !projected.unseen[id];
        let seen: Vec<_> = scene.instance_ids().map(is_seen).collect();
        let biases = pose.depth_biases();
        let all = self.rigid.segments.iter().chain(&moving.segments);
        let drawn =
            all.filter(|welded| welded.segment.instances.iter().all(|&instance| seen[instance]));
        // An end has the greatest bias of all its segments, so that visibility moves it alike for
        // each.
        let mut end_biases = vec![0.0; self.rigid.end_count.max(moving.end_count) as usize];
        for WeldedSegment { segment, ends } in drawn.clone() {
            let bias = biases[segment.instances[0]].max(biases[segment.instances[1]]);
            ends.iter()
                .for_each(|&end| end_biases[end as usize] = bias.max(end_biases[end as usize]));
        }
        let mut face_points = vec![None; end_biases.len()];
        for WeldedSegment { segment, ends } in drawn {
            let mut face_point = |end: usize| {
                *face_points[ends[end] as usize].get_or_insert_with(|| {
                    projected.add_face_point(FacePoint {
                        joined_edge: segment.edge(end),
                        depth_bias: end_biases[ends[end] as usize],
                        ..FacePoint::at(pose.locate(topology, &segment.anchor(end)))
                    })
                })
            };
            let ends = [face_point(0), face_point(1)];
            let face_segment = projected.add_face_segment(segment.faces[0], ends);
            // The face segment is added even if it is not drawn, so that the ids are the same in
            // every view of the pose that sees the same instances.
            if !segment.faces.iter().any(|&face| projected.is_culled(face))
                && options.draws(scene, Kind::Intersection, segment.faces.into_iter())
            {
                curves.drawn.push(Curve::new(face_segment, Kind::Intersection));
            }
        }
        projected.face_segments.view_independent_count = projected.face_segments.segments.len();
    }
}

/// Numbers the ends of the segments `found`. An end takes the number of any end of the `adjoining`
/// segments that it coincides with, and otherwise one from `next_end` on. A segment is left out if
/// it has no length or repeats another, as where a mesh is doubled.
fn weld(
    scene: &Scene,
    pose: &Pose,
    adjoining: &[&WeldedSegment],
    found: Vec<IntersectionSegment>,
    mut next_end: u32,
) -> WeldedSegments {
    // Segments shorter than the rounding error are left out, so ends are welded across such a gap.
    let biases = pose.depth_biases();
    let ends = adjoining.iter().map(|welded| &welded.segment).chain(&found).flat_map(|segment| {
        let [first, second] = segment.instances;
        let tolerance = 2.0 * ROUNDING_FRACTION * biases[first].max(biases[second]);
        [0, 1].map(|end| (pose.locate(&scene.topology, &segment.anchor(end)), tolerance))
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
    WeldedSegments { segments: kept, end_count: next_end }
}
