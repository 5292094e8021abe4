//! Subdivision: Catmull–Clark for a mesh of quads, and Loop for a mesh of triangles.
//!
//! Creases and open edges follow their own B-splines, and their corners stay fixed (Hoppe et al.).

use arrayvec::ArrayVec;
use rustc_hash::FxHashSet;

use super::one_ring::loop_weight;
use super::stencils::Stencils;
use crate::geom::{Vec3, counting_sort};
use crate::mesh::repair::quads;
use crate::mesh::repair::split_edges::{Edge, sorted_edge};
use crate::mesh::topology::{EdgeId, FaceId, Topology, VertexId};

/// A mesh of triangles and quads that is ready to be subdivided. It holds no positions, so the
/// result applies to every pose.
pub struct Polygons {
    polygons: Vec<Polygon>,
    /// Whether any polygon is a quad, which selects Catmull–Clark instead of Loop.
    has_quads: bool,
    creases: FxHashSet<Edge>,
    /// Edges that are followed through subdivision, and have no effect on it.
    marks: FxHashSet<Edge>,
    /// Whether each vertex is a corner that subdivision does not move.
    pinned: Vec<bool>,
}

/// The triangulated result of subdividing a control mesh, with the stencils that give its
/// positions.
pub struct SubdividedMesh {
    pub topology: Topology,
    /// For each face, a face of the control mesh that it descends from.
    pub sources: Vec<FaceId>,
    /// The edges that descend from creases, in ascending order.
    pub creases: Vec<EdgeId>,
    /// The edges that descend from those given to [`Polygons::with_marks`], in ascending order.
    pub marks: Vec<EdgeId>,
    /// For each level of subdivision, coarsest first, the weights that give its vertices from those
    /// of the level before.
    pub levels: Vec<Stencils>,
    /// For each triangle, the other triangle of the same quad, or `None` if it is not half of a
    /// quad.
    pub(super) partners: Vec<Option<FaceId>>,
    /// Whether each vertex is a corner that subdivision does not move.
    pub pinned: Vec<bool>,
}

/// A triangle or a quad.
struct Polygon {
    corners: ArrayVec<VertexId, 4>,
    /// A face of the control mesh that this polygon descends from.
    source: FaceId,
}

/// One polygon's use of an edge. Sorting puts the uses of each edge together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct PolygonSide {
    edge: Edge,
    polygon: u32,
    /// The corner of the polygon at which the edge starts.
    corner: u8,
}

/// A subdivision stencil: the vertices of one level, each with its weight, whose weighted sum is
/// one vertex of the next level.
type Terms = Vec<(VertexId, f64)>;

impl Polygons {
    /// Prepares a triangle mesh for subdivision, by pairing its triangles back into quads and
    /// finding the vertices that must stay fixed.
    ///
    /// `file_diagonals` are the diagonals of the quads that the file had, and `creases` are the
    /// edges to keep sharp, both in ascending order. No quad spans an edge for which `is_border`
    /// returns true. A vertex stays fixed if a crease or a boundary turns there by more than
    /// `corner_degrees`.
    pub fn new(
        (topology, positions): (&Topology, &[Vec3]),
        file_diagonals: &[EdgeId],
        creases: &[EdgeId],
        is_border: impl Fn(EdgeId) -> bool,
        corner_degrees: f64,
    ) -> Self {
        let is_sharp =
            |edge| creases.binary_search(&edge).is_ok() || topology.edge_faces(edge).len() != 2;
        let diagonals = quads::diagonals(topology, positions, file_diagonals, |edge| {
            is_sharp(edge) || is_border(edge)
        });
        let mut polygons: Vec<_> =
            topology.faces().iter().map(|&face| Some(ArrayVec::from_iter(face))).collect();
        for &diagonal in &diagonals {
            let edge_faces = topology.edge_faces(diagonal);
            polygons[edge_faces[0].face().index()] = Some(quads::quad(topology, diagonal).into());
            polygons[edge_faces[1].face().index()] = None;
        }
        let polygons = polygons.into_iter().zip(0..).filter_map(|(corners, face)| {
            Some(Polygon { corners: corners?, source: FaceId(face) })
        });

        let (mut sharp_directions, mut pinned) =
            (vec![None::<Vec3>; positions.len()], vec![false; positions.len()]);
        for [a, b] in
            topology.edge_ids().filter(|&edge| is_sharp(edge)).map(|edge| topology.ends(edge))
        {
            for (from, to) in [(a.index(), b.index()), (b.index(), a.index())] {
                let direction = positions[to] - positions[from];
                pinned[from] |= sharp_directions[from]
                    .replace(direction)
                    .is_some_and(|other| direction.angle(&-other) > corner_degrees.to_radians());
            }
        }
        let creases = creases.iter().map(|&crease| topology.ends(crease)).collect();
        let (polygons, has_quads) = (polygons.collect(), !diagonals.is_empty());
        Self { polygons, has_quads, creases, marks: FxHashSet::default(), pinned }
    }

