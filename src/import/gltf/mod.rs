//! Reads glTF 2.0, and VRM, which is built on it.
//!
//! The `gltf` crate parses the JSON. Its validator refuses some valid files and its readers trust
//! their input, so indices and accessors are checked here.
//!
//! - `container`, `document`, `extensions` and `values` open the file and load its buffers.
//! - `hierarchy` reads nodes, skins, cameras and lights; `instances` finds the selected meshes.
//! - `size_check` checks those meshes against the limits before anything is decoded.
//! - `primitive` decodes geometry, through `accessor` and `compression`.
//! - `painted` reads the attributes and textures that control lines.
//! - `material` and `texture` read colours and alpha, `clips` animations, and `vrm` the humanoid.

mod accessor;
mod clips;
mod compression;
mod container;
mod document;
mod extensions;
mod hierarchy;
mod instances;
mod material;
mod painted;
mod primitive;
mod size_check;
#[cfg(test)]
mod tests;
mod texture;
mod values;
mod vrm;

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use gltf::json::mesh::Mode;

use super::ModelReader;
use super::error::{ImportError, Parsed, damaged};
use super::materials::colour_textures::ColourTextures;
use super::materials::opacity::AlphaTextures;
use super::shapes::soups_by_role::{ShapeWithRole, SoupsByRole};
use crate::scene::{CreasesBy, InstanceDesc, Scene, Shape};
use document::GltfDocument;
use hierarchy::NodeTree;
use instances::{MeshNode, SelectedPrimitive};
use material::Material;
use primitive::{PrimitiveVertices, VertexLayout};
use values::known;

/// Reads a glTF, GLB or VRM file as a scene.
pub fn read(reader: &mut ModelReader, bytes: &[u8]) -> Parsed<Scene> {
    let document = &GltfDocument::read(reader, bytes)?;
    let tree = NodeTree::of(document)?;
    let shown = tree.scene_nodes(document, reader.options.scene.as_deref())?;
    let drawn = if reader.options.is_motion { &[][..] } else { &shown };
    let mesh_nodes = instances::find(reader, document, &tree, drawn)?;
    reader.details.has_meshes = !mesh_nodes.is_empty();
    reader.details.humanoid = vrm::humanoid(document, &tree);
    size_check::check(document, &mesh_nodes)?;
    let mut scene = hierarchy::scene(document, &tree, &shown)?;

    let mut shapes = BTreeMap::new();
    let (mut alpha_textures, mut colour_textures) =
        (AlphaTextures::default(), ColourTextures::default());
    for mesh_node in &mesh_nodes {
        let shapes = match shapes.entry((mesh_node.mesh, &mesh_node.roles)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(new) => new.insert(add_shapes(
                reader,
                document,
                mesh_node,
                &mut alpha_textures,
                &mut colour_textures,
                &mut scene,
            )?),
        };
        add_instances(document, mesh_node, tree.scene_indices[mesh_node.node], shapes, &mut scene)?;
    }
    let has_points = |mesh_node: &MeshNode| {
        mesh_node.primitives(document).any(|selected| {
            known(&selected.primitive.mode, "").is_ok_and(|mode| mode == Mode::Points)
        })
    };
    if mesh_nodes.iter().any(has_points) {
        if scene.instances.is_empty() {
            return Err(ImportError::new(
                "there is nothing to draw: it holds only points",
                "export a mesh with faces or lines",
            ));
        }
        reader.files.warn("its points are not drawn");
    }
    scene.textures = colour_textures.textures;
    scene.clips = clips::read(document, &scene, &tree)?;
    Ok(scene)
}

/// Decodes the mesh of `mesh_node` and adds it to `scene`, as a separate welded mesh for each way
/// in which its primitives are drawn: solid, glass, decal or undrawn occluder. Returns the added
/// meshes.
fn add_shapes(
    reader: &mut ModelReader,
    document: &GltfDocument,
    mesh_node: &MeshNode,
    alpha_textures: &mut AlphaTextures,
    colour_textures: &mut ColourTextures,
    scene: &mut Scene,
) -> Parsed<Vec<ShapeWithRole>> {
    let (name, mut soups) = (document.mesh_name(mesh_node.mesh), SoupsByRole::default());
    let (layout, mut triangles) = (VertexLayout::of(&document.root.meshes[mesh_node.mesh]), 0);
    let creases_by = reader.options.creases_by;
    for SelectedPrimitive { json, primitive, role } in mesh_node.primitives(document) {
        let Some(vertices) = PrimitiveVertices::new(document, json, primitive, &name)? else {
            continue;
        };
        let mut soup = vertices.soup(layout)?;
        if creases_by == CreasesBy::Normals
            || creases_by == CreasesBy::Auto && layout.joint_sets > 0
        {
            soup.normals = vertices.normals();
        }
        if reader.options.shaded {
            (soup.shading_normals, soup.normal_morphs) = vertices.shading_normals();
        }
        let material = Material::of(&vertices);
        if reader.options.coloured {
            soup.colours = material.base_colours(reader, colour_textures)?;
            soup.emissions = material.emissions(reader, colour_textures)?;
        }
        soup.painted = painted::read(reader, json, &material, colour_textures)?;
        let material_role = material.apply_alpha(reader, alpha_textures, &mut soup)?;
        soup.single_sided = vec![material.is_single_sided(); soup.triangles.len()];
        triangles += soup.triangles.len();
        document.limits.check_triangles((scene.topology.faces().len() + triangles) as u64)?;
        soups.add_part(&soup, role, material_role, material.name.as_deref());
    }
    Ok(soups.into_shapes(&name, reader.options.sew, scene))
}

/// Adds to `scene` an instance of each of `shapes`, the welded pieces of the mesh of `mesh_node`,
/// for each GPU-instanced copy of that mesh (or once, without instancing). `node` is the node's
/// index in the scene.
fn add_instances(
    document: &GltfDocument,
    mesh_node: &MeshNode,
    node: usize,
    shapes: &[ShapeWithRole],
    scene: &mut Scene,
) -> Parsed<()> {
    let offsets = mesh_node.offsets(document)?;
    for &ShapeWithRole { shape, role } in shapes {
        let Shape { name, influences, topology, .. } = &scene.shapes[shape];
        let skin = document.root.nodes[mesh_node.node].skin.filter(|_| !influences.is_empty());
        if let Some(skin) = skin {
            let joints = document.get(skin, "skin")?.joints.len();
            if influences.iter().any(|influence| influence.slot as usize > joints) {
                return Err(damaged(format!("mesh {name:?} uses a joint that its skin lacks")));
            }
        }
        // Trimming cut-outs may have made more triangles than the size check counted.
        document.limits.check_triangles(
            (scene.topology.faces().len() + offsets.len() * topology.faces().len()) as u64,
        )?;
        for &offset in &offsets {
            scene.add_instance(InstanceDesc {
                node,
                shape,
                skin: skin.map(|skin| skin.value()),
                offset,
                role,
            });
        }
    }
    Ok(())
}
