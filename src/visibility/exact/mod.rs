//! Exact visibility among the meshes, by Appel's quantitative invisibility.
//!
//! 1. `event_graph` clips the curves to the frame, and finds every point along them at which the
//!    number of faces in front can change. `piercing_candidates` lists the faces that a curve may
//!    pass through, and `coincident_edges` finds the edges that run along it.
//! 2. `quantitative_invisibility` does one `ray_test` for each connected set of curves, and
//!    propagates its count through those changes.
//! 3. `singular_points` splits the curves into view edges of one invisibility, keeps the selected
//!    ones, and joins them at view vertices.
//! 4. `interpolated_cleanup` hides the specks that interpolated contours let through.
//! 5. `merge_coincident` draws coincident edges once, or not at all.
//!
//! The first three steps rest on the predicates of `occlusion`, whose header says why they agree on
//! any mesh, however degenerate.

mod coincident_edges;
mod event_graph;
mod interpolated_cleanup;
mod merge_coincident;
mod piercing_candidates;
mod quantitative_invisibility;
mod ray_test;
mod singular_points;

pub use piercing_candidates::PiercingCandidates;
pub use quantitative_invisibility::RayCounts;

use super::selection::Selection;
use super::view_graph::PackedViewGraph;
use crate::curves::{Curves, Options};
use crate::geom::Bvh;
use crate::projected::ProjectedMesh;
use event_graph::EventGraph;

/// Computes exact visibility among the meshes, and returns the parts of `curves` that `selection`
/// keeps, with the number of rays cast. Where several mesh edges coincide, at most one line is
/// kept.
pub fn compute(
    projected: &ProjectedMesh,
    bvh: &Bvh,
    piercing_candidates: &mut PiercingCandidates,
    curves: &Curves,
    options: &Options,
    selection: &Selection,
) -> (PackedViewGraph, RayCounts) {
    let mut event_graph = EventGraph::new(projected, bvh, piercing_candidates, curves, selection);
    let (mut packed, ray_counts) = build_view_graph(&mut event_graph, projected, bvh, selection);
    merge_coincident::merge(&mut packed, &event_graph, projected, options);
    (packed, ray_counts)
}

/// Computes exact visibility among the meshes, and returns the parts of `curves` that `selection`
/// keeps. Where several mesh edges coincide, each keeps its own line.
pub fn compute_unmerged(
    projected: &ProjectedMesh,
    bvh: &Bvh,
    piercing_candidates: &mut PiercingCandidates,
    curves: &Curves,
    selection: &Selection,
) -> PackedViewGraph {
    let mut event_graph = EventGraph::new(projected, bvh, piercing_candidates, curves, selection);
    let (packed, _) = build_view_graph(&mut event_graph, projected, bvh, selection);
    packed
}

/// Propagates quantitative invisibility along the lines of `event_graph`, and splits them where it
/// changes. Returns the pieces that `selection` keeps, and the number of rays cast.
fn build_view_graph(
    event_graph: &mut EventGraph,
    projected: &ProjectedMesh,
    bvh: &Bvh,
    selection: &Selection,
) -> (PackedViewGraph, RayCounts) {
    let (vertex_counts, ray_counts) =
        quantitative_invisibility::propagate(event_graph, projected, bvh);
    let has_negative_layers = projected.occluder_source.has_negative_layers();
    let mut packed =
        singular_points::assemble(event_graph, &vertex_counts, selection, has_negative_layers);
    if has_negative_layers {
        interpolated_cleanup::hide(&mut packed, event_graph, projected, bvh, selection);
    }
    (packed, ray_counts)
}
