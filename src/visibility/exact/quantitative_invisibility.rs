//! Quantitative invisibility at every vertex of the event graph, propagated from one ray test for
//! each connected set of curves (Appel).

use petgraph::visit::EdgeRef;

use super::event_graph::EventGraph;
use super::ray_test::RayTest;
use crate::geom::Bvh;
use crate::projected::ProjectedMesh;
use crate::visibility::occlusion::FaceCounts;

/// Counts of the work that exact visibility did for one frame.
#[derive(Debug, Default, Clone, Copy)]
pub struct WorkCounts {
    /// The number of curves that were discarded as hidden or out of frame before the exact tests.
    pub culled: usize,
    pub rays: usize,
    /// The number of connected sets of curves in which propagating quantitative invisibility gave
    /// inconsistent values, so that a ray was cast at every vertex instead.
    pub repairs: usize,
}

/// Returns, for each node of `event_graph`, the numbers of faces in front of it and on its whole
/// line of sight. They are propagated along the curves from one ray test for each connected set.
/// Also returns how many rays were cast.
pub fn propagate(
    event_graph: &EventGraph,
    projected: &ProjectedMesh,
    bvh: &Bvh,
) -> (Vec<FaceCounts>, WorkCounts) {
    let (graph, may_be_negative) =
        (&event_graph.graph, projected.occluder_source.has_negative_layers());
    let mut vertex_counts = vec![FaceCounts::default(); graph.node_count()];
    let mut visited = vec![false; graph.node_count()];
    let (mut work, mut component) = (WorkCounts::default(), Vec::new());
    let mut ray_test = RayTest::new(projected, bvh);
    for seed in graph.node_indices() {
        if std::mem::replace(&mut visited[seed.index()], true) {
            continue;
        }
        vertex_counts[seed.index()] = ray_test.cast(&graph[seed]);
        work.rays += 1;
        component.clear();
        component.push(seed);
        let (mut done, mut agrees) = (0, true);
        while let Some(&vertex) = component.get(done) {
            for event_edge in graph.edges(vertex) {
                let forward = graph.raw_edges()[event_edge.id().index()].source() == vertex;
                let change =
                    if forward { event_edge.weight().change } else { -event_edge.weight().change };
                let (next, counts) = (event_edge.target(), vertex_counts[vertex.index()] + change);
                if !std::mem::replace(&mut visited[next.index()], true) {
                    vertex_counts[next.index()] = counts;
                    component.push(next);
                }
                agrees &= vertex_counts[next.index()] == counts
                    && (counts.invisibility >= 0 || may_be_negative);
            }
            done += 1;
        }
        // The header of `occlusion` says why the counts agree. If they do not, a ray at every
        // vertex keeps the error from spreading.
        if !agrees {
            for &vertex in &component {
                vertex_counts[vertex.index()] = ray_test.cast(&graph[vertex]);
            }
            work.rays += component.len();
            work.repairs += 1;
        }
    }
    (vertex_counts, work)
}
