//! Hides the specks that interpolated contours let through.
//!
//! Where such a contour crosses itself in the image, it can enclose a scrap of minus two layers, which is a
//! hole in any surface that lies over it. Lines of the far side show there, or seem to be an outline. So
//! a run of lines is not believed if solid surface truly lies over all of it. Only whole runs go, and
//! an outline only with all that it touches, so no gap opens.

use petgraph::unionfind::UnionFind;

use super::event_graph::{CurveVertex, EventGraph};
use crate::geom::{Bvh, BvhScratch};
use crate::projected::{ProjectedMesh, ProjectedTriangle};
use crate::visibility::curve_point;
use crate::visibility::occlusion::BiasedPoint;
use crate::visibility::selection::Selection;
use crate::visibility::view_graph::{PackedViewEdge, PackedViewGraph, Singularity};

/// A face is seen too obliquely to count if the cosine of the viewing angle is less than this. It may be
/// part of the sliver that lies outside its own interpolated contour.
const OBLIQUE: f64 = 0.3;

struct Rays<'a> {
    event_graph: &'a EventGraph,
    projected: &'a ProjectedMesh<'a>,
    bvh: &'a Bvh,
    search: BvhScratch,
}

/// Whether a face surely lies in front of a line, and whether one does in front of it or behind.
#[derive(Clone, Copy, PartialEq)]
struct Cover {
    hidden: bool,
    backed: bool,
}

pub fn hide(
    packed: &mut PackedViewGraph,
    event_graph: &EventGraph,
    (projected, bvh): (&ProjectedMesh, &Bvh),
    selection: &Selection,
) {
    let runs = runs(packed);
    let mut rays = Rays { event_graph, projected, bvh, search: BvhScratch::default() };
    let mut covers = vec![Cover { hidden: true, backed: true }; runs.len()];
    for (span, &run) in packed.spans.iter().zip(&runs).filter(|(span, _)| span.invisibility == 0) {
        let so_far = &mut covers[run];
        if so_far.hidden || so_far.backed && span.outline != 0 {
            let own = rays.cover(span);
            (so_far.hidden, so_far.backed) =
                (so_far.hidden & own.hidden, so_far.backed & own.backed);
        }
    }
    let mut covers = runs.iter().map(|&run| covers[run]);
    packed.spans.retain_mut(|span| {
        if let Some(cover) = covers.next().filter(|_| span.invisibility == 0) {
            span.invisibility = cover.hidden.into();
            span.outline &= u8::from(!cover.backed);
        }
        span.is_kept(selection)
    });
}

/// For each span, a number that it shares with the rest of its run.
fn runs(PackedViewGraph { joints, spans, .. }: &PackedViewGraph) -> Vec<usize> {
    let mut runs = UnionFind::new(spans.len());
    // The last span to end at each joint: of those that are not outlines, and of those that are.
    let mut last = vec![[None; 2]; joints.len()];
    for (index, span) in spans.iter().enumerate().filter(|(_, span)| span.invisibility == 0) {
        for joint in span.joints.map(|joint| joint as usize) {
            let is_crossing = joints[joint] == Singularity::Crossing as u8 + 1;
            let goes_on = |&other: &usize| {
                span.outline != 0 || !is_crossing || spans[other].edge == span.edge
            };
            if let Some(other) =
                last[joint][usize::from(span.outline)].replace(index).filter(goes_on)
            {
                runs.union(index, other);
            }
        }
    }
    runs.into_labeling()
}

impl Rays<'_> {
    /// At the middle of a span.
    fn cover(&mut self, span: &PackedViewEdge) -> Cover {
        let (mut cover, projected) = (Cover { hidden: false, backed: false }, self.projected);
        let Some(event_edge) = self.event_graph.event_edge(span.edge) else { return cover };
        let edge = &self.event_graph.graph.raw_edges()[event_edge.index()];
        let [from, to]: [CurveVertex; 2] =
            [edge.source(), edge.target()].map(|end| self.event_graph.graph[end]);
        let t = (span.fractions[0] + span.fractions[1]) / 2.0;
        let [near, far] =
            [from, to].map(|end| projected.view.unit_at(&projected.view.camera_point(&end.world)));
        let world = from.world.lerp(&to.world, curve_point::share_at([near, far], t));
        let probe =
            BiasedPoint { at: from.probe.at.lerp(&to.probe.at, t), on: projected.ends(span.edge) };

        let own = projected
            .face_segment(span.edge)
            .map(|face_segment| projected.topology.corners(face_segment.face));
        let sight = projected.view.toward_eye(&world).normalize();
        let counts = |ProjectedTriangle { corners, .. }: &ProjectedTriangle| {
            let [a, b, c] = corners.map(|corner| projected.position(corner));
            let normal = (b - a).cross(&(c - a));
            normal.dot(&sight).abs() > OBLIQUE * normal.norm()
                && !corners
                    .iter()
                    .any(|corner| own.iter().flatten().chain(&probe.on).any(|v| v == corner))
        };
        let faces = self.bvh.near_line(&world, &sight, &mut self.search);
        let triangles = faces.iter().map(|&face| projected.triangle(crate::mesh::FaceId(face)));
        for triangle in triangles.filter(counts) {
            let depth = from.layered.count(triangle.face, probe.depth_of(projected, &triangle));
            cover.hidden |= depth.invisibility != 0;
            cover.backed |= depth.invisibility != 0 || depth.total != 0;
        }
        cover
    }
}
