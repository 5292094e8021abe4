//! Discards the curves that are hidden for certain, before any exact work is done on them.
//!
//! A curve is hidden if one sheet of surface lies over all of it, or two sheets over its two ends
//! and all between. A ray finds a face over one end, and a `surface_walk` goes on from there. The
//! face at which it arrives serves the next curve, and the next frame, so that few rays are needed.
//!
//! A curve that meets a visible point is never discarded, and every occluder stays. So the view
//! graph is the same whichever hidden curves are found. That holds as long as the counts of faces
//! agree along every path through the curves, which is not certain beside a face that is seen
//! exactly edge-on. Nothing is discarded in a frame that has such a face.

use super::event_graph::EventGraph;
use super::surface_walk::{Reach, Sheets};
use crate::curves::{Curve, Curves, OccludingEdge};
use crate::geom::{Bvh, BvhScratch, Vec3};
use crate::mesh::{FaceId, VertexId};
use crate::projected::ProjectedMesh;
use crate::visibility::curve_point;
use crate::visibility::occlusion::FaceCounts;

/// A sheet must be this many depth biases in front of a curve. The exact tests move the curve
/// toward the eye by one, and take edges within two to coincide with it.
const MARGIN_DEPTH_BIASES: f64 = 4.0;

/// A face is edge-on if the line of sight to it is within this angle of its plane, in radians.
const EDGE_ON_RADIANS: f64 = 1e-9;

/// What is known of the surface in front of a vertex.
#[derive(Default, Clone, Copy, PartialEq)]
enum Cover {
    #[default]
    Unknown,
    /// Nothing was in front of the vertex when it was last tested, so its curves are not tried.
    None,
    /// This face was in front of the vertex when it was last tested.
    Face(FaceId),
}

/// Finds hidden curves. What it remembers from earlier frames is only a guess at where to look.
#[derive(Default, Clone)]
pub struct OcclusionCuller {
    /// What was last found in front of each vertex, indexed by `VertexId`.
    covers: Vec<Cover>,
    scratch: BvhScratch,
}

impl OcclusionCuller {
    /// Returns the drawn `curves` without some or all of those that are hidden, or are outside the
    /// frame. The occluders of `projected` must be the mesh's own faces, and `bvh` must be fitted
    /// to its pose.
    pub fn cull(&mut self, projected: &ProjectedMesh, bvh: &Bvh, curves: &Curves) -> Vec<Curve> {
        let ProjectedMesh { pose, view, .. } = projected;
        self.covers.resize(projected.vertex_count(), Cover::Unknown);
        if curves.occluders.iter().any(|occluder| borders_edge_on_face(projected, occluder)) {
            return curves.drawn.clone();
        }
        let (sheets, extent) =
            (Sheets::new(projected), curve_point::clip_extent(view).add_scalar(1.0));
        let biases = pose.depth_biases();
        let mut is_culled = |curve: &Curve| {
            let vertices @ [a, b] = projected.ends(curve.edge);
            let (from, to) = (projected.image_point(a)?, projected.image_point(b)?);
            if (from.xy().inf(&to.xy()).sup(&-from.xy().sup(&to.xy())) - extent).max() > 0.0 {
                return Some(true);
            }
            if self.covers[a] == Cover::None || self.covers[b] == Cover::None {
                return None;
            }
            let own = |vertex| projected.face_point(vertex).map_or(0.0, |point| point.depth_bias);
            let bias = biases[projected.instance_of_edge(curve.edge)].max(own(a)).max(own(b));
            let moved =
                |end: Vec3| end.xy().push(view.nearer_by(end.z, MARGIN_DEPTH_BIASES * bias));
            self.is_hidden(sheets, bvh, vertices, [moved(from), moved(to)])
        };
        curves.drawn.iter().filter(|curve| is_culled(curve) != Some(true)).copied().collect()
    }

    /// Notes which vertices of `event_graph` turned out to be visible, from their `counts`.
    pub fn learn(&mut self, event_graph: &EventGraph, counts: &[FaceCounts]) {
        let vertices = event_graph.graph.node_weights().zip(counts);
        for (vertex, counts) in vertices.filter(|(vertex, _)| !vertex.is_clipped()) {
            let cover = &mut self.covers[vertex.biased.vertices[0]];
            *cover = match *cover {
                _ if counts.invisibility == 0 => Cover::None,
                Cover::None => Cover::Unknown,
                known => known,
            };
        }
    }

    /// Returns whether sheets cover the line between two `vertices`, or `None` if that is not
    /// known. `ends` are their image positions, with the nearness that a sheet must exceed.
    #[inline]
    fn is_hidden(
        &mut self,
        sheets: Sheets,
        bvh: &Bvh,
        mut vertices: [VertexId; 2],
        mut ends: [Vec3; 2],
    ) -> Option<bool> {
        if self.covers[vertices[0]] == Cover::Unknown {
            vertices.reverse();
            ends.reverse();
        }
        let mut covered = 0.0;
        for _ in 0..2 {
            let start = self.face_over(sheets, bvh, vertices[0], &ends[0])?;
            match sheets.walk(start, ends) {
                Reach::Whole(face) => {
                    self.covers[vertices[1]] = Cover::Face(face);
                    return Some(true);
                }
                Reach::Until(fraction) => covered += fraction,
            }
            vertices.reverse();
            ends.reverse();
        }
        Some(covered > 1.0)
    }

    /// Returns a face that lies over `point`, which is the image of `vertex`, and remembers it.
    #[inline]
    fn face_over(
        &mut self,
        sheets: Sheets,
        bvh: &Bvh,
        vertex: VertexId,
        point: &Vec3,
    ) -> Option<FaceId> {
        let nearby = match self.covers[vertex] {
            Cover::Face(last) => sheets.locate(last, point),
            Cover::Unknown | Cover::None => None,
        };
        let face = nearby.or_else(|| {
            let projected = sheets.projected;
            let ray = [projected.position(vertex), projected.view.ray_through(point.xy()).0];
            let covers = |face| sheets.covers(FaceId(face), point);
            bvh.find_on_segment(ray, &mut self.scratch, covers).map(FaceId)
        });
        self.covers[vertex] = face.map_or(Cover::None, Cover::Face);
        face
    }
}

/// Returns whether the plane of one of the faces that `occluder` lies on passes through the eye.
fn borders_edge_on_face(projected: &ProjectedMesh, occluder: &OccludingEdge) -> bool {
    let ProjectedMesh { topology, view, .. } = projected;
    let is_edge_on = |face: FaceId| {
        let [a, b, c] = topology.corners(face).map(|corner| projected.position(corner));
        let (normal, sight) = ((b - a).cross(&(c - a)), view.toward_eye(&a));
        normal.dot(&sight).powi(2)
            < EDGE_ON_RADIANS.powi(2) * normal.norm_squared() * sight.norm_squared()
    };
    match occluder.edge.filter(|edge| edge.index() < topology.edge_count()) {
        Some(edge) => topology.edge_faces(edge).iter().any(|side| is_edge_on(side.face())),
        None => is_edge_on(occluder.face),
    }
}
