//! The contours of a true surface, and for each view a mesh whose own contours they are (Bénard, Hertzmann and Kass).
//!
//! `roots` finds them, `cutting` cuts a `cloth` of triangles along them, and `untangle` makes that consistent. The exact
//! visibility of meshes then applies. Algebraic Smooth Occluding Contours would give them in closed form, but those of a
//! quadratic stand-in, and not of the limit surface or the patches that we are asked for.

mod consistent_tessellation;
mod cutting;
mod labelled_mesh;
mod occluders;
mod root_finding;

use std::collections::BTreeMap;

use super::curve::{Curve, Curves, OccludingEdge};
use super::features::Features;
use super::kind::Kind;
use super::mesh::{SideCounts, find_contours};
use super::source::{CurveSource, Extraction};
use crate::mesh::{EdgeId, FaceId, VertexId};
use crate::projected::ProjectedMesh;
use crate::scene::{Culling, InstanceId};
use labelled_mesh::{LabelledMesh, winding};
use occluders::SmoothOccluders;

/// The source of smooth contours, with the boundaries, loose lines and feature edges that go with them. A shape that has no
/// true surface gets the contours of its mesh.
pub struct SmoothContours {
    pub features: Features,
}

impl CurveSource for SmoothContours {
    fn add_curves(&self, extraction: &mut Extraction) {
        let Extraction { projected, options, stats, .. } = extraction;
        let (mut found, scene, kinds) = (Smoothing::default(), projected.scene, &options.kinds);
        scene.instance_ids().for_each(|id| found.add(projected, id, kinds, &self.features));
        let plain = scene
            .instances
            .iter()
            .filter(|instance| scene.shapes[instance.shape].parametric.is_none());
        let edges =
            plain.flat_map(|instance| instance.edges.clone()).map(|edge| EdgeId(edge as u32));
        let mut curves = find_contours(projected, &Vec::from_iter(edges), kinds);
        curves.drawn.append(&mut found.curves.drawn);
        curves.occluders.append(&mut found.curves.occluders);
        found.parted.sort_unstable();
        curves.drawn.extend(self.features.except(&found.parted));

        found.sub_triangles.close(|vertex| projected.position(vertex));
        stats.triangles = found.sub_triangles.triangle_count(scene.topology.faces().len());
        stats.inconsistent_triangles = found.sub_triangles.inconsistent_count();
        projected.face_segments.may_leave_faces = true;
        projected.occluder_source = Box::new(found.sub_triangles);
        extraction.merge(curves);
    }
}

/// The contours and boundaries of a frame's true surfaces, as they are found.
#[derive(Default)]
struct Smoothing {
    curves: Curves,
    sub_triangles: SmoothOccluders,
    /// The edges that are drawn in stretches, and so not whole.
    parted: Vec<EdgeId>,
}

/// The triangles along a line between two vertices or knots.
struct EdgeTriangles {
    face: FaceId,
    tally: SideCounts,
    is_sharp: bool,
}

impl Smoothing {
    /// Adds an instance, if it has a true surface.
    fn add(
        &mut self,
        projected: &mut ProjectedMesh,
        id: InstanceId,
        kinds: &[Kind],
        features: &Features,
    ) {
        let ProjectedMesh { scene, pose, .. } = *projected;
        let Some(figure) = pose.posed_surface(scene, id).filter(|_| pose.is_present(id)) else {
            return;
        };
        let instance = &scene.instances[id];
        let is_flipped =
            |face: FaceId| figure.form.surface.flipped[face.index() - instance.faces.start];
        let mut mesh = cutting::cut(projected, figure, instance);
        consistent_tessellation::untangle(&mut mesh, projected);
        for (triangle, number) in mesh.triangles.iter().zip(0..) {
            let is_face = (number as usize) < instance.faces.len();
            let corners = if is_face {
                projected.topology.corners(triangle.face)
            } else {
                // A shard is wound as its face is, so that the two are culled alike.
                let [a, b, c] = mesh.corners(triangle.pins);
                if is_flipped(triangle.face) { [a, c, b] } else { [a, b, c] }
            };
            match (triangle.is_gone, is_face) {
                (true, true) => self.sub_triangles.remove(triangle.face),
                (false, false) => self.sub_triangles.triangles.push((triangle.face, corners)),
                _ => {}
            }
            if mesh.is_wrong(projected, number) {
                self.sub_triangles.note_inconsistent(corners);
            }
        }
        seams(&mesh, &projected.culling, is_flipped)
            .into_iter()
            .for_each(|(ends, seam)| self.draw(projected, ends, seam, kinds, features));
    }

    fn draw(
        &mut self,
        projected: &mut ProjectedMesh,
        ends: [VertexId; 2],
        seam: EdgeTriangles,
        kinds: &[Kind],
        features: &Features,
    ) {
        let EdgeTriangles { face, tally: tally @ SideCounts { side_sum, .. }, is_sharp } = seam;
        let Some(projected_edge) = projected.projected_edge(ends) else { return };
        let whole = is_sharp.then(|| projected.topology.edge_between(ends[0], ends[1])).flatten();
        let edge = whole.unwrap_or_else(|| projected.add_face_segment(face, ends));
        if side_sum != 0 {
            self.curves.occluders.push(OccludingEdge::new(
                projected,
                Some(edge),
                face,
                projected_edge,
                side_sum,
            ));
        }
        let parted = projected
            .face_point(ends[1])
            .filter(|_| is_sharp)
            .and_then(|face_point| face_point.joins);
        self.parted.extend(parted);
        let kind = tally.kind().filter(|kind| kinds.contains(kind));
        let otherwise = || Some(Curve::new(edge, features.kind_of(parted?)?));
        self.curves.drawn.extend(
            kind.map(|kind| Curve { edge, kind, side_sum, behind_fold: false }).or_else(otherwise),
        );
    }
}

/// The sharp edges, and the sides at which labels or culling change; by their ends, the lower first.
fn seams(
    mesh: &LabelledMesh,
    culling: &Culling,
    is_flipped: impl Fn(FaceId) -> bool,
) -> BTreeMap<[VertexId; 2], EdgeTriangles> {
    let mut seams = BTreeMap::new();
    for triangle in mesh.triangles.iter().filter(|triangle| !triangle.is_gone) {
        for (side, other) in triangle.beside.into_iter().enumerate() {
            if other.map(|other| &mesh.triangles[other as usize]).is_none_or(|other| {
                other.is_front != triangle.is_front
                    || culling.can_cull(other.face) != culling.can_cull(triangle.face)
            }) {
                let [from, to] = triangle.side(side).map(|pin| mesh.vertices[pin as usize]);
                let blank = EdgeTriangles {
                    face: triangle.face,
                    tally: SideCounts::default(),
                    is_sharp: other.is_none(),
                };
                let seam = seams.entry([from.min(to), from.max(to)]).or_insert(blank);
                let turn = if is_flipped(triangle.face) { -1 } else { 1 };
                let direction = if from < to { turn } else { -turn };
                seam.tally = seam.tally
                    + SideCounts::of(
                        culling,
                        triangle.face,
                        turn * winding(triangle.is_front),
                        direction,
                    );
            }
        }
    }
    seams
}