    /// Follows some edges of the control mesh through subdivision. No quad may span them.
    pub fn with_marks(self, topology: &Topology, marks: &[EdgeId]) -> Self {
        Self { marks: marks.iter().map(|&mark| topology.ends(mark)).collect(), ..self }
    }

    /// Returns the number of triangles after `levels` of subdivision, which must be at least 1.
    pub fn triangle_count(&self, levels: u32) -> u64 {
        let children = |corners: usize| if self.has_quads { 2 * corners as u64 } else { 4 };
        self.polygons.iter().map(|polygon| children(polygon.corners.len())).sum::<u64>()
            << (2 * (levels - 1))
    }

    /// Subdivides the mesh `levels` times, and triangulates the result.
    pub fn subdivide(mut self, levels: u32) -> SubdividedMesh {
        let levels: Vec<_> = (0..levels).map(|_| self.subdivide_once()).collect();
        let (mut faces, mut sources, mut partners) = (Vec::new(), Vec::new(), Vec::new());
        for Polygon { corners, source } in &self.polygons {
            let first = faces.len() as u32;
            // Two faces that share all their vertices produce quads with a repeated corner.
            faces.extend(
                corners[1..]
                    .array_windows()
                    .map(|&[b, c]| [corners[0], b, c])
                    .filter(|[a, b, c]| a != b && b != c && c != a),
            );
            partners.extend(
                [first + 1, first]
                    .into_iter()
                    .filter(|_| faces.len() as u32 == first + 2)
                    .map(|other| Some(FaceId(other))),
            );
            partners.resize(faces.len(), None);
            sources.resize(faces.len(), *source);
        }
        let topology = Topology::new(self.pinned.len(), faces);
        let [creases, marks] = [&self.creases, &self.marks].map(|edges| {
            let mut ids: Vec<_> =
                edges.iter().filter_map(|&[a, b]| topology.edge_between(a, b)).collect();
            ids.sort_unstable();
            ids
        });
        SubdividedMesh { topology, sources, creases, marks, levels, partners, pinned: self.pinned }
    }

