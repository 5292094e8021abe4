//! Searches a posed scene for the pairs of faces that pass through each other.

use bytemuck::{Pod, Zeroable};

use super::triangle_intersection::{IntersectionEnd, PosedMesh, QuickFace};
use crate::geom::{Bvh, EXCLUDED_GROUP, GroupPairs, NO_GROUP, Vec3};
use crate::mesh::{EdgeId, FaceId};
use crate::scene::{Anchor, InstanceId, Pose, Role, Scene};

/// The assumed rounding error of a vertex position, as a fraction of its instance's depth bias (the
/// distance that curves are moved toward the eye for occlusion tests).
pub const ROUNDING_FRACTION: f64 = 0.25;

/// The segment along which two faces intersect, in one instance or in two.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct IntersectionSegment {
    /// The instance of each of the two `faces`.
    pub instances: [InstanceId; 2],
    /// The two faces that intersect. The segment is drawn on the first.
    pub faces: [FaceId; 2],
    /// The barycentric weights of each end, for the second and third corners of the first face.
    weights: [[f64; 2]; 2],
    /// For each end, the index of the edge of either face that it lies on, or `u32::MAX` at a
    /// vertex.
    edges: [u32; 2],
}

impl IntersectionSegment {
    /// Returns the segment's start (0) or end (1), as a point fixed to the first face.
    #[inline]
    pub fn anchor(&self, end: usize) -> Anchor {
        let [s, t] = self.weights[end];
        Anchor { face: self.faces[0], weights: Vec3::new(1.0 - s - t, s, t) }
    }

    /// Returns the edge that the segment's start (0) or end (1) lies on, unless that is at a
    /// vertex.
    pub fn edge(&self, end: usize) -> Option<EdgeId> {
        (self.edges[end] != u32::MAX).then_some(EdgeId(self.edges[end]))
    }
}

/// What the test of a pair needs to know of one face.
#[derive(Clone, Copy)]
struct KnownFace {
    quick: QuickFace,
    /// The rounding error of the face's corners, in world units.
    tolerance: f64,
}

/// Returns the intersections between faces of one rigid body if `wanted` is [`GroupPairs::Within`],
/// and otherwise all the others. `bodies` has the body of each face, or [`NO_GROUP`] if it deforms.
/// The segments are sorted by face, so the layout of `bvh` does not affect them.
pub fn find_segments(
    scene: &Scene,
    pose: &Pose,
    bvh: &Bvh,
    bodies: &[u32],
    wanted: GroupPairs,
) -> Vec<IntersectionSegment> {
    let (topology, mut found) = (&scene.topology, Vec::new());
    let mesh = PosedMesh { topology, positions: &pose.positions };
    let mut groups = bodies.to_vec();
    // A face that is shrunk to a point has no plane, and a hidden mesh would have every pair
    // overlap.
    for (_, instance) in scene.instances_with_ids().filter(|&(id, _)| !pose.is_present(id)) {
        groups[instance.faces.clone()].fill(EXCLUDED_GROUP);
    }
    if wanted == GroupPairs::Within {
        groups
            .iter_mut()
            .filter(|group| **group == NO_GROUP)
            .for_each(|group| *group = EXCLUDED_GROUP);
    }
    // Few faces may be near another body, so each is described only when it is first met.
    let (mut known, mut indices) = (Vec::new(), vec![u32::MAX; bodies.len()]);
    let biases = pose.depth_biases();
    bvh.for_each_overlapping_pair(
        &groups,
        wanted,
        #[inline(always)]
        |[a, b]| {
            let faces = [FaceId(a.min(b)), FaceId(a.max(b))];
            for face in faces {
                if indices[face] == u32::MAX {
                    indices[face] = known.len() as u32;
                    let tolerance = ROUNDING_FRACTION * biases[scene.instance_of_face(face)];
                    known.push(KnownFace { quick: mesh.quick_face(face), tolerance });
                }
            }
            let (first, second) =
                (&known[indices[faces[0]] as usize], &known[indices[faces[1]] as usize]);
            let tolerance = first.tolerance.max(second.tolerance);
            if mesh.may_intersect(&first.quick, &second.quick, tolerance) {
                let ends = mesh.intersect_faces(faces, [&first.quick, &second.quick], tolerance);
                found.extend(ends.map(|ends| (faces, ends)));
            }
        },
    );
    found.sort_by_cached_key(|(faces, _)| *faces);

    let role = |face| scene.instances[scene.instance_of_face(face)].role;
    let to_segment = |([first, second], ends): ([FaceId; 2], [IntersectionEnd; 2])| {
        let faces = [[first, second], [second, first]]
            .into_iter()
            .find(|faces| role(faces[0]).has_lines() && role(faces[1]) != Role::Decal)?;
        Some(IntersectionSegment {
            instances: faces.map(|face| scene.instance_of_face(face)),
            faces,
            weights: ends
                .map(|end| pose.anchor(topology, faces[0], &end.world).weights.yz().into()),
            edges: ends.map(|IntersectionEnd { edge_ends: [a, b], .. }| {
                topology.edge_between(a, b).map_or(u32::MAX, |edge| edge.0)
            }),
        })
    };
    found.into_iter().filter_map(to_segment).collect()
}
