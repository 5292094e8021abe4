//! Which faces of a mesh are seen only from the front.
//!
//! A *piece* is a set of faces that edges with two faces connect. What a file says of sides is believed only where
//! winding is consistent, since a face that is wound wrongly would otherwise be a hole.

use petgraph::unionfind::UnionFind;

use super::{EdgeFace, EdgeId, Topology};
use crate::geom::Vec3;

/// All of a piece's winding is broken if this share of its edges are between faces that are wound against each other.
const BROKEN_SHARE: f64 = 0.02;

/// A piece is flat if its volume is under this share of its area to the power of 1.5. A sphere has 0.2.
const FLAT_VOLUME: f64 = 1e-3;

/// Two faces are of one smooth sheet if the cosine of the angle by which they turn is at least this.
const SMOOTH_COSINE: f64 = 0.85;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sidedness {
    /// The face is there from either side.
    Both,
    /// The face is not there from behind.
    Front,
    /// The face is single-sided, and in the closed piece of this number, which faces outward. From outside, that
    /// piece hides its own back, so its faces count from either side and hidden lines keep their invisibility.
    FrontOfSolid(u32),
}

#[derive(Debug, Default)]
pub struct FaceSides {
    /// The side of each face. It is empty if all are [`Sidedness::Both`].
    pub faces: Vec<Sidedness>,
    /// The edges that can bound what is shown without being a contour or a boundary, in order.
    pub borders: Vec<EdgeId>,
}

/// The pieces of a mesh.
pub struct Components {
    /// For each face, the number of its piece, which is that of one of the piece's faces.
    pub of_face: Vec<u32>,
    /// Whether each piece, by its number, has no open border.
    pub is_closed: Vec<bool>,
    /// Six times the volume of each piece, taken about its centre. It is negative for one that faces inward.
    pub volumes: Vec<f64>,
    /// Twice the area of each piece.
    pub areas: Vec<f64>,
}

impl Components {
    pub fn new(topology: &Topology, positions: &[Vec3]) -> Self {
        let count = topology.faces().len();
        let mut sets = UnionFind::<u32>::new(count);
        for edge in topology.edge_ids() {
            if let [a, b] = topology.edge_faces(edge) {
                sets.union(a.face().0, b.face().0);
            }
        }
        let (of_face, mut is_closed) = (sets.into_labeling(), vec![true; count]);
        let mut runs = Vec::new();
        for edge in topology.edge_ids() {
            let edge_faces = topology.edge_faces(edge).iter();
            runs.clear();
            runs.extend(
                edge_faces
                    .map(|edge_face| (of_face[edge_face.face().index()], edge_face.direction())),
            );
            runs.sort_unstable();
            for own in runs.chunk_by(|a, b| a.0 == b.0) {
                is_closed[own[0].0 as usize] &= own.iter().map(|run| run.1).sum::<i32>() == 0;
            }
        }
        let triangles = || {
            let corners = topology.faces().iter().map(|face| face.map(|at| positions[at.index()]));
            corners.zip(of_face.iter().map(|&piece| piece as usize))
        };
        let (mut areas, mut moments) = (vec![0.0; count], vec![Vec3::zeros(); count]);
        for ([a, b, c], piece) in triangles() {
            let area = (b - a).cross(&(c - a)).norm();
            areas[piece] += area;
            moments[piece] += (a + b + c) * (area / 3.0);
        }
        let mut volumes = vec![0.0; count];
        for ([a, b, c], piece) in triangles().filter(|(_, piece)| areas[*piece] > 0.0) {
            volumes[piece] += (a - moments[piece] / areas[piece]).dot(&(b - a).cross(&(c - a)));
        }
        Self { of_face, is_closed, volumes, areas }
    }

    /// Whether a piece curves round its front. A flat one faces neither inward nor outward.
    pub fn faces_inward(&self, piece: usize) -> bool {
        self.volumes[piece] < -FLAT_VOLUME * self.areas[piece].powf(1.5)
    }

    /// Whether a piece curves away from its front.
    pub fn faces_outward(&self, piece: usize) -> bool {
        self.volumes[piece] > FLAT_VOLUME * self.areas[piece].powf(1.5)
    }
}

impl FaceSides {
    /// `is_single_sided` says what the file has for each face. It may be empty if that is true of none.
    pub fn new(topology: &Topology, positions: &[Vec3], is_single_sided: &[bool]) -> Self {
        if !is_single_sided.contains(&true) {
            return Self::default();
        }
        let Components { of_face, is_closed, volumes, .. } = Components::new(topology, positions);
        let is_broken = broken_faces(topology, positions, &of_face, is_single_sided);
        let side = |(face, &piece): (usize, &u32)| match piece as usize {
            _ if !is_single_sided[face] || is_broken[face] => Sidedness::Both,
            own if is_closed[own] && volumes[own] > 0.0 => Sidedness::FrontOfSolid(piece),
            _ => Sidedness::Front,
        };
        let faces: Vec<_> = of_face.iter().enumerate().map(side).collect();
        let is_border = |&edge: &EdgeId| match topology.edge_faces(edge) {
            [_] => false,
            [a, b] => faces[a.face().index()] != faces[b.face().index()],
            edge_faces => edge_faces
                .iter()
                .any(|edge_face| faces[edge_face.face().index()] != Sidedness::Both),
        };
        let borders = topology.edge_ids().filter(is_border).collect();
        Self { faces, borders }
    }

