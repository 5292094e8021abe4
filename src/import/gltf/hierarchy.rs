//! Reads the node hierarchy, with its skins, cameras and lights.

use gltf::json::{self, Index};
use nalgebra::{Quaternion, UnitQuaternion};

use super::document::GltfDocument;
use super::primitive::VertexLayout;
use super::values::{self, known};
use crate::geom::{Mat4, Vec4};
use crate::import::error::{ImportError, Parsed, damaged};
use crate::scene::{
    Lens, LightKind, Node, Placement, Projection, Scene, SceneCamera, SceneLight, Skin,
};
use crate::text::choose;

const LIGHTS: &str = "KHR_lights_punctual";

/// Returns a scene with all the file's nodes and skins, and the cameras and lights on the `shown`
/// nodes. It has no meshes or clips yet.
pub fn scene(document: &GltfDocument, tree: &NodeTree, shown: &[usize]) -> Parsed<Scene> {
    let root = &document.root;
    let nodes = tree.order.iter().map(|&index| node(document, tree, index));
    let mut scene = Scene::new(nodes.collect::<Parsed<_>>()?);
    scene.faces_back = document.json["extensions"]["VRM"].is_object();
    scene.skins = root.skins.iter().map(|s| skin(document, tree, s)).collect::<Parsed<_>>()?;
    for (index, camera) in shown.iter().filter_map(|&node| Some((node, root.nodes[node].camera?))) {
        let node = tree.scene_indices[index];
        let name = scene.nodes[node].name.clone();
        scene.cameras.push(SceneCamera { name, node, lens: lens(document, camera)? });
    }
    scene.lights = shown.iter().filter_map(|&node| light(document, tree, node)).collect();
    Ok(scene)
}

/// Returns the light of `KHR_lights_punctual` on the file's node at `index`, if it has a valid one.
fn light(document: &GltfDocument, tree: &NodeTree, index: usize) -> Option<SceneLight> {
    let on_node = &document.json["nodes"][index]["extensions"][LIGHTS]["light"];
    let json = &document.json["extensions"][LIGHTS]["lights"][values::index(on_node)?];
    let kind = match json["type"].as_str()? {
        "directional" => LightKind::Directional,
        "point" => LightKind::Point,
        "spot" => LightKind::Spot,
        _ => return None,
    };
    let name = document.root.nodes[index].name.as_deref().or(json["name"].as_str());
    Some(SceneLight {
        name: name.map_or_else(|| format!("node {index}"), String::from),
        node: tree.scene_indices[index],
        kind,
        intensity: json["intensity"].as_f64().unwrap_or(1.0),
    })
}

/// The file's node hierarchy, checked to have no cycles and no node with two parents.
pub struct NodeTree {
    /// The parent of each node, both by their indices in the file.
    pub parents: Vec<Option<usize>>,
    /// The file's node indices, parents first. The scene's nodes are in this order.
    pub order: Vec<usize>,
    /// The scene's index of each node, indexed by the file's. This is the inverse of `order`.
    pub scene_indices: Vec<usize>,
}

impl NodeTree {
    pub fn of(document: &GltfDocument) -> Parsed<Self> {
        let nodes = &document.root.nodes;
        let children = |node: usize| nodes[node].children.iter().flatten();
        let mut parents = vec![None; nodes.len()];
        for parent in 0..nodes.len() {
            for &child in children(parent) {
                document.get(child, "node")?;
                if parents[child.value()].replace(parent).is_some() {
                    return Err(damaged(format!(
                        "node {child} has two parents, or is part of a cycle"
                    )));
                }
            }
        }
        let mut order: Vec<_> = (0..nodes.len()).filter(|&node| parents[node].is_none()).collect();
        let (mut scene_indices, mut depths) = (vec![0; nodes.len()], vec![0; nodes.len()]);
        for index in 0..nodes.len() {
            let &node = order.get(index).ok_or_else(|| damaged("its nodes form a cycle"))?;
            scene_indices[node] = index;
            depths[node] = parents[node].map_or(1, |parent| depths[parent] + 1);
            order.extend(children(node).map(Index::value));
        }
        document.limits.check_nesting(depths.into_iter().max().unwrap_or(0))?;
        Ok(Self { parents, order, scene_indices })
    }

    /// Returns the file's indices of the nodes in the glTF scene `wanted`, else in the default
    /// scene, else in the first. A file with no scenes shows all its nodes.
    pub fn scene_nodes(&self, document: &GltfDocument, wanted: Option<&str>) -> Parsed<Vec<usize>> {
        let scenes = &document.root.scenes;
        if self.order.is_empty() {
            let remedy = "export a scene with at least one mesh in it";
            return Err(ImportError::new(
                "there is nothing to draw: it has no scene, or an empty one",
                remedy,
            ));
        }
        let names: Vec<_> =
            scenes.iter().map(|scene| scene.name.as_deref().unwrap_or_default()).collect();
        let chosen = match (wanted, document.root.scene) {
            (Some(wanted), _) => Some(
                &scenes[choose("scene", wanted, &names)
                    .map_err(|[problem, remedy]| ImportError::new(problem, remedy))?],
            ),
            (None, Some(default)) => Some(document.get(default, "scene")?),
            (None, None) => scenes.first(),
        };
        let mut shown = vec![chosen.is_none(); self.order.len()];
        for &node in chosen.iter().flat_map(|scene| &scene.nodes) {
            document.get(node, "node")?;
            shown[node.value()] = true;
        }
        for &node in &self.order {
            shown[node] |= self.parents[node].is_some_and(|parent| shown[parent]);
        }
        Ok((0..shown.len()).filter(|&node| shown[node]).collect())
    }
}

