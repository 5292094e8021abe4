//! The node tree, and the meshes, skins and cameras that hang from it.

use gltf::json::{self, Index};
use nalgebra::{Quaternion, UnitQuaternion};

use super::document::{Document, known};
use super::{Fault, Parsed, clips, damaged, shapes};
use crate::geom::{Mat4, Vec3, Vec4};
use crate::scene::{Lens, Node, Placement, Projection, Scene, SceneCamera, Skin};

pub fn scene(document: &Document, warnings: &mut Vec<String>) -> Parsed<Scene> {
    let root = &document.root;
    let tree = Tree::of(document)?;
    let nodes = tree.order.iter().map(|&index| node(document, &tree, index));
    let mut scene = Scene::new(nodes.collect::<Parsed<_>>()?);
    scene.has_transparency = document.has_transparency;
    scene.skins = root.skins.iter().map(|s| skin(document, &tree, s)).collect::<Parsed<_>>()?;

    let mut shape_of_mesh = vec![None; root.meshes.len()];
    for index in tree.shown(document)? {
        let (source, node) = (&root.nodes[index], tree.renumbered[index]);
        if let Some(camera) = source.camera {
            let name = scene.nodes[node].name.clone();
            scene.cameras.push(SceneCamera { name, node, lens: lens(document, camera)? });
        }
        let Some(mesh) = source.mesh else { continue };
        let shape = match shape_of_mesh[mesh.value()] {
            Some(shape) => shape,
            None => add_shape(document, mesh, &mut scene, warnings)?,
        };
        shape_of_mesh[mesh.value()] = Some(shape);
        let skin = source.skin.filter(|_| !scene.shapes[shape].influences.is_empty());
        if let Some(skin) = skin {
            let joints = document.get(skin, "skin")?.joints.len();
            if scene.shapes[shape].influences.iter().any(|pull| pull.slot as usize > joints) {
                let name = &scene.shapes[shape].name;
                return Err(damaged(format!("mesh \"{name}\" uses a joint that its skin lacks")));
            }
        }
        scene.add_instance(node, shape, skin.map(|skin| skin.value()));
    }
    if scene.topology.faces().is_empty() {
        let remedy = "export a scene that holds at least one mesh with faces";
        return Err(Fault("there is nothing to draw: its scene has no triangles".into(), remedy));
    }
    let clip = |animation| clips::clip(document, animation, &scene.nodes, &tree.renumbered);
    scene.clips = root.animations.iter().map(clip).collect::<Parsed<_>>()?;
    Ok(scene)
}

/// The file's nodes, by their numbers in the file.
struct Tree {
    parents: Vec<Option<usize>>,
    /// All nodes, parents first.
    order: Vec<usize>,
    /// Each node's place in `order`.
    renumbered: Vec<usize>,
}

impl Tree {
    fn of(document: &Document) -> Parsed<Self> {
        let nodes = &document.root.nodes;
        let children = |node: usize| nodes[node].children.iter().flatten();
        let mut parents = vec![None; nodes.len()];
        for parent in 0..nodes.len() {
            for &child in children(parent) {
                document.get(child, "node")?;
                if parents[child.value()].replace(parent).is_some() {
                    return Err(damaged(format!("node {child} has two parents")));
                }
            }
        }
        let mut order: Vec<_> = (0..nodes.len()).filter(|&node| parents[node].is_none()).collect();
        let mut renumbered = vec![0; nodes.len()];
        for place in 0..nodes.len() {
            let &node = order.get(place).ok_or_else(|| damaged("its nodes form a cycle"))?;
            renumbered[node] = place;
            order.extend(children(node).map(Index::value));
        }
        Ok(Self { parents, order, renumbered })
    }

    /// The nodes of the default scene, else of the first, else all of them.
    fn shown(&self, document: &Document) -> Parsed<impl Iterator<Item = usize>> {
        let chosen = document.root.scene.map(|scene| document.get(scene, "scene")).transpose()?;
        let chosen = chosen.or(document.root.scenes.first());
        let mut shown = vec![chosen.is_none(); self.order.len()];
        for &node in chosen.iter().flat_map(|scene| &scene.nodes) {
            document.get(node, "node")?;
            shown[node.value()] = true;
        }
        for &node in &self.order {
            shown[node] |= self.parents[node].is_some_and(|parent| shown[parent]);
        }
        Ok((0..shown.len()).filter(move |&node| shown[node]))
    }
}

