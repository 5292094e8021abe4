//! The contours of parametric surfaces, with contour-consistent tessellation: for each view, a mesh
//! whose own contours they are (Bénard, Hertzmann and Kass). The exact visibility of meshes then
//! applies.
//!
//! - `root_finding`: finds contour points and curtain folds on the parametric surface.
//! - `labelled_mesh`: triangles labelled as front-facing or back-facing.
//! - `cutting`: cuts an instance's faces along the contours, into a labelled mesh.
//! - `consistent_tessellation`: retriangulates until each triangle is turned as its label says.
//! - `occluders`: hands the resulting triangles to visibility.
//!
//! Algebraic Smooth Occluding Contours would give contours in closed form, but for a quadratic
//! approximation, and not for the limit surface or the NURBS patches that we are asked to draw.

mod consistent_tessellation;
mod cutting;
mod labelled_mesh;
mod occluders;
mod root_finding;

use std::collections::BTreeMap;

use super::curve::{Curve, Curves, OccludingEdge};
use super::features::FeatureEdges;
use super::kind::Kind;
use super::mesh::{SideCounts, find_contours};
use super::source::{CurveSource, Extraction};
use crate::mesh::{EdgeId, FaceId, VertexId};
use crate::projected::ProjectedMesh;
use crate::scene::{Culling, InstanceId};
use labelled_mesh::{LabelledMesh, winding};
use occluders::SmoothOccluders;

/// Finds each frame's contours on parametric surfaces, and adds its boundaries, creases, material
/// borders and glTF line primitives too. A shape that has no parametric surface gets the contours
/// of its mesh.
pub struct SmoothContours {
    pub features: FeatureEdges,
}

impl CurveSource for SmoothContours {
    fn add_curves(&self, extraction: &mut Extraction) {
        let Extraction { projected, options, stats, .. } = extraction;
        let (mut found, scene, kinds) = (SmoothCurves::default(), projected.scene, &options.kinds);
        scene
            .instance_ids()
            .for_each(|id| found.add_instance(projected, id, kinds, &self.features));
        let mesh_instances = scene
            .instances
            .iter()
            .filter(|instance| scene.shapes[instance.shape].parametric.is_none());
        let edges = mesh_instances
            .flat_map(|instance| instance.edges.clone())
            .map(|edge| EdgeId(edge as u32));
        let mut curves = find_contours(projected, &Vec::from_iter(edges), kinds);
        curves.drawn.append(&mut found.curves.drawn);
        curves.occluders.append(&mut found.curves.occluders);
        found.split_edges.sort_unstable();
        curves.drawn.extend(self.features.except(&found.split_edges));

        found.occluder_source.build_bvh(|vertex| projected.position(vertex));
        stats.triangles = found.occluder_source.triangle_count(scene.topology.faces().len());
        stats.inconsistent_triangles = found.occluder_source.inconsistent_count();
        projected.face_segments.may_leave_faces = true;
        projected.occluder_source = Box::new(found.occluder_source);
        extraction.merge(curves);
    }
}

/// The contours and boundaries of one frame's parametric surfaces, collected instance by instance.
#[derive(Default)]
struct SmoothCurves {
    curves: Curves,
    /// The triangles that replace faces in the instances added so far.
    occluder_source: SmoothOccluders,
    /// The mesh edges that a contour crosses and that are therefore drawn in pieces.
    split_edges: Vec<EdgeId>,
}

/// A summary of the triangles that share one edge of a mesh that has been cut along its smooth
/// contours.
struct EdgeTriangles {
    /// A face of the original mesh at or near the edge, taken from the first triangle found on it.
    face: FaceId,
    /// The edge's triangles, counted by the side of it that they lie on in the image. Each is taken
    /// to face the way that the smooth surface does.
    counts: SideCounts,
    /// Whether the edge is all or part of a crease or a boundary of the mesh.
    is_sharp: bool,
}

