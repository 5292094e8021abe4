//! Hides the specks that interpolated contours let through.
//!
//! Where such a contour crosses itself in the image, it can enclose a small area of minus two
//! layers, which is a hole in any surface that lies over it. Lines of the far side show there, or
//! seem to be an outline. So a connected run of visible view edges is hidden if ray tests find
//! surface in front of all of it. Only whole runs are hidden, and an outline only with all the
//! outline that it touches, so no gap opens.

use petgraph::unionfind::UnionFind;

use super::event_graph::{CurveVertex, EventGraph};
use crate::geom::{Bvh, BvhScratch};
use crate::mesh::FaceId;
use crate::projected::{ProjectedMesh, ProjectedTriangle};
use crate::visibility::curve_point;
use crate::visibility::occlusion::BiasedPoint;
use crate::visibility::selection::Selection;
use crate::visibility::view_graph::{PackedViewEdge, PackedViewGraph, Singularity};

/// When rays check whether a line is hidden, a face is ignored unless the cosine between its normal
/// and the line of sight exceeds this in magnitude. A face that is nearer to edge-on may stick out
/// past its own surface's interpolated contour.
const MIN_VIEW_COSINE: f64 = 0.3;

/// Casts rays through points of lines, and counts only the hits that are certain. It ignores faces
/// that are nearly edge-on, and faces that share a vertex with the line or with its face.
struct ConservativeRayTest<'a> {
    event_graph: &'a EventGraph,
    projected: &'a ProjectedMesh<'a>,
    bvh: &'a Bvh,
    scratch: BvhScratch,
}

/// The result of ray tests that count only certain hits. For a connected set of view edges, a field
/// is true only if it is true for every edge of the set.
#[derive(Clone, Copy, PartialEq)]
struct SureHits {
    /// Whether an opaque face lies between the tested line and the eye.
    in_front: bool,
    /// Whether a face lies in front of the tested line or behind it, so that the line does not
    /// border the background.
    anywhere: bool,
}

/// Corrects the visibility errors that interpolated contours cause, by casting a ray through each
/// visible view edge. A connected set of such edges is hidden if every ray certainly hits a face in
/// front of its edge. The set loses its `outline` flag if every ray certainly hits a face at any
/// depth. Then removes the view edges that `selection` does not keep.
pub fn hide(
    packed: &mut PackedViewGraph,
    event_graph: &EventGraph,
    projected: &ProjectedMesh,
    bvh: &Bvh,
    selection: &Selection,
) {
    let runs = label_runs(packed);
    let mut ray_test =
        ConservativeRayTest { event_graph, projected, bvh, scratch: BvhScratch::default() };
    let mut run_hits = vec![SureHits { in_front: true, anywhere: true }; runs.len()];
    let labelled = packed.edges.iter().zip(&runs);
    for (view_edge, &run) in labelled.filter(|(view_edge, _)| view_edge.invisibility == 0) {
        let so_far = &mut run_hits[run];
        if so_far.in_front || so_far.anywhere && view_edge.outline != 0 {
            let hits = ray_test.cast(view_edge);
            so_far.in_front &= hits.in_front;
            so_far.anywhere &= hits.anywhere;
        }
    }
    let mut edge_hits = runs.iter().map(|&run| run_hits[run]);
    packed.edges.retain_mut(|view_edge| {
        if let Some(hits) = edge_hits.next().filter(|_| view_edge.invisibility == 0) {
            view_edge.invisibility = hits.in_front.into();
            view_edge.outline &= u8::from(!hits.anywhere);
        }
        view_edge.is_kept(selection)
    });
}

/// Returns a label for each view edge, such that connected visible edges share a label. Outline
/// edges, which border the background, are grouped apart from the rest. Two lines that only cross
/// in the image count as connected if both are outlines, and otherwise do not.
fn label_runs(packed: &PackedViewGraph) -> Vec<usize> {
    let mut runs = UnionFind::new(packed.edges.len());
    // The latest view edge to end at each view vertex: first a non-outline, then an outline.
    let mut latest = vec![[None; 2]; packed.vertices.len()];
    let view_edges = packed.edges.iter().enumerate();
    for (index, view_edge) in view_edges.filter(|(_, view_edge)| view_edge.invisibility == 0) {
        for vertex in view_edge.vertices.map(|vertex| vertex as usize) {
            let is_crossing = packed.vertices[vertex].get() == Some(Singularity::Crossing);
            let continues = |&other: &usize| {
                view_edge.outline != 0 || !is_crossing || packed.edges[other].edge == view_edge.edge
            };
            if let Some(other) =
                latest[vertex][usize::from(view_edge.outline)].replace(index).filter(continues)
            {
                runs.union(index, other);
            }
        }
    }
    runs.into_labeling()
}

impl ConservativeRayTest<'_> {
    /// Casts a ray through the middle of `view_edge`, and returns whether a face certainly lies in
    /// front of that point, and whether one lies anywhere on its line of sight.
    fn cast(&mut self, view_edge: &PackedViewEdge) -> SureHits {
        let (mut hits, projected) = (SureHits { in_front: false, anywhere: false }, self.projected);
        let Some(event_edge) = self.event_graph.event_edge(view_edge.edge) else { return hits };
        let edge = &self.event_graph.graph.raw_edges()[event_edge.index()];
        let [from, to]: [CurveVertex; 2] =
            [edge.source(), edge.target()].map(|end| self.event_graph.graph[end]);
        let t = (view_edge.fractions[0] + view_edge.fractions[1]) / 2.0;
        let world_per_px = [from, to]
            .map(|end| projected.view.world_per_px_at(&projected.view.camera_point(&end.world)));
        let world = from.world.lerp(&to.world, curve_point::world_fraction(world_per_px, t));
        let middle = BiasedPoint {
            at: from.biased.at.lerp(&to.biased.at, t),
            vertices: projected.ends(view_edge.edge),
        };

        let face_corners = projected
            .face_segment(view_edge.edge)
            .map(|segment| projected.topology.corners(segment.face));
        let to_eye = projected.view.toward_eye(&world).normalize();
        let is_reliable = |ProjectedTriangle { corners, .. }: &ProjectedTriangle| {
            let [a, b, c] = corners.map(|corner| projected.position(corner));
            let normal = (b - a).cross(&(c - a));
            normal.dot(&to_eye).abs() > MIN_VIEW_COSINE * normal.norm()
                && !corners.iter().any(|corner| {
                    face_corners.iter().flatten().chain(&middle.vertices).any(|v| v == corner)
                })
        };
        let faces = self.bvh.near_line(&world, &to_eye, &mut self.scratch);
        let triangles = faces.iter().map(|&face| projected.triangle(FaceId(face)));
        for triangle in triangles.filter(is_reliable) {
            let counts = middle.face_counts(projected, &triangle);
            let counts = from.occluder_range.restrict(projected.scene, triangle.face, counts);
            hits.in_front |= counts.invisibility != 0;
            hits.anywhere |= counts.invisibility != 0 || counts.total != 0;
        }
        hits
    }
}
