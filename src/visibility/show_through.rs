//! Lets the lines of a part show through other parts, as brows show through hair.
//!
//! Visibility is first found with hidden lines kept. A view edge has the same faces in front of it
//! all along, so one ray then counts those that the part does not show through.

use super::curve_point::ClippedEdge;
use super::selection::Selection;
use super::view_graph::PackedViewGraph;
use crate::geom::{Bvh, BvhScratch, line_through_triangle};
use crate::mesh::FaceId;
use crate::projected::ProjectedMesh;

/// Returns the selection with which to find visibility before [`reveal`] is applied.
pub fn widened(projected: &ProjectedMesh, selection: &Selection) -> Selection {
    match projected.scene.rules.screens.is_empty() {
        true => *selection,
        false => Selection { invisibility: [0, i32::MAX], ..*selection },
    }
}

/// Takes the faces that a line shows through out of its invisibility, and then keeps the view edges
/// that `selection` keeps. `bvh` must be fitted to the pose of `projected`.
pub fn reveal(
    packed: &mut PackedViewGraph,
    projected: &ProjectedMesh,
    bvh: &Bvh,
    selection: &Selection,
) {
    let ProjectedMesh { scene, topology, pose, view, .. } = projected;
    if scene.rules.screens.is_empty() {
        return;
    }
    let mut scratch = BvhScratch::default();
    for view_edge in packed.edges.iter_mut().filter(|view_edge| view_edge.invisibility > 0) {
        let rule = projected.faces_of(view_edge.edge).find_map(|face| scene.rules.of(face).through);
        let Some(screen) = rule.map(|index| &scene.rules.screens[index]) else { continue };
        let Some(clipped) = ClippedEdge::new(projected, view_edge.edge) else { continue };
        let middle = (view_edge.fractions[0] + view_edge.fractions[1]) / 2.0;
        let point = clipped.world_point(middle);
        let sight = view.ray_through(clipped.image_point(middle)).0 - point;
        let start = pose.depth_bias(projected.instance_of_edge(view_edge.edge)) / sight.norm();
        let hides = |face: FaceId| {
            let along = line_through_triangle(&point, &sight, pose.corners(topology, face));
            along.is_some_and(|along| (start..1.0).contains(&along))
                && scene.is_opaque(face)
                && !screen[face]
                && !projected.is_culled(face)
        };
        let faces = bvh.near_segment([point, point + sight], 0.0, &mut scratch);
        let count = faces.iter().filter(|&&face| hides(FaceId(face))).count();
        view_edge.invisibility = count.min(view_edge.invisibility.into()) as u8;
    }
    packed.edges.retain(|view_edge| view_edge.is_kept(selection));
}
