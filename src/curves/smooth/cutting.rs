//! Cuts an instance's faces along the contours of its parametric surface. This is the first step of
//! contour-consistent tessellation.

use rustc_hash::FxHashMap;

use super::labelled_mesh::{LabelledMesh, NewTriangle, Triangle, VertexIndex};
use super::root_finding::{ContourFromApex, Root, RootFinder, facing};
use crate::geom::Vec3;
use crate::mesh::{EdgeId, Fan, PosedSurface, VertexId};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::Instance;

/// The state of cutting one instance along its contours.
struct Cutter<'c, 'a> {
    projected: &'c mut ProjectedMesh<'a>,
    posed_surface: PosedSurface<'c>,
    mesh: LabelledMesh,
    /// The dot product of the normal and the direction to the eye at each vertex, positive where
    /// the surface is front-facing. It is indexed by `Fan`, so a vertex on a crease has a value for
    /// each side.
    facings: Vec<f64>,
    /// Where the contour crosses the sides of faces, keyed by the ids of a side's two ends, the
    /// lower first.
    side_roots: FxHashMap<[Fan; 2], SideRoot>,
    /// For each crease or boundary edge, the points at which the contours of its faces reach it,
    /// unsorted.
    edge_points: FxHashMap<EdgeId, Vec<EdgePoint>>,
}

/// The point at which the contour crosses a side of a face.
#[derive(Clone, Copy)]
struct SideRoot {
    /// The index in `LabelledMesh::vertices` of this contour point.
    vertex: VertexIndex,
    root: Root,
}

/// A point at which a contour reaches a crease or a boundary edge.
#[derive(Clone, Copy)]
struct EdgePoint {
    /// The fraction of the way along the edge, from the vertex with the lower id.
    fraction: f64,
    face_point: VertexId,
}

/// The crease or boundary edge that a side of a triangle runs along, with the side's direction.
#[derive(Clone, Copy)]
struct SharpSide {
    edge: EdgeId,
    /// Whether the triangle's side starts at the end of `edge` that has the lower vertex id.
    is_forward: bool,
}

/// Returns an instance's faces, cut along the contours of `posed_surface` into triangles labelled
/// front-facing or back-facing. The new contour points are added to `projected`.
pub fn cut_along_contours(
    projected: &mut ProjectedMesh,
    posed_surface: PosedSurface,
    instance: &Instance,
) -> LabelledMesh {
    let surface = &posed_surface.parametric.surface;
    let vertices: Vec<_> = surface
        .vertices
        .iter()
        .map(|vertex| VertexId(instance.vertices.start as u32 + vertex.0))
        .collect();
    let facing = |(&vertex, normal)| facing(&projected.view, &projected.position(vertex), &normal);
    let facings: Vec<_> = vertices.iter().zip(posed_surface.normals()).map(facing).collect();
    let triangle = |(face, &neighbours)| {
        let corners = surface.outward_fans(face);
        Triangle {
            corners,
            neighbours,
            face: instance.face(face),
            is_front: facings[corners[0] as usize] > 0.0,
            is_removed: false,
        }
    };
    let triangles = posed_surface.parametric.neighbours.iter().enumerate().map(triangle).collect();
    let (side_roots, edge_points) = Default::default();
    let mut cutter = Cutter {
        projected,
        posed_surface,
        mesh: LabelledMesh { vertices, triangles },
        facings,
        side_roots,
        edge_points,
    };

    let mut faces: Vec<_> = (0..surface.faces.len() as u32)
        .filter(|&face| cutter.find_side_roots(face as usize))
        .collect();
    let beside_edge_points =
        cutter.edge_points.keys().flat_map(|&edge| cutter.projected.topology.edge_faces(edge));
    faces.extend(
        beside_edge_points.map(|edge_face| edge_face.face().0 - instance.faces.start as u32),
    );
    faces.sort_unstable();
    faces.dedup();
    let sub_triangles: Vec<_> = faces
        .iter()
        .flat_map(|&face| {
            cutter
                .split_face(face as usize)
                .map(move |triangle| (triangle, instance.face(face as usize)))
        })
        .collect();
    cutter.mesh.replace(&faces, sub_triangles);
    cutter.mesh
}

