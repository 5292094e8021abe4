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

use super::occluders::Facings;
use crate::curves::curve::{Curve, Curves, Occluder};
use crate::curves::features::Features;
use crate::curves::kind::Kind;
use crate::curves::mesh::Tally;
use crate::curves::surface::{Crossing, Etcher, Sheet, Stretch};
use crate::geom::Vec3;
use crate::mesh::{EdgeId, FaceId, Fan, VertexId, Wing};
use crate::projected::{Knot, Screen};

/// The contours, boundaries and loose lines of a frame, as they are found sheet by sheet.
pub struct Interpolation<'a> {
    pub curves: Curves,
    pub facings: Facings<'a>,
    /// The edges that are drawn in stretches, and so not whole. In order.
    pub parted: Vec<EdgeId>,
}

struct Tracer<'t, 'a, F> {
    etcher: Etcher<'t, 'a, F>,
    found: &'t mut Interpolation<'a>,
    kinds: &'t [Kind],
    /// The knots along each sharp edge that has any, by its ends.
    stops: FxHashMap<[VertexId; 2], Vec<VertexId>>,
    /// The radial curvature at each knot, up to a positive factor.
    radial: FxHashMap<VertexId, f64>,
}

impl<'a> Interpolation<'a> {
    pub fn new(facings: Facings<'a>) -> Self {
        Self { curves: Curves::default(), facings, parted: Vec::new() }
    }

    /// Adds the lines of one surface.
    pub fn add(
        &mut self,
        screen: &mut Screen<'a>,
        sheet: &Sheet<'a>,
        kinds: &[Kind],
        features: &Features,
    ) {
        let etcher = Etcher::new(screen, sheet, |fans: [Fan; 2]| {
            Crossing::zero(fans.map(|fan| sheet.facing(fan)))
        });
        let (stops, radial) = Default::default();
        let mut tracer = Tracer { etcher, found: self, kinds, stops, radial };
        let mut faces = crossed_faces(sheet);
        let (screen, mut edges) = (&tracer.etcher.screen, sheet.surface.sharp.clone());
        if screen.culling.affects(screen.scene.owner(sheet.instance.face(0))) {
            edges.extend(&screen.scene.shapes[sheet.instance.shape].sides.borders);
            edges.sort_unstable();
            edges.dedup();
        }
        for edge in edges {
            if tracer.follow_edge(edge, features) {
                faces.extend(sheet.topology.wings(edge).iter().map(|wing| wing.face().index()));
            }
        }
        faces.sort_unstable();
        faces.dedup();
        faces.iter().for_each(|&face| tracer.measure(face));
        faces.iter().for_each(|&face| tracer.cut(face));
    }
}

/// Those with a smooth edge that the contour crosses, and maybe others that it does.
fn crossed_faces(sheet @ Sheet { surface, topology, relief, .. }: &Sheet) -> Vec<usize> {
    let is_crossed = |&face: &usize| {
        let [a, b, c] = surface.faces[face].map(|fan| sheet.facing(fan) > 0.0);
        a != b || b != c
    };
    if sheet.is_rigid {
        let wings =
            relief.tree(surface, topology).parted(&sheet.eye).flat_map(|edge| topology.wings(edge));
        wings.map(|wing| wing.face().index()).filter(is_crossed).collect()
    } else {
        (0..surface.faces.len()).filter(is_crossed).collect()
    }
}

impl<F: Fn([Fan; 2]) -> Option<Crossing>> Tracer<'_, '_, F> {
    /// Adds what a sharp edge is, and says whether it has knots.
    fn follow_edge(&mut self, edge: EdgeId, features: &Features) -> bool {
        let sheet = self.etcher.sheet;
        let (wings, own) = (sheet.topology.wings(edge), sheet.instance.edge(edge));
        let weigh = |screen: &Screen, wing: Wing, fan| {
            let face = wing.face().index();
            let winding = sheet.winding(face, sheet.facing(fan) > 0.0);
            Tally::of(&screen.culling, sheet.instance.face(face), winding, wing.direction())
        };
        let (stretches, face) =
            (self.etcher.stretches(edge, weigh), sheet.instance.face(wings[0].face().index()));
        let kind = |tally: Tally| tally.kind().filter(|kind| self.kinds.contains(kind));
        let kinds: Vec<_> = stretches.iter().map(|stretch| kind(stretch.sum)).collect();
        let is_drawn = kinds.iter().any(Option::is_some);
        let behind_fold = is_drawn && self.is_behind_fold(edge);
        if let [Stretch { sum, .. }] = stretches[..] {
            self.add(own, face, kinds[0], sum.weight, behind_fold);
            return false;
        }
        let knots = stretches[1..].iter().map(|stretch| stretch.ends[0]);
        self.stops.insert(self.etcher.screen.ends(own), knots.collect());
        self.found.parted.extend(is_drawn.then_some(own));
        let otherwise = features.kind_of(own).filter(|_| is_drawn);
        for (Stretch { ends, sum }, kind) in stretches.into_iter().zip(kinds) {
            let chord = self.etcher.screen.add_chord(face, ends);
            let weight = if ends[0] < ends[1] { sum.weight } else { -sum.weight };
            self.add(chord, face, kind, weight, behind_fold);
            let rest = otherwise.filter(|_| kind.is_none());
            self.found.curves.drawn.extend(rest.map(|kind| Curve::new(chord, kind)));
        }
        true
    }