impl SmoothCurves {
    /// Tessellates an instance and adds its curves, if it is present and has a parametric surface.
    fn add_instance(
        &mut self,
        projected: &mut ProjectedMesh,
        id: InstanceId,
        kinds: &[Kind],
        features: &FeatureEdges,
    ) {
        let ProjectedMesh { scene, pose, .. } = *projected;
        let Some(posed_surface) = pose.posed_surface(scene, id).filter(|_| pose.is_present(id))
        else {
            return;
        };
        let instance = &scene.instances[id];
        let is_flipped = |face: FaceId| {
            posed_surface.parametric.surface.flipped[face.index() - instance.faces.start]
        };
        let mut mesh = cutting::cut_along_contours(projected, posed_surface, instance);
        consistent_tessellation::make_consistent(&mut mesh, projected);
        for (triangle, index) in mesh.triangles.iter().zip(0..) {
            let is_face = (index as usize) < instance.faces.len();
            let corners = if is_face {
                projected.topology.corners(triangle.face)
            } else {
                // A sub-triangle is wound as its face is, so that the two are culled alike.
                let [a, b, c] = mesh.vertex_ids(triangle.corners);
                if is_flipped(triangle.face) { [a, c, b] } else { [a, b, c] }
            };
            match (triangle.is_removed, is_face) {
                (true, true) => self.occluder_source.remove_face(triangle.face),
                (false, false) => self.occluder_source.add_sub_triangle(triangle.face, corners),
                _ => {}
            }
            if mesh.is_inconsistent(projected, index) {
                self.occluder_source.note_inconsistent(corners);
            }
        }
        curve_edges(&mesh, &projected.culling, is_flipped).into_iter().for_each(
            |(ends, triangles)| self.add_edge(projected, ends, triangles, kinds, features),
        );
    }

    /// Records the tessellation's edge between `ends` as occluding if more of its `triangles` lie
    /// on one side in the image than on the other. Adds it as a curve if it is a contour or a
    /// boundary in `kinds`, or a piece of a crease or material border that a contour splits.
    fn add_edge(
        &mut self,
        projected: &mut ProjectedMesh,
        ends: [VertexId; 2],
        triangles: EdgeTriangles,
        kinds: &[Kind],
        features: &FeatureEdges,
    ) {
        let EdgeTriangles { face, counts: counts @ SideCounts { side_sum, .. }, is_sharp } =
            triangles;
        let Some(projected_edge) = projected.projected_edge(ends) else { return };
        let mesh_edge =
            is_sharp.then(|| projected.topology.edge_between(ends[0], ends[1])).flatten();
        let edge = mesh_edge.unwrap_or_else(|| projected.add_face_segment(face, ends));
        if side_sum != 0 {
            self.curves.occluders.push(OccludingEdge::new(
                projected,
                Some(edge),
                face,
                projected_edge,
                side_sum,
            ));
        }
        let split_edge = projected
            .face_point(ends[1])
            .filter(|_| is_sharp)
            .and_then(|face_point| face_point.joined_edge);
        self.split_edges.extend(split_edge);
        let kind = counts.kind().filter(|kind| kinds.contains(kind));
        let feature = || Some(Curve::new(edge, features.kind_of(split_edge?)?));
        self.curves.drawn.extend(
            kind.map(|kind| Curve { edge, kind, side_sum, behind_fold: false }).or_else(feature),
        );
    }
}

/// Returns the edges of `mesh` that may be curves: creases, boundaries, and edges between
/// front-facing and back-facing or between single-sided and double-sided triangles. Each is keyed
/// by its ends, the lower id first.
fn curve_edges(
    mesh: &LabelledMesh,
    culling: &Culling,
    is_flipped: impl Fn(FaceId) -> bool,
) -> BTreeMap<[VertexId; 2], EdgeTriangles> {
    let mut edges = BTreeMap::new();
    for triangle in mesh.triangles.iter().filter(|triangle| !triangle.is_removed) {
        for (side, other) in triangle.neighbours.into_iter().enumerate() {
            if other.map(|other| &mesh.triangles[other as usize]).is_none_or(|other| {
                other.is_front != triangle.is_front
                    || culling.can_cull(other.face) != culling.can_cull(triangle.face)
            }) {
                let [from, to] = triangle.side(side).map(|index| mesh.vertices[index as usize]);
                let empty = EdgeTriangles {
                    face: triangle.face,
                    counts: SideCounts::default(),
                    is_sharp: other.is_none(),
                };
                let triangles = edges.entry([from.min(to), from.max(to)]).or_insert(empty);
                let orientation = if is_flipped(triangle.face) { -1 } else { 1 };
                let direction = if from < to { orientation } else { -orientation };
                triangles.counts = triangles.counts
                    + SideCounts::of(
                        culling,
                        triangle.face,
                        orientation * winding(triangle.is_front),
                        direction,
                    );
            }
        }
    }
    edges
}
