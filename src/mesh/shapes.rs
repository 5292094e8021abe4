//! The meshes that tests share.

use std::f64::consts::{PI, TAU};

use super::{Topology, VertexId, weld};
use crate::geom::Vec3;

#[derive(Clone)]
pub struct Mesh {
    pub positions: Vec<Vec3>,
    pub topology: Topology,
}

impl Mesh {
    pub fn new(positions: Vec<Vec3>, faces: impl IntoIterator<Item = [usize; 3]>) -> Self {
        let welding = weld(&positions, |_, _| true);
        let faces = faces.into_iter().map(|face| face.map(|v| welding.welded[v])).collect();
        Self {
            topology: Topology::new(welding.sources.len(), faces),
            positions: welding.sources.iter().map(|&v| positions[v]).collect(),
        }
    }

    pub fn map(&self, place: impl Fn(Vec3) -> Vec3) -> Self {
        Self { positions: self.positions.iter().copied().map(place).collect(), ..self.clone() }
    }

    /// The same surface, with a random half of its faces wound the other way.
    pub fn scrambled(&self, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let flip = |&[a, b, c]: &[VertexId; 3]| if rng.bool() { [a, c, b] } else { [a, b, c] };
        let faces = self.topology.faces().iter().map(flip).collect();
        Self { topology: Topology::new(self.positions.len(), faces), ..self.clone() }
    }
}

/// A surface over the unit square.
pub fn patch(columns: usize, rows: usize, surface: impl Fn(f64, f64) -> Vec3) -> Mesh {
    let grid = |columns, rows| (0..rows).flat_map(move |j| (0..columns).map(move |i| (i, j)));
    let at = |(i, j)| surface(i as f64 / columns as f64, j as f64 / rows as f64);
    let faces = grid(columns, rows).flat_map(|(i, j)| {
        let (a, b) = (j * (columns + 1) + i, (j + 1) * (columns + 1) + i);
        [[a, a + 1, b + 1], [a, b + 1, b]]
    });
    Mesh::new(grid(columns + 1, rows + 1).map(at).collect(), faces)
}

pub fn sphere(rings: usize) -> Mesh {
    patch(2 * rings, rings, |u, v| {
        Vec3::new(
            (TAU * u).cos() * (PI * v).sin(),
            (PI * v).cos(),
            (TAU * u).sin() * (PI * v).sin(),
        )
    })
}

/// A unit sphere with a few broad hills and hollows.
pub fn bumpy_sphere(rings: usize) -> Mesh {
    sphere(rings).map(|p| {
        p * (1.0 + 0.15 * (7.0 * p.x + 1.0).sin() * (6.0 * p.y).cos() * (5.0 * p.z + 2.0).sin())
    })
}

/// A torus about the Y axis, whose tube follows the unit circle.
pub fn torus(tube: f64, sides: usize) -> Mesh {
    patch(2 * sides, sides, |u, v| {
        let radius = 1.0 + tube * (TAU * v).cos();
        Vec3::new(radius * (TAU * u).cos(), tube * (TAU * v).sin(), radius * (TAU * u).sin())
    })
}

/// An open tube along the Y axis from −1 to 1, with these radii along X and Z.
pub fn cylinder([x, z]: [f64; 2], sides: usize) -> Mesh {
    patch(sides, sides / 2, |u, v| {
        Vec3::new(x * (TAU * u).cos(), 1.0 - 2.0 * v, z * (TAU * u).sin())
    })
}

pub fn mobius_strip() -> Mesh {
    patch(40, 3, |u, v| {
        let radius = 1.0 + (v - 0.5) * (PI * u).cos();
        Vec3::new(radius * (TAU * u).cos(), (v - 0.5) * (PI * u).sin(), radius * (TAU * u).sin())
    })
}

/// The cube from −1 to 1.
pub fn cube() -> Mesh {
    let corner = |i: usize| Vec3::from_fn(|axis, _| if i >> axis & 1 == 1 { 1.0 } else { -1.0 });
    let quads =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let faces = quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    Mesh::new((0..8).map(corner).collect(), faces)
}

/// Random triangles on a coarse grid: they touch, pierce, coincide and lie edge-on.
pub fn soup(seed: u64, triangles: usize) -> Mesh {
    let mut rng = fastrand::Rng::with_seed(seed);
    let point = |_| Vec3::from_fn(|_, _| f64::from(rng.i32(-2..=2)) / 2.0);
    let faces = (0..triangles).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]);
    Mesh::new((0..3 * triangles).map(point).collect(), faces)
}
