//! The meshes that a scene's nodes show, and what is wanted of each.

use gltf::json::mesh::Primitive;
use gltf::json::{Accessor, Index};
use serde::Deserialize;
use serde_json::Value;

use super::document::Document;
use super::hierarchy::{Tree, name, placement};
use super::values::{list, missing, parse};
use crate::geom::Mat4;
use crate::import::Reader;
use crate::import::error::{Parsed, damaged};
use crate::import::select::Marks;
use crate::scene::Role;

/// A mesh on a node, both by their numbers in the file.
pub struct Placing {
    pub node: usize,
    pub mesh: usize,
    /// That of each primitive, unless it is left out.
    pub roles: Vec<Option<Role>>,
    copies: Copies,
}

/// The attributes of `EXT_mesh_gpu_instancing`.
#[derive(Default, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
struct Copies {
    translation: Option<Index<Accessor>>,
    rotation: Option<Index<Accessor>>,
    scale: Option<Index<Accessor>>,
}

/// `shown` are the nodes of the scene.
pub fn find(
    reader: &mut Reader,
    document: &Document,
    tree: &Tree,
    shown: &[usize],
) -> Parsed<Vec<Placing>> {
    let (selector, nodes) = (&mut reader.selector, &document.root.nodes);
    let mut marks = vec![Marks::default(); nodes.len()];
    for &node in &tree.order {
        let inherited = tree.parents[node].map(|parent| marks[parent]).unwrap_or_default();
        marks[node] = inherited | selector.node(&name(document, node)?);
    }
    let materials = 0..list(&document.json["materials"]).len();
    let materials: Vec<_> =
        materials.map(|index| selector.material(&document.material_name(index))).collect();

    let (mut placings, mut pairs) = (Vec::new(), 0);
    for (node, mesh) in shown.iter().filter_map(|&node| Some((node, nodes[node].mesh?.value()))) {
        let primitives = &document.root.meshes[mesh].primitives;
        pairs += primitives.len() as u64;
        document.limits.check_triangles(pairs)?;
        let marks = marks[node] | selector.node(&document.mesh_name(mesh));
        let role = |primitive: &Primitive| {
            let material = primitive.material.map(|index| index.value());
            let own = material
                .map(|index| materials.get(index).ok_or_else(|| missing("material", index)));
            Ok(selector.role(marks | own.transpose()?.copied().unwrap_or_default()))
        };
        let roles = primitives.iter().map(role).collect::<Parsed<_>>()?;
        let copies =
            document.json["nodes"][node].pointer("/extensions/EXT_mesh_gpu_instancing/attributes");
        placings.push(Placing {
            node,
            mesh,
            roles,
            copies: copies.map(parse).transpose()?.unwrap_or_default(),
        });
    }
    Ok(placings)
}

impl Placing {
    /// Those that are wanted, each as JSON too, with their roles.
    pub fn primitives<'d>(
        &self,
        document: &'d Document,
    ) -> impl Iterator<Item = (&'d Value, &'d Primitive, Role)> {
        let json = &document.json["meshes"][self.mesh]["primitives"];
        let all = document.root.meshes[self.mesh].primitives.iter().zip(&self.roles).enumerate();
        all.filter_map(move |(index, (primitive, role))| Some((&json[index], primitive, (*role)?)))
    }

    /// How many copies of the mesh the node holds.
    pub fn count(&self, document: &Document) -> Parsed<u64> {
        let Copies { translation, rotation, scale } = self.copies;
        translation.or(rotation).or(scale).map_or(Ok(1), |accessor| document.count(accessor))
    }

    /// Where each copy is in the node.
    pub fn offsets(&self, document: &Document) -> Parsed<Vec<Option<Mat4>>> {
        let Copies { translation, rotation, scale } = self.copies;
        if translation.or(rotation).or(scale).is_none() {
            return Ok(vec![None]);
        }
        let count = self.count(document)?;
        let read = |accessor, usual: &[f64]| match accessor {
            Some(accessor) if document.count(accessor)? == count => {
                document.numbers(accessor, usual.len())
            }
            Some(_) => Err(damaged("the attributes of some instances differ in length")),
            None => Ok(usual.repeat(count as usize)),
        };
        let (translations, scales) = (read(translation, &[0.0; 3])?, read(scale, &[1.0; 3])?);
        let rotations = read(rotation, &[0.0, 0.0, 0.0, 1.0])?;
        let parts = translations
            .as_chunks()
            .0
            .iter()
            .zip(rotations.as_chunks().0)
            .zip(scales.as_chunks().0);
        Ok(parts
            .map(|((&moved, &turned), &scaled)| Some(placement(moved, turned, scaled).matrix()))
            .collect())
    }
}
