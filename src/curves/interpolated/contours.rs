//! Interpolated contours (Hertzmann and Zorin): where vertex normals, blended across each face, are square
//! to the line of sight.
//!
//! Tested against the mesh, half of such a contour is hidden by its own surface. We depart from the usual
//! voting. Each face counts as turned the way that its normals say, so one that is truly turned the other way
//! covers *minus* one layer. The sliver between the mesh's fold and the interpolated one then cancels, and the
//! number of layers changes at interpolated contours alone. They hide what is behind them exactly, with no
//! halo, and always close the outline. What is left to decide is a contour's own fold, which its radial
//! curvature tells; where that changes sign there is a curtain fold.

use rustc_hash::FxHashMap;

use super::occluders::InterpolatedOccluders;
use crate::curves::curve::{Curve, Curves, OccludingEdge};
use crate::curves::features::Features;
use crate::curves::kind::Kind;
use crate::curves::mesh::SideCounts;
use crate::curves::surface::{Crossing, EdgeInterval, IsolineBuilder, SurfaceView};
use crate::geom::Vec3;
use crate::mesh::{EdgeFace, EdgeId, FaceId, Fan, VertexId};
use crate::projected::{FacePoint, ProjectedMesh};

/// The contours, boundaries and loose lines of a frame, as they are found sheet by sheet.
pub struct Interpolation<'a> {
    pub curves: Curves,
    pub facings: InterpolatedOccluders<'a>,
    /// The edges that are drawn in stretches, and so not whole. In order.
    pub parted: Vec<EdgeId>,
}

struct Tracer<'t, 'a, F> {
    isoline: IsolineBuilder<'t, 'a, F>,
    found: &'t mut Interpolation<'a>,
    kinds: &'t [Kind],
    /// The knots along each sharp edge that has any, by its ends.
    stops: FxHashMap<[VertexId; 2], Vec<VertexId>>,
    /// The radial curvature at each knot, up to a positive factor.
    radial: FxHashMap<VertexId, f64>,
}

impl<'a> Interpolation<'a> {
    pub fn new(facings: InterpolatedOccluders<'a>) -> Self {
        Self { curves: Curves::default(), facings, parted: Vec::new() }
    }

