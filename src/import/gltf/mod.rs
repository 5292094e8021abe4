//! glTF 2.0, and VRM, which is built on it.
//!
//! The `gltf` crate parses the `document`. Its validator refuses some sound files and its readers trust
//! their input, so indices and each `accessor` are checked here. `hierarchy` reads the nodes, `census`
//! counts what they show against the limits, and only then is each `primitive` decoded.

mod accessor;
mod clips;
mod compression;
mod container;
mod document;
mod extensions;
mod hierarchy;
mod instances;
mod material;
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

use super::Reader;
use super::error::{ImportError, Parsed, damaged};
use super::materials::opacity::Alphas;
use super::materials::palette::Palette;
use super::shapes::soups_by_role::Pots;
use crate::scene::{CreasesBy, InstanceDesc, Role, Scene, Shape};
use document::Document;
use hierarchy::Tree;
use instances::Placing;
use material::Material;
use primitive::{Layout, Vertices};
use values::known;

pub fn read(reader: &mut Reader, bytes: &[u8]) -> Parsed<Scene> {
    let document = &Document::read(reader, bytes)?;
    let tree = Tree::of(document)?;
    let shown = tree.shown(document, reader.options.scene.as_deref())?;
    let drawn = if reader.options.is_motion { &[][..] } else { &shown };
    let placings = instances::find(reader, document, &tree, drawn)?;
    reader.details.has_meshes = !placings.is_empty();
    reader.details.humanoid = vrm::humanoid(document, &tree);
    size_check::check(document, &placings)?;
    let mut scene = hierarchy::scene(document, &tree, &shown)?;

    let (mut shapes, mut materials) = (BTreeMap::new(), Default::default());
    for placing in &placings {
        let shapes = match shapes.entry((placing.mesh, &placing.roles)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                new.insert(add_shapes(reader, document, placing, &mut materials, &mut scene)?)
            }
        };
        mount(document, placing, tree.renumbered[placing.node], shapes, &mut scene)?;
    }
    let has_points = |placing: &Placing| {
        placing
            .primitives(document)
            .any(|(_, own, _)| known(&own.mode, "").is_ok_and(|mode| mode == Mode::Points))
    };
    if placings.iter().any(has_points) {
        if scene.instances.is_empty() {
            return Err(ImportError::new(
                "there is nothing to draw: it holds only points",
                "export a mesh with faces or lines",
            ));
        }
        reader.source.warn("its points are not drawn");
    }
    scene.textures = materials.1.textures;
    scene.clips = clips::read(document, &scene, &tree)?;
    Ok(scene)
}

/// Decodes a mesh into a shape for each role that its primitives have.
fn add_shapes(
    reader: &mut Reader,
    document: &Document,
    placing: &Placing,
    (alphas, palette): &mut (Alphas, Palette),
    scene: &mut Scene,
) -> Parsed<Vec<(usize, Role)>> {
    let (name, mut pots) = (document.mesh_name(placing.mesh), Pots::default());
    let (layout, mut triangles) = (Layout::of(&document.root.meshes[placing.mesh]), 0);
    let by = reader.options.creases_by;
    for (json, primitive, role) in placing.primitives(document) {
        let Some(vertices) = Vertices::new(document, json, primitive, &name)? else { continue };
        let mut soup = vertices.soup(layout)?;
        if by == CreasesBy::Normals || by == CreasesBy::Auto && layout.joint_sets > 0 {
            soup.normals = vertices.normals();
        }
        if reader.options.shaded {
            (soup.shading_normals, soup.normal_morphs) = vertices.shading_normals();
        }
        let material = Material::of(&vertices);
        if reader.options.coloured {
            soup.tints = material.tints(reader, palette)?;
            soup.emissions = material.emissions(reader, palette)?;
        }
        let own_role = material.cut(reader, alphas, &mut soup)?;
        soup.single_sided = vec![material.is_single_sided(); soup.triangles.len()];
        triangles += soup.triangles.len();
        document.limits.check_triangles((scene.topology.faces().len() + triangles) as u64)?;
        pots.add_part(&soup, [role, own_role], material.name.as_deref());
    }
    Ok(pots.serve(&name, reader.options.sew, scene))
}

/// Adds an instance of each of a mesh's shapes, for each copy that a node holds.
fn mount(
    document: &Document,
    placing: &Placing,
    node: usize,
    shapes: &[(usize, Role)],
    scene: &mut Scene,
) -> Parsed<()> {
    let offsets = placing.offsets(document)?;
    for &(shape, role) in shapes {
        let Shape { name, influences, topology, .. } = &scene.shapes[shape];
        let skin = document.root.nodes[placing.node].skin.filter(|_| !influences.is_empty());
        if let Some(skin) = skin {
            let joints = document.get(skin, "skin")?.joints.len();
            if influences.iter().any(|pull| pull.slot as usize > joints) {
                return Err(damaged(format!("mesh {name:?} uses a joint that its skin lacks")));
            }
        }
        // Cutting out may have made more triangles than the census counted.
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
