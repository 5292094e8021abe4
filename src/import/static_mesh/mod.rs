//! Reads the formats that hold only still geometry.
//!
//! - `obj` reads Wavefront OBJ, with `mtl` for its materials.
//! - `ply` and `stl` read those formats.
//! - `patches` reads and tessellates the Bézier and NURBS patches of `.bpt` and OBJ files.
//!
//! This file triangulates their polygons, and builds the scene from their parts.

mod mtl;
mod obj;
mod patches;
mod ply;
mod stl;
#[cfg(test)]
mod tests;

pub use obj::read_obj;
pub use patches::read_bpt;
pub use ply::read_ply;
pub use stl::read_stl;

use std::collections::BTreeMap;
use std::path::Path;

use earcut::Earcut;

use super::ModelReader;
use super::error::{ImportError, Parsed, damaged};
use super::shapes::soup::Soup;
use super::shapes::soups_by_role::{ShapeWithRole, SoupsByRole};
use crate::geom::Vec3;
use crate::scene::{InstanceDesc, MAX_COORDINATE, Node, Scene};

/// A polygon counts as straight at a vertex if the sine of its turn there is at most this.
const MAX_STRAIGHT_SINE: f64 = 0.1;

/// The faces and polyline segments of one object in a mesh file that share one material.
struct Part {
    /// The name of the part's scene node: that of its OBJ group (`g`) if it is in one, or else of
    /// its object.
    object: String,
    /// The name of the OBJ object (`o`) that contains the part's group (`g`), if it has both.
    parent: Option<String>,
    /// Other names by which selection patterns can match the part.
    aliases: Vec<String>,
    material: Option<String>,
    soup: Soup,
}

/// Builds a scene from those `parts` that the user's name patterns keep, with a node for each
/// object and a child node for each OBJ group within it.
fn build_scene(reader: &mut ModelReader, mut parts: Vec<Part>) -> Parsed<Scene> {
    if parts
        .iter()
        .all(|Part { soup, .. }| soup.triangles.is_empty() && soup.loose_lines.is_empty())
    {
        let problem = "there is nothing to draw: it has only points, or not even those";
        let error = ImportError::new(problem, "export a mesh with faces or lines");
        return Err(ImportError { is_blank: true, ..error });
    }
    let mut scene = Scene::new(Vec::new());
    parts.sort_by(|a, b| (&a.object, &a.parent).cmp(&(&b.object, &b.parent)));
    let mut nodes = BTreeMap::new();
    for parts in parts.chunk_by(|a, b| a.object == b.object && a.parent == b.parent) {
        let (name, mut soups) = (&parts[0].object, SoupsByRole::default());
        let mut node_named = |name: &String, parent: Option<usize>| {
            *nodes.entry((name.clone(), parent)).or_insert_with(|| {
                scene.nodes.push(Node { parent, ..Node::new(name.clone()) });
                scene.nodes.len() - 1
            })
        };
        let parent = parts[0].parent.as_ref().map(|name| node_named(name, None));
        let node = node_named(name, parent);
        reader.limits.check_instances(scene.nodes.len() as u64)?;
        let matches = reader.selector.node(name);
        for Part { aliases, material, soup, .. } in parts {
            let matches =
                aliases.iter().fold(matches, |matches, name| matches | reader.selector.node(name));
            let matches = material
                .iter()
                .fold(matches, |matches, name| matches | reader.selector.material(name));
            if let Some(role) = reader.selector.role(matches) {
                soups.add(soup, role, material.as_deref());
            }
        }
        for ShapeWithRole { shape, role } in soups.into_shapes(name, reader.options.sew, &mut scene)
        {
            scene.add_instance(InstanceDesc { node, shape, role, ..InstanceDesc::default() });
        }
    }
    Ok(scene)
}

/// Wraps `soup`, the whole geometry of a file that names no objects, as a list of one part that is
/// named after the file.
fn single_part(path: &Path, soup: Soup) -> Vec<Part> {
    vec![Part { object: stem(path), parent: None, aliases: Vec::new(), material: None, soup }]
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// Returns unwelded geometry with these vertex positions and no faces yet. Fails if a coordinate is
/// NaN or too large.
fn soup_of_vertices(positions: impl Iterator<Item = [f64; 3]>) -> Parsed<Soup> {
    let positions: Vec<Vec3> = positions.map(Vec3::from).collect();
    match positions.iter().flatten().all(|number| number.abs() < MAX_COORDINATE) {
        true => Ok(Soup { positions, ..Soup::default() }),
        false => Err(damaged("a vertex has a NaN, or a number too large to hold")),
    }
}

/// Triangulates the polygon with vertex indices `corners`, which may be concave, and adds the
/// triangles to `soup`. Two corners add a line segment instead.
fn add_polygon(soup: &mut Soup, corners: &[usize]) -> Parsed<()> {
    let count = soup.positions.len();
    if let Some(corner) = corners.iter().find(|&&corner| corner >= count) {
        return Err(damaged(format!("it uses vertex {}, but has {count}", *corner as isize)));
    }
    match *corners {
        [] | [_] => {}
        [a, b] => soup.loose_lines.push([a, b]),
        [a, b, c] => soup.triangles.push([a, b, c]),
        _ => {
            let points: Vec<_> = corners
                .iter()
                .map(|&index| soup.positions[index] - soup.positions[corners[0]])
                .collect();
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
            soup.triangles
                .extend(ears.as_chunks().0.iter().map(|ear| ear.map(|index| corners[index])));
        }
    }
    Ok(())
}

/// Returns whether the ear-clipped triangles `ears` omit a corner at which the polygon turns. That
/// happens if the polygon is twisted, and so crosses itself when flattened.
fn loses_a_corner(points: &[Vec3], ears: &[usize]) -> bool {
    let count = points.len();
    let is_lost = |index: usize| {
        let [before, after] =
            [index + count - 1, index + 1].map(|other| points[other % count] - points[index]);
        before.cross(&after).norm() > MAX_STRAIGHT_SINE * before.norm() * after.norm()
            && ears.iter().all(|&used| points[used] != points[index])
    };
    ears.len() < 3 * (count - 2) && (0..count).any(is_lost)
}