impl Cutter<'_, '_> {
    /// Finds and stores the points at which the contour crosses the sides of `face`. Returns
    /// whether it crosses any.
    #[inline]
    fn find_side_roots(&mut self, face: usize) -> bool {
        let (triangle, mut is_crossed) = (self.mesh.triangles[face], false);
        for side in 0..3 {
            let fans = triangle.side(side);
            let facings = fans.map(|fan| self.facings[fan as usize]);
            if (facings[0] > 0.0) == (facings[1] > 0.0) {
                continue;
            }
            is_crossed = true;
            if !self.side_roots.contains_key(&in_order(fans)) {
                let finder = RootFinder {
                    posed_surface: self.posed_surface,
                    view: &self.projected.view,
                    face,
                };
                let (root, fraction) = finder
                    .root([side, (side + 1) % 3].map(|corner| Vec3::ith(corner, 1.0)), facings);
                let sharp = self.sharp_side(&triangle, side);
                let face_point = self.projected.add_face_point(FacePoint {
                    joined_edge: sharp.map(|sharp| sharp.edge),
                    ..FacePoint::at(root.world)
                });
                if let Some(SharpSide { edge, is_forward }) = sharp {
                    let fraction = if is_forward { fraction } else { 1.0 - fraction };
                    self.edge_points
                        .entry(edge)
                        .or_default()
                        .push(EdgePoint { fraction, face_point });
                }
                self.side_roots.insert(
                    in_order(fans),
                    SideRoot { vertex: self.mesh.add_vertex(face_point), root },
                );
            }
        }
        is_crossed
    }

    /// Adds the contour points inside a face, and returns the triangles that replace the face, each
    /// labelled front-facing or back-facing.
    fn split_face(&mut self, face: usize) -> impl Iterator<Item = NewTriangle> + use<> {
        let triangle = self.mesh.triangles[face];
        let side_roots =
            [0, 1, 2].map(|side| self.side_roots.get(&in_order(triangle.side(side))).copied());
        let apex = side_roots.iter().position(Option::is_none).map_or(0, |far| (far + 2) % 3);
        let (facing, mut contour) = (self.facings[triangle.corners[apex] as usize], Vec::new());
        if let (Some(first), Some(last)) = (side_roots[apex], side_roots[(apex + 2) % 3]) {
            let finder =
                RootFinder { posed_surface: self.posed_surface, view: &self.projected.view, face };
            let points = ContourFromApex { finder: &finder, apex, facing }
                .points_between([first.root, last.root]);
            contour.extend(points.into_iter().map(|world| {
                self.mesh.add_vertex(self.projected.add_face_point(FacePoint::at(world)))
            }));
        }
        let (mut polygons, mut part) = ([Vec::new(), Vec::new()], 0);
        for side in (0..3).map(|offset| (apex + offset) % 3) {
            polygons[part].push(triangle.corners[side]);
            let face_point = side_roots[side].map(|side_root| side_root.vertex);
            for point in self.points_along(&triangle, side, face_point) {
                polygons[part].push(point);
                if Some(point) == face_point {
                    polygons[part].extend(&contour);
                    contour.reverse();
                    part = 1 - part;
                    polygons[part].push(point);
                }
            }
        }
        // Triangulate from a corner of the face, so that no triangle has all its corners on the
        // contour.
        let corner = polygons[1].iter().position(|index| triangle.corners.contains(index));
        polygons[1].rotate_left(corner.unwrap_or_default());
        polygons.into_iter().zip([facing > 0.0, facing <= 0.0]).flat_map(|(polygon, is_front)| {
            (2..polygon.len()).map(move |k| NewTriangle {
                corners: [polygon[0], polygon[k - 1], polygon[k]],
                is_front,
            })
        })
    }

    /// Returns the contour points on one `side` of `triangle`, in the side's direction.
    /// `face_point` is where the contour crosses that side in this triangle, if it does. On a
    /// crease, the result also has the points where contours in the edge's other faces reach it.
    fn points_along(
        &mut self,
        triangle: &Triangle,
        side: usize,
        face_point: Option<VertexIndex>,
    ) -> Vec<VertexIndex> {
        let found = self.sharp_side(triangle, side).and_then(|SharpSide { edge, is_forward }| {
            Some((self.edge_points.get(&edge)?.clone(), is_forward))
        });
        let Some((mut points, is_forward)) = found else { return Vec::from_iter(face_point) };
        points.sort_by(|a, b| {
            a.fraction.total_cmp(&b.fraction).then(a.face_point.cmp(&b.face_point))
        });
        if !is_forward {
            points.reverse();
        }
        let to_index = |EdgePoint { face_point: point, .. }| {
            face_point
                .filter(|&index| self.mesh.vertices[index as usize] == point)
                .unwrap_or_else(|| self.mesh.add_vertex(point))
        };
        points.into_iter().map(to_index).collect()
    }

    /// Returns the crease or boundary edge that a side of `triangle` runs along, or `None` if the
    /// surface is smooth across that side.
    fn sharp_side(&self, triangle: &Triangle, side: usize) -> Option<SharpSide> {
        let [from, to] = triangle.side(side).map(|index| self.mesh.vertices[index as usize]);
        let edge = triangle.neighbours[side]
            .is_none()
            .then(|| self.projected.topology.edge_between(from, to))?;
        Some(SharpSide { edge: edge?, is_forward: from < to })
    }
}

/// Returns the ids of an edge's two ends in ascending order, as a key that ignores direction.
fn in_order([a, b]: [Fan; 2]) -> [Fan; 2] {
    [a.min(b), a.max(b)]
}
