//! Walks over a surface in straight steps, from face to face, stopping at sharp edges.

use petgraph::unionfind::UnionFind;

use crate::geom::Vec3;
use crate::mesh::surface::Surface;
use crate::mesh::topology::{FaceId, Topology};

/// The geometry and face adjacency needed to walk over a surface. Faces are adjacent only across
/// edges that are not sharp, so a walk stays within one smooth region.
pub struct SurfaceWalker {
    faces: Vec<WalkFace>,
}

struct WalkFace {
    corners: [Vec3; 3],
    fans: [u32; 3],
    /// The outward normal, whose length is the face's area.
    area_normal: Vec3,
    /// The face across the edge opposite each corner, or `None` if that edge is sharp.
    neighbours: [Option<u32>; 3],
    region: u32,
}

/// A point on a face, in barycentric coordinates.
#[derive(Debug, Clone, Copy)]
pub struct FacePoint {
    pub face: u32,
    pub barycentric: Vec3,
}

/// A straight step within one face.
pub struct Step {
    pub end: FacePoint,
    pub length: f64,
    /// The point at which the next step starts: `end`, or the same point in the neighbouring face
    /// if `end` is on an edge. It is `None` if the walk cannot go on, as at a sharp edge.
    pub next_start: Option<FacePoint>,
}

impl SurfaceWalker {
    pub fn new(surface: &Surface, topology: &Topology, fan_positions: &[Vec3]) -> Self {
        let mut regions = UnionFind::<u32>::new(surface.faces.len());
        let mut neighbours = vec![[None; 3]; surface.faces.len()];
        for edge in
            topology.edge_ids().filter(|edge| surface.sharp_edges.binary_search(edge).is_err())
        {
            let [a, b]: [FaceId; 2] = [0, 1].map(|k| topology.edge_faces(edge)[k].face());
            regions.union(a.0, b.0);
            for (own, other) in [(a, b), (b, a)] {
                neighbours[own.index()][topology.corner(own, topology.apex(own, edge))] =
                    Some(other.0);
            }
        }
        let walk_face = |(face, &fans): (usize, &[u32; 3])| WalkFace {
            corners: fans.map(|fan| fan_positions[fan as usize]),
            fans,
            area_normal: surface.normal(face, fan_positions) / 2.0,
            neighbours: neighbours[face],
            region: regions.find_mut(face as u32),
        };
        Self { faces: surface.faces.iter().enumerate().map(walk_face).collect() }
    }

    pub fn areas(&self) -> impl Iterator<Item = f64> {
        self.faces.iter().map(|face| face.area_normal.norm())
    }

    pub fn position(&self, point: &FacePoint) -> Vec3 {
        let [a, b, c] = self.face_of(point).corners;
        a * point.barycentric.x + b * point.barycentric.y + c * point.barycentric.z
    }

    pub fn normal(&self, point: &FacePoint) -> Vec3 {
        self.face_of(point).area_normal.try_normalize(0.0).unwrap_or(Vec3::z())
    }

    pub fn fans(&self, point: &FacePoint) -> [u32; 3] {
        self.face_of(point).fans
    }

    /// Returns the index of the smooth region that holds a point. Faces are in the same region if a
    /// path that crosses no sharp edge joins them.
    pub fn region(&self, point: &FacePoint) -> u32 {
        self.face_of(point).region
    }

    /// Takes one straight step from `from` along `direction`, a unit vector in the plane of that
    /// point's face. The step ends after the distance `max_step` or at the face's edge, whichever
    /// comes first.
    pub fn step(&self, from: &FacePoint, direction: &Vec3, max_step: f64) -> Step {
        let current @ &WalkFace { corners: [a, b, c], .. } = self.face_of(from);
        let normal = (b - a).cross(&(c - a));
        let across = direction.cross(&normal) / normal.norm_squared().max(f64::MIN_POSITIVE);
        let rates = Vec3::new(across.dot(&(c - b)), across.dot(&(a - c)), across.dot(&(b - a)));
        let exits =
            (0..3).filter(|&k| rates[k] < 0.0).map(|k| (-from.barycentric[k] / rates[k], k));
        let exit = exits.min_by(|a, b| a.0.total_cmp(&b.0));
        let length = exit.map_or(0.0, |exit| exit.0.min(max_step));
        let mut end = FacePoint {
            barycentric: (from.barycentric + rates * length).sup(&Vec3::zeros()),
            ..*from
        };
        if let Some((_, side)) = exit.filter(|exit| exit.0 <= max_step) {
            end.barycentric[side] = 0.0;
        }
        let enter = |face: u32| {
            let weight = |fan| {
                current.fans.iter().position(|&own| own == fan).map_or(0.0, |k| end.barycentric[k])
            };
            FacePoint { face, barycentric: self.faces[face as usize].fans.map(weight).into() }
        };
        let next_start = exit.and_then(|(exit_distance, side)| {
            if exit_distance > max_step { Some(end) } else { current.neighbours[side].map(enter) }
        });
        Step { end, length, next_start }
    }

    fn face_of(&self, point: &FacePoint) -> &WalkFace {
        &self.faces[point.face as usize]
    }
}
