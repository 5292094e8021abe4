//! Cuts an instance's faces along the contours of its true surface.

use rustc_hash::FxHashMap;

use super::labelled_mesh::{LabelledMesh, Triangle, VertexIndex};
use super::root_finding::{ContourFromApex, Root, RootFinder, facing};
use crate::geom::Vec3;
use crate::mesh::{EdgeId, Fan, PosedSurface, VertexId};
use crate::projected::FacePoint;
use crate::projected::ProjectedMesh;
use crate::scene::Instance;

struct Cutter<'c, 'a> {
    projected: &'c mut ProjectedMesh<'a>,
    figure: PosedSurface<'c>,
    mesh: LabelledMesh,
    /// That of each fan.
    facings: Vec<f64>,
    /// By the fans of their sides, the lower first.
    face_points: FxHashMap<[Fan; 2], (VertexIndex, Root)>,
    /// The knots that any face has on a sharp edge, each with how far it is from the edge's first end.
    stops: FxHashMap<EdgeId, Vec<(f64, VertexId)>>,
}

pub fn cut(
    projected: &mut ProjectedMesh,
    figure: PosedSurface,
    instance: &Instance,
) -> LabelledMesh {
    let surface = &figure.form.surface;
    let vertices: Vec<_> = surface
        .vertices
        .iter()
        .map(|own| VertexId(instance.vertices.start as u32 + own.0))
        .collect();
    let facing = |(&vertex, normal)| facing(&projected.view, &projected.position(vertex), &normal);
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
    let (face_points, stops) = Default::default();
    let mut cutter = Cutter {
        projected,
        figure,
        mesh: LabelledMesh { vertices, triangles },
        facings,
        face_points,
        stops,
    };

    let mut faces: Vec<_> =
        (0..surface.faces.len() as u32).filter(|&face| cutter.tie(face as usize)).collect();
    let beside_stops =
        cutter.stops.keys().flat_map(|&edge| cutter.projected.topology.edge_faces(edge));
    faces.extend(beside_stops.map(|edge_face| edge_face.face().0 - instance.faces.start as u32));
    faces.sort_unstable();
    faces.dedup();
    let sub_triangles: Vec<_> = faces
        .iter()
        .flat_map(|&face| {
            cutter
                .split_face(face as usize)
                .map(move |(pins, is_front)| (pins, is_front, instance.face(face as usize)))
        })
        .collect();
    cutter.mesh.replace(&faces, sub_triangles);
    cutter.mesh
}

impl Cutter<'_, '_> {
    /// Makes the knots on a face's sides, and says whether it has any.
    #[inline]
    fn tie(&mut self, face: usize) -> bool {
        let (triangle, mut is_crossed) = (self.mesh.triangles[face], false);
        for side in 0..3 {
            let fans = triangle.side(side);
            let facings = fans.map(|fan| self.facings[fan as usize]);
            if (facings[0] > 0.0) == (facings[1] > 0.0) {
                continue;
            }
            is_crossed = true;
            if !self.face_points.contains_key(&in_order(fans)) {
                let finder = RootFinder { figure: self.figure, view: &self.projected.view, face };
                let (root, share) = finder
                    .root([side, (side + 1) % 3].map(|corner| Vec3::ith(corner, 1.0)), facings);
                let sharp = self.sharp_edge(&triangle, side);
                let face_point = self.projected.add_face_point(FacePoint {
                    joins: sharp.map(|own| own.0),
                    ..FacePoint::at(root.world)
                });
                if let Some((edge, is_forward)) = sharp {
                    self.stops
                        .entry(edge)
                        .or_default()
                        .push((if is_forward { share } else { 1.0 - share }, face_point));
                }
                self.face_points.insert(in_order(fans), (self.mesh.pin(face_point), root));
            }
        }
        is_crossed
    }

    /// The triangles that a face is cut into, with their labels.
    fn split_face(
        &mut self,
        face: usize,
    ) -> impl Iterator<Item = ([VertexIndex; 3], bool)> + use<> {
        let triangle = self.mesh.triangles[face];
        let face_points =
            [0, 1, 2].map(|side| self.face_points.get(&in_order(triangle.side(side))).copied());
        let apex = face_points.iter().position(Option::is_none).map_or(0, |far| (far + 2) % 3);
        let (facing, mut contour) = (self.facings[triangle.pins[apex] as usize], Vec::new());
        if let (Some(first), Some(last)) = (face_points[apex], face_points[(apex + 2) % 3]) {
            let finder = RootFinder { figure: self.figure, view: &self.projected.view, face };
            let points =
                ContourFromApex { finder: &finder, apex, facing }.between([first.1, last.1]);
            contour.extend(
                points.into_iter().map(|world| {
                    self.mesh.pin(self.projected.add_face_point(FacePoint::at(world)))
                }),
            );
        }
        let (mut polygons, mut part) = ([Vec::new(), Vec::new()], 0);
        for side in (0..3).map(|turn| (apex + turn) % 3) {
            polygons[part].push(triangle.pins[side]);
            let face_point = face_points[side].map(|own| own.0);
            for stop in self.stops_along(&triangle, side, face_point) {
                polygons[part].push(stop);
                if Some(stop) == face_point {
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
    fn stops_along(
        &mut self,
        triangle: &Triangle,
        side: usize,
        face_point: Option<VertexIndex>,
    ) -> Vec<VertexIndex> {
        let found = self
            .sharp_edge(triangle, side)
            .and_then(|(edge, is_forward)| Some((self.stops.get(&edge)?.clone(), is_forward)));
        let Some((mut stops, is_forward)) = found else { return Vec::from_iter(face_point) };
        stops.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        if !is_forward {
            stops.reverse();
        }
        let pin = |(_, stop)| {
            face_point
                .filter(|&own| self.mesh.vertices[own as usize] == stop)
                .unwrap_or_else(|| self.mesh.pin(stop))
        };
        stops.into_iter().map(pin).collect()
    }

    /// The one that a side of a face is, and whether that runs from its first end.
    fn sharp_edge(&self, triangle: &Triangle, side: usize) -> Option<(EdgeId, bool)> {
        let [from, to] = triangle.side(side).map(|pin| self.mesh.vertices[pin as usize]);
        let edge = triangle.beside[side]
            .is_none()
            .then(|| self.projected.topology.edge_between(from, to))?;
        Some((edge?, from < to))
    }
}

fn in_order([a, b]: [Fan; 2]) -> [Fan; 2] {
    [a.min(b), a.max(b)]
}
