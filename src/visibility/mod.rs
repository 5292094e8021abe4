//! Exact visibility of curves, as vector geometry (Appel's quantitative invisibility).
//!
//! 1. `view_graph` clips the curves to the frame, and finds every place along them at which the
//!    number of faces in front can change.
//! 2. `propagate` casts one ray for each connected set of curves, and carries its count through
//!    those changes.
//! 3. `assemble` cuts the curves into pieces of one invisibility, keeps those of the `selection`, and joins
//!    them at singular points.
//! 4. `specks` hides what interpolated contours let through.
//! 5. `seams` draws once, or not at all, where `twins` run along each other; `junction` says which.
//! 6. `veil` hides what lies behind implicit surfaces and volumes.
//!
//! The first three rest on `cover`, whose header says why they agree on any mesh, however degenerate.
//! The `planar_map` cuts the frame into regions along what they leave visible. A `compute_draft` puts a depth buffer in place of
//! the first five.

mod curve_point;
mod depth_buffer;
mod exact;
mod implicit_occlusion;
mod nonmanifold_edge;
mod occlusion;
mod picking;
mod planar_map;
mod selection;
#[cfg(test)]
mod tests;
mod view_graph;

pub use curve_point::CurvePoint;
pub use depth_buffer::DepthBuffer;
pub use exact::piercing_candidates::PiercingCandidates;
pub use picking::SAME_DEPTH;
pub use planar_map::{PlanarMap, Region};
pub use selection::{Selection, Silhouette};
pub use view_graph::{PackedViewGraph, Singularity, ViewEdge, ViewGraph};

use crate::curves::{Curves, Options};
use crate::geom::Bvh;
use crate::projected::ProjectedMesh;
use exact::event_graph::EventGraph;
use exact::interpolated_cleanup;
use exact::merge_coincident;
use exact::quantitative_invisibility;
use exact::singular_points;

/// How much work a frame took.
#[derive(Debug, Default, Clone, Copy)]
pub struct RayCounts {
    pub rays: usize,
    /// Connected sets of curves whose counts disagreed, and which got a ray at every vertex.
    pub repairs: usize,
}

/// The parts of `curves` that `selection` keeps. `bvh` must fit the screen's pose, and
/// `contacts` be used with no other pose.
pub fn compute_exact(
    projected: &ProjectedMesh,
    bvh: &Bvh,
    piercing_candidates: &mut PiercingCandidates,
    curves: &Curves,
    options: &Options,
    selection: &Selection,
) -> (PackedViewGraph, RayCounts) {
    let among_meshes = implicit_occlusion::selection_among_meshes(projected, selection);
    let (mut packed, graph, ray_counts) =
        trace(projected, bvh, piercing_candidates, curves, &among_meshes);
    merge_coincident::merge(&mut packed, &graph, projected, options);
    (finish(packed, projected, curves, selection), ray_counts)
}

/// The same as [`compute_exact`], but rough: it tests against a depth buffer, for which `depths` is scratch space.
pub fn compute_draft(
    projected: &ProjectedMesh,
    depths: &mut DepthBuffer,
    curves: &Curves,
    options: &Options,
    selection: &Selection,
) -> PackedViewGraph {
    let among_meshes = implicit_occlusion::selection_among_meshes(projected, selection);
    finish(
        depth_buffer::draw(projected, depths, curves, options, &among_meshes),
        projected,
        curves,
        selection,
    )
}

/// Takes curves whose visibility among the meshes is known, hides what implicit surfaces cover, and anchors the rest.
fn finish(
    mut packed: PackedViewGraph,
    projected: &ProjectedMesh,
    curves: &Curves,
    selection: &Selection,
) -> PackedViewGraph {
    implicit_occlusion::hide(&mut packed, projected, &curves.implicit_segments, selection);
    packed.anchor_face_segments(projected);
    packed
}

/// The planar map of a frame whose `curves` are all that can part two objects or materials.
pub fn compute_planar_map(
    projected: &ProjectedMesh,
    bvh: &Bvh,
    piercing_candidates: &mut PiercingCandidates,
    curves: &Curves,
) -> PlanarMap {
    let (packed, ..) = trace(projected, bvh, piercing_candidates, curves, &Selection::default());
    let packed = finish(packed, projected, curves, &Selection::default());
    let view_graph = packed.view_graph(projected.scene, projected.pose, &projected.view);
    let solid = view_graph
        .edge_weights()
        .filter(|piece| projected.scene.is_opaque(piece.ends[0].anchor.face));
    let near_cuts = curves.occluders.iter().filter(|occluder| occluder.edge.is_none());
    let borders = solid.map(|piece| piece.ends.map(|end| end.at));
    PlanarMap::new(
        borders.chain(near_cuts.map(|cut| cut.projected_edge.ends.map(|end| end.xy()))),
        projected,
        bvh,
    )
}

fn trace(
    projected: &ProjectedMesh,
    bvh: &Bvh,
    piercing_candidates: &mut PiercingCandidates,
    curves: &Curves,
    selection: &Selection,
) -> (PackedViewGraph, EventGraph, RayCounts) {
    let mut graph = EventGraph::new(projected, bvh, piercing_candidates, curves, selection);
    let (depths, ray_counts) = quantitative_invisibility::depths(&graph, projected, bvh);
    let has_negative_layers = projected.occluder_source.has_negative_layers();
    let mut packed = singular_points::assemble(&mut graph, &depths, selection, has_negative_layers);
    if has_negative_layers {
        interpolated_cleanup::hide(&mut packed, &graph, (projected, bvh), selection);
    }
    (packed, graph, ray_counts)
}