fn node(document: &Document, tree: &Tree, index: usize) -> Parsed<Node> {
    let source = &document.root.nodes[index];
    let mesh = source.mesh.map(|mesh| document.get(mesh, "mesh")).transpose()?;
    let name = source.name.clone().or_else(|| mesh?.name.clone());
    let name = name.unwrap_or_else(|| format!("node {index}"));

    let primitives = mesh.iter().flat_map(|mesh| &mesh.primitives);
    let morphs = primitives.filter_map(|primitive| primitive.targets.as_ref().map(Vec::len)).max();
    let weights = source.weights.as_ref().or_else(|| mesh?.weights.as_ref());
    let mut weights: Vec<f64> = weights.into_iter().flatten().map(|&w| w.into()).collect();
    weights.resize(morphs.unwrap_or(0), 0.0);

    let [translation, scale] =
        [source.translation.unwrap_or([0.0; 3]), source.scale.unwrap_or([1.0; 3])]
            .map(|vector| Vec3::from(vector.map(f64::from)));
    let turn = Vec4::from(source.rotation.unwrap_or_default().0.map(f64::from));
    let matrix = source.matrix.map(|columns| Mat4::from_iterator(columns.map(f64::from)));
    let numbers = translation.iter().chain(&scale).chain(&turn).chain(matrix.iter().flatten());
    if !numbers.chain(&weights).all(|number| number.is_finite()) {
        return Err(damaged(format!("node \"{name}\" has a number too large to hold")));
    }
    let rotation = UnitQuaternion::try_new(Quaternion::from(turn), 0.0).unwrap_or_default();
    let placement =
        matrix.map_or(Placement::Parts { translation, rotation, scale }, Placement::Matrix);
    let parent = tree.parents[index].map(|parent| tree.renumbered[parent]);
    Ok(Node { name, parent, placement, weights })
}

fn add_shape(
    document: &Document,
    index: Index<json::Mesh>,
    scene: &mut Scene,
    warnings: &mut Vec<String>,
) -> Parsed<usize> {
    let mesh = document.get(index, "mesh")?;
    let name = mesh.name.clone().unwrap_or_else(|| format!("mesh {index}"));
    let (shape, left_out) = shapes::shape(document, mesh, name)?;
    if left_out {
        warnings.push(format!("the points and lines of mesh \"{}\" are not drawn", shape.name));
    }
    scene.shapes.push(shape);
    Ok(scene.shapes.len() - 1)
}

fn skin(document: &Document, tree: &Tree, source: &json::Skin) -> Parsed<Skin> {
    let inverses = source.inverse_bind_matrices.map(|matrices| document.numbers(matrices, 16));
    let inverses = inverses.transpose()?;
    let joint = |(place, &node): (usize, &Index<json::Node>)| {
        document.get(node, "node")?;
        let inverse = match &inverses {
            Some(numbers) => numbers.chunks(16).nth(place).map(Mat4::from_column_slice),
            None => Some(Mat4::identity()),
        };
        let inverse = inverse.ok_or_else(|| damaged("a skin has too few inverse bind matrices"))?;
        Ok((tree.renumbered[node.value()], inverse))
    };
    Ok(Skin { joints: source.joints.iter().enumerate().map(joint).collect::<Parsed<_>>()? })
}

fn lens(document: &Document, index: Index<json::Camera>) -> Parsed<Lens> {
    let camera = document.get(index, "camera")?;
    let lens = match known(&camera.type_, "camera type")? {
        json::camera::Type::Perspective => (camera.perspective.as_ref())
            .filter(|lens| lens.yfov > 0.0 && lens.yfov < std::f32::consts::PI && lens.znear > 0.0)
            .map(|lens| (Projection::Perspective(lens.yfov.into()), lens.znear)),
        json::camera::Type::Orthographic => (camera.orthographic.as_ref())
            .filter(|lens| lens.ymag.is_normal() && lens.znear >= 0.0)
            .map(|lens| (Projection::Orthographic(2.0 * f64::from(lens.ymag.abs())), lens.znear)),
    };
    let (projection, near) =
        lens.ok_or_else(|| damaged(format!("camera {index} has no valid lens")))?;
    Ok(Lens { projection, near: near.into() })
}
