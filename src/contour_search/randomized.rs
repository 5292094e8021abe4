//! The randomized search (Markosian et al.): test a few edges, sharp ones more often, and follow each
//! contour that turns up. Each frame is seeded from the last, and each block starts afresh.
//!
//! It can miss a small loop, and the lines behind that loop may then be wrong too.

use std::ops::Range;

use super::{Found, Frames};
use crate::geom::Vec3;
use crate::mesh::{EdgeFace, EdgeId, Topology, VertexId};
use crate::scene::{Pose, Take, View};

/// One edge in this many is tried in the first frame of a block, and in each frame after it.
const SPARSENESS: [usize; 2] = [4, 64];

pub fn search(take: &Take, frames: Range<usize>) -> Found {
    let topology = &take.scene.topology;
    let mut around = vec![Vec::new(); topology.vertex_count()];
    for edge in topology.edge_ids() {
        topology.ends(edge).iter().for_each(|end| around[end.index()].push(edge));
    }
    let irregular: Vec<_> =
        topology.edge_ids().filter(|&edge| topology.edge_faces(edge).len() != 2).collect();
    let mut pose = Pose::default();
    take.pose(frames.start, &mut pose);
    let odds = cumulative_odds(topology, &pose);

    let (mut found, mut candidacy) = (Found::default(), vec![0; topology.edge_count()]);
    let mut visited: Vec<Frames> = vec![0; topology.vertex_count()];
    let (mut front, mut on_contours) = (Vec::<VertexId>::new(), Vec::new());
    for (bit, frame) in frames.enumerate() {
        let view = take.pose(frame, &mut pose);
        let mut test = |edge: EdgeId, front: &mut Vec<VertexId>| {
            found.edges_tested += 1;
            let passes = is_contour(topology, &pose, &view, edge);
            if passes {
                candidacy[edge.index()] |= 1 << bit;
                front.extend(topology.ends(edge));
            }
            passes
        };
        front.append(&mut on_contours);
        let mut rng = fastrand::Rng::with_seed(frame as u64);
        let tries = (0..odds.len().div_ceil(SPARSENESS[bit.min(1)])).map(|_| {
            let drawn = rng.f64() * odds[odds.len() - 1];
            EdgeId(odds.partition_point(|&sum| sum < drawn) as u32)
        });
        for edge in irregular.iter().copied().chain(tries) {
            test(edge, &mut front);
        }
        while let Some(vertex) = front.pop() {
            if visited[vertex.index()] >> bit == 0 {
                visited[vertex.index()] |= 1 << bit;
                let contours =
                    around[vertex.index()].iter().filter(|&&edge| test(edge, &mut front));
                on_contours.extend((contours.count() > 0).then_some(vertex));
            }
        }
    }
    topology.edge_ids().zip(candidacy).for_each(|(edge, frames)| found.add(edge, frames));
    found
}

/// An edge's chance of being a contour goes with the angle between its faces.
fn cumulative_odds(topology: &Topology, pose: &Pose) -> Vec<f64> {
    let angle = |edge| normals(topology, pose, edge).map_or(0.0, |[a, b]| a.angle(&b));
    let sum = |sum: &mut f64, edge| {
        *sum += angle(edge).max(0.0);
        Some(*sum)
    };
    topology.edge_ids().scan(0.0, sum).collect()
}

fn is_contour(topology: &Topology, pose: &Pose, view: &View, edge: EdgeId) -> bool {
    let sight = view.toward_eye(&pose.positions[topology.ends(edge)[0].index()]);
    normals(topology, pose, edge).is_none_or(|[a, b]| a.dot(&sight) * b.dot(&sight) <= 0.0)
}

/// Those of an edge's faces, wound alike, if it has two.
fn normals(topology: &Topology, pose: &Pose, edge: EdgeId) -> Option<[Vec3; 2]> {
    let [first, second] = topology.edge_faces(edge) else { return None };
    let normal = |edge_face: &EdgeFace| {
        let [a, b, c] =
            topology.corners(edge_face.face()).map(|corner| pose.positions[corner.index()]);
        (b - a).cross(&(c - a)) * f64::from(edge_face.direction())
    };
    Some([normal(first), -normal(second)])
}