    /// Subdivides the polygons once, and returns the stencils of that level. The old vertices keep
    /// their indices. The new vertices on edges follow, and then those at the centres of polygons.
    fn subdivide_once(&mut self) -> Stencils {
        let mut sides: Vec<PolygonSide> = Vec::with_capacity(4 * self.polygons.len());
        for (Polygon { corners, .. }, polygon) in self.polygons.iter().zip(0..) {
            let side = |k: usize| PolygonSide {
                edge: sorted_edge(corners[k], corners[(k + 1) % corners.len()]),
                polygon,
                corner: k as u8,
            };
            sides.extend((0..corners.len()).map(side));
        }
        sides.sort_unstable();
        let edges: Vec<&[PolygonSide]> = sides.chunk_by(|a, b| a.edge == b.edge).collect();
        let stencils = self.stencils(&edges);

        let mut edge_vertices = vec![[VertexId(0); 4]; self.polygons.len()];
        let (mut creases, mut marks) = (FxHashSet::default(), FxHashSet::default());
        for (sides, edge_vertex) in edges.iter().zip((self.pinned.len() as u32..).map(VertexId)) {
            sides.iter().for_each(|side| {
                edge_vertices[side.polygon as usize][usize::from(side.corner)] = edge_vertex
            });
            for (old, new) in [(&self.creases, &mut creases), (&self.marks, &mut marks)] {
                if old.contains(&sides[0].edge) {
                    new.extend(sides[0].edge.map(|end| [end, edge_vertex]));
                }
            }
        }
        let centres = ((self.pinned.len() + edges.len()) as u32..).map(VertexId);
        let mut children = Vec::with_capacity(4 * self.polygons.len());
        for ((Polygon { corners, source }, edge_vertices), centre) in
            self.polygons.iter().zip(edge_vertices).zip(centres)
        {
            let count = corners.len();
            for k in 0..count {
                let child =
                    [corners[k], edge_vertices[k], centre, edge_vertices[(k + count - 1) % count]];
                let child = child.into_iter().filter(|&corner| self.has_quads || corner != centre);
                children.push(Polygon { corners: child.collect(), source: *source });
            }
            if !self.has_quads {
                children.push(Polygon {
                    corners: edge_vertices[..3].iter().copied().collect(),
                    source: *source,
                });
            }
        }
        (self.polygons, self.creases, self.marks) = (children, creases, marks);
        self.pinned.resize(stencils.len(), false);
        stencils
    }

    /// Returns the stencils of one more level of subdivision: the weights that give each new vertex
    /// from the current ones. `edges` has, for each edge, one entry for each polygon that uses it.
    fn stencils(&self, edges: &[&[PolygonSide]]) -> Stencils {
        let spokes = edges.iter().flat_map(|&sides| sides[0].edge.map(|end| (end.index(), sides)));
        let (starts, spokes) = counting_sort(self.pinned.len(), spokes);
        let (mut stencils, mut terms) = (Stencils::default(), Vec::new());
        for (range, vertex) in starts.windows(2).zip(0..) {
            self.vertex_terms(
                VertexId(vertex),
                &spokes[range[0] as usize..range[1] as usize],
                &mut terms,
            );
            stencils.push(&mut terms);
        }
        for sides in edges {
            // In both schemes, the centres of the two polygons share the weight that the ends
            // leave.
            let end_weight = match (self.is_sharp(sides), self.has_quads) {
                (true, _) => 0.5,
                (false, true) => 0.25,
                (false, false) => 0.125,
            };
            terms.extend(sides[0].edge.map(|end| (end, end_weight)));
            if end_weight < 0.5 {
                sides
                    .iter()
                    .for_each(|side| self.centre_terms(side.polygon, 0.5 - end_weight, &mut terms));
            }
            stencils.push(&mut terms);
        }
        for polygon in (0..self.polygons.len() as u32).filter(|_| self.has_quads) {
            self.centre_terms(polygon, 1.0, &mut terms);
            stencils.push(&mut terms);
        }
        stencils
    }

    /// Appends to `terms`, which must be empty, the weighted vertices whose sum is the position of
    /// `vertex` after one subdivision. `spokes` has, for each edge at `vertex`, one entry for each
    /// polygon that uses the edge.
    fn vertex_terms(&self, vertex: VertexId, spokes: &[&[PolygonSide]], terms: &mut Terms) {
        let far =
            |sides: &&[PolygonSide]| VertexId(sides[0].edge[0].0 ^ sides[0].edge[1].0 ^ vertex.0);
        let (sharp, count) =
            (spokes.iter().filter(|sides| self.is_sharp(sides)), spokes.len() as f64);
        match sharp.clone().count() {
            _ if self.pinned[vertex.index()] => {}
            3.. => {}
            2 => terms.extend(sharp.map(|sides| (far(sides), 0.125))),
            _ if self.has_quads => {
                for sides in spokes {
                    terms.push((far(sides), count.powi(-2)));
                    sides.iter().for_each(|side| {
                        self.centre_terms(side.polygon, count.powi(-2) / 2.0, terms)
                    });
                }
            }
            _ => {
                let weight = loop_weight(spokes.len());
                terms.extend(spokes.iter().map(|sides| (far(sides), weight)));
            }
        }
        terms.push((vertex, 1.0 - terms.iter().map(|term| term.1).sum::<f64>()));
    }

