//! Exact visibility among the meshes, by Appel's quantitative invisibility.
//!
//! 1. `occlusion_culling` discards the curves that a `surface_walk` proves to be hidden.
//! 2. `event_graph` clips the curves to the frame, and finds every point along them at which the
//!    number of faces in front can change. `piercing_candidates` lists the faces that a curve may
//!    pass through, and `coincident_edges` finds the edges that run along it.
//! 3. `quantitative_invisibility` does one `ray_test` for each connected set of curves, and
//!    propagates its count through those changes.
//! 4. `singular_points` splits the curves into view edges of one invisibility, keeps the selected
//!    ones, and joins them at view vertices. `cover_test` keeps that independent of what was
//!    culled.
//! 5. `interpolated_cleanup` hides the specks that interpolated contours let through.
//! 6. `merge_coincident` draws coincident edges once, or not at all.
//!
//! Steps 2 to 4 rest on the predicates of `occlusion`, whose header says why they agree on
//! any mesh, however degenerate.

mod coincident_edges;
mod cover_test;
mod event_graph;
mod interpolated_cleanup;
mod merge_coincident;
mod occlusion_culling;
mod piercing_candidates;
mod quantitative_invisibility;
mod ray_test;
mod singular_points;
mod surface_walk;

pub use quantitative_invisibility::WorkCounts;

use super::selection::Selection;
use super::view_graph::PackedViewGraph;
use crate::curves::{Curves, Options};
use crate::geom::Bvh;
use crate::projected::ProjectedMesh;
use cover_test::CoverTest;
use event_graph::EventGraph;
use occlusion_culling::OcclusionCuller;
use piercing_candidates::PiercingCandidates;

/// What exact visibility remembers from one frame to the next. It saves time, and never affects a
/// result.
#[derive(Default, Clone)]
pub struct ExactScratch {
    piercing_candidates: PiercingCandidates,
    culler: OcclusionCuller,
    /// Whether hidden curves go through the exact tests too, so that tests can compare the results.
    #[cfg(test)]
    pub keeps_all_curves: bool,
}

/// Computes exact visibility among the meshes, and returns the parts of `curves` that `selection`
/// keeps, with counts of the work done. Where several mesh edges coincide, at most one line is
/// kept.
pub fn compute(
    projected: &ProjectedMesh,
    bvh: &Bvh,
    scratch: &mut ExactScratch,
    curves: &Curves,
    options: &Options,
    selection: &Selection,
) -> (PackedViewGraph, WorkCounts) {
    let (mut packed, event_graph, work) =
        build_view_graph(projected, bvh, scratch, curves, selection);
    merge_coincident::merge(&mut packed, &event_graph, projected, options);
    (packed, work)
}

/// Computes exact visibility among the meshes, and returns the parts of `curves` that `selection`
/// keeps. Where several mesh edges coincide, each keeps its own line.
pub fn compute_unmerged(
    projected: &ProjectedMesh,
    bvh: &Bvh,
    scratch: &mut ExactScratch,
    curves: &Curves,
    selection: &Selection,
) -> PackedViewGraph {
    build_view_graph(projected, bvh, scratch, curves, selection).0
}

/// Propagates quantitative invisibility along `curves`, and splits them where it changes. Returns
/// the pieces that `selection` keeps, the graph that they were cut from, and counts of the work
/// done.
fn build_view_graph(
    projected: &ProjectedMesh,
    bvh: &Bvh,
    scratch: &mut ExactScratch,
    curves: &Curves,
    selection: &Selection,
) -> (PackedViewGraph, EventGraph, WorkCounts) {
    let has_negative_layers = projected.occluder_source.has_negative_layers();
    let culls = !has_negative_layers && !selection.keeps_hidden();
    let cover_test = culls.then(|| CoverTest::new(projected, bvh));
    #[cfg(test)]
    let culls = culls && !scratch.keeps_all_curves;
    let unculled = culls.then(|| scratch.culler.cull(projected, bvh, curves));
    let drawn = unculled.as_ref().unwrap_or(&curves.drawn);
    let piercing_candidates = &mut scratch.piercing_candidates;
    let mut event_graph =
        EventGraph::new(projected, bvh, piercing_candidates, drawn, &curves.occluders, selection);
    let (vertex_counts, mut work) =
        quantitative_invisibility::propagate(&event_graph, projected, bvh);
    work.culled = curves.drawn.len() - drawn.len();
    if culls {
        scratch.culler.learn(&event_graph, &vertex_counts);
    }
    let mut packed = singular_points::assemble(
        &mut event_graph,
        &vertex_counts,
        selection,
        has_negative_layers,
        cover_test,
    );
    if has_negative_layers {
        interpolated_cleanup::hide(&mut packed, &event_graph, projected, bvh, selection);
    }
    (packed, event_graph, work)
}
