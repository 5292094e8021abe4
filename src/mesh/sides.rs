//! Decides which faces of a mesh are visible only from the front.
//!
//! A *component* is a set of faces connected by edges that have exactly two faces. A file's
//! single-sided flag is trusted only where the winding is consistent, since a wrongly wound face
//! would otherwise be a hole.

use petgraph::unionfind::UnionFind;

use super::topology::{EdgeFace, EdgeId, Topology};
use crate::geom::Vec3;

/// In a connected component that has a boundary, the greatest fraction of manifold edges that may
/// lie between oppositely wound faces. Above it, the winding is distrusted and the whole component
/// is treated as double-sided.
const MAX_FLIPPED_EDGE_FRACTION: f64 = 0.02;

/// A connected component of a mesh counts as flat if the magnitude of 6 × volume / (2 × area)^1.5
/// is at most this. The ratio does not depend on scale, and is 0.2 for a sphere.
const MAX_FLAT_VOLUME_RATIO: f64 = 1e-3;

/// The least cosine of the angle between the normals of two adjacent faces in one smooth region.
const MIN_SMOOTH_COSINE: f64 = 0.85;

/// The sides from which a face is visible: both, or only the front.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sidedness {
    /// The face is visible from either side.
    Both,
    /// The face is culled when it is seen from behind.
    Front,
    /// The face is single-sided and belongs to the closed, outward-facing component with this
    /// index. It is not culled while the eye is outside that component, because the front faces
    /// hide the back faces anyway. The back faces then still count in quantitative invisibility.
    FrontOfSolid(u32),
}

/// The sidedness of every face of a mesh.
#[derive(Debug, Default, Clone)]
pub struct FaceSides {
    /// The sidedness of each face. It may be empty if all are [`Sidedness::Both`].
    pub faces: Vec<Sidedness>,
    /// The edges, in ascending order, at which back-face culling can end the visible surface
    /// although they are neither contours nor boundaries. They join faces of different sidedness,
    /// or join three or more faces of which one is single-sided.
    pub culling_borders: Vec<EdgeId>,
}

/// The connected components of a mesh, where only edges with exactly two faces connect.
///
/// A component's index is the index of one of its faces, so the per-component vectors have an entry
/// for every face, and most entries are unused.
pub struct Components {
    /// The component of each face.
    pub of_face: Vec<u32>,
    /// Whether each component has no boundary: its faces traverse each edge equally often in both
    /// directions.
    pub is_closed: Vec<bool>,
    /// Six times the signed volume of each component, measured about its centroid. It is negative
    /// for a component that faces inward.
    pub volumes: Vec<f64>,
    /// Twice the area of each component.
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
        let mut directions = Vec::new();
        for edge in topology.edge_ids() {
            let edge_faces = topology.edge_faces(edge).iter();
            directions.clear();
            directions.extend(
                edge_faces
                    .map(|edge_face| (of_face[edge_face.face().index()], edge_face.direction())),
            );
            directions.sort_unstable();
            for group in directions.chunk_by(|a, b| a.0 == b.0) {
                let (component, _) = group[0];
                is_closed[component as usize] &=
                    group.iter().map(|(_, direction)| direction).sum::<i32>() == 0;
            }
        }
        let triangles = || {
            let corners =
                topology.faces().iter().map(|face| face.map(|vertex| positions[vertex.index()]));
            corners.zip(of_face.iter().map(|&component| component as usize))
        };
        let (mut areas, mut moments) = (vec![0.0; count], vec![Vec3::zeros(); count]);
        for ([a, b, c], component) in triangles() {
            let area = (b - a).cross(&(c - a)).norm();
            areas[component] += area;
            moments[component] += (a + b + c) * (area / 3.0);
        }
        let mut volumes = vec![0.0; count];
        for ([a, b, c], component) in triangles().filter(|(_, component)| areas[*component] > 0.0) {
            volumes[component] +=
                (a - moments[component] / areas[component]).dot(&(b - a).cross(&(c - a)));
        }
        Self { of_face, is_closed, volumes, areas }
    }

    /// Returns whether a connected component's front faces are on its inside, like the walls of a
    /// room. That is so if its signed volume is clearly negative, so a flat component faces neither
    /// inward nor outward.
    pub fn faces_inward(&self, component: usize) -> bool {
        self.volumes[component] < -MAX_FLAT_VOLUME_RATIO * self.areas[component].powf(1.5)
    }

    /// Returns whether a connected component's front faces are on its outside, like those of a
    /// ball. That is so if its signed volume is clearly positive.
    pub fn faces_outward(&self, component: usize) -> bool {
        self.volumes[component] > MAX_FLAT_VOLUME_RATIO * self.areas[component].powf(1.5)
    }
}

impl FaceSides {
    /// Decides the sidedness of each face. `is_single_sided` holds the file's flag for each face,
    /// and may be empty if no face is single-sided.
    pub fn new(topology: &Topology, positions: &[Vec3], is_single_sided: &[bool]) -> Self {
        if !is_single_sided.contains(&true) {
            return Self::default();
        }
        let Components { of_face, is_closed, volumes, .. } = Components::new(topology, positions);
        let is_broken = broken_faces(topology, positions, &of_face, is_single_sided);
        let sidedness = |(face, &component): (usize, &u32)| match component as usize {
            _ if !is_single_sided[face] || is_broken[face] => Sidedness::Both,
            index if is_closed[index] && volumes[index] > 0.0 => Sidedness::FrontOfSolid(component),
            _ => Sidedness::Front,
        };
        let faces: Vec<_> = of_face.iter().enumerate().map(sidedness).collect();
        let is_border = |&edge: &EdgeId| match topology.edge_faces(edge) {
            [_] => false,
            [a, b] => faces[a.face().index()] != faces[b.face().index()],
            edge_faces => edge_faces
                .iter()
                .any(|edge_face| faces[edge_face.face().index()] != Sidedness::Both),
        };
        let borders = topology.edge_ids().filter(is_border).collect();
        Self { faces, culling_borders: borders }
    }

