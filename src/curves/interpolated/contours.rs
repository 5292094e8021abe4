//! Interpolated contours (Hertzmann and Zorin): where vertex normals, interpolated across each
//! face, are perpendicular to the line of sight.
//!
//! Tested against the mesh, half of such a contour is hidden by its own surface. We depart from the
//! usual voting. Each face counts as turned the way that its normals say, so a face whose geometry
//! is turned the other way covers *minus* one layer. The sliver between the mesh's fold and the
//! interpolated fold then cancels, and the number of layers changes at interpolated contours alone.
//! They hide what is behind them exactly, with no halo, and always close the outline. What is left
//! to decide is whether a contour's own fold hides it. Radial curvature tells that, and where it
//! changes sign there is a curtain fold.

use rustc_hash::FxHashMap;

use super::occluders::{FacePart, InterpolatedOccluders};
use crate::curves::curve::{Curve, Curves, OccludingEdge};
use crate::curves::features::FeatureEdges;
use crate::curves::kind::Kind;
use crate::curves::mesh::SideCounts;
use crate::curves::surface::{Crossing, EdgeInterval, IsolineBuilder, SurfaceView};
use crate::geom::Vec3;
use crate::mesh::{EdgeFace, EdgeId, FaceId, Fan, VertexId};
use crate::projected::{FacePoint, ProjectedMesh};

/// The interpolated contours, boundaries and glTF line primitives of one frame, collected instance
/// by instance.
pub struct InterpolatedCurves<'a> {
    pub curves: Curves,
    /// The frame's faces, split along the contours found so far.
    pub occluder_source: InterpolatedOccluders<'a>,
    /// The mesh edges that a contour crosses and that are therefore drawn in pieces, sorted.
    pub split_edges: Vec<EdgeId>,
}

/// Finds the interpolated contours of one instance. `F` gives where the contour crosses an edge.
struct ContourTracer<'t, 'a, F> {
    isoline: IsolineBuilder<'t, 'a, F>,
    found: &'t mut InterpolatedCurves<'a>,
    /// The kinds of line to draw.
    kinds: &'t [Kind],
    /// For each crease or boundary edge that contours cross, keyed by its two vertices, the
    /// crossing points in order from the vertex with the lower id.
    edge_points: FxHashMap<[VertexId; 2], Vec<VertexId>>,
    /// The radial curvature at each point where the contour crosses an edge, up to a positive
    /// factor.
    radial_curvatures: FxHashMap<VertexId, f64>,
}

impl<'a> InterpolatedCurves<'a> {
    pub fn new(occluder_source: InterpolatedOccluders<'a>) -> Self {
        Self { curves: Curves::default(), occluder_source, split_edges: Vec::new() }
    }

    /// Adds the contours and boundaries of one instance, and splits the faces that they cross.
    pub fn add_instance(
        &mut self,
        projected: &mut ProjectedMesh<'a>,
        surface_view: &SurfaceView<'a>,
        kinds: &[Kind],
        features: &FeatureEdges,
    ) {
        let isoline = IsolineBuilder::new(projected, surface_view, |fans: [Fan; 2]| {
            Crossing::zero(fans.map(|fan| surface_view.facing(fan)))
        });
        let (edge_points, radial_curvatures) = Default::default();
        let mut tracer =
            ContourTracer { isoline, found: self, kinds, edge_points, radial_curvatures };
        let mut faces = crossed_faces(surface_view);
        let (projected, mut edges) =
            (&tracer.isoline.projected, surface_view.surface.sharp_edges.clone());
        if projected
            .culling
            .affects(projected.scene.instance_of_face(surface_view.instance.face(0)))
        {
            edges
                .extend(&projected.scene.shapes[surface_view.instance.shape].sides.culling_borders);
            edges.sort_unstable();
            edges.dedup();
        }
        for edge in edges {
            if tracer.add_sharp_edge(edge, features) {
                faces.extend(
                    surface_view
                        .topology
                        .edge_faces(edge)
                        .iter()
                        .map(|edge_face| edge_face.face().index()),
                );
            }
        }
        faces.sort_unstable();
        faces.dedup();
        faces.iter().for_each(|&face| tracer.add_radial_curvature(face));
        faces.iter().for_each(|&face| tracer.split_face(face));
    }
}

/// Returns faces that an instance's interpolated contour crosses, as indices in its shape, possibly
/// repeated. It may leave out a face that is crossed only on crease or boundary edges.
fn crossed_faces(
    surface_view @ SurfaceView { surface, topology, geometry, .. }: &SurfaceView,
) -> Vec<usize> {
    let is_crossed = |&face: &usize| {
        let [a, b, c] = surface.faces[face].map(|fan| surface_view.facing(fan) > 0.0);
        a != b || b != c
    };
    if surface_view.is_rigid {
        let edge_faces = geometry
            .dual_tree(surface, topology)
            .candidates(&surface_view.eye)
            .flat_map(|edge| topology.edge_faces(edge));
        edge_faces.map(|edge_face| edge_face.face().index()).filter(is_crossed).collect()
    } else {
        (0..surface.faces.len()).filter(is_crossed).collect()
    }
}

