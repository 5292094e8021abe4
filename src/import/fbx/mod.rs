//! Reads FBX, binary or text, through `ufbx`.
//!
//! - `file` parses the file into metres with Y up.
//! - `meshes`, `materials` and `cameras` convert its objects.
//! - `takes` bakes its animation stacks, which FBX calls takes, into clips.
//! - `blender` works out which of the takes that Blender exports were assigned to their objects.

mod blender;
mod cameras;
mod file;
mod materials;
mod meshes;
mod takes;
#[cfg(test)]
mod tests;

use nalgebra::{Quaternion, UnitQuaternion};

use super::ModelReader;
use super::error::{Parsed, damaged};
use crate::scene::{Node, Placement, Scene};
use file::{FbxFile, vector};

/// The name that FBX programs give to the node above all others.
const ROOT_NAME: &str = "RootNode";

/// Reads an FBX file as a scene whose nodes have the same indices as in `ufbx`.
pub fn read(reader: &mut ModelReader, bytes: &[u8]) -> Parsed<Scene> {
    let file = &FbxFile::parse(reader, bytes)?;
    let mut scene = Scene::new(Vec::new());
    for source in &file.nodes {
        let node = node(source, &scene)?;
        scene.nodes.push(node);
    }
    reader.details.has_own_units = true;
    reader.details.has_meshes = !file.meshes.is_empty();
    reader.details.fps = Some(file.settings.frames_per_second).filter(|fps| fps.is_normal());
    if !reader.options.is_motion {
        scene.cameras = cameras::read(reader, file);
        meshes::add_all(reader, file, &mut scene)?;
    }
    scene.clips = takes::read(reader, file)?;
    if file.is_from_blender() {
        blender::mark_takes(&mut scene);
        blender::warning(&scene).iter().for_each(|text| reader.files.warn(text));
    }
    Ok(scene)
}

/// Converts a `ufbx` node to a scene node. `ufbx` lists parents first, so `scene` already holds the
/// node's parent.
fn node(source: &ufbx::Node, scene: &Scene) -> Parsed<Node> {
    let parent = source.parent.as_ref().map(|parent| parent.element.typed_id as usize);
    let name = match parent.map(|parent| scene.nodes.get(parent)) {
        None => ROOT_NAME.into(),
        Some(None) => return Err(damaged("its nodes form a cycle")),
        // `ufbx` moves a node's mesh to a helper when the node's children must not inherit its
        // scale.
        Some(Some(parent)) if source.is_scale_helper => parent.name.clone(),
        Some(Some(_)) => source.element.name.to_string(),
    };
    let ufbx::Transform { translation, rotation, scale } = source.local_transform;
    let (translation, scale) = (vector(translation), vector(scale));
    let rotation = Quaternion::new(rotation.w, rotation.x, rotation.y, rotation.z);
    let weights = source.mesh.as_deref().map(meshes::rest_weights).unwrap_or_default();
    if !translation
        .iter()
        .chain(&scale)
        .chain(&rotation.coords)
        .chain(&weights)
        .all(|x| x.is_finite())
    {
        return Err(damaged(format!("node {name:?} has a number too large to hold")));
    }
    let rotation = UnitQuaternion::try_new(rotation, 0.0).unwrap_or_default();
    let placement = Placement::Parts { translation, rotation, scale };
    // `ufbx` reads the property's integer value, which the oldest files leave at 0.
    let visibility =
        ufbx::find_prop(&source.element.props, "Visibility").map(|prop| prop.value_vec4.x);
    let visible = source.visible || visibility.is_some_and(|visibility| visibility != 0.0);
    Ok(Node { name, parent, placement, weights, visible })
}
