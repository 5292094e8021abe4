//! Subdivision: Catmull and Clark's for a mesh of quads, and Loop's for one of triangles.
//!
//! Creases and open edges follow their own B-splines, and their corners stay put (Hoppe et al.).

use arrayvec::ArrayVec;
use rustc_hash::FxHashSet;

use super::one_ring::loop_share;
use crate::geom::{Vec3, counting_sort};
use crate::mesh::repair::quads;
use crate::mesh::repair::split_edges::{Edge, edge};
use crate::mesh::{EdgeId, FaceId, Stencils, Topology, VertexId};

/// A mesh on its way through the levels.
pub struct Polygons {
    /// The corners of each, and a face of the first mesh that it comes from.
    polygons: Vec<(ArrayVec<VertexId, 4>, FaceId)>,
    has_quads: bool,
    creases: FxHashSet<Edge>,
    /// For each vertex, whether it stays put.
    pinned: Vec<bool>,
}

/// A subdivided mesh.
pub struct Refined {
    pub topology: Topology,
    /// For each face, one of the first mesh that it comes from.
    pub sources: Vec<FaceId>,
    /// In order.
    pub creases: Vec<EdgeId>,
    pub levels: Vec<Stencils>,
    /// For each face, the other half of its quad, if it has one.
    pub(super) partners: Vec<Option<FaceId>>,
    /// For each vertex, whether it stays put.
    pub pinned: Vec<bool>,
}

/// An edge of a polygon, the polygon, and the corner that the edge starts from.
type Side = (Edge, u32, u8);

type Terms = Vec<(VertexId, f64)>;

impl Polygons {
    /// `given` are the diagonals of the quads that the file had, and `creases` the edges to keep sharp, both in
    /// order. No quad is made across a `border`. A crease or open edge that turns by more than `corner_degrees`
    /// keeps its corner.
    pub fn new(
        (topology, positions): (&Topology, &[Vec3]),
        given: &[EdgeId],
        creases: &[EdgeId],
        is_border: impl Fn(EdgeId) -> bool,
        corner_degrees: f64,
    ) -> Self {
        let is_sharp =
            |edge| creases.binary_search(&edge).is_ok() || topology.edge_faces(edge).len() != 2;
        let diagonals =
            quads::diagonals(topology, positions, given, |edge| is_sharp(edge) || is_border(edge));
        let mut polygons: Vec<_> =
            topology.faces().iter().map(|&face| Some(ArrayVec::from_iter(face))).collect();
        for &diagonal in &diagonals {
            let edge_faces = topology.edge_faces(diagonal);
            polygons[edge_faces[0].face().index()] = Some(quads::quad(topology, diagonal).into());
            polygons[edge_faces[1].face().index()] = None;
        }
        let polygons = polygons
            .into_iter()
            .zip(0..)
            .filter_map(|(corners, face)| Some((corners?, FaceId(face))));

        let (mut ways, mut pinned) =
            (vec![None::<Vec3>; positions.len()], vec![false; positions.len()]);
        for [a, b] in
            topology.edge_ids().filter(|&edge| is_sharp(edge)).map(|edge| topology.ends(edge))
        {
            for (from, to) in [(a.index(), b.index()), (b.index(), a.index())] {
                let way = positions[to] - positions[from];
                pinned[from] |= ways[from]
                    .replace(way)
                    .is_some_and(|other| way.angle(&-other) > corner_degrees.to_radians());
            }
        }
        let creases = creases.iter().map(|&crease| topology.ends(crease)).collect();
        Self { polygons: polygons.collect(), has_quads: !diagonals.is_empty(), creases, pinned }
    }

    /// How many triangles one or more `levels` would make.
    pub fn triangles(&self, levels: u32) -> u64 {
        let children = |corners: usize| if self.has_quads { 2 * corners as u64 } else { 4 };
        self.polygons.iter().map(|(corners, _)| children(corners.len())).sum::<u64>()
            << (2 * (levels - 1))
    }

