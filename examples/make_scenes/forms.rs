//! Meshes from formulas. Seams and poles are left split, as an exporter would leave them.

use std::f32::consts::{PI, TAU};

use nalgebra::{Rotation3, Vector3};

pub type V3 = Vector3<f32>;

pub const fn v(x: f32, y: f32, z: f32) -> V3 {
    V3::new(x, y, z)
}

/// A material's name and its sRGB colour.
pub type Coat = (&'static str, u32);

#[derive(Default, Clone)]
pub struct Mesh {
    pub positions: Vec<V3>,
    pub indices: Vec<u32>,
    /// The material of each triangle, or `None` if it has not been given one.
    pub coats: Vec<Option<Coat>>,
}

impl Mesh {
    pub fn add(&mut self, other: Self) {
        let first = self.positions.len() as u32;
        self.indices.extend(other.indices.iter().map(|index| index + first));
        self.positions.extend(other.positions);
        self.coats.extend(other.coats);
    }

    /// Gives a material to the triangles that have none.
    pub fn painted(self, coat: Coat) -> Self {
        self.painted_where(coat, |_| true)
    }

    /// Gives a material to the triangles that have none and whose centres are `chosen`.
    pub fn painted_where(mut self, coat: Coat, chosen: impl Fn(V3) -> bool) -> Self {
        for (own, corners) in self.coats.iter_mut().zip(self.indices.chunks(3)) {
            let sum: V3 = corners.iter().map(|&corner| self.positions[corner as usize]).sum();
            *own = own.or(chosen(sum / 3.0).then_some(coat));
        }
        self
    }

    pub fn map(mut self, place: impl Fn(V3) -> V3) -> Self {
        self.positions.iter_mut().for_each(|position| *position = place(*position));
        self
    }

    /// Reverses the winding of every face.
    pub fn inside_out(mut self) -> Self {
        self.indices.chunks_mut(3).for_each(<[_]>::reverse);
        self
    }

    pub fn at(self, offset: V3) -> Self {
        self.map(|p| p + offset)
    }

    /// Rotates the mesh about `axis`, by the axis's length in radians.
    pub fn turned(self, axis: V3) -> Self {
        self.map(|p| Rotation3::new(axis) * p)
    }
}

impl FromIterator<Mesh> for Mesh {
    fn from_iter<I: IntoIterator<Item = Mesh>>(parts: I) -> Self {
        let mut whole = Self::default();
        parts.into_iter().for_each(|part| whole.add(part));
        whole
    }
}

/// Returns `count` evenly spaced values from 0 up to, but not including, 1.
pub fn steps(count: u32) -> impl Iterator<Item = f32> {
    (0..count).map(move |step| step as f32 / count as f32)
}

/// Returns a grid mesh that samples `at` over the unit square.
pub fn surface(columns: u32, rows: u32, at: impl Fn(f32, f32) -> V3) -> Mesh {
    let mut mesh = Mesh::default();
    for row in 0..=rows {
        for column in 0..=columns {
            mesh.positions.push(at(column as f32 / columns as f32, row as f32 / rows as f32));
            if row < rows && column < columns {
                let (a, b) = (row * (columns + 1) + column, (row + 1) * (columns + 1) + column);
                mesh.indices.extend([a, a + 1, b + 1, a, b + 1, b]);
                mesh.coats.extend([None; 2]);
            }
        }
    }
    mesh
}

/// Returns the cosine and sine of an angle in turns. They are exactly the same at 0 and at 1.
pub fn round(turns: f32) -> (f32, f32) {
    let (sin, cos) = (TAU * turns.fract()).sin_cos();
    (cos, sin)
}

pub fn ellipsoid(radii: V3, rings: u32) -> Mesh {
    surface(2 * rings, rings, |around, down| {
        let ((cos, sin), girth) = (round(around), (PI * down).sin().max(0.0));
        v(cos * girth, (PI * down).cos(), sin * girth).component_mul(&radii)
    })
}

pub fn ball(radius: f32) -> Mesh {
    ellipsoid(V3::repeat(radius), 12)
}

/// Returns the surface of revolution about Y of a profile of (radius, height) points.
pub fn lathe(profile: &[(f32, f32)], sides: u32) -> Mesh {
    let last = profile.len() as u32 - 1;
    surface(sides, last, |around, along| {
        let ((cos, sin), (radius, height)) =
            (round(around), profile[(along * last as f32).round() as usize]);
        v(radius * cos, height, radius * sin)
    })
}

/// Returns a closed cylinder about Y, centred on the origin.
pub fn drum(radius: f32, height: f32) -> Mesh {
    let top = height / 2.0;
    lathe(&[(0.0, top), (radius, top), (radius, -top), (0.0, -top)], 32)
}

/// Returns a box of this size, centred on the origin.
pub fn block(size: V3) -> Mesh {
    let square = lathe(&[(0.0, 0.5), (0.5, 0.5), (0.5, -0.5), (0.0, -0.5)], 4);
    square.map(|p| v(p.x - p.z, p.y, p.x + p.z).component_mul(&size))
}

/// Returns a smooth tube through (centre, radius) control points, with a dome on each end.
pub fn tube(knots: &[(V3, f32)], sides: u32, rings: u32) -> Mesh {
    const DOME: u32 = 4;
    let knot = |index: isize| {
        let (centre, radius) = knots[index.clamp(0, knots.len() as isize - 1) as usize];
        centre.push(radius)
    };
    let spline = |along: f32| {
        let place = along.clamp(0.0, 1.0) * (knots.len() - 1) as f32;
        let (t, [a, b, c, d]) = (place.fract(), [-1, 0, 1, 2].map(|k| knot(place as isize + k)));
        b + (c - a + (a * 2.0 - b * 5.0 + c * 4.0 - d + (d - a + (b - c) * 3.0) * t) * t) * t / 2.0
    };
    surface(sides, rings + 2 * DOME, |around, along| {
        let ring = (along * (rings + 2 * DOME) as f32).round() - DOME as f32;
        let along = (ring / rings as f32).clamp(0.0, 1.0);
        let beyond = (ring - along * rings as f32) / DOME as f32 * PI / 2.0;
        let ahead = (spline(along + 0.01) - spline(along - 0.01)).xyz().normalize();
        let up = ahead.cross(&V3::x()).normalize();
        let (here, (cos, sin)) = (spline(along), round(around));
        let outward = (up * sin + up.cross(&ahead) * cos) * beyond.cos().max(0.0);
        here.xyz() + (outward + ahead * beyond.sin()) * here.w
    })
}

/// Returns an open oval around the origin of `chart`, which maps the plane into space. Its boundary
/// is drawn as a ring.
pub fn oval(radii: [f32; 2], chart: impl Fn(f32, f32) -> V3) -> Mesh {
    surface(20, 1, |around, out| {
        let (cos, sin) = round(around);
        chart(cos * out * radii[0], sin * out * radii[1])
    })
}

/// Returns nested ovals, so close that they are drawn as a solid dot. The third argument of `chart`
/// runs from 0 at the outermost oval towards 1, so that it can raise each above the last.
pub fn dot(radii: [f32; 2], rings: u32, chart: impl Fn(f32, f32, f32) -> V3) -> Mesh {
    let ring =
        |step: f32| oval(radii.map(|radius| radius * (1.0 - step)), |x, y| chart(x, y, step));
    steps(rings).map(ring).collect()
}
