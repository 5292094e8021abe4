//! Checks the exact method's results against faces that are in front for certain.
//!
//! Where a face is seen exactly edge-on, a curve in its plane meets the face's sides at positions
//! that rounding decides. The count along the curve can then dip to 0 although it is right at both
//! ends, and the curve is found hidden here. Also, the curves that meet at a covered vertex may or
//! may not have been culled, so the drawing must not depend on them.

use petgraph::graph::{EdgeIndex, NodeIndex};

use super::event_graph::EventGraph;
use super::surface_walk::Sheets;
use crate::geom::{Bvh, BvhScratch, Vec3, lerp};
use crate::mesh::FaceId;
use crate::projected::ProjectedMesh;
use crate::visibility::occlusion::FaceCounts;

/// The fraction of the way along a piece of a curve at which it is tested. In a symmetric scene its
/// middle could lie exactly behind an edge.
const PROBE_FRACTION: f64 = std::f64::consts::SQRT_2 - 1.0;

/// Casts rays toward the eye from points of an event graph. No result depends on an earlier one.
pub struct CoverTest<'a> {
    sheets: Sheets<'a>,
    bvh: &'a Bvh,
    scratch: BvhScratch,
}

impl<'a> CoverTest<'a> {
    /// The occluders of `projected` must be the mesh's own faces, and `bvh` must be fitted to its
    /// pose.
    pub fn new(projected: &'a ProjectedMesh<'a>, bvh: &'a Bvh) -> Self {
        Self { sheets: Sheets::new(projected), bvh, scratch: BvhScratch::default() }
    }

    /// Returns whether a face certainly lies over a vertex of `event_graph`.
    pub fn covers_vertex(&mut self, event_graph: &EventGraph, vertex: NodeIndex) -> bool {
        let vertex = &event_graph.graph[vertex];
        self.covers(&vertex.biased.at, &[vertex.world])
    }

    /// Returns whether both ends of `edge` are hidden, by their `counts`, and a face certainly lies
    /// over every piece between that its events leave visible. The events must be sorted.
    pub fn hides_edge(
        &mut self,
        event_graph: &EventGraph,
        counts: &[FaceCounts],
        edge: EdgeIndex,
    ) -> bool {
        let edge = &event_graph.graph.raw_edges()[edge.index()];
        let ends = [edge.source(), edge.target()];
        let [from, to] = ends.map(|end| &event_graph.graph[end]);
        let mut invisibility = counts[ends[0].index()].invisibility;
        ends.iter().all(|end| counts[end.index()].invisibility > 0)
            && event_graph.events[edge.weight.events.clone()].array_windows().all(
                |[event, next]| {
                    invisibility += event.change.invisibility;
                    let point = || {
                        from.biased.at.lerp(&to.biased.at, lerp(event.t, next.t, PROBE_FRACTION))
                    };
                    invisibility > 0 || self.covers(&point(), &[from.world, to.world])
                },
            )
    }

    /// Returns whether a face certainly lies over `point`, which has an image position and a
    /// nearness. It must be no deeper than the deepest of the world points `around`.
    fn covers(&mut self, point: &Vec3, around: &[Vec3]) -> bool {
        let (sheets, view) = (self.sheets, &self.sheets.projected.view);
        let depth = around.iter().map(|world| view.camera_point(world).z).fold(view.near, f64::max);
        let (start, ahead) = view.ray_through(point.xy());
        let ray = [start + ahead * (depth - view.near), start];
        self.bvh
            .find_on_segment(ray, &mut self.scratch, |face| sheets.covers(FaceId(face), point))
            .is_some()
    }
}
