//! Estimates from the JSON alone how large a file is once decoded, and checks that against the
//! limits.

use std::collections::BTreeSet;

use gltf::json::Index;
use gltf::json::mesh::Mode;

use super::document::GltfDocument;
use super::extensions;
use super::instances::{MeshNode, SelectedPrimitive};
use super::primitive::{DeclaredCounts, VertexLayout};
use super::values::{index, known, list};
use crate::import::error::Parsed;

/// The estimated memory that decoding a mesh takes for each vertex, for checking size limits.
const VERTEX_BYTES: u128 = 48;

/// The estimated memory for one morph target's displacement of one vertex, or for its weight on one
/// node.
const MORPH_BYTES: u128 = 24;

/// The estimated memory for one vertex's four joints and weights in one `JOINTS_n` attribute.
const JOINT_SET_BYTES: u128 = 128;

/// The memory for each vertex index of a primitive.
const INDEX_BYTES: u128 = 16;

/// The memory for each joint of a skin.
const JOINT_BYTES: u128 = 128;

/// An upper bound on the memory for each accessor element of an animation sampler.
const KEY_BYTES: u128 = 32;

/// Fails if decoding these meshes and the file's animations would exceed the limit on instances,
/// triangles or bytes.
pub fn check(document: &GltfDocument, mesh_nodes: &[MeshNode]) -> Parsed<()> {
    let (mut instances, mut triangles, mut bytes) =
        (0, 0, animation_bytes(document)? + meshopt_bytes(document));
    let mut decoded = BTreeSet::new();
    for mesh_node in mesh_nodes {
        let VertexLayout { morphs, joint_sets } =
            VertexLayout::of(&document.root.meshes[mesh_node.mesh]);
        let (copies, is_new) = (
            u128::from(mesh_node.copy_count(document)?),
            decoded.insert((mesh_node.mesh, &mesh_node.roles)),
        );
        instances += copies;
        for SelectedPrimitive { primitive, .. } in mesh_node.primitives(document) {
            let counts = DeclaredCounts::of(document, primitive)?;
            let [vertices, indices] = [counts.vertices, counts.indices].map(u128::from);
            triangles += copies
                * match known(&primitive.mode, "primitive mode")? {
                    Mode::Points => continue,
                    Mode::Triangles => indices / 3,
                    Mode::Lines => indices / 2,
                    _ => indices,
                };
            // Each morph has a list of its own, however few vertices are in it.
            let vertex_bytes = VERTEX_BYTES
                + MORPH_BYTES * morphs as u128
                + JOINT_SET_BYTES * u128::from(joint_sets);
            bytes += u128::from(is_new) * ((vertices + 1) * vertex_bytes + indices * INDEX_BYTES);
        }
        let skin = document.root.nodes[mesh_node.node]
            .skin
            .map(|skin| document.get(skin, "skin"))
            .transpose()?;
        bytes += copies
            * (JOINT_BYTES * skin.map_or(0, |skin| skin.joints.len() as u128)
                + MORPH_BYTES * morphs as u128);
    }
    let [instances, triangles, bytes] =
        [instances, triangles, bytes].map(|count| count.try_into().unwrap_or(u64::MAX));
    document.limits.check_instances(instances)?;
    document.limits.check_triangles(triangles)?;
    document.limits.check_bytes(bytes)
}

/// Returns the decoded size in bytes of the skins, the nodes' morph weights and the clips.
fn animation_bytes(document: &GltfDocument) -> Parsed<u128> {
    let (root, mut bytes) = (&document.root, 0);
    for matrices in root.skins.iter().filter_map(|skin| skin.inverse_bind_matrices) {
        bytes += JOINT_BYTES * u128::from(document.count(matrices)?);
    }
    let morphs: Vec<_> =
        root.meshes.iter().map(|mesh| VertexLayout::of(mesh).morphs as u128).collect();
    bytes += root.nodes.iter().filter_map(|node| morphs.get(node.mesh?.value())).sum::<u128>()
        * MORPH_BYTES;
    for clip in list(&document.json["animations"]) {
        let samplers = list(&clip["channels"])
            .iter()
            .filter_map(|channel| clip["samplers"].get(index(&channel["sampler"])?));
        for accessor in
            samplers.flat_map(|sampler| [&sampler["input"], &sampler["output"]]).filter_map(index)
        {
            bytes += KEY_BYTES * u128::from(document.count(Index::new(accessor as u32))?);
        }
    }
    Ok(bytes)
}

/// Returns the total decompressed size in bytes of the meshopt buffer views.
fn meshopt_bytes(document: &GltfDocument) -> u128 {
    let views = document.root.buffer_views.iter().zip(list(&document.json["bufferViews"]));
    views
        .filter(|(_, json)| extensions::meshopt(json).is_some())
        .map(|(view, _)| u128::from(view.byte_length.0))
        .sum()
}
