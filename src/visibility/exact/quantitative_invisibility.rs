//! Quantitative invisibility at every corner of the view graph, from one ray for each connected set.

use petgraph::visit::EdgeRef;

use super::event_graph::{CurveVertex, EventGraph};
use crate::geom::{Bvh, BvhScratch};
use crate::projected::{ProjectedMesh, Query};
use crate::visibility::RayCounts;
use crate::visibility::occlusion::FaceCounts;

pub fn depths(
    event_graph: &EventGraph,
    projected: &ProjectedMesh,
    bvh: &Bvh,
) -> (Vec<FaceCounts>, RayCounts) {
    let (graph, may_be_negative) =
        (&event_graph.graph, projected.occluder_source.has_negative_layers());
    let mut depths = vec![FaceCounts::default(); graph.node_count()];
    let mut known = vec![false; graph.node_count()];
    let (mut ray_counts, mut set) = (RayCounts::default(), Vec::new());
    let (mut search, mut triangles) = (BvhScratch::default(), Vec::new());
    let mut cast_ray = |CurveVertex { probe, world, layered }: &CurveVertex| {
        let (point, direction) = (*world, projected.view.toward_eye(world));
        projected.gather_in_faces(bvh.near_line(&point, &direction, &mut search), &mut triangles);
        projected.gather_off_faces(Query::Line { point, direction }, &mut search, &mut triangles);
        let depths = triangles
            .iter()
            .map(|triangle| layered.count(triangle.face, probe.depth_of(projected, triangle)));
        depths.fold(FaceCounts::default(), |sum, depth| sum + depth)
    };
    for seed in graph.node_indices() {
        if std::mem::replace(&mut known[seed.index()], true) {
            continue;
        }
        depths[seed.index()] = cast_ray(&graph[seed]);
        ray_counts.rays += 1;
        set.clear();
        set.push(seed);
        let (mut done, mut agrees) = (0, true);
        while let Some(&corner) = set.get(done) {
            for event_edge in graph.edges(corner) {
                let forward = graph.raw_edges()[event_edge.id().index()].source() == corner;
                let change =
                    if forward { event_edge.weight().change } else { -event_edge.weight().change };
                let (next, depth) = (event_edge.target(), depths[corner.index()] + change);
                if !std::mem::replace(&mut known[next.index()], true) {
                    depths[next.index()] = depth;
                    set.push(next);
                }
                agrees &=
                    depths[next.index()] == depth && (depth.invisibility >= 0 || may_be_negative);
            }
            done += 1;
        }
        // `cover` says why the counts agree. Should they not, keep the fault from spreading.
        if !agrees {
            set.iter().for_each(|&at| depths[at.index()] = cast_ray(&graph[at]));
            ray_counts.rays += set.len();
            ray_counts.repairs += 1;
        }
    }
    (depths, ray_counts)
}
