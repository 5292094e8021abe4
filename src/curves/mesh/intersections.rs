//! The lines along which surfaces pass through each other, within a mesh or between two.
//!
//! Those within a rigid body are found once, and ride on its faces. The rest are found in each frame.

use rustc_hash::FxHashSet;

use super::triangle_intersection::{End, Mesh};
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::source::{CurveSource, Extraction};
use crate::geom::Bvh;
use crate::mesh::{EdgeId, FaceId, VertexId, weld_within};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::{Anchor, InstanceId, Pose, RigidBodies, Role, Scene, Take};

/// Corners are taken to be rounded by this share of their mesh's lift.
const ROUNDING: f64 = 0.25;

/// Stands for the body of a face that is not there.
const ABSENT: u32 = u32::MAX;

pub struct Intersections {
    /// That of each face; none at all if the scene is one body.
    bodies: Vec<Option<u32>>,
    rigid: Vec<IntersectionSegment>,
    /// How those join, in a frame that has no others.
    rigid_ends: Vec<Option<[VertexId; 2]>>,
}

/// Where a face meets one of another instance, or of its own.
struct IntersectionSegment {
    /// That of the face first.
    instances: [InstanceId; 2],
    faces: [FaceId; 2],
    anchors: [Anchor; 2],
    /// The edge of either face that each end is on.
    edges: [Option<EdgeId>; 2],
}

impl Intersections {
    pub fn new(take: &Take) -> Self {
        let (scene, RigidBodies { of_face, pose }) = (&take.scene, RigidBodies::new(take));
        let mut bvh = Bvh::default();
        if of_face.iter().any(Option::is_some) {
            bvh.fit(&pose.positions, bytemuck::cast_slice(scene.topology.faces()));
        }
        let rigid = find(scene, &pose, &bvh, &of_face, true);
        let is_one_body = of_face.iter().all(|body| body.is_some() && *body == of_face[0]);
        let rigid_ends = join(scene, &pose, rigid.iter());
        Self { bodies: if is_one_body { Vec::new() } else { of_face }, rigid, rigid_ends }
    }
}

impl CurveSource for Intersections {
    fn add_curves(&self, Extraction { projected, bvh, curves, .. }: &mut Extraction) {
        let ProjectedMesh { scene, topology, pose, .. } = **projected;
        let moving = if self.bodies.is_empty() {
            Vec::new()
        } else {
            find(scene, pose, bvh, &self.bodies, false)
        };
        let meetings = || self.rigid.iter().chain(&moving);
        let joined = (!moving.is_empty()).then(|| join(scene, pose, meetings()));
        let ends = joined.as_ref().unwrap_or(&self.rigid_ends);
        let mut face_points = vec![None; 2 * ends.len()];
        for (meeting, ends) in meetings().zip(ends) {
            let is_present = meeting.instances.iter().all(|&instance| pose.is_present(instance));
            let Some(ends) = ends.filter(|_| is_present) else { continue };
            let ends = [0, 1].map(|end| {
                *face_points[ends[end].index()].get_or_insert_with(|| {
                    projected.add_face_point(FacePoint {
                        joins: meeting.edges[end],
                        depth_bias: lift(pose, meeting.instances),
                        ..FacePoint::at(pose.locate(topology, &meeting.anchors[end]))
                    })
                })
            });
            let face_segment = projected.add_face_segment(meeting.anchors[0].face, ends);
            // The chord is made even if it is not drawn, since lasting chords keep their numbers in every view.
            if !meeting.faces.iter().any(|&face| projected.is_culled(face)) {
                curves.drawn.push(Curve::new(face_segment, Kind::Intersection));
            }
        }
        projected.face_segments.lasting = projected.face_segments.segments.len();
    }
}

/// Numbers the ends of meetings, alike where they are at one place. A meeting gets none if it has no length or
/// repeats another, as it does where a mesh is doubled.
fn join<'a>(
    scene: &Scene,
    pose: &Pose,
    meetings: impl Iterator<Item = &'a IntersectionSegment>,
) -> Vec<Option<[VertexId; 2]>> {
    // Meetings shorter than the rounding are left out, so ends are joined across such a gap.
    let ends = meetings.flat_map(|meeting| {
        let reach = 2.0 * ROUNDING * lift(pose, meeting.instances);
        meeting.anchors.map(|anchor| (pose.locate(&scene.topology, &anchor), reach))
    });
    let (points, reaches): (Vec<_>, Vec<_>) = ends.unzip();
    let is_near = |a: usize, b: usize| (points[a] - points[b]).norm() <= reaches[a].min(reaches[b]);
    let welding = weld_within(reaches.iter().copied().fold(0.0, f64::max), &points, is_near);
    let mut seen = FxHashSet::default();
    let new = |&[from, to]: &[VertexId; 2]| {
        (from != to && seen.insert([from.min(to), from.max(to)])).then_some([from, to])
    };
    welding.welded.as_chunks().0.iter().map(new).collect()
}

/// The meetings of faces that are of one body, if `rigid`; otherwise all the others. They are in the order of
/// their faces, whatever the hierarchy is like.
fn find(
    scene: &Scene,
    pose: &Pose,
    bvh: &Bvh,
    bodies: &[Option<u32>],
    rigid: bool,
) -> Vec<IntersectionSegment> {
    let (topology, mut found) = (&scene.topology, Vec::new());
    let mesh = Mesh { topology, positions: &pose.positions };
    let lifts: Vec<_> = scene.instance_ids().map(|instance| pose.depth_bias(instance)).collect();
    let role = |face| scene.instances[scene.instance_of_face(face)].role;
    let test = |[a, b]: [u32; 2]| {
        let faces = [a.min(b), a.max(b)].map(FaceId);
        let [own, other] = faces.map(|face| topology.corners(face));
        let are_one_body = bodies[a as usize].is_some() && bodies[a as usize] == bodies[b as usize];
        if are_one_body == rigid && own.iter().filter(|corner| other.contains(corner)).count() < 2 {
            let reach = ROUNDING
                * lifts[scene.instance_of_face(faces[0])]
                    .max(lifts[scene.instance_of_face(faces[1])]);
            found.extend(mesh.meeting(faces, reach).map(|ends| (faces, ends)));
        }
    };
    // A face that is shrunk to a point has no plane, and a hidden mesh would have every pair overlap.
    let group = |face: u32| {
        if pose.is_present(scene.instance_of_face(FaceId(face))) {
            bodies[face as usize]
        } else {
            Some(ABSENT)
        }
    };
    bvh.overlaps(group, |[a, b]| (a == b) == rigid && a != ABSENT && b != ABSENT, test);
    found.sort_unstable_by_key(|(faces, _)| *faces);

    let meeting = |([first, second], ends): ([FaceId; 2], [End; 2])| {
        let faces = [[first, second], [second, first]]
            .into_iter()
            .find(|faces| role(faces[0]).has_lines() && role(faces[1]) != Role::Decal)?;
        Some(IntersectionSegment {
            instances: faces.map(|face| scene.instance_of_face(face)),
            faces,
            anchors: ends.map(|end| pose.anchor(topology, faces[0], &end.world)),
            edges: ends.map(|End { on: [a, b], .. }| topology.edge_between(a, b)),
        })
    };
    found.into_iter().filter_map(meeting).collect()
}

fn lift(pose: &Pose, [first, second]: [InstanceId; 2]) -> f64 {
    pose.depth_bias(first).max(pose.depth_bias(second))
}