    /// Adds the lines of one surface.
    pub fn add(
        &mut self,
        projected: &mut ProjectedMesh<'a>,
        surface_view: &SurfaceView<'a>,
        kinds: &[Kind],
        features: &Features,
    ) {
        let isoline = IsolineBuilder::new(projected, surface_view, |fans: [Fan; 2]| {
            Crossing::zero(fans.map(|fan| surface_view.facing(fan)))
        });
        let (stops, radial) = Default::default();
        let mut tracer = Tracer { isoline, found: self, kinds, stops, radial };
        let mut faces = crossed_faces(surface_view);
        let (projected, mut edges) =
            (&tracer.isoline.projected, surface_view.surface.sharp.clone());
        if projected
            .culling
            .affects(projected.scene.instance_of_face(surface_view.instance.face(0)))
        {
            edges.extend(&projected.scene.shapes[surface_view.instance.shape].sides.borders);
            edges.sort_unstable();
            edges.dedup();
        }
        for edge in edges {
            if tracer.follow_edge(edge, features) {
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
        faces.iter().for_each(|&face| tracer.measure(face));
        faces.iter().for_each(|&face| tracer.cut(face));
    }
}

/// Those with a smooth edge that the contour crosses, and maybe others that it does.
fn crossed_faces(
    surface_view @ SurfaceView { surface, topology, geometry, .. }: &SurfaceView,
) -> Vec<usize> {
    let is_crossed = |&face: &usize| {
        let [a, b, c] = surface.faces[face].map(|fan| surface_view.facing(fan) > 0.0);
        a != b || b != c
    };
    if surface_view.is_rigid {
        let edge_faces = geometry
            .tree(surface, topology)
            .parted(&surface_view.eye)
            .flat_map(|edge| topology.edge_faces(edge));
        edge_faces.map(|edge_face| edge_face.face().index()).filter(is_crossed).collect()
    } else {
        (0..surface.faces.len()).filter(is_crossed).collect()
    }
}

impl<F: Fn([Fan; 2]) -> Option<Crossing>> Tracer<'_, '_, F> {
    /// Adds what a sharp edge is, and says whether it has knots.
    fn follow_edge(&mut self, edge: EdgeId, features: &Features) -> bool {
        let surface_view = self.isoline.surface_view;
        let (edge_faces, own) =
            (surface_view.topology.edge_faces(edge), surface_view.instance.edge(edge));
        let weigh = |projected: &ProjectedMesh, edge_face: EdgeFace, fan| {
            let face = edge_face.face().index();
            let winding = surface_view.winding(face, surface_view.facing(fan) > 0.0);
            SideCounts::of(
                &projected.culling,
                surface_view.instance.face(face),
                winding,
                edge_face.direction(),
            )
        };
        let (stretches, face) = (
            self.isoline.intervals(edge, weigh),
            surface_view.instance.face(edge_faces[0].face().index()),
        );
        let kind = |tally: SideCounts| tally.kind().filter(|kind| self.kinds.contains(kind));
        let kinds: Vec<_> = stretches.iter().map(|stretch| kind(stretch.sum)).collect();
        let is_drawn = kinds.iter().any(Option::is_some);
        let behind_fold = is_drawn && self.is_behind_fold(edge);
        if let [EdgeInterval { sum, .. }] = stretches[..] {
            self.add(own, face, kinds[0], sum.side_sum, behind_fold);
            return false;
        }
        let face_points = stretches[1..].iter().map(|stretch| stretch.ends[0]);
        self.stops.insert(self.isoline.projected.ends(own), face_points.collect());
        self.found.parted.extend(is_drawn.then_some(own));
        let otherwise = features.kind_of(own).filter(|_| is_drawn);
        for (EdgeInterval { ends, sum }, kind) in stretches.into_iter().zip(kinds) {
            let face_segment = self.isoline.projected.add_face_segment(face, ends);
            let weight = if ends[0] < ends[1] { sum.side_sum } else { -sum.side_sum };
            self.add(face_segment, face, kind, weight, behind_fold);
            let rest = otherwise.filter(|_| kind.is_none());
            self.found.curves.drawn.extend(rest.map(|kind| Curve::new(face_segment, kind)));
        }
        true
    }

    /// Whether both faces of a sharp edge are truly on the farther side of the fold that it makes.
    fn is_behind_fold(&self, edge: EdgeId) -> bool {
        let surface_view @ SurfaceView { topology, surface, geometry, .. } =
            self.isoline.surface_view;
        let &[first, second] = topology.edge_faces(edge) else { return false };
        let apex = topology.corner(second.face(), topology.apex(second.face(), edge));
        let [apex, end] = [
            surface.faces[second.face().index()][apex],
            surface.fans(topology, first.face(), edge)[0],
        ]
        .map(|fan| geometry.places[fan as usize]);
        let convex =
            surface.normal(first.face().index(), &geometry.places).dot(&(apex - end)) < 0.0;
        [first, second]
            .iter()
            .all(|edge_face| self.shows_outside(surface_view, edge_face.face().index()) != convex)
    }

    fn shows_outside(&self, surface_view: &SurfaceView, face: usize) -> bool {
        let projected = &*self.isoline.projected;
        projected.geometric_winding(&projected.triangle(surface_view.instance.face(face)))
            == surface_view.winding(face, true)
    }

    /// Adds to the radial curvature at a face's knots: how fast its normal turns to the eye, along the line of sight.
    fn measure(&mut self, face: usize) {
        let surface_view = self.isoline.surface_view;
        let fans @ [a, b, c] = surface_view.surface.faces[face];
        let ([p, q, r], [f, g, h]) = (
            fans.map(|fan| surface_view.geometry.places[fan as usize]),
            fans.map(|fan| surface_view.facing(fan)),
        );
        let normal: Vec3 = (q - p).cross(&(r - p)).try_normalize(0.0).unwrap_or_default();
        let rise = normal
            .cross(&((p - r) * (g - f) + (q - p) * (h - f)))
            .dot(&surface_view.toward_eye(a as usize));
        for face_point in
            [[a, b], [b, c], [c, a]].into_iter().filter_map(|side| self.isoline.face_point(side))
        {
            *self.radial.entry(face_point).or_default() += rise;
        }
    }

    /// Breaks a face at its knots, and adds the contour between them.
    fn cut(&mut self, index: usize) {
        let surface_view = self.isoline.surface_view;
        let (face, [a, b, c]) =
            (surface_view.instance.face(index), surface_view.surface.faces[index]);
        let sides = [[a, b], [b, c], [c, a]]
            .map(|fans| (fans.map(|fan| surface_view.vertex(fan)), self.isoline.face_point(fans)));
        let winding = surface_view.winding(index, surface_view.facing(a) > 0.0);
        let own: Vec<_> = sides.iter().filter_map(|side| side.1).collect();
        let fold = self.follow_chord(index, &own, winding);

        let (mut polygons, mut side) = ([(Vec::new(), winding), (Vec::new(), -winding)], 0);
        for ([from, to], face_point) in sides {
            polygons[side].0.push(from);
            let mut stops = self
                .stops
                .get(&[from.min(to), from.max(to)])
                .cloned()
                .unwrap_or_else(|| Vec::from_iter(face_point));
            if from > to {
                stops.reverse();
            }
            for stop in stops {
                polygons[side].0.push(stop);
                if Some(stop) == face_point {
                    polygons[side].0.extend(fold);
                    side = 1 - side;
                    polygons[side].0.push(stop);
                }
            }
        }
        self.found.facings.split_face(face, &polygons);
    }

    /// Adds the contour between a face's two knots, if it has them, and gives its curtain fold, if any. The
    /// part of the face that runs from the first to the second has this `winding`.
    fn follow_chord(
        &mut self,
        index: usize,
        face_points: &[VertexId],
        winding: i32,
    ) -> Option<VertexId> {
        let (&[first, last], surface_view) =
            (face_points.try_into().ok()?, self.isoline.surface_view);
        let (face, outside) =
            (surface_view.instance.face(index), self.shows_outside(surface_view, index));
        let radial = [first, last].map(|face_point| self.radial[&face_point]);
        let projected = &mut *self.isoline.projected;
        let fold = Crossing::zero(radial)
            .map(|Crossing { t, .. }| projected.position(first).lerp(&projected.position(last), t));
        let fold = fold.map(|world| projected.add_face_point(FacePoint::at(world)));
        let kind = Some(Kind::Contour).filter(|kind| self.kinds.contains(kind));
        let weight =
            if self.isoline.projected.culling.can_cull(face) { winding } else { 2 * winding };
        let stops: Vec<_> = [first].into_iter().chain(fold).chain([last]).collect();
        for (&[from, to], radial) in stops.array_windows().zip(radial) {
            let face_segment = self.isoline.projected.add_face_segment(face, [from, to]);
            self.add(
                face_segment,
                face,
                kind,
                if from < to { weight } else { -weight },
                outside != (radial > 0.0),
            );
        }
        fold
    }

    fn add(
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
            // The nearer layer of a fold is turned the other way, and hides nothing if that has it culled.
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
