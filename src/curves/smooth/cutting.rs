//! Cuts an instance's faces along the contours of its true surface.

use rustc_hash::FxHashMap;

use super::cloth::{Cloth, Pin, Triangle};
use super::roots::{Root, Seeker, Sweep, facing};
use crate::geom::Vec3;
use crate::mesh::{EdgeId, Fan, Figure, VertexId};
use crate::projected::Knot;
use crate::projected::Screen;
use crate::scene::Instance;

struct Cutter<'c, 'a> {
    screen: &'c mut Screen<'a>,
    figure: Figure<'c>,
    cloth: Cloth,
    /// That of each fan.
    facings: Vec<f64>,
    /// By the fans of their sides, the lower first.
    knots: FxHashMap<[Fan; 2], (Pin, Root)>,
    /// The knots that any face has on a sharp edge, each with how far it is from the edge's first end.
    stops: FxHashMap<EdgeId, Vec<(f64, VertexId)>>,
}

pub fn cut(screen: &mut Screen, figure: Figure, instance: &Instance) -> Cloth {
    let surface = &figure.form.surface;
    let vertices: Vec<_> = surface
        .vertices
        .iter()
        .map(|own| VertexId(instance.vertices.start as u32 + own.0))
        .collect();
    let facing = |(&vertex, normal)| facing(&screen.view, &screen.position(vertex), &normal);
    let facings: Vec<_> = vertices.iter().zip(figure.normals()).map(facing).collect();
    let triangle = |(face, &beside)| {
        let pins = surface.outward(face);
        Triangle {
            pins,
            beside,
            face: instance.face(face),
            is_front: facings[pins[0] as usize] > 0.0,
            is_gone: false,
        }
    };
    let triangles = figure.form.beside.iter().enumerate().map(triangle).collect();
    let (knots, stops) = Default::default();
    let mut cutter =
        Cutter { screen, figure, cloth: Cloth { vertices, triangles }, facings, knots, stops };

    let mut faces: Vec<_> =
        (0..surface.faces.len() as u32).filter(|&face| cutter.tie(face as usize)).collect();
    let beside_stops = cutter.stops.keys().flat_map(|&edge| cutter.screen.topology.wings(edge));
    faces.extend(beside_stops.map(|wing| wing.face().0 - instance.faces.start as u32));
    faces.sort_unstable();
    faces.dedup();
    let shards: Vec<_> = faces
        .iter()
        .flat_map(|&face| {
            cutter
                .shatter(face as usize)
                .map(move |(pins, is_front)| (pins, is_front, instance.face(face as usize)))
        })
        .collect();
    cutter.cloth.replace(&faces, shards);
    cutter.cloth
}

impl Cutter<'_, '_> {
    /// Makes the knots on a face's sides, and says whether it has any.
    #[inline]
    fn tie(&mut self, face: usize) -> bool {
        let (triangle, mut is_crossed) = (self.cloth.triangles[face], false);
        for side in 0..3 {
            let fans = triangle.side(side);
            let facings = fans.map(|fan| self.facings[fan as usize]);
            if (facings[0] > 0.0) == (facings[1] > 0.0) {
                continue;
            }
            is_crossed = true;
            if !self.knots.contains_key(&in_order(fans)) {
                let seeker = Seeker { figure: self.figure, view: &self.screen.view, face };
                let (root, share) = seeker
                    .root([side, (side + 1) % 3].map(|corner| Vec3::ith(corner, 1.0)), facings);
                let sharp = self.sharp_edge(&triangle, side);
                let knot = self
                    .screen
                    .add_knot(Knot { joins: sharp.map(|own| own.0), ..Knot::at(root.world) });
                if let Some((edge, is_forward)) = sharp {
                    self.stops
                        .entry(edge)
                        .or_default()
                        .push((if is_forward { share } else { 1.0 - share }, knot));
                }
                self.knots.insert(in_order(fans), (self.cloth.pin(knot), root));
            }
        }
        is_crossed
    }

    /// The triangles that a face is cut into, with their labels.
    fn shatter(&mut self, face: usize) -> impl Iterator<Item = ([Pin; 3], bool)> + use<> {
        let triangle = self.cloth.triangles[face];
        let knots = [0, 1, 2].map(|side| self.knots.get(&in_order(triangle.side(side))).copied());
        let apex = knots.iter().position(Option::is_none).map_or(0, |far| (far + 2) % 3);
        let (facing, mut contour) = (self.facings[triangle.pins[apex] as usize], Vec::new());
        if let (Some(first), Some(last)) = (knots[apex], knots[(apex + 2) % 3]) {
            let seeker = Seeker { figure: self.figure, view: &self.screen.view, face };
            let points = Sweep { seeker: &seeker, apex, facing }.between([first.1, last.1]);
            contour.extend(
                points
                    .into_iter()
                    .map(|world| self.cloth.pin(self.screen.add_knot(Knot::at(world)))),
            );
        }
        let (mut polygons, mut part) = ([Vec::new(), Vec::new()], 0);
        for side in (0..3).map(|turn| (apex + turn) % 3) {
            polygons[part].push(triangle.pins[side]);
            let knot = knots[side].map(|own| own.0);
            for stop in self.stops_along(&triangle, side, knot) {
                polygons[part].push(stop);
                if Some(stop) == knot {
                    polygons[part].extend(&contour);
                    contour.reverse();
                    part = 1 - part;
                    polygons[part].push(stop);
                }
            }
        }
        // A fan from a corner that is not on the contour never has a side along that.
        let corner = polygons[1].iter().position(|pin| triangle.pins.contains(pin));
        polygons[1].rotate_left(corner.unwrap_or_default());
        polygons.into_iter().zip([facing > 0.0, facing <= 0.0]).flat_map(|(pins, is_front)| {
            (2..pins.len()).map(move |k| ([pins[0], pins[k - 1], pins[k]], is_front))
        })
    }

    /// In order. They are a face's own `knot`, and on a sharp edge those of the other faces.
    fn stops_along(&mut self, triangle: &Triangle, side: usize, knot: Option<Pin>) -> Vec<Pin> {
        let found = self
            .sharp_edge(triangle, side)
            .and_then(|(edge, is_forward)| Some((self.stops.get(&edge)?.clone(), is_forward)));
        let Some((mut stops, is_forward)) = found else { return Vec::from_iter(knot) };
        stops.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        if !is_forward {
            stops.reverse();
        }
        let pin = |(_, stop)| {
            knot.filter(|&own| self.cloth.vertices[own as usize] == stop)
                .unwrap_or_else(|| self.cloth.pin(stop))
        };
        stops.into_iter().map(pin).collect()
    }

    /// The one that a side of a face is, and whether that runs from its first end.
    fn sharp_edge(&self, triangle: &Triangle, side: usize) -> Option<(EdgeId, bool)> {
        let [from, to] = triangle.side(side).map(|pin| self.cloth.vertices[pin as usize]);
        let edge =
            triangle.beside[side].is_none().then(|| self.screen.topology.edge_between(from, to))?;
        Some((edge?, from < to))
    }
}

fn in_order([a, b]: [Fan; 2]) -> [Fan; 2] {
    [a.min(b), a.max(b)]
}
