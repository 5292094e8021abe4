//! Scenes with the faults and the awkward views that real models have, each beside a clean twin that
//! should draw the same.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use nalgebra::Vector3;
use serde_json::json;

type Point = Vector3<f64>;

/// Triangles that share no vertices, and the place and the scale of their node.
#[derive(Clone)]
pub struct Part {
    triangles: Vec<[Point; 3]>,
    origin: Point,
    scale: Point,
}

#[derive(Clone)]
pub struct Set {
    parts: Vec<Part>,
    eye: Point,
    target: Point,
    orbit: f64,
}

impl Set {
    /// Writes `name.toml` and its model.
    pub fn write(&self, folder: &Path, name: &str, frames: usize) -> std::io::Result<()> {
        let (mut bytes, mut nodes, mut meshes, mut accessors) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (index, Part { triangles, origin, scale }) in self.parts.iter().enumerate() {
            nodes.push(
                json!({"mesh": index, "translation": origin.as_slice(), "scale": scale.as_slice()}),
            );
            meshes.push(json!({"primitives": [{"attributes": {"POSITION": index}}]}));
            accessors.push(json!({"bufferView": 0, "byteOffset": bytes.len(), "componentType": 5126, "count": 3 * triangles.len(), "type": "VEC3"}));
            bytes.extend(
                triangles
                    .iter()
                    .flatten()
                    .flatten()
                    .flat_map(|&number| (number as f32).to_le_bytes()),
            );
        }
        let document = json!({
            "asset": {"version": "2.0"},
            "scenes": [{"nodes": Vec::from_iter(0..nodes.len())}],
            "nodes": nodes,
            "meshes": meshes,
            "accessors": accessors,
            "bufferViews": [{"buffer": 0, "byteLength": bytes.len()}],
            "buffers": [{"uri": format!("{name}.bin"), "byteLength": bytes.len()}],
        });
        let Self { eye, target, orbit, .. } = self;
        let camera = format!(
            "eye = {:?}\ntarget = {:?}\nfov = 40\norbit = {orbit}",
            eye.as_slice(),
            target.as_slice()
        );
        let shot = format!(
            "model = '{name}.gltf'\nfps = {frames}\nduration = 1\nsize = [1920, 1080]\n[camera]\n{camera}\n"
        );
        std::fs::write(folder.join(format!("{name}.bin")), bytes)?;
        std::fs::write(folder.join(format!("{name}.gltf")), document.to_string())?;
        std::fs::write(folder.join(format!("{name}.toml")), shot)
    }

    fn seen_from(self, eye: [f64; 3], orbit: f64) -> Self {
        Self { eye: eye.into(), orbit, ..self }
    }

    /// The same picture, in other coordinates.
    fn moved(self, scale: f64, by: Point) -> Self {
        let place = |point: Point| point * scale + by;
        let parts =
            self.parts.iter().map(|part| part.map(|p| place(p + part.origin)).at(Point::zeros()));
        Self { parts: parts.collect(), eye: place(self.eye), target: place(self.target), ..self }
    }
}

impl Part {
    fn map(&self, place: impl Fn(Point) -> Point) -> Self {
        Self {
            triangles: self.triangles.iter().map(|triangle| triangle.map(&place)).collect(),
            ..*self
        }
    }

    fn at(&self, origin: impl Into<Point>) -> Self {
        Self { origin: origin.into(), ..self.clone() }
    }

    /// With each triangle, which is given with its number, replaced by others.
    fn spoil(&self, spoil: impl Fn(usize, [Point; 3]) -> Vec<[Point; 3]>) -> Self {
        part(
            self.triangles.iter().enumerate().flat_map(|(index, &triangle)| spoil(index, triangle)),
        )
    }
}

fn part(triangles: impl IntoIterator<Item = [Point; 3]>) -> Part {
    Part {
        triangles: triangles.into_iter().collect(),
        origin: Point::zeros(),
        scale: Point::repeat(1.0),
    }
}

fn joined(parts: &[Part]) -> Part {
    part(parts.iter().flat_map(|part| part.map(|p| p + part.origin).triangles))
}

fn set(parts: impl IntoIterator<Item = Part>) -> Set {
    Set {
        parts: parts.into_iter().collect(),
        eye: Point::new(3.1, 3.3, 6.2),
        target: Point::zeros(),
        orbit: 45.0,
    }
}