/// Returns the name of a node, else of its mesh or camera, else a name made from its index.
pub fn name(document: &GltfDocument, node: usize) -> Parsed<String> {
    let source = &document.root.nodes[node];
    let mesh = source.mesh.map(|mesh| document.get(mesh, "mesh")).transpose()?;
    let camera = || document.root.cameras.get(source.camera?.value())?.name.clone();
    let name = source.name.clone().or_else(|| mesh?.name.clone()).or_else(camera);
    Ok(name.unwrap_or_else(|| format!("node {node}")))
}

/// Returns the placement for a glTF translation, rotation (x, y, z, w) and scale.
pub fn placement(translation: [f64; 3], rotation: [f64; 4], scale: [f64; 3]) -> Placement {
    let rotation =
        UnitQuaternion::try_new(Quaternion::from(Vec4::from(rotation)), 0.0).unwrap_or_default();
    Placement::Parts { translation: translation.into(), rotation, scale: scale.into() }
}

/// Converts the file's node at `index` to a scene node.
fn node(document: &GltfDocument, tree: &NodeTree, index: usize) -> Parsed<Node> {
    let (source, name) = (&document.root.nodes[index], name(document, index)?);
    let mesh = source.mesh.map(|mesh| &document.root.meshes[mesh.value()]);
    let weights = source.weights.as_ref().or_else(|| mesh?.weights.as_ref());
    let mut weights: Vec<f64> = weights.into_iter().flatten().map(|&w| w.into()).collect();
    weights.resize(mesh.map_or(0, |mesh| VertexLayout::of(mesh).morphs), 0.0);

    let [translation, scale] =
        [source.translation.unwrap_or([0.0; 3]), source.scale.unwrap_or([1.0; 3])]
            .map(|vector| vector.map(f64::from));
    let rotation = source.rotation.unwrap_or_default().0.map(f64::from);
    let matrix = source.matrix.map(|columns| Mat4::from_iterator(columns.map(f64::from)));
    let numbers = translation.iter().chain(&scale).chain(&rotation).chain(matrix.iter().flatten());
    if !numbers.chain(&weights).all(|number| number.is_finite()) {
        return Err(damaged(format!("node {name:?} has a number too large to hold")));
    }
    // Some exporters write an identity matrix even on a node that they animate.
    let matrix = matrix.filter(|matrix| *matrix != Mat4::identity());
    let placement =
        matrix.map_or_else(|| placement(translation, rotation, scale), Placement::Matrix);
    let parent = tree.parents[index].map(|parent| tree.scene_indices[parent]);
    let visible =
        document.json["nodes"][index]["extensions"]["KHR_node_visibility"]["visible"] != false;
    Ok(Node { name, parent, placement, weights, visible })
}

fn skin(document: &GltfDocument, tree: &NodeTree, source: &json::Skin) -> Parsed<Skin> {
    let inverses = source.inverse_bind_matrices.map(|matrices| document.numbers(matrices, 16));
    let inverses = inverses.transpose()?;
    let joint = |(index, &node): (usize, &Index<json::Node>)| {
        document.get(node, "node")?;
        let inverse = match &inverses {
            Some(numbers) => numbers.chunks(16).nth(index).map(Mat4::from_column_slice),
            None => Some(Mat4::identity()),
        };
        let inverse = inverse.ok_or_else(|| damaged("a skin has too few inverse bind matrices"))?;
        Ok((tree.scene_indices[node.value()], inverse))
    };
    Ok(Skin { joints: source.joints.iter().enumerate().map(joint).collect::<Parsed<_>>()? })
}

fn lens(document: &GltfDocument, index: Index<json::Camera>) -> Parsed<Lens> {
    let camera = document.get(index, "camera")?;
    let lens = match known(&camera.type_, "camera type")? {
        json::camera::Type::Perspective => {
            camera.perspective.as_ref().filter(|lens| lens.znear > 0.0).map(|lens| {
                (
                    Projection::Perspective(0.0).with_zoom(lens.yfov.into()),
                    lens.znear,
                    lens.aspect_ratio,
                )
            })
        }
        json::camera::Type::Orthographic => {
            camera.orthographic.as_ref().filter(|lens| lens.ymag.is_finite()).map(|lens| {
                let projection =
                    Projection::Orthographic(0.0).with_zoom(2.0 * f64::from(lens.ymag));
                (projection, lens.znear, Some((lens.xmag / lens.ymag).abs()))
            })
        }
    };
    match lens {
        Some((Some(projection), near, aspect)) if near.is_finite() => {
            let aspect = aspect.filter(|aspect| aspect.is_normal() && *aspect > 0.0).map(f64::from);
            Ok(Lens { aspect, ..Lens::new(projection, near.into()) })
        }
        _ => Err(damaged(format!("camera {index} has no valid lens"))),
    }
}
