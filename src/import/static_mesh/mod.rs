//! The formats that hold only still geometry: OBJ, PLY, STL and `.bpt`.

pub mod mtl;
pub mod obj;
pub mod patches;
pub mod ply;
pub mod stl;
#[cfg(test)]
mod tests;

pub use obj::obj;
pub use patches::bpt;
pub use ply::ply;
pub use stl::stl;

use std::collections::BTreeMap;
use std::path::Path;

use earcut::Earcut;

use super::Reader;
use super::error::{ImportError, Parsed, damaged};
use super::shapes::soup::Soup;
use super::shapes::soups_by_role::Pots;
use crate::geom::Vec3;
use crate::scene::{InstanceDesc, LARGEST, Node, Scene};

/// A polygon goes straight on at a vertex if the sine of its turn there is less than this.
const STRAIGHT_SINE: f64 = 0.1;

/// The faces and lines of one object that have one material.
struct Part {
    object: String,
    /// The object that this one is a group of, if it is one.
    parent: Option<String>,
    /// Other names that select it.
    aliases: Vec<String>,
    material: Option<String>,
    soup: Soup,
}

/// A node for each object, and one below that for each of its groups.
fn scene(reader: &mut Reader, mut parts: Vec<Part>) -> Parsed<Scene> {
    if parts.iter().all(|Part { soup, .. }| soup.triangles.is_empty() && soup.wires.is_empty()) {
        let problem = "there is nothing to draw: it has only points, or not even those";
        return Err(ImportError::new(problem, "export a mesh with faces or lines"));
    }
    let mut scene = Scene::new(Vec::new());
    parts.sort_by(|a, b| (&a.object, &a.parent).cmp(&(&b.object, &b.parent)));
    let mut nodes = BTreeMap::new();
    for parts in parts.chunk_by(|a, b| a.object == b.object && a.parent == b.parent) {
        let (name, mut pots) = (&parts[0].object, Pots::default());
        let mut node_named = |name: &String, parent: Option<usize>| {
            *nodes.entry((name.clone(), parent)).or_insert_with(|| {
                scene.nodes.push(Node { parent, ..Node::new(name.clone()) });
                scene.nodes.len() - 1
            })
        };
        let parent = parts[0].parent.as_ref().map(|name| node_named(name, None));
        let node = node_named(name, parent);
        reader.limits.check_instances(scene.nodes.len() as u64)?;
        let marks = reader.selector.node(name);
        for Part { aliases, material, soup, .. } in parts {
            let marks =
                aliases.iter().fold(marks, |marks, name| marks | reader.selector.node(name));
            let marks =
                material.iter().fold(marks, |marks, name| marks | reader.selector.material(name));
            if let Some(role) = reader.selector.role(marks) {
                pots.add(soup, role, material.as_deref());
            }
        }
        for (shape, role) in pots.serve(name, reader.options.sew, &mut scene) {
            scene.add_instance(InstanceDesc { node, shape, role, ..InstanceDesc::default() });
        }
    }
    Ok(scene)
}

/// The one part of a file that has no names in it.
fn whole(path: &Path, soup: Soup) -> Vec<Part> {
    vec![Part { object: stem(path), parent: None, aliases: Vec::new(), material: None, soup }]
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// A soup of vertices, with no faces yet.
fn vertices(positions: impl Iterator<Item = [f64; 3]>) -> Parsed<Soup> {
    let positions: Vec<Vec3> = positions.map(Vec3::from).collect();
    match positions.iter().flatten().all(|number| number.abs() < LARGEST) {
        true => Ok(Soup { positions, ..Soup::default() }),
        false => Err(damaged("a vertex has a NaN, or a number too large to hold")),
    }
}

/// Adds a polygon, which may be concave. One of two corners is a loose line.
fn add_polygon(soup: &mut Soup, corners: &[usize]) -> Parsed<()> {
    let count = soup.positions.len();
    if let Some(corner) = corners.iter().find(|&&corner| corner >= count) {
        return Err(damaged(format!("it uses vertex {}, but has {count}", *corner as isize)));
    }
    match *corners {
        [] | [_] => {}
        [a, b] => soup.wires.push([a, b]),
        [a, b, c] => soup.triangles.push([a, b, c]),
        _ => {
            let points: Vec<_> =
                corners.iter().map(|&at| soup.positions[at] - soup.positions[corners[0]]).collect();
            let normal: Vec3 = points.windows(2).map(|pair| pair[0].cross(&pair[1])).sum();
            let axis = normal.iamax();
            let flat = points
                .iter()
                .map(|p| [p[(axis + 1) % 3] * normal[axis].signum(), p[(axis + 2) % 3]]);
            let mut ears = Vec::<usize>::new();
            Earcut::new().earcut(flat, &[], &mut ears);
            if loses_a_corner(&points, &ears) {
                ears = (2..corners.len()).flat_map(|last| [0, last - 1, last]).collect();
            }
            soup.quads
                .extend((corners.len() == 4 && ears.len() == 6).then_some(soup.triangles.len()));
            soup.triangles.extend(ears.as_chunks().0.iter().map(|ear| ear.map(|at| corners[at])));
        }
    }
    Ok(())
}

/// Whether the ears of a polygon leave out a true corner, as they do if it is twisted and so crosses itself when flattened.
fn loses_a_corner(points: &[Vec3], ears: &[usize]) -> bool {
    let count = points.len();
    let is_lost = |at: usize| {
        let [before, after] =
            [at + count - 1, at + 1].map(|other| points[other % count] - points[at]);
        before.cross(&after).norm() > STRAIGHT_SINE * before.norm() * after.norm()
            && ears.iter().all(|&used| points[used] != points[at])
    };
    ears.len() < 3 * (count - 2) && (0..count).any(is_lost)
}
