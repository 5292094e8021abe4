//! Surface intersections: the curves along which surfaces pass through each other, within a mesh or
//! between two meshes.
//!
//! Intersections within a rigid body are found once, and move with its faces. The rest are found in
//! each frame.

use rustc_hash::FxHashSet;

use super::triangle_intersection::{IntersectionEnd, PosedMesh};
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::source::{CurveSource, Extraction};
use crate::geom::Bvh;
use crate::mesh::{EdgeId, FaceId, VertexId, weld_within};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::{Anchor, InstanceId, Pose, RigidBodies, Role, Scene, Take};

/// The assumed rounding error of a vertex position, as a fraction of its instance's depth bias (the
/// distance that curves are moved toward the eye for occlusion tests).
const ROUNDING_FRACTION: f64 = 0.25;

/// A placeholder id, in place of a rigid body's, for the faces of instances hidden in the current
/// frame. Such faces are not tested for intersections.
const ABSENT_BODY: u32 = u32::MAX;

/// Finds, in each frame, the curves along which mesh faces pass through each other.
pub struct Intersections {
    /// The rigid body of each face, indexed by `FaceId`; `None` for a face that deforms. The list
    /// is empty if the whole scene is one rigid body.
    bodies: Vec<Option<u32>>,
    /// The intersections between faces of the same rigid body, which hold in every frame.
    rigid: Vec<IntersectionSegment>,
    /// The two end ids of each segment in `rigid`, with coincident ends sharing an id; `None` for a
    /// zero-length or repeated segment. Frames whose only intersections are those in `rigid` reuse
    /// these ids.
    rigid_ends: Vec<Option<[VertexId; 2]>>,
}

/// The segment along which two faces intersect, in one instance or in two.
struct IntersectionSegment {
    /// The instance of each of the two `faces`.
    instances: [InstanceId; 2],
    /// The two faces that intersect. The segment is drawn on the first.
    faces: [FaceId; 2],
    /// The segment's two ends, as points fixed to the first face.
    anchors: [Anchor; 2],
    /// For each end of the segment, the edge of either face that it lies on; `None` at a vertex.
    edges: [Option<EdgeId>; 2],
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
        let rigid = find_segments(scene, &pose, &bvh, &of_face, true);
        let is_one_body = of_face.iter().all(|body| body.is_some() && *body == of_face[0]);
        let rigid_ends = weld_ends(scene, &pose, rigid.iter());
        Self { bodies: if is_one_body { Vec::new() } else { of_face }, rigid, rigid_ends }
    }
}

impl CurveSource for Intersections {
    fn add_curves(&self, Extraction { projected, bvh, curves, .. }: &mut Extraction) {
        let ProjectedMesh { scene, topology, pose, .. } = **projected;
        let moving = if self.bodies.is_empty() {
            Vec::new()
        } else {
            find_segments(scene, pose, bvh, &self.bodies, false)
        };
        let segments = || self.rigid.iter().chain(&moving);
        let welded = (!moving.is_empty()).then(|| weld_ends(scene, pose, segments()));
        let ends = welded.as_ref().unwrap_or(&self.rigid_ends);
        let mut face_points = vec![None; 2 * ends.len()];
        for (segment, ends) in segments().zip(ends) {
            let is_present = segment.instances.iter().all(|&instance| pose.is_present(instance));
            let Some(ends) = ends.filter(|_| is_present) else { continue };
            let ends = [0, 1].map(|end| {
                *face_points[ends[end].index()].get_or_insert_with(|| {
                    projected.add_face_point(FacePoint {
                        joined_edge: segment.edges[end],
                        depth_bias: max_depth_bias(pose, segment.instances),
                        ..FacePoint::at(pose.locate(topology, &segment.anchors[end]))
                    })
                })
            });
            let face_segment = projected.add_face_segment(segment.anchors[0].face, ends);
            // The face segment is added even if it is not drawn, so that the ids are the same in
            // every view of the pose.
            if !segment.faces.iter().any(|&face| projected.is_culled(face)) {
                curves.drawn.push(Curve::new(face_segment, Kind::Intersection));
            }
        }
        projected.face_segments.view_independent_count = projected.face_segments.segments.len();
    }
}

