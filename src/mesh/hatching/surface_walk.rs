//! Walking in straight steps over the smooth sheets of a surface.

use petgraph::unionfind::UnionFind;

use crate::geom::Vec3;
use crate::mesh::{FaceId, Surface, Topology};

pub struct SurfaceWalker {
    faces: Vec<Tile>,
}

struct Tile {
    corners: [Vec3; 3],
    fans: [u32; 3],
    /// Outward, and as long as its area.
    area: Vec3,
    /// The face beyond the side opposite each corner, unless that side is sharp.
    beyond: [Option<u32>; 3],
    sheet: u32,
}

/// A point of a face.
#[derive(Debug, Clone, Copy)]
pub struct Place {
    pub face: u32,
    pub weights: Vec3,
}

/// A straight step within one face.
pub struct Step {
    pub end: Place,
    pub length: f64,
    /// Where the next may start: at the end, or at the same point of the next face.
    pub onward: Option<Place>,
}

impl SurfaceWalker {
    /// `places` are those of the fans.
    pub fn new(surface: &Surface, topology: &Topology, places: &[Vec3]) -> Self {
        let mut sheets = UnionFind::<u32>::new(surface.faces.len());
        let mut beyond = vec![[None; 3]; surface.faces.len()];
        for edge in topology.edge_ids().filter(|edge| surface.sharp.binary_search(edge).is_err()) {
            let [a, b]: [FaceId; 2] = [0, 1].map(|k| topology.edge_faces(edge)[k].face());
            sheets.union(a.0, b.0);
            for (own, other) in [(a, b), (b, a)] {
                beyond[own.index()][topology.corner(own, topology.apex(own, edge))] = Some(other.0);
            }
        }
        let tile = |(face, &fans): (usize, &[u32; 3])| Tile {
            corners: fans.map(|fan| places[fan as usize]),
            fans,
            area: surface.normal(face, places) / 2.0,
            beyond: beyond[face],
            sheet: sheets.find_mut(face as u32),
        };
        Self { faces: surface.faces.iter().enumerate().map(tile).collect() }
    }

    pub fn areas(&self) -> impl Iterator<Item = f64> {
        self.faces.iter().map(|tile| tile.area.norm())
    }

    pub fn position(&self, place: &Place) -> Vec3 {
        let [a, b, c] = self.tile(place).corners;
        a * place.weights.x + b * place.weights.y + c * place.weights.z
    }

    pub fn normal(&self, place: &Place) -> Vec3 {
        self.tile(place).area.try_normalize(0.0).unwrap_or(Vec3::z())
    }

    pub fn fans(&self, place: &Place) -> [u32; 3] {
        self.tile(place).fans
    }

    /// A number that faces share if no sharp edge parts them.
    pub fn sheet(&self, place: &Place) -> u32 {
        self.tile(place).sheet
    }

    /// Goes along a unit direction in the face's plane, as far as `longest` or the face's edge.
    pub fn step(&self, from: &Place, direction: &Vec3, longest: f64) -> Step {
        let tile @ &Tile { corners: [a, b, c], .. } = self.tile(from);
        let normal = (b - a).cross(&(c - a));
        let across = direction.cross(&normal) / normal.norm_squared().max(f64::MIN_POSITIVE);
        let rates = Vec3::new(across.dot(&(c - b)), across.dot(&(a - c)), across.dot(&(b - a)));
        let exits = (0..3).filter(|&k| rates[k] < 0.0).map(|k| (-from.weights[k] / rates[k], k));
        let exit = exits.min_by(|a, b| a.0.total_cmp(&b.0));
        let length = exit.map_or(0.0, |exit| exit.0.min(longest));
        let mut end =
            Place { weights: (from.weights + rates * length).sup(&Vec3::zeros()), ..*from };
        if let Some((_, side)) = exit.filter(|exit| exit.0 <= longest) {
            end.weights[side] = 0.0;
        }
        let cross = |face: u32| {
            let weight =
                |fan| tile.fans.iter().position(|&own| own == fan).map_or(0.0, |k| end.weights[k]);
            Place { face, weights: self.faces[face as usize].fans.map(weight).into() }
        };
        let onward =
            exit.and_then(
                |(room, side)| {
                    if room > longest { Some(end) } else { tile.beyond[side].map(cross) }
                },
            );
        Step { end, length, onward }
    }

    fn tile(&self, place: &Place) -> &Tile {
        &self.faces[place.face as usize]
    }
}
