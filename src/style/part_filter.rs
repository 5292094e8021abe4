//! The parts of a scene that a layer or a fill selects.

use std::collections::BTreeSet;

use wildmatch::WildMatch;

use crate::mesh::FaceId;
use crate::scene::{Anchor, InstanceId, Scene};
use crate::text::nearest;
use crate::values::Patterns;

/// A point is on the edge opposite a corner that has less weight than this.
const ON_EDGE: f64 = 1e-5;

pub struct PartFilter {
    instances: Vec<bool>,
    /// The names that match, unless all do.
    materials: Option<BTreeSet<String>>,
}

impl PartFilter {
    /// A node is matched by its own name, by that of any node above it, or by its mesh's. Adds a warning for each
    /// pattern that matches nothing.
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
                let own: Vec<_> = names.iter().filter(|name| matcher.matches(name)).collect();
                if own.is_empty() {
                    let meant = nearest(&pattern, names.iter().map(|name| name.as_str()));
                    let meant =
                        meant.map(|name| format!("; did you mean {name:?}?")).unwrap_or_default();
                    warnings.push(format!("{pattern:?} in the style matches no {what}{meant}"));
                }
                found.extend(own.into_iter().map(|name| name.to_string()));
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
                .lineage(instance.node)
                .map(|node| &scene.nodes[node].name)
                .chain([&scene.shapes[instance.shape].name]);
            nodes.as_ref().is_none_or(|nodes| names.any(|name| nodes.contains(name)))
        });
        Self { instances: instances.collect(), materials }
    }

    pub fn has_instance(&self, instance: InstanceId) -> bool {
        self.instances[instance]
    }

    /// A point on an edge, or at a vertex, has the materials of the faces beside it too.
    pub fn has_material_at(&self, scene: &Scene, &Anchor { face, weights }: &Anchor) -> bool {
        let beside = || {
            let (topology, corners) = (&scene.topology, scene.topology.corners(face));
            let edges = (0..3).filter(move |&k| weights[k].abs() < ON_EDGE);
            edges
                .filter_map(move |k| {
                    topology.edge_between(corners[(k + 1) % 3], corners[(k + 2) % 3])
                })
                .flat_map(|edge| topology.edge_faces(edge))
        };
        self.has_material_of(scene, face)
            || beside().any(|edge_face| self.has_material_of(scene, edge_face.face()))
    }

    pub fn has_material_of(&self, scene: &Scene, face: FaceId) -> bool {
        self.materials
            .as_ref()
            .is_none_or(|names| scene.material(face).is_some_and(|name| names.contains(name)))
    }
}
