//! Ends a line on the line that it passes behind. The depth buffer only says that the far line
//! stops near the other, which would leave it to be drawn with a free end.

use petgraph::unionfind::UnionFind;

use super::buffer::PIXEL_SIZE_PX;
use crate::geom::{SegmentGrid, Vec2, lerp, project_onto_line};
use crate::projected::ProjectedMesh;
use crate::visibility::curve_point::{self, ClippedEdge};
use crate::visibility::view_graph::{PackedViewEdge, PackedViewGraph, Singularity};

/// A line end that joins no other line is attached to the nearest line within this distance, in
/// image units.
const SNAP_TO_LINE_PX: f64 = 1.25 * PIXEL_SIZE_PX;

/// If a loose line end would attach to a view edge within this many image units of one of that
/// edge's ends, it joins that end, and the edge is not split.
const SNAP_TO_VERTEX_PX: f64 = 0.5;

/// A loose line end is not attached to a line of the same kind that passes this close to it in 3D,
/// because that is taken to be its own curve. The distance is in image units at the end's depth.
const SAME_CURVE_PX: f64 = 2.0 * PIXEL_SIZE_PX;

/// A view edge whose loose ends may be attached to other lines, and to which other lines may be
/// attached. It is visible, and not of a kind that fades out, as suggestive contours do.
struct SnapEdge {
    /// The view edge's index in the packed view graph.
    index: usize,
    view_edge: PackedViewEdge,
    clipped: ClippedEdge,
}

/// The point of a nearby line to which a loose line end is attached.
struct SnapTarget {
    /// The index of the [`SnapEdge`] that the point lies on.
    edge: usize,
    /// The position of the point, as a fraction of the image length of the [`ClippedEdge`] of the
    /// view edge that it lies on.
    t: f64,
    at: Vec2,
}

/// A point at which a view edge is split, so that the loose end of another line can join it.
struct SnapSplit {
    /// The view edge's index in the packed view graph.
    index: usize,
    /// The position of the split, as a fraction of the image length of the [`ClippedEdge`] that the
    /// view edge lies on.
    t: f64,
    /// The view vertex at the loose line end that joins the split edge here.
    vertex: u32,
}

/// Attaches each end of a visible line that joins no other line to the nearest other line in the
/// image, if one is close.
pub fn snap_free_ends(packed: &mut PackedViewGraph, projected: &ProjectedMesh) {
    let view_edges = packed.edges.iter().copied().enumerate();
    let edges: Vec<_> = view_edges
        .filter(|(_, view_edge)| view_edge.invisibility == 0 && !view_edge.kind().is_graded())
        .filter_map(|(index, view_edge)| {
            let clipped = ClippedEdge::new(projected, view_edge.edge)?;
            Some(SnapEdge { index, view_edge, clipped })
        })
        .collect();
    let lines: Vec<_> = edges
        .iter()
        .map(|edge| edge.view_edge.fractions.map(|t| edge.clipped.image_point(t)))
        .collect();
    let mut grid = SegmentGrid::new(&lines, curve_point::clip_extent(&projected.view));
    let mut degrees = vec![0_u32; packed.vertices.len()];
    for vertex in edges.iter().flat_map(|edge| edge.view_edge.vertices) {
        degrees[vertex as usize] += 1;
    }

    let (mut sets, mut splits) = (UnionFind::new(packed.vertices.len()), Vec::new());
    for (SnapEdge { view_edge, clipped, .. }, end) in
        edges.iter().flat_map(|edge| [(edge, 0), (edge, 1)])
    {
        let (vertex, end_t) = (view_edge.vertices[end], view_edge.fractions[end]);
        if degrees[vertex as usize] > 1
            || packed.vertices[vertex as usize].get() == Some(Singularity::Clipped)
        {
            continue;
        }
        let (at, world) = (clipped.image_point(end_t), clipped.world_point(end_t));
        let (mut least_distance, mut nearest) = (SNAP_TO_LINE_PX, None);
        grid.near([at; 2], SNAP_TO_LINE_PX, |found| {
            let other = &edges[found];
            let t = lerp(
                other.view_edge.fractions[0],
                other.view_edge.fractions[1],
                project_onto_line(lines[found][0], lines[found][1], at).clamp(0.0, 1.0),
            );
            let target = SnapTarget { edge: found, t, at: other.clipped.image_point(t) };
            let distance = (target.at - at).norm();
            if distance < least_distance
                && (other.view_edge.kind != view_edge.kind
                    || (other.clipped.world_point(t) - world).norm()
                        > SAME_CURVE_PX * clipped.world_per_px[0])
            {
                (least_distance, nearest) = (distance, Some(target));
            }
        });
        let Some(target) = nearest else { continue };
        match (0..2).find(|&end| (lines[target.edge][end] - target.at).norm() < SNAP_TO_VERTEX_PX) {
            Some(end) => _ = sets.union(vertex, edges[target.edge].view_edge.vertices[end]),
            None => splits.push(SnapSplit { index: edges[target.edge].index, t: target.t, vertex }),
        }
    }

    splits.sort_by(|a, b| a.index.cmp(&b.index).then(a.t.total_cmp(&b.t)));
    let mut splits = splits.into_iter().peekable();
    for (index, mut view_edge) in std::mem::take(&mut packed.edges).into_iter().enumerate() {
        while let Some(SnapSplit { t, vertex, .. }) = splits.next_if(|split| split.index == index) {
            packed.edges.push(view_edge.split_off(t, vertex));
        }
        packed.edges.push(view_edge);
    }
    packed.edges.retain_mut(|view_edge| {
        view_edge.vertices = view_edge.vertices.map(|vertex| sets.find_mut(vertex));
        view_edge.vertices[0] != view_edge.vertices[1]
    });
}
