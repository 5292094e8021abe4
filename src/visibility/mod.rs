//! Visibility of curves, as vector geometry. The result is a view graph or a planar map.
//!
//! The methods:
//! - `exact`: Appel's quantitative invisibility among the meshes.
//! - `depth_buffer`: a depth buffer and a segment atlas, which replace `exact` for `--draft`.
//! - `implicit_occlusion`: rays against implicit surfaces and volumes, after either of those two.
//! - `planar_map`: the regions into which the visible curves divide the frame.
//!
//! Their supporting parts:
//! - `instance_culling`: the instances that a frame can do without.
//! - `view_graph`: the result, and its packed form for the cache.
//! - `curve_point`: points of curves, and the clipping of edges to the view.
//! - `selection`: which view edges are kept.
//! - `show_through`: the lines of parts that show through others.
//! - `occlusion`: the predicates of the exact method, and why they agree on any mesh.
//! - `nonmanifold_edge`: the kind of line where edges coincide or have more than two faces.
//! - `picking`: the face that is visible at a point of the image.
//!
//! A name that ends in `_px` or `_PX` is a length in image units, whatever the output's resolution.

mod curve_point;
mod depth_buffer;
mod exact;
mod implicit_occlusion;
mod instance_culling;
mod nonmanifold_edge;
mod occlusion;
mod picking;
mod planar_map;
mod selection;
mod show_through;
#[cfg(test)]
mod tests;
mod view_graph;

pub use curve_point::CurvePoint;
pub use depth_buffer::DepthBuffer;
pub use exact::{ExactScratch, WorkCounts};
pub use picking::SAME_DEPTH_FRACTION;
#[cfg(feature = "tune")]
pub use picking::face_at;
pub use planar_map::{PlanarMap, Region};
pub use selection::{Selection, Silhouette};
pub use view_graph::{PackedViewGraph, Singularity, ViewEdge, ViewGraph};

use crate::curves::{Curves, Options};
use crate::geom::Bvh;
use crate::projected::ProjectedMesh;
use crate::scene::{Culling, Pose, Scene, View};

/// Projects a pose for a drawing of the visible lines of its meshes' own faces, without the
/// instances that are certainly out of frame or hidden. `bvh` must be fitted to the pose.
pub fn project_seen<'a>(
    scene: &'a Scene,
    pose: &'a Pose,
    view: View,
    bvh: &Bvh,
) -> ProjectedMesh<'a> {
    let culling = Culling::new(scene, pose, &view);
    // An implicit surface is no mesh, and its curves depend on the meshes that meet it.
    let unseen = match pose.implicits.is_empty() {
        true => instance_culling::unseen_instances(scene, pose, &view, &culling, bvh),
        false => vec![false; scene.instances.len()],
    };
    ProjectedMesh::without(scene, pose, view, culling, unseen)
}

/// Returns the parts of `curves` that `selection` keeps, with exact visibility. `bvh` must be
/// fitted to the pose of `projected`. `scratch` holds what later frames can reuse.
pub fn compute_exact(
    projected: &ProjectedMesh,
    bvh: &Bvh,
    scratch: &mut ExactScratch,
    curves: &Curves,
    options: &Options,
    selection: &Selection,
) -> (PackedViewGraph, WorkCounts) {
    let among_meshes = implicit_occlusion::selection_among_meshes(projected, selection);
    let widened = show_through::widened(projected, &among_meshes);
    let (mut packed, work) = exact::compute(projected, bvh, scratch, curves, options, &widened);
    show_through::reveal(&mut packed, projected, bvh, &among_meshes);
    (finish(packed, projected, curves, selection), work)
}

/// Returns the parts of `curves` that `selection` keeps, with approximate visibility from a depth
/// buffer, for `--draft`. `depth_buffer` is scratch space. `bvh` must be fitted to the pose if any
/// part shows through another.
pub fn compute_draft(
    projected: &ProjectedMesh,
    bvh: &Bvh,
    depth_buffer: &mut DepthBuffer,
    curves: &Curves,
    options: &Options,
    selection: &Selection,
) -> PackedViewGraph {
    let among_meshes = implicit_occlusion::selection_among_meshes(projected, selection);
    let widened = show_through::widened(projected, &among_meshes);
    let mut packed = depth_buffer::compute(projected, depth_buffer, curves, options, &widened);
    show_through::reveal(&mut packed, projected, bvh, &among_meshes);
    finish(packed, projected, curves, selection)
}

/// Returns the planar map of a frame. `curves` must include every curve that can separate two
/// objects or two materials in the image.
pub fn compute_planar_map(
    projected: &ProjectedMesh,
    bvh: &Bvh,
    scratch: &mut ExactScratch,
    curves: &Curves,
) -> PlanarMap {
    let visible = Selection::default();
    let packed = exact::compute_unmerged(projected, bvh, scratch, curves, &visible);
    let packed = finish(packed, projected, curves, &visible);
    let view_graph = packed.unpack(projected.scene, projected.pose, &projected.view);
    let opaque = view_graph
        .edge_weights()
        .filter(|view_edge| projected.scene.is_opaque(view_edge.ends[0].anchor.face));
    let near_cuts = curves.occluders.iter().filter(|occluder| occluder.edge.is_none());
    let borders = opaque.map(|view_edge| view_edge.ends.map(|end| end.at));
    PlanarMap::new(
        borders.chain(near_cuts.map(|cut| cut.projected_edge.ends.map(|end| end.xy()))),
        projected,
        bvh,
    )
}

/// Completes a graph whose visibility among the meshes is known. Hides the lines that implicit
/// surfaces cover. Then copies into the graph the curve segments that it uses and that are not mesh
/// edges, so that it no longer needs `projected`.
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