fn patch(columns: u32, rows: u32, surface: impl Fn(f64, f64) -> [f64; 3]) -> Part {
    let at = |i, j| {
        Point::from(surface(f64::from(i) / f64::from(columns), f64::from(j) / f64::from(rows)))
    };
    let cells = (0..rows).flat_map(|j| (0..columns).map(move |i| (i, j)));
    part(cells.flat_map(|(i, j)| {
        [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]]
    }))
}

fn floor(width: f64, depth: f64, cells: u32) -> Part {
    patch(cells, cells, |u, v| [(u - 0.5) * width, 0.0, (0.5 - v) * depth])
}

/// The six sides of the cube from −1 to 1, each of as many cells along an edge as its number gives.
fn sides(cells: impl Fn(usize) -> u32) -> Vec<Part> {
    let side = |side: usize| {
        patch(cells(side), cells(side), |u, v| {
            let mut point =
                [2.0 * u - 1.0, 2.0 * v - 1.0, 1.0].map(|x| if side < 3 { x } else { -x });
            point.rotate_left(side % 3);
            point
        })
    };
    (0..6).map(side).collect()
}

fn torus() -> Part {
    patch(40, 16, |u, v| {
        let radius = 1.4 + 0.5 * (TAU * v).cos();
        [radius * (TAU * u).cos(), 0.5 * (TAU * v).sin(), radius * (TAU * u).sin()]
    })
}

fn band() -> Part {
    patch(48, 3, |u, v| {
        let radius = 1.5 + (v - 0.5) * (PI * u).cos();
        [radius * (TAU * u).cos(), (v - 0.5) * (PI * u).sin(), radius * (TAU * u).sin()]
    })
}

/// Each scene's name, the scene, and its clean twin.
pub fn all() -> Vec<(&'static str, Set, Set)> {
    [seams(), faces(), neighbours(), views()].concat()
}

fn seams() -> Vec<(&'static str, Set, Set)> {
    let cube = joined(&sides(|_| 1));
    let tiles = (0..9).map(|k| {
        floor(1.1, 1.1, 1).at([f64::from(k % 3 - 1) * 1.1, 0.0, f64::from(k / 3 - 1) * 1.1])
    });
    let bricks = [(1.0, -1.0, -0.5), (2.0, 0.5, -0.5), (2.2, -0.4, 0.5), (0.8, 1.1, 0.5)];
    let bricks = bricks.map(|(width, x, z)| floor(width, 1.0, 1).at([x, 0.0, z]));
    let quarters: Vec<_> =
        torus().triangles.chunks(320).map(|quarter| part(quarter.to_vec())).collect();
    let blocks =
        [-0.5, 0.5].map(|y| cube.map(|p| Point::new(p.x, p.y / 2.0, p.z)).at([0.0, y, 0.0]));
    vec![
        ("tiles", set(tiles), set([floor(3.3, 3.3, 1)])),
        ("staggered-tiles", set(bricks.clone()), set([floor(3.0, 2.0, 1)])),
        ("staggered-in-one-mesh", set([joined(&bricks)]), set([floor(3.0, 2.0, 1)])),
        ("split-torus", set(quarters), set([torus()])),
        ("split-cube", set(sides(|_| 1)), set([cube.clone()])),
        ("stacked-blocks", set(blocks.clone()), set([cube.clone()])),
        ("stacked-in-one-mesh", set([joined(&blocks)]), set([cube.clone()])),
        ("t-junctions", set([joined(&sides(|side| side as u32 + 1))]), set([cube])),
    ]
}

