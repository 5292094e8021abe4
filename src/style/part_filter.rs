//! The parts of a scene that a pass of a style selects, by the names of nodes and materials.

use std::collections::BTreeSet;

use wildmatch::WildMatch;

use crate::mesh::FaceId;
use crate::scene::{Anchor, InstanceId, Scene};
use crate::text::nearest;
use crate::values::Patterns;

/// If a point's barycentric weight for one corner of a face is below this, the point counts as
/// lying on the opposite edge.
const ON_EDGE_WEIGHT: f64 = 1e-5;

/// The mesh instances and the materials that one fill, layer or other pass of a style applies to,
/// as chosen by its `nodes` and `materials` name patterns. An empty list matches everything.
pub struct PartFilter {
    /// Whether each instance is selected, indexed by `InstanceId`.
    instances: Vec<bool>,
    /// The names of the selected materials, or `None` if all are selected.
    materials: Option<BTreeSet<String>>,
}

impl PartFilter {
    /// Matches the patterns against `scene`, and adds a warning for each pattern that matches
    /// nothing. An instance matches by the name of its node, of any node above that, or of its
    /// mesh.
    pub fn new(
        scene: &Scene,
        nodes: &Patterns,
        materials: &Patterns,
        warnings: &mut Vec<String>,
    ) -> Self {
        let mut matching = |what: &str,
                            patterns: &Patterns,
                            names: &mut dyn Iterator<Item = &String>| {
            let patterns = Some(patterns.to_vec()).filter(|all| !all.is_empty())?;
            let (names, mut found) = (BTreeSet::from_iter(names), BTreeSet::new());
            for pattern in patterns {
                let matcher = WildMatch::new_case_insensitive(&pattern);
                let matches: Vec<_> = names.iter().filter(|name| matcher.matches(name)).collect();
                if matches.is_empty() {
                    let meant = nearest(&pattern, names.iter().map(|name| name.as_str()));
                    let meant =
                        meant.map(|name| format!("; did you mean {name:?}?")).unwrap_or_default();
                    warnings.push(format!("{pattern:?} in the style matches no {what}{meant}"));
                }
                found.extend(matches.into_iter().map(|name| name.to_string()));
            }
            Some(found)
        };
        let mut names = scene
            .nodes
            .iter()
            .map(|node| &node.name)
            .chain(scene.shapes.iter().map(|shape| &shape.name));
        let nodes = matching("node", nodes, &mut names);
        let materials = matching(
            "material",
            materials,
            &mut scene.shapes.iter().flat_map(|shape| &shape.materials),
        );
        let instances = scene.instances.iter().map(|instance| {
            let mut names = scene
                .node_and_ancestors(instance.node)
                .map(|node| &scene.nodes[node].name)
                .chain([&scene.shapes[instance.shape].name]);
            nodes.as_ref().is_none_or(|nodes| names.any(|name| nodes.contains(name)))
        });
        Self { instances: instances.collect(), materials }
    }

    pub fn has_instance(&self, instance: InstanceId) -> bool {
        self.instances[instance]
    }

    /// Returns whether a point of a surface has a selected material. A point on an edge or at a
    /// vertex also has the materials of the faces across the edges that it is on.
    pub fn has_material_at(&self, scene: &Scene, &Anchor { face, weights }: &Anchor) -> bool {
        let beside = || {
            let (topology, corners) = (&scene.topology, scene.topology.corners(face));
            let edges = (0..3).filter(move |&k| weights[k].abs() < ON_EDGE_WEIGHT);
            edges
                .filter_map(move |k| {
                    topology.edge_between(corners[(k + 1) % 3], corners[(k + 2) % 3])
                })
                .flat_map(|edge| topology.edge_faces(edge))
        };
        self.has_material_of(scene, face)
            || beside().any(|edge_face| self.has_material_of(scene, edge_face.face()))
    }

    /// Returns whether the material of `face` is selected.
    pub fn has_material_of(&self, scene: &Scene, face: FaceId) -> bool {
        self.materials
            .as_ref()
            .is_none_or(|names| scene.material(face).is_some_and(|name| names.contains(name)))
    }
}