    pub fn refine(mut self, levels: u32) -> Refined {
        let levels: Vec<_> = (0..levels).map(|_| self.split()).collect();
        let (mut faces, mut sources, mut partners) = (Vec::new(), Vec::new(), Vec::new());
        for (corners, source) in &self.polygons {
            let first = faces.len() as u32;
            // The two faces of a pillow make a quad with one corner twice.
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
        let mut creases: Vec<_> =
            self.creases.iter().filter_map(|&[a, b]| topology.edge_between(a, b)).collect();
        creases.sort_unstable();
        Refined { topology, sources, creases, levels, partners, pinned: self.pinned }
    }

    /// Goes down one level. The old vertices keep their numbers; those of the edges follow, and then those of
    /// the polygons.
    fn split(&mut self) -> Stencils {
        let mut sides: Vec<Side> = Vec::with_capacity(4 * self.polygons.len());
        for ((corners, _), polygon) in self.polygons.iter().zip(0..) {
            let side =
                |k: usize| (edge(corners[k], corners[(k + 1) % corners.len()]), polygon, k as u8);
            sides.extend((0..corners.len()).map(side));
        }
        sides.sort_unstable();
        let edges: Vec<&[Side]> = sides.chunk_by(|a, b| a.0 == b.0).collect();
        let stencils = self.stencils(&edges);

        let (mut middles, mut creases) =
            (vec![[VertexId(0); 4]; self.polygons.len()], FxHashSet::default());
        for (sides, middle) in edges.iter().zip((self.pinned.len() as u32..).map(VertexId)) {
            sides
                .iter()
                .for_each(|&(_, polygon, k)| middles[polygon as usize][usize::from(k)] = middle);
            if self.creases.contains(&sides[0].0) {
                creases.extend(sides[0].0.map(|end| [end, middle]));
            }
        }
        let centres = ((self.pinned.len() + edges.len()) as u32..).map(VertexId);
        let mut children = Vec::with_capacity(4 * self.polygons.len());
        for (((corners, source), middles), centre) in self.polygons.iter().zip(middles).zip(centres)
        {
            let count = corners.len();
            for k in 0..count {
                let child = [corners[k], middles[k], centre, middles[(k + count - 1) % count]];
                let child = child.into_iter().filter(|&corner| self.has_quads || corner != centre);
                children.push((child.collect(), *source));
            }
            if !self.has_quads {
                children.push((middles[..3].iter().copied().collect(), *source));
            }
        }
        (self.polygons, self.creases) = (children, creases);
        self.pinned.resize(stencils.len(), false);
        stencils
    }

    fn stencils(&self, edges: &[&[Side]]) -> Stencils {
        let spokes = edges.iter().flat_map(|&sides| sides[0].0.map(|end| (end.index(), sides)));
        let (starts, spokes) = counting_sort(self.pinned.len(), spokes);
        let (mut stencils, mut terms) = (Stencils::default(), Vec::new());
        for (run, vertex) in starts.windows(2).zip(0..) {
            self.vertex_terms(
                VertexId(vertex),
                &spokes[run[0] as usize..run[1] as usize],
                &mut terms,
            );
            stencils.push(&mut terms);
        }
        for sides in edges {
            // In both schemes, the rest is shared between the centres of the two polygons.
            let own = match (self.is_sharp(sides), self.has_quads) {
                (true, _) => 0.5,
                (false, true) => 0.25,
                (false, false) => 0.125,
            };
            terms.extend(sides[0].0.map(|end| (end, own)));
            if own < 0.5 {
                sides.iter().for_each(|side| self.centre_terms(side.1, 0.5 - own, &mut terms));
            }
            stencils.push(&mut terms);
        }
        for polygon in (0..self.polygons.len() as u32).filter(|_| self.has_quads) {
            self.centre_terms(polygon, 1.0, &mut terms);
            stencils.push(&mut terms);
        }
        stencils
    }

    fn vertex_terms(&self, vertex: VertexId, spokes: &[&[Side]], terms: &mut Terms) {
        let far = |sides: &&[Side]| VertexId(sides[0].0[0].0 ^ sides[0].0[1].0 ^ vertex.0);
        let (sharp, count) =
            (spokes.iter().filter(|sides| self.is_sharp(sides)), spokes.len() as f64);
        match sharp.clone().count() {
            _ if self.pinned[vertex.index()] => {}
            3.. => {}
            2 => terms.extend(sharp.map(|sides| (far(sides), 0.125))),
            _ if self.has_quads => {
                for sides in spokes {
                    terms.push((far(sides), count.powi(-2)));
                    sides
                        .iter()
                        .for_each(|side| self.centre_terms(side.1, count.powi(-2) / 2.0, terms));
                }
            }
            _ => {
                let share = loop_share(spokes.len());
                terms.extend(spokes.iter().map(|sides| (far(sides), share)));
            }
        }
        terms.push((vertex, 1.0 - terms.iter().map(|term| term.1).sum::<f64>()));
    }

    fn centre_terms(&self, polygon: u32, weight: f64, terms: &mut Terms) {
        let corners = &self.polygons[polygon as usize].0;
        terms.extend(corners.iter().map(|&corner| (corner, weight / corners.len() as f64)));
    }

    fn is_sharp(&self, sides: &[Side]) -> bool {
        sides.len() != 2 || self.creases.contains(&sides[0].0)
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
        let count = polygons.triangles(levels);
        let Refined { topology, creases, levels, .. } = polygons.refine(levels);
        assert_eq!(topology.faces().len() as u64, count);
        (Mesh { positions: Stencils::apply(&levels, positions.clone()), topology }, creases.len())
    }

    #[test]
    fn a_cube_goes_to_its_catmull_clark_limit_unless_its_creases_are_kept() {
        let (round, _) = subdivide(&shapes::cube().scrambled(3), 180.0, 5);
        assert!((round.positions[0].abs() - Vec3::repeat(0.5)).norm() < 1e-3);
        assert!(round.topology.edge_ids().all(|edge| round.topology.edge_faces(edge).len() == 2));
        let (square, creases) = subdivide(&shapes::cube(), 60.0, 2);
        assert!(square.positions.iter().all(|p| (p.amax() - 1.0).abs() < 1e-12) && creases == 48);
    }

    #[test]
    fn an_octahedron_goes_to_its_loop_limit() {
        let tips = (0..6).map(|k| Vec3::ith(k / 2, if k % 2 == 0 { 1.0 } else { -1.0 }));
        let faces = (0..8).map(|k| [k & 1, 2 + (k >> 1 & 1), 4 + (k >> 2)]);
        let Mesh { positions, topology } = Mesh::new(tips.collect(), faces);
        let refined = Polygons::new((&topology, &positions), &[], &[], |_| true, 180.0).refine(6);
        // A vertex of valence 4 keeps 1 / (1 + 8 · 4 · β / 3) of itself, with β = 31 / 256.
        assert!((Stencils::apply(&refined.levels, positions)[0].x - 24.0 / 55.0).abs() < 1e-3);
    }

    #[test]
    fn an_open_sheet_keeps_its_border_and_its_corners() {
        let bump = |u: f64, v: f64| Vec3::new(u, v, u * (1.0 - u) * v * (1.0 - v));
        let (Mesh { positions, topology }, _) = subdivide(&shapes::patch(4, 4, bump), 60.0, 2);
        let open = topology.edge_ids().filter(|&edge| topology.edge_faces(edge).len() == 1);
        let lengths = open.map(|edge| topology.ends(edge).map(|end| positions[end.index()]));
        assert!((lengths.map(|[a, b]| (a - b).norm()).sum::<f64>() - 4.0).abs() < 1e-12);
    }
}