    /// Appends to `terms` each corner of `polygon` with an equal share of `weight`, so that they
    /// sum to `weight` times its centroid.
    fn centre_terms(&self, polygon: u32, weight: f64, terms: &mut Terms) {
        let corners = &self.polygons[polygon as usize].corners;
        terms.extend(corners.iter().map(|&corner| (corner, weight / corners.len() as f64)));
    }

    fn is_sharp(&self, sides: &[PolygonSide]) -> bool {
        sides.len() != 2 || self.creases.contains(&sides[0].edge)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes::{self, Mesh};
    use crate::mesh::creases;

    fn subdivide(Mesh { positions, topology }: &Mesh, degrees: f64, levels: u32) -> (Mesh, usize) {
        let sharp = creases(topology, positions, degrees);
        let polygons = Polygons::new((topology, positions), &[], &sharp, |_| false, degrees);
        let count = polygons.triangle_count(levels);
        let SubdividedMesh { topology, creases, levels, .. } = polygons.subdivide(levels);
        assert_eq!(topology.faces().len() as u64, count);
        (Mesh { positions: Stencils::apply(&levels, positions.clone()), topology }, creases.len())
    }

    #[test]
    fn a_cube_goes_to_its_catmull_clark_limit_unless_its_creases_are_kept() {
        let (rounded, _) = subdivide(&shapes::cube().with_random_winding(3), 180.0, 5);
        assert!((rounded.positions[0].abs() - Vec3::repeat(0.5)).norm() < 1e-3);
        assert!(
            rounded.topology.edge_ids().all(|edge| rounded.topology.edge_faces(edge).len() == 2)
        );
        let (square, creases) = subdivide(&shapes::cube(), 60.0, 2);
        assert!(square.positions.iter().all(|p| (p.amax() - 1.0).abs() < 1e-12) && creases == 48);
    }

    #[test]
    fn an_octahedron_goes_to_its_loop_limit() {
        let tips = (0..6).map(|k| Vec3::ith(k / 2, if k % 2 == 0 { 1.0 } else { -1.0 }));
        let faces = (0..8).map(|k| [k & 1, 2 + (k >> 1 & 1), 4 + (k >> 2)]);
        let Mesh { positions, topology } = Mesh::new(tips.collect(), faces);
        let refined =
            Polygons::new((&topology, &positions), &[], &[], |_| true, 180.0).subdivide(6);
        // A vertex of valence 4 keeps 1 / (1 + 8 · 4 · β / 3) of itself, with β = 31 / 256.
        assert!((Stencils::apply(&refined.levels, positions)[0].x - 24.0 / 55.0).abs() < 1e-3);
    }

    #[test]
    fn an_open_sheet_keeps_its_boundary_and_its_corners() {
        let bump = |u: f64, v: f64| Vec3::new(u, v, u * (1.0 - u) * v * (1.0 - v));
        let (Mesh { positions, topology }, _) =
            subdivide(&shapes::parametric_grid(4, 4, bump), 60.0, 2);
        let open = topology.edge_ids().filter(|&edge| topology.edge_faces(edge).len() == 1);
        let lengths = open.map(|edge| topology.ends(edge).map(|end| positions[end.index()]));
        assert!((lengths.map(|[a, b]| (a - b).norm()).sum::<f64>() - 4.0).abs() < 1e-12);
    }
}
