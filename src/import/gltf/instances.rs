//! Finds the nodes that show meshes, and applies the selection to each mesh's primitives.

use gltf::json::mesh::Primitive;
use gltf::json::{Accessor, Index};
use serde::Deserialize;
use serde_json::Value;

use super::document::GltfDocument;
use super::hierarchy::{NodeTree, name, placement};
use super::values::{list, missing, parse};
use crate::geom::Mat4;
use crate::import::ModelReader;
use crate::import::error::{Parsed, damaged};
use crate::import::select::PatternMatches;
use crate::scene::Role;

/// A node that shows a mesh. Both are given by their indices in the file.
pub struct MeshNode {
    pub node: usize,
    pub mesh: usize,
    /// For each of the mesh's primitives, whether the user's name patterns have it drawn (`Solid`),
    /// used only as an occluder (`Holdout`), or left out (`None`).
    pub roles: Vec<Option<Role>>,
    copies: Copies,
}

/// A glTF primitive that the user's name patterns keep, as raw JSON and as parsed, and whether it
/// is drawn or is only an occluder.
pub struct SelectedPrimitive<'d> {
    pub json: &'d Value,
    pub primitive: &'d Primitive,
    pub role: Role,
}

/// The accessors of `EXT_mesh_gpu_instancing`, which give a transform for each copy of a node's
/// mesh.
#[derive(Default, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
struct Copies {
    translation: Option<Index<Accessor>>,
    rotation: Option<Index<Accessor>>,
    scale: Option<Index<Accessor>>,
}

/// Returns a [`MeshNode`] for each of the `shown` nodes that has a mesh.
pub fn find(
    reader: &mut ModelReader,
    document: &GltfDocument,
    tree: &NodeTree,
    shown: &[usize],
) -> Parsed<Vec<MeshNode>> {
    let (selector, nodes) = (&mut reader.selector, &document.root.nodes);
    let mut matches = vec![PatternMatches::default(); nodes.len()];
    for &node in &tree.order {
        let inherited = tree.parents[node].map(|parent| matches[parent]).unwrap_or_default();
        matches[node] = inherited | selector.node(&name(document, node)?);
    }
    let materials = 0..list(&document.json["materials"]).len();
    let materials: Vec<_> =
        materials.map(|index| selector.material(&document.material_name(index))).collect();

    let (mut mesh_nodes, mut primitive_count) = (Vec::new(), 0);
    for (node, mesh) in shown.iter().filter_map(|&node| Some((node, nodes[node].mesh?.value()))) {
        let primitives = &document.root.meshes[mesh].primitives;
        primitive_count += primitives.len() as u64;
        document.limits.check_triangles(primitive_count)?;
        let matches = matches[node] | selector.node(&document.mesh_name(mesh));
        let role = |primitive: &Primitive| {
            let material = primitive.material.map(|index| index.value());
            let material_matches = material
                .map(|index| materials.get(index).ok_or_else(|| missing("material", index)));
            Ok(selector.role(matches | material_matches.transpose()?.copied().unwrap_or_default()))
        };
        let roles = primitives.iter().map(role).collect::<Parsed<_>>()?;
        let copies =
            document.json["nodes"][node].pointer("/extensions/EXT_mesh_gpu_instancing/attributes");
        mesh_nodes.push(MeshNode {
            node,
            mesh,
            roles,
            copies: copies.map(parse).transpose()?.unwrap_or_default(),
        });
    }
    Ok(mesh_nodes)
}

impl MeshNode {
    /// Returns the mesh's primitives, except those that the user's name patterns leave out.
    pub fn primitives<'d>(
        &self,
        document: &'d GltfDocument,
    ) -> impl Iterator<Item = SelectedPrimitive<'d>> {
        let json = &document.json["meshes"][self.mesh]["primitives"];
        let all = document.root.meshes[self.mesh].primitives.iter().zip(&self.roles).enumerate();
        all.filter_map(move |(index, (primitive, role))| {
            Some(SelectedPrimitive { json: &json[index], primitive, role: (*role)? })
        })
    }

    /// Returns the number of copies of the mesh on the node, which is 1 without GPU instancing.
    pub fn copy_count(&self, document: &GltfDocument) -> Parsed<u64> {
        let Copies { translation, rotation, scale } = self.copies;
        translation.or(rotation).or(scale).map_or(Ok(1), |accessor| document.count(accessor))
    }

    /// Returns each copy's transform within the node, or a single `None` without GPU instancing.
    pub fn offsets(&self, document: &GltfDocument) -> Parsed<Vec<Option<Mat4>>> {
        let Copies { translation, rotation, scale } = self.copies;
        if translation.or(rotation).or(scale).is_none() {
            return Ok(vec![None]);
        }
        let count = self.copy_count(document)?;
        let read = |accessor, default: &[f64]| match accessor {
            Some(accessor) if document.count(accessor)? == count => {
                document.numbers(accessor, default.len())
            }
            Some(_) => Err(damaged("the attributes of some instances differ in length")),
            None => Ok(default.repeat(count as usize)),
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
            .map(|((&translation, &rotation), &scale)| {
                Some(placement(translation, rotation, scale).matrix())
            })
            .collect())
    }
}