    /// Returns whether a face is single-sided.
    pub fn is_single_sided(&self, face: usize) -> bool {
        self.faces.get(face).is_some_and(|&sidedness| sidedness != Sidedness::Both)
    }
}

/// Returns, for each face, whether its winding cannot be trusted for back-face culling.
///
/// The test looks for edges between two single-sided faces with inconsistent winding. A closed
/// component with any such edge is distrusted as a whole, and so is an open component with more
/// than [`MAX_FLIPPED_EDGE_FRACTION`] of them. In other open components, which may be as large as
/// all the walls of a building, only the smaller smooth region beside each such edge is distrusted.
fn broken_faces(
    topology: &Topology,
    positions: &[Vec3],
    components: &[u32],
    is_single_sided: &[bool],
) -> Vec<bool> {
    let manifold_edges = || {
        topology
            .edge_ids()
            .filter_map(|edge| <[EdgeFace; 2]>::try_from(topology.edge_faces(edge)).ok())
    };
    let is_flipped = |[a, b]: &[EdgeFace; 2]| {
        a.direction() == b.direction()
            && [a, b].iter().all(|edge_face| is_single_sided[edge_face.face().index()])
    };
    let (count, flipped) = (components.len(), Vec::from_iter(manifold_edges().filter(is_flipped)));
    if flipped.is_empty() {
        return vec![false; count];
    }
    let normal = |edge_face: EdgeFace| {
        let [a, b, c] = topology.corners(edge_face.face()).map(|corner| positions[corner.index()]);
        (b - a).cross(&(c - a)) * f64::from(edge_face.direction())
    };
    let component_of = |edge_face: EdgeFace| components[edge_face.face().index()] as usize;
    let (mut regions, mut manifold_edge_counts) =
        (UnionFind::<u32>::new(count), vec![0_usize; count]);
    for [a, b] in manifold_edges() {
        manifold_edge_counts[component_of(a)] += 1;
        if normal(a).normalize().dot(&normal(b).normalize()) <= -MIN_SMOOTH_COSINE {
            regions.union(a.face().0, b.face().0);
        }
    }
    let (regions, mut areas, mut face_counts) =
        (regions.into_labeling(), vec![0.0; count], vec![0; count]);
    for ((corners, &region), &component) in topology.faces().iter().zip(&regions).zip(components) {
        let [a, b, c] = corners.map(|corner| positions[corner.index()]);
        areas[region as usize] += (b - a).cross(&(c - a)).norm();
        face_counts[component as usize] += 1;
    }
    let (mut flipped_counts, mut is_broken_region) = (vec![0.0; count], vec![false; count]);
    for edge_faces in flipped {
        let [a, b] = edge_faces.map(|edge_face| regions[edge_face.face().index()] as usize);
        is_broken_region[if areas[a] < areas[b] { a } else { b }] = true;
        flipped_counts[component_of(edge_faces[0])] += 1.0;
    }
    let is_broken_component = |component: usize| {
        let has_boundary = 2 * manifold_edge_counts[component] < 3 * face_counts[component];
        flipped_counts[component]
            > if has_boundary {
                MAX_FLIPPED_EDGE_FRACTION * manifold_edge_counts[component] as f64
            } else {
                0.0
            }
    };
    let faces = components.iter().zip(&regions);
    faces
        .map(|(&component, &region)| {
            is_broken_component(component as usize) || is_broken_region[region as usize]
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes::{self, Mesh};

    fn sidedness(Mesh { positions, topology }: &Mesh) -> Sidedness {
        FaceSides::new(topology, positions, &vec![true; topology.faces().len()]).faces[0]
    }

    #[test]
    fn one_flipped_face_makes_its_wall_double_sided_but_not_the_adjoining_floor() {
        let Mesh { positions, topology } =
            shapes::parametric_grid(20, 10, |u, v| Vec3::new(u.min(0.5), (u - 0.5).max(0.0), v));
        let mut faces = topology.faces().to_vec();
        faces[115].swap(0, 1);
        let sides =
            FaceSides::new(&Topology::new(positions.len(), faces), &positions, &[true; 400]);
        let is_wall = |face: usize| face % 40 >= 20;
        assert!((0..400).all(|face| sides.is_single_sided(face) != is_wall(face)));
    }

    #[test]
    fn closed_inverted_open_and_miswound_meshes_get_the_right_sidedness() {
        let (cube, mirrored) = (shapes::cube(), shapes::cube().map(|p| -p));
        let closed = [sidedness(&cube), sidedness(&mirrored)];
        assert!(closed.contains(&Sidedness::Front));
        assert!(closed.iter().any(|sidedness| matches!(sidedness, Sidedness::FrontOfSolid(_))));
        assert_eq!(
            sidedness(&shapes::parametric_grid(2, 2, |u, v| Vec3::new(u, v, 0.0))),
            Sidedness::Front
        );
        assert_eq!(
            [sidedness(&cube.with_random_winding(3)), sidedness(&shapes::mobius_strip())],
            [Sidedness::Both; 2]
        );
    }
}