/// Returns ids for the two ends of each segment, equal for ends that coincide. They are not the
/// mesh's vertex ids. A segment gets `None` if it has no length or repeats another, as where a mesh
/// is doubled.
fn weld_ends<'a>(
    scene: &Scene,
    pose: &Pose,
    segments: impl Iterator<Item = &'a IntersectionSegment>,
) -> Vec<Option<[VertexId; 2]>> {
    // Segments shorter than the rounding error are left out, so ends are welded across such a gap.
    let ends = segments.flat_map(|segment| {
        let tolerance = 2.0 * ROUNDING_FRACTION * max_depth_bias(pose, segment.instances);
        segment.anchors.map(|anchor| (pose.locate(&scene.topology, &anchor), tolerance))
    });
    let (points, tolerances): (Vec<_>, Vec<_>) = ends.unzip();
    let is_near =
        |a: usize, b: usize| (points[a] - points[b]).norm() <= tolerances[a].min(tolerances[b]);
    let welding = weld_within(tolerances.iter().copied().fold(0.0, f64::max), &points, is_near);
    let mut seen = FxHashSet::default();
    let if_new = |&[from, to]: &[VertexId; 2]| {
        (from != to && seen.insert([from.min(to), from.max(to)])).then_some([from, to])
    };
    welding.welded.as_chunks().0.iter().map(if_new).collect()
}

/// Returns the intersections between faces of the same rigid body if `rigid` is true, and all the
/// others if it is false. They are sorted by face, so the layout of `bvh` does not affect them.
fn find_segments(
    scene: &Scene,
    pose: &Pose,
    bvh: &Bvh,
    bodies: &[Option<u32>],
    rigid: bool,
) -> Vec<IntersectionSegment> {
    let (topology, mut found) = (&scene.topology, Vec::new());
    let mesh = PosedMesh { topology, positions: &pose.positions };
    let depth_biases: Vec<_> =
        scene.instance_ids().map(|instance| pose.depth_bias(instance)).collect();
    let role = |face| scene.instances[scene.instance_of_face(face)].role;
    let test = |[a, b]: [u32; 2]| {
        let faces = [a.min(b), a.max(b)].map(FaceId);
        let [corners, other] = faces.map(|face| topology.corners(face));
        let are_one_body = bodies[a as usize].is_some() && bodies[a as usize] == bodies[b as usize];
        if are_one_body == rigid
            && corners.iter().filter(|corner| other.contains(corner)).count() < 2
        {
            let tolerance = ROUNDING_FRACTION
                * depth_biases[scene.instance_of_face(faces[0])]
                    .max(depth_biases[scene.instance_of_face(faces[1])]);
            found.extend(mesh.intersect_faces(faces, tolerance).map(|ends| (faces, ends)));
        }
    };
    // A face that is shrunk to a point has no plane, and a hidden mesh would have every pair
    // overlap.
    let group = |face: u32| {
        if pose.is_present(scene.instance_of_face(FaceId(face))) {
            bodies[face as usize]
        } else {
            Some(ABSENT_BODY)
        }
    };
    bvh.for_each_overlapping_pair(
        group,
        |[a, b]| (a == b) == rigid && a != ABSENT_BODY && b != ABSENT_BODY,
        test,
    );
    found.sort_unstable_by_key(|(faces, _)| *faces);

    let to_segment = |([first, second], ends): ([FaceId; 2], [IntersectionEnd; 2])| {
        let faces = [[first, second], [second, first]]
            .into_iter()
            .find(|faces| role(faces[0]).has_lines() && role(faces[1]) != Role::Decal)?;
        Some(IntersectionSegment {
            instances: faces.map(|face| scene.instance_of_face(face)),
            faces,
            anchors: ends.map(|end| pose.anchor(topology, faces[0], &end.world)),
            edges: ends
                .map(|IntersectionEnd { edge_ends: [a, b], .. }| topology.edge_between(a, b)),
        })
    };
    found.into_iter().filter_map(to_segment).collect()
}

/// Returns the larger depth bias of two instances, in world units.
fn max_depth_bias(pose: &Pose, [first, second]: [InstanceId; 2]) -> f64 {
    pose.depth_bias(first).max(pose.depth_bias(second))
}
