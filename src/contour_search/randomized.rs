//! Randomized search (Markosian et al.): tests a few random edges, sharp edges more often, and
//! follows each contour that it finds. Each frame is seeded with the contours of the frame before,
//! and each block starts afresh.
//!
//! The search can miss a small loop, and the lines behind that loop may then be wrong too.

use std::ops::Range;

use super::frame_set::FrameSet;
use super::search_result::SearchResult;
use crate::geom::Vec3;
use crate::mesh::{EdgeFace, EdgeId, Topology, VertexId};
use crate::scene::{Pose, Take, View};

/// In the first frame of a block of frames, the number of edges tested at random is the scene's
/// edge count divided by this.
const FIRST_FRAME_EDGES_PER_SAMPLE: usize = 4;

/// In each later frame of a block of frames, the number of edges tested at random is the scene's
/// edge count divided by this.
const LATER_FRAME_EDGES_PER_SAMPLE: usize = 64;

/// Searches the whole scene for contours in a block of `frames`. Random numbers are seeded by the
/// frame number, so the result is repeatable.
pub fn search(take: &Take, frames: Range<usize>) -> SearchResult {
    let topology = &take.scene.topology;
    let mut edges_of_vertex = vec![Vec::new(); topology.vertex_count()];
    for edge in topology.edge_ids() {
        topology.ends(edge).iter().for_each(|end| edges_of_vertex[end.index()].push(edge));
    }
    let irregular: Vec<_> =
        topology.edge_ids().filter(|&edge| topology.edge_faces(edge).len() != 2).collect();
    let mut pose = Pose::default();
    take.pose(frames.start, &mut pose);
    let weights = cumulative_weights(topology, &pose);

    let (mut found, mut candidate_frames) =
        (SearchResult::default(), vec![0; topology.edge_count()]);
    let mut visited: Vec<FrameSet> = vec![0; topology.vertex_count()];
    let (mut to_visit, mut on_contours) = (Vec::<VertexId>::new(), Vec::new());
    for (bit, frame) in frames.enumerate() {
        let view = take.pose(frame, &mut pose);
        let mut test = |edge: EdgeId, to_visit: &mut Vec<VertexId>| {
            found.edges_tested += 1;
            let passes = is_contour(topology, &pose, &view, edge);
            if passes {
                candidate_frames[edge.index()] |= 1 << bit;
                to_visit.extend(topology.ends(edge));
            }
            passes
        };
        to_visit.append(&mut on_contours);
        let mut rng = fastrand::Rng::with_seed(frame as u64);
        let edges_per_sample =
            if bit == 0 { FIRST_FRAME_EDGES_PER_SAMPLE } else { LATER_FRAME_EDGES_PER_SAMPLE };
        let samples = (0..weights.len().div_ceil(edges_per_sample)).map(|_| {
            let drawn = rng.f64() * weights[weights.len() - 1];
            EdgeId(weights.partition_point(|&sum| sum < drawn) as u32)
        });
        for edge in irregular.iter().copied().chain(samples) {
            test(edge, &mut to_visit);
        }
        while let Some(vertex) = to_visit.pop() {
            if visited[vertex.index()] >> bit == 0 {
                visited[vertex.index()] |= 1 << bit;
                let contours = edges_of_vertex[vertex.index()]
                    .iter()
                    .filter(|&&edge| test(edge, &mut to_visit));
                on_contours.extend((contours.count() > 0).then_some(vertex));
            }
        }
    }
    topology.edge_ids().zip(candidate_frames).for_each(|(edge, frames)| found.add(edge, frames));
    found
}

/// Returns the running sum, in edge order, of the angles between the edges' face normals. An edge's
/// chance of being a contour is proportional to its angle.
fn cumulative_weights(topology: &Topology, pose: &Pose) -> Vec<f64> {
    let angle = |edge| face_normals(topology, pose, edge).map_or(0.0, |[a, b]| a.angle(&b));
    let sum = |sum: &mut f64, edge| {
        *sum += angle(edge).max(0.0);
        Some(*sum)
    };
    topology.edge_ids().scan(0.0, sum).collect()
}

/// Returns whether an edge's two faces are turned opposite ways, or it does not have two faces.
fn is_contour(topology: &Topology, pose: &Pose, view: &View, edge: EdgeId) -> bool {
    let sight = view.toward_eye(&pose.positions[topology.ends(edge)[0].index()]);
    face_normals(topology, pose, edge).is_none_or(|[a, b]| a.dot(&sight) * b.dot(&sight) <= 0.0)
}

/// Returns the normals of an edge's faces, oriented consistently and not normalized, or `None`
/// unless the edge has exactly two faces.
fn face_normals(topology: &Topology, pose: &Pose, edge: EdgeId) -> Option<[Vec3; 2]> {
    let [first, second] = topology.edge_faces(edge) else { return None };
    let normal = |edge_face: &EdgeFace| {
        let [a, b, c] =
            topology.corners(edge_face.face()).map(|corner| pose.positions[corner.index()]);
        (b - a).cross(&(c - a)) * f64::from(edge_face.direction())
    };
    Some([normal(first), -normal(second)])
}