impl<F: Fn([Fan; 2]) -> Option<Crossing>> ContourTracer<'_, '_, F> {
    /// Adds the contours and boundaries along an edge where the normals are discontinuous, or where
    /// a culled face can meet an unculled one. Returns whether interpolated contours cross the edge
    /// and so split it.
    fn add_sharp_edge(&mut self, edge: EdgeId, features: &FeatureEdges) -> bool {
        let surface_view = self.isoline.surface_view;
        let (edge_faces, scene_edge) =
            (surface_view.topology.edge_faces(edge), surface_view.instance.edge(edge));
        let count_face = |projected: &ProjectedMesh, edge_face: EdgeFace, fan| {
            let face = edge_face.face().index();
            let winding = surface_view.winding(face, surface_view.facing(fan) > 0.0);
            SideCounts::of(
                &projected.culling,
                surface_view.instance.face(face),
                winding,
                edge_face.direction(),
            )
        };
        let (intervals, face) = (
            self.isoline.intervals(edge, count_face),
            surface_view.instance.face(edge_faces[0].face().index()),
        );
        let kind = |counts: SideCounts| counts.kind().filter(|kind| self.kinds.contains(kind));
        let kinds: Vec<_> = intervals.iter().map(|interval| kind(interval.sum)).collect();
        let is_drawn = kinds.iter().any(Option::is_some);
        let behind_fold = is_drawn && self.is_behind_fold(edge);
        if let [EdgeInterval { sum, .. }] = intervals[..] {
            self.add_edge(scene_edge, face, kinds[0], sum.side_sum, behind_fold);
            return false;
        }
        let face_points = intervals[1..].iter().map(|interval| interval.ends[0]);
        self.edge_points.insert(self.isoline.projected.ends(scene_edge), face_points.collect());
        self.found.split_edges.extend(is_drawn.then_some(scene_edge));
        let feature_kind = features.kind_of(scene_edge).filter(|_| is_drawn);
        for (EdgeInterval { ends, sum }, kind) in intervals.into_iter().zip(kinds) {
            let face_segment = self.isoline.projected.add_face_segment(face, ends);
            let side_sum = if ends[0] < ends[1] { sum.side_sum } else { -sum.side_sum };
            self.add_edge(face_segment, face, kind, side_sum, behind_fold);
            let fallback_kind = feature_kind.filter(|_| kind.is_none());
            self.found
                .curves
                .drawn
                .extend(fallback_kind.map(|kind| Curve::new(face_segment, kind)));
        }
        true
    }

    /// Returns whether a crease `edge` is hidden by the surface next to it. That is so if the edge
    /// is convex and both its triangles are back-facing, or concave and both are front-facing.
    /// Facing is judged by the flat triangles, not by vertex normals.
    fn is_behind_fold(&self, edge: EdgeId) -> bool {
        let surface_view @ SurfaceView { topology, surface, geometry, .. } =
            self.isoline.surface_view;
        let &[first, second] = topology.edge_faces(edge) else { return false };
        let apex = topology.corner(second.face(), topology.apex(second.face(), edge));
        let [apex, end] = [
            surface.faces[second.face().index()][apex],
            surface.fans(topology, first.face(), edge)[0],
        ]
        .map(|fan| geometry.positions[fan as usize]);
        let convex =
            surface.normal(first.face().index(), &geometry.positions).dot(&(apex - end)) < 0.0;
        [first, second]
            .iter()
            .all(|edge_face| self.shows_outside(surface_view, edge_face.face().index()) != convex)
    }

    /// Returns whether the eye sees the outward side of `face`, judged by the flat triangle and not
    /// by its vertex normals.
    fn shows_outside(&self, surface_view: &SurfaceView, face: usize) -> bool {
        let projected = &*self.isoline.projected;
        projected.geometric_winding(&projected.triangle(surface_view.instance.face(face)))
            == surface_view.winding(face, true)
    }

    /// Adds one face's contribution to the radial curvature at the points where the contour crosses
    /// its sides: how fast the normal turns toward the eye, along the line of sight.
    fn add_radial_curvature(&mut self, face: usize) {
        let surface_view = self.isoline.surface_view;
        let fans @ [a, b, c] = surface_view.surface.faces[face];
        let ([p, q, r], [f, g, h]) = (
            fans.map(|fan| surface_view.geometry.positions[fan as usize]),
            fans.map(|fan| surface_view.facing(fan)),
        );
        let normal: Vec3 = (q - p).cross(&(r - p)).try_normalize(0.0).unwrap_or_default();
        let turn_rate = normal
            .cross(&((p - r) * (g - f) + (q - p) * (h - f)))
            .dot(&surface_view.toward_eye(a as usize));
        for face_point in
            [[a, b], [b, c], [c, a]].into_iter().filter_map(|side| self.isoline.face_point(side))
        {
            *self.radial_curvatures.entry(face_point).or_default() += turn_rate;
        }
    }