fn faces() -> Vec<(&'static str, Set, Set)> {
    let (cube, torus) = (joined(&sides(|_| 1)), torus());
    let flipped =
        |index, [a, b, c]: [Point; 3]| vec![if index % 3 == 0 { [a, c, b] } else { [a, b, c] }];
    let doubled =
        |index, [a, b, c]: [Point; 3]| [[a, b, c], [a, c, b], [a, b, c]][..index % 3 + 1].to_vec();
    let slivered = |index: usize, [a, b, c]: [Point; 3]| {
        let middle = a.lerp(&b, 0.4);
        match index % 7 {
            0 => vec![[a, middle, c], [middle, b, c], [a, b, middle]],
            1 => vec![[a, middle, c], [middle, b, c]],
            2 => vec![[a, b, c], [a, a, b], [c, c, c]],
            _ => vec![[a, b, c]],
        }
    };
    let overlaid = |index: usize, triangle @ [a, b, c]: [Point; 3]| {
        [triangle, [b, c, a + c - b]][..2 - index % 2].to_vec()
    };
    let fin = |from: f64| patch(1, 1, move |u, v| [from + u * 0.9, 2.0 * v - 1.0, from + u * 0.9]);
    let inner = patch(1, 1, |u, v| [2.0 * u - 1.0, 2.0 * v - 1.0, 2.0 * v - 1.0]);
    vec![
        ("flipped", set([torus.spoil(flipped)]), set([torus.clone()])),
        ("doubled", set([torus.spoil(doubled)]), set([torus.clone()])),
        ("overlaid-quads", set([cube.spoil(overlaid)]), set([cube.clone()])),
        ("slivers", set([torus.spoil(slivered)]), set([torus])),
        ("inner-fin", set([joined(&[cube.clone(), inner])]), set([cube.clone()])),
        ("outer-fin", set([joined(&[cube.clone(), fin(1.0)])]), set([cube, fin(1.0)])),
        ("non-orientable", set([band().spoil(flipped)]), set([band()])),
    ]
}

fn neighbours() -> Vec<(&'static str, Set, Set)> {
    let (cube, torus) = (joined(&sides(|_| 1)), torus());
    let shift = Point::new(0.37, -0.21, 0.53);
    let mirrored =
        Part { scale: Point::new(-1.0, 1.0, 1.0), ..torus.map(|p| Point::new(-p.x, p.y, p.z)) };
    let on_floor =
        |cells| set([cube.at([0.0, 0.5, 0.0]), floor(4.0, 4.0, cells).at([0.0, -0.5, 0.0])]);
    let pierced = [cube.clone(), torus.at([0.3, 0.2, 0.0])];
    vec![
        ("copies", set([torus.clone(), mirrored, torus.clone()]), set([torus.clone()])),
        (
            "rounded-copy",
            set([torus.clone(), torus.map(|p| p - shift).at(shift)]),
            set([torus.clone()]),
        ),
        (
            "copied-patch",
            set([torus.clone(), part(torus.triangles[100..330].to_vec())]),
            set([torus]),
        ),
        ("copied-cube", set([cube.clone(), joined(&sides(|_| 3))]), set([cube.clone()])),
        ("touching", on_floor(4), on_floor(1)),
        ("piercing", set([joined(&pierced)]), set(pierced)),
    ]
}

fn views() -> Vec<(&'static str, Set, Set)> {
    let (cube, split) = (set([joined(&sides(|_| 1))]), set(sides(|_| 1)));
    let both = |eye, orbit| [&split, &cube].map(|set| set.clone().seen_from(eye, orbit));
    let room = |cells| {
        let walls =
            joined(&sides(|_| cells)).map(|p| Point::new(6.0 * p.x, 2.0 * p.y + 1.0, 6.0 * p.z));
        let rail =
            joined(&sides(|_| cells)).map(|p| Point::new(0.1 * p.x + 0.5, 0.1 * p.y, 5.0 * p.z));
        set([walls, rail, torus().at([-1.0, 0.0, -2.0])]).seen_from([0.1, 0.6, 3.0], 30.0)
    };
    let pair = set([torus(), joined(&sides(|side| side as u32 % 2 + 1)).map(|p| p * 0.5)]);
    let views = [
        ("edge-on", both([1.0, 1.0, 6.0], 0.0)),
        ("face-on", both([0.0, 0.0, 6.0], 360.0)),
        ("diagonal", both([4.0, 4.0, 4.0], 360.0)),
    ];
    let mut all = Vec::from(views.map(|(name, [dirty, clean])| (name, dirty, clean)));
    all.extend([
        ("around-the-camera", room(3), room(1)),
        ("tiny", pair.clone().moved(2.5e-5, Point::zeros()), pair.clone()),
        ("far", pair.clone().moved(1.0, Point::new(3000.0, -2000.0, 4000.0)), pair),
    ]);
    all
}
