//! Counts what a file would decode to, from its JSON alone, against the limits.

use std::collections::BTreeSet;

use gltf::json::Index;
use gltf::json::mesh::Mode;

use super::document::Document;
use super::extensions;
use super::instances::Placing;
use super::primitive::{Layout, counts};
use super::values::{index, known, list};
use crate::import::error::Parsed;

/// The bytes that decoding takes: for a vertex, for each of its morphs and sets of joints, for an index,
/// for a joint, and at most for an element of a key.
const VERTEX: u128 = 48;
const MORPH: u128 = 24;
const JOINT_SET: u128 = 128;
const INDEX: u128 = 16;
const JOINT: u128 = 128;
const KEY: u128 = 32;

pub fn check(document: &Document, placings: &[Placing]) -> Parsed<()> {
    let (mut instances, mut triangles, mut bytes) =
        (0, 0, motion(document)? + compressed(document));
    let mut decoded = BTreeSet::new();
    for placing in placings {
        let Layout { morphs, joint_sets } = Layout::of(&document.root.meshes[placing.mesh]);
        let (copies, is_new) =
            (u128::from(placing.count(document)?), decoded.insert((placing.mesh, &placing.roles)));
        instances += copies;
        for (_, primitive, _) in placing.primitives(document) {
            let [vertices, indices] = counts(document, primitive)?.map(u128::from);
            triangles += copies
                * match known(&primitive.mode, "primitive mode")? {
                    Mode::Points => continue,
                    Mode::Triangles => indices / 3,
                    Mode::Lines => indices / 2,
                    _ => indices,
                };
            // Each morph has a list of its own, however few vertices are in it.
            let vertex = VERTEX + MORPH * morphs as u128 + JOINT_SET * u128::from(joint_sets);
            bytes += u128::from(is_new) * ((vertices + 1) * vertex + indices * INDEX);
        }
        let skin = document.root.nodes[placing.node]
            .skin
            .map(|skin| document.get(skin, "skin"))
            .transpose()?;
        bytes += copies
            * (JOINT * skin.map_or(0, |skin| skin.joints.len() as u128) + MORPH * morphs as u128);
    }
    let [instances, triangles, bytes] =
        [instances, triangles, bytes].map(|count| count.try_into().unwrap_or(u64::MAX));
    document.limits.check_instances(instances)?;
    document.limits.check_triangles(triangles)?;
    document.limits.check_bytes(bytes)
}

/// The bytes of the skins, the nodes' morph weights and the clips.
fn motion(document: &Document) -> Parsed<u128> {
    let (root, mut bytes) = (&document.root, 0);
    for matrices in root.skins.iter().filter_map(|skin| skin.inverse_bind_matrices) {
        bytes += JOINT * u128::from(document.count(matrices)?);
    }
    let morphs: Vec<_> = root.meshes.iter().map(|mesh| Layout::of(mesh).morphs as u128).collect();
    bytes +=
        root.nodes.iter().filter_map(|node| morphs.get(node.mesh?.value())).sum::<u128>() * MORPH;
    for clip in list(&document.json["animations"]) {
        let samplers = list(&clip["channels"])
            .iter()
            .filter_map(|channel| clip["samplers"].get(index(&channel["sampler"])?));
        for accessor in
            samplers.flat_map(|sampler| [&sampler["input"], &sampler["output"]]).filter_map(index)
        {
            bytes += KEY * u128::from(document.count(Index::new(accessor as u32))?);
        }
    }
    Ok(bytes)
}

fn compressed(document: &Document) -> u128 {
    let views = document.root.buffer_views.iter().zip(list(&document.json["bufferViews"]));
    views
        .filter(|(_, json)| extensions::meshopt(json).is_some())
        .map(|(view, _)| u128::from(view.byte_length.0))
        .sum()
}