    /// Whether both faces of a sharp edge are truly on the farther side of the fold that it makes.
    fn is_behind_fold(&self, edge: EdgeId) -> bool {
        let sheet @ Sheet { topology, surface, relief, .. } = self.etcher.sheet;
        let &[first, second] = topology.wings(edge) else { return false };
        let apex = topology.corner(second.face(), topology.apex(second.face(), edge));
        let [apex, end] = [
            surface.faces[second.face().index()][apex],
            surface.fans(topology, first.face(), edge)[0],
        ]
        .map(|fan| relief.places[fan as usize]);
        let convex = surface.normal(first.face().index(), &relief.places).dot(&(apex - end)) < 0.0;
        [first, second].iter().all(|wing| self.shows_outside(sheet, wing.face().index()) != convex)
    }

    fn shows_outside(&self, sheet: &Sheet, face: usize) -> bool {
        let screen = &*self.etcher.screen;
        screen.true_winding(&screen.facet(sheet.instance.face(face))) == sheet.winding(face, true)
    }

    /// Adds to the radial curvature at a face's knots: how fast its normal turns to the eye, along the line of sight.
    fn measure(&mut self, face: usize) {
        let sheet = self.etcher.sheet;
        let fans @ [a, b, c] = sheet.surface.faces[face];
        let ([p, q, r], [f, g, h]) =
            (fans.map(|fan| sheet.relief.places[fan as usize]), fans.map(|fan| sheet.facing(fan)));
        let normal: Vec3 = (q - p).cross(&(r - p)).try_normalize(0.0).unwrap_or_default();
        let rise = normal
            .cross(&((p - r) * (g - f) + (q - p) * (h - f)))
            .dot(&sheet.toward_eye(a as usize));
        for knot in [[a, b], [b, c], [c, a]].into_iter().filter_map(|side| self.etcher.knot(side)) {
            *self.radial.entry(knot).or_default() += rise;
        }
    }

    /// Breaks a face at its knots, and adds the contour between them.
    fn cut(&mut self, index: usize) {
        let sheet = self.etcher.sheet;
        let (face, [a, b, c]) = (sheet.instance.face(index), sheet.surface.faces[index]);
        let sides = [[a, b], [b, c], [c, a]]
            .map(|fans| (fans.map(|fan| sheet.vertex(fan)), self.etcher.knot(fans)));
        let winding = sheet.winding(index, sheet.facing(a) > 0.0);
        let own: Vec<_> = sides.iter().filter_map(|side| side.1).collect();
        let fold = self.follow_chord(index, &own, winding);

        let (mut polygons, mut side) = ([(Vec::new(), winding), (Vec::new(), -winding)], 0);
        for ([from, to], knot) in sides {
            polygons[side].0.push(from);
            let mut stops = self
                .stops
                .get(&[from.min(to), from.max(to)])
                .cloned()
                .unwrap_or_else(|| Vec::from_iter(knot));
            if from > to {
                stops.reverse();
            }
            for stop in stops {
                polygons[side].0.push(stop);
                if Some(stop) == knot {
                    polygons[side].0.extend(fold);
                    side = 1 - side;
                    polygons[side].0.push(stop);
                }
            }
        }
        self.found.facings.shatter(face, &polygons);
    }

    /// Adds the contour between a face's two knots, if it has them, and gives its curtain fold, if any. The
    /// part of the face that runs from the first to the second has this `winding`.
    fn follow_chord(&mut self, index: usize, knots: &[VertexId], winding: i32) -> Option<VertexId> {
        let (&[first, last], sheet) = (knots.try_into().ok()?, self.etcher.sheet);
        let (face, outside) = (sheet.instance.face(index), self.shows_outside(sheet, index));
        let radial = [first, last].map(|knot| self.radial[&knot]);
        let screen = &mut *self.etcher.screen;
        let fold = Crossing::zero(radial)
            .map(|Crossing { t, .. }| screen.position(first).lerp(&screen.position(last), t));
        let fold = fold.map(|world| screen.add_knot(Knot::at(world)));
        let kind = Some(Kind::Contour).filter(|kind| self.kinds.contains(kind));
        let weight = if self.etcher.screen.culling.can_cull(face) { winding } else { 2 * winding };
        let stops: Vec<_> = [first].into_iter().chain(fold).chain([last]).collect();
        for (&[from, to], radial) in stops.array_windows().zip(radial) {
            let chord = self.etcher.screen.add_chord(face, [from, to]);
            self.add(
                chord,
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
        weight: i32,
        behind_fold: bool,
    ) {
        let (screen, curves) = (&*self.etcher.screen, &mut self.found.curves);
        if let Some(rim) = screen.rim(screen.ends(edge)).filter(|_| weight != 0) {
            // The nearer layer of a fold is turned the other way, and hides nothing if that has it culled.
            let is_culled =
                || screen.culling.culls(face, -screen.true_winding(&screen.facet(face)));
            let behind_fold = behind_fold && screen.scene.is_opaque(face) && !is_culled();
            curves.occluders.push(Occluder::new(screen, Some(edge), face, rim, weight));
            curves.drawn.extend(kind.map(|kind| Curve { edge, kind, weight, behind_fold }));
        }
    }
}