    /// Adds the interpolated contour across the face with this `index` in the shape, and splits the
    /// face into its front-facing and back-facing parts for occlusion tests.
    fn split_face(&mut self, index: usize) {
        let surface_view = self.isoline.surface_view;
        let (face, [a, b, c]) =
            (surface_view.instance.face(index), surface_view.surface.faces[index]);
        let sides = [[a, b], [b, c], [c, a]]
            .map(|fans| (fans.map(|fan| surface_view.vertex(fan)), self.isoline.face_point(fans)));
        let winding = surface_view.winding(index, surface_view.facing(a) > 0.0);
        let face_points: Vec<_> = sides.iter().filter_map(|&(_, face_point)| face_point).collect();
        let curtain_fold = self.add_contour_segments(index, &face_points, winding);

        let mut parts =
            [winding, -winding].map(|winding| FacePart { corners: Vec::new(), winding });
        let mut part = 0;
        for ([from, to], face_point) in sides {
            parts[part].corners.push(from);
            let mut points = self
                .edge_points
                .get(&[from.min(to), from.max(to)])
                .cloned()
                .unwrap_or_else(|| Vec::from_iter(face_point));
            if from > to {
                points.reverse();
            }
            for point in points {
                parts[part].corners.push(point);
                if Some(point) == face_point {
                    parts[part].corners.extend(curtain_fold);
                    part = 1 - part;
                    parts[part].corners.push(point);
                }
            }
        }
        self.found.occluder_source.split_face(face, &parts);
    }

    /// Adds the contour across face `index`, between the two `face_points` where it crosses the
    /// face's sides. It adds nothing unless there are exactly two. Returns the contour's curtain
    /// fold (its cusp in the image), if it has one in this face.
    ///
    /// The contour cuts the face in two. `winding` is the orientation in the image (1 or −1) of the
    /// part whose border follows the contour from the first point to the second.
    fn add_contour_segments(
        &mut self,
        index: usize,
        face_points: &[VertexId],
        winding: i32,
    ) -> Option<VertexId> {
        let (&[first, last], surface_view) =
            (face_points.try_into().ok()?, self.isoline.surface_view);
        let (face, outside) =
            (surface_view.instance.face(index), self.shows_outside(surface_view, index));
        let radial = [first, last].map(|face_point| self.radial_curvatures[&face_point]);
        let projected = &mut *self.isoline.projected;
        let curtain_fold = Crossing::zero(radial)
            .map(|Crossing { t, .. }| projected.position(first).lerp(&projected.position(last), t));
        let curtain_fold = curtain_fold.map(|world| projected.add_face_point(FacePoint::at(world)));
        let kind = Some(Kind::Contour).filter(|kind| self.kinds.contains(kind));
        let side_sum =
            if self.isoline.projected.culling.can_cull(face) { winding } else { 2 * winding };
        let points: Vec<_> = [first].into_iter().chain(curtain_fold).chain([last]).collect();
        for (&[from, to], radial) in points.array_windows().zip(radial) {
            let face_segment = self.isoline.projected.add_face_segment(face, [from, to]);
            self.add_edge(
                face_segment,
                face,
                kind,
                if from < to { side_sum } else { -side_sum },
                outside != (radial > 0.0),
            );
        }
        curtain_fold
    }

    /// Records `edge` as occluding, and as a curve to draw if `kind` is given. `side_sum` is the
    /// number of faces to its right in the image minus the number to its left. Nothing is added if
    /// that is 0, or if the near plane clips the edge away.
    fn add_edge(
        &mut self,
        edge: EdgeId,
        face: FaceId,
        kind: Option<Kind>,
        side_sum: i32,
        behind_fold: bool,
    ) {
        let (projected, curves) = (&*self.isoline.projected, &mut self.found.curves);
        if let Some(projected_edge) =
            projected.projected_edge(projected.ends(edge)).filter(|_| side_sum != 0)
        {
            // The nearer layer of a fold is turned the other way, and hides nothing if it is
            // therefore culled.
            let is_culled = || {
                projected
                    .culling
                    .culls(face, -projected.geometric_winding(&projected.triangle(face)))
            };
            let behind_fold = behind_fold && projected.scene.is_opaque(face) && !is_culled();
            curves.occluders.push(OccludingEdge::new(
                projected,
                Some(edge),
                face,
                projected_edge,
                side_sum,
            ));
            curves.drawn.extend(kind.map(|kind| Curve { edge, kind, side_sum, behind_fold }));
        }
    }
}