    /// Whether a face is single-sided.
    pub fn is_single(&self, face: usize) -> bool {
        self.faces.get(face).is_some_and(|&side| side != Sidedness::Both)
    }
}

/// Whether the winding is broken at each face. A few flipped edges break all of a piece that has no border. In an open one,
/// which may be all the walls of a building, each breaks only the smaller of the smooth sheets beside it.
fn broken_faces(
    topology: &Topology,
    positions: &[Vec3],
    pieces: &[u32],
    is_single_sided: &[bool],
) -> Vec<bool> {
    let joins = || {
        topology
            .edge_ids()
            .filter_map(|edge| <[EdgeFace; 2]>::try_from(topology.edge_faces(edge)).ok())
    };
    let is_flipped = |[a, b]: &[EdgeFace; 2]| {
        a.direction() == b.direction()
            && [a, b].iter().all(|edge_face| is_single_sided[edge_face.face().index()])
    };
    let (count, flipped) = (pieces.len(), Vec::from_iter(joins().filter(is_flipped)));
    if flipped.is_empty() {
        return vec![false; count];
    }
    let normal = |edge_face: EdgeFace| {
        let [a, b, c] = topology.corners(edge_face.face()).map(|corner| positions[corner.index()]);
        (b - a).cross(&(c - a)) * f64::from(edge_face.direction())
    };
    let piece_of = |edge_face: EdgeFace| pieces[edge_face.face().index()] as usize;
    let (mut sheets, mut join_counts) = (UnionFind::<u32>::new(count), vec![0_usize; count]);
    for [a, b] in joins() {
        join_counts[piece_of(a)] += 1;
        if normal(a).normalize().dot(&normal(b).normalize()) <= -SMOOTH_COSINE {
            sheets.union(a.face().0, b.face().0);
        }
    }
    let (sheets, mut areas, mut face_counts) =
        (sheets.into_labeling(), vec![0.0; count], vec![0; count]);
    for ((corners, &sheet), &piece) in topology.faces().iter().zip(&sheets).zip(pieces) {
        let [a, b, c] = corners.map(|corner| positions[corner.index()]);
        areas[sheet as usize] += (b - a).cross(&(c - a)).norm();
        face_counts[piece as usize] += 1;
    }
    let (mut flipped_counts, mut is_broken_sheet) = (vec![0.0; count], vec![false; count]);
    for edge_faces in flipped {
        let [a, b] = edge_faces.map(|edge_face| sheets[edge_face.face().index()] as usize);
        is_broken_sheet[if areas[a] < areas[b] { a } else { b }] = true;
        flipped_counts[piece_of(edge_faces[0])] += 1.0;
    }
    let is_broken_piece = |piece: usize| {
        let has_border = 2 * join_counts[piece] < 3 * face_counts[piece];
        flipped_counts[piece]
            > if has_border { BROKEN_SHARE * join_counts[piece] as f64 } else { 0.0 }
    };
    let faces = pieces.iter().zip(&sheets);
    faces
        .map(|(&piece, &sheet)| is_broken_piece(piece as usize) || is_broken_sheet[sheet as usize])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes::{self, Mesh};

    fn side(Mesh { positions, topology }: &Mesh) -> Sidedness {
        FaceSides::new(topology, positions, &vec![true; topology.faces().len()]).faces[0]
    }

    #[test]
    fn one_flipped_face_breaks_the_wall_that_it_is_in_and_not_the_floor_beside_that() {
        let Mesh { positions, topology } =
            shapes::patch(20, 10, |u, v| Vec3::new(u.min(0.5), (u - 0.5).max(0.0), v));
        let mut faces = topology.faces().to_vec();
        faces[115].swap(0, 1);
        let sides =
            FaceSides::new(&Topology::new(positions.len(), faces), &positions, &[true; 400]);
        let is_wall = |face: usize| face % 40 >= 20;
        assert!((0..400).all(|face| sides.is_single(face) != is_wall(face)));
    }

    #[test]
    fn a_solid_a_room_a_card_and_a_broken_piece_each_get_their_side() {
        let (cube, mirrored) = (shapes::cube(), shapes::cube().map(|p| -p));
        let closed = [side(&cube), side(&mirrored)];
        assert!(closed.contains(&Sidedness::Front));
        assert!(closed.iter().any(|side| matches!(side, Sidedness::FrontOfSolid(_))));
        assert_eq!(side(&shapes::patch(2, 2, |u, v| Vec3::new(u, v, 0.0))), Sidedness::Front);
        assert_eq!([side(&cube.scrambled(3)), side(&shapes::mobius_strip())], [Sidedness::Both; 2]);
    }
}
