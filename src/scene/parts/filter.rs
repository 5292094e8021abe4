//! The surfaces that are selected by the names of nodes, joints and materials.
//!
//! The name of a joint selects the skin that it and the joints below it move, by their weights.

use std::collections::BTreeSet;

use wildmatch::WildMatch;

use crate::geom::Vec3;
use crate::mesh::{FaceId, Stencils};
use crate::scene::{Anchor, Instance, InstanceId, Scene};
use crate::text::nearest;
use crate::values::Patterns;

/// If a point's barycentric weight for one corner of a face is below this, the point counts as
/// lying on the opposite edge.
const ON_EDGE_WEIGHT: f64 = 1e-5;

/// The surfaces that a pass of a style or a rule applies to, as chosen by its `nodes` and
/// `materials` name patterns. An empty list matches everything.
pub struct PartFilter {
    /// How much of each instance is selected, indexed by `InstanceId`.
    instances: Vec<Selected>,
    /// The names of the selected materials, or `None` if all are selected.
    materials: Option<BTreeSet<String>>,
    /// Whether any instance is selected by its skin weights.
    pub has_skin: bool,
}

/// How much of one instance is selected.
enum Selected {
    Nothing,
    Whole,
    /// The total weight of the selected joints on each vertex of the instance's shape.
    Skin(Vec<f32>),
}

impl PartFilter {
    /// Matches the patterns against `scene`. An instance matches by the name of its node, of any
    /// node above that, or of its mesh. `unmatched` is given each pattern that matches nothing,
    /// quoted, and the rest of a sentence that says so.
    pub fn new(
        scene: &Scene,
        nodes: &Patterns,
        materials: &Patterns,
        mut unmatched: impl FnMut(String, String),
    ) -> Self {
        let nodes = matching(nodes, node_names(scene), "node", &mut unmatched);
        let materials = matching(materials, material_names(scene), "material", &mut unmatched);
        Self::of_names(scene, nodes, materials)
    }

    /// Returns the filters of the nodes and of the materials that `patterns` match, where each
    /// pattern may be for either. `unmatched` is as for [`Self::new`].
    pub fn either(
        scene: &Scene,
        patterns: &Patterns,
        mut unmatched: impl FnMut(String, String),
    ) -> [Self; 2] {
        let names = node_names(scene).chain(material_names(scene));
        let found = matching(patterns, names, "node or material", &mut unmatched);
        let found = Some(found.unwrap_or_default());
        [Self::of_names(scene, found.clone(), None), Self::of_names(scene, None, found)]
    }

    fn of_names(
        scene: &Scene,
        nodes: Option<BTreeSet<String>>,
        materials: Option<BTreeSet<String>>,
    ) -> Self {
        let is_named = |name: &String| nodes.as_ref().is_none_or(|nodes| nodes.contains(name));
        let mut is_below_named = Vec::with_capacity(scene.nodes.len());
        for node in &scene.nodes {
            let inherits = node.parent.is_some_and(|parent| is_below_named[parent]);
            is_below_named.push(inherits || is_named(&node.name));
        }
        let selected = |instance: &Instance| {
            if is_below_named[instance.node] || is_named(&scene.shapes[instance.shape].name) {
                return Selected::Whole;
            }
            skin_weights(scene, instance, &is_below_named).map_or(Selected::Nothing, Selected::Skin)
        };
        let instances: Vec<_> = scene.instances.iter().map(selected).collect();
        let has_skin = instances.iter().any(|selected| matches!(selected, Selected::Skin(_)));
        Self { instances, materials, has_skin }
    }

    /// Returns whether any of an instance is selected, whatever its materials.
    pub fn has_instance(&self, instance: InstanceId) -> bool {
        !matches!(self.instances[instance], Selected::Nothing)
    }

    /// Returns the total weight of the selected joints at each corner of `face`. It is 1 unless the
    /// face's instance is selected by joints.
    pub fn corner_weights(&self, scene: &Scene, face: FaceId) -> Vec3 {
        let id = scene.instance_of_face(face);
        let Selected::Skin(weights) = &self.instances[id] else { return Vec3::repeat(1.0) };
        let first = scene.instances[id].vertices.start;
        scene.topology.corners(face).map(|corner| weights[corner.index() - first].into()).into()
    }

    /// Returns the total weight of the selected joints at a point. It is 1 unless the point's
    /// instance is selected by joints.
    #[inline]
    pub fn skin_weight_at(&self, scene: &Scene, anchor: &Anchor) -> f64 {
        match self.has_skin {
            true => self.corner_weights(scene, anchor.face).dot(&anchor.weights).clamp(0.0, 1.0),
            false => 1.0,
        }
    }

    /// Returns how far a point is selected, from 0 to 1.
    pub fn weight_at(&self, scene: &Scene, anchor: &Anchor) -> f64 {
        let is_selected = self.has_instance(scene.instance_of_face(anchor.face))
            && self.has_material_at(scene, anchor);
        if is_selected { self.skin_weight_at(scene, anchor) } else { 0.0 }
    }

    /// Returns whether a face is selected. Selected joints must have over half of its weight.
    pub fn has_face(&self, scene: &Scene, face: FaceId) -> bool {
        self.has_instance(scene.instance_of_face(face))
            && self.has_material_of(scene, face)
            && (!self.has_skin || self.corner_weights(scene, face).mean() > 0.5)
    }

    /// Returns each face that [`Self::has_face`] accepts.
    pub fn faces<'s>(&'s self, scene: &'s Scene) -> impl Iterator<Item = FaceId> + 's {
        let instances = scene.instances_with_ids().filter(|&(id, _)| self.has_instance(id));
        let faces = instances.flat_map(|(_, instance)| instance.faces.clone());
        faces.map(|face| FaceId(face as u32)).filter(|&face| self.has_face(scene, face))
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

fn node_names(scene: &Scene) -> impl Iterator<Item = &String> {
    scene.nodes.iter().map(|node| &node.name).chain(scene.shapes.iter().map(|shape| &shape.name))
}

fn material_names(scene: &Scene) -> impl Iterator<Item = &String> {
    scene.shapes.iter().flat_map(|shape| &shape.materials)
}

/// Returns the `names` that any of `patterns` matches, or `None` if there are no patterns. `what`
/// is the noun for messages.
fn matching<'n>(
    patterns: &Patterns,
    names: impl Iterator<Item = &'n String>,
    what: &str,
    unmatched: &mut impl FnMut(String, String),
) -> Option<BTreeSet<String>> {
    let patterns = Some(patterns.to_vec()).filter(|all| !all.is_empty())?;
    let (names, mut found) = (BTreeSet::from_iter(names), BTreeSet::new());
    for pattern in patterns {
        let matcher = WildMatch::new_case_insensitive(&pattern);
        let matches: Vec<_> = names.iter().filter(|name| matcher.matches(name)).collect();
        if matches.is_empty() {
            let meant = nearest(&pattern, names.iter().map(|name| name.as_str()));
            let meant = meant.map(|name| format!("; did you mean {name:?}?")).unwrap_or_default();
            unmatched(format!("{pattern:?}"), format!("matches no {what}{meant}"));
        }
        found.extend(matches.into_iter().map(|name| name.to_string()));
    }
    Some(found)
}

/// Returns, for each vertex of an instance's shape, the total weight of the joints whose nodes are
/// marked in `is_selected`. Returns `None` if those joints move none of it.
fn skin_weights(scene: &Scene, instance: &Instance, is_selected: &[bool]) -> Option<Vec<f32>> {
    let (joints, shape) = (&scene.skins[instance.skin?].joints, &scene.shapes[instance.shape]);
    let is_selected = |slot: u32| slot > 0 && is_selected[joints[slot as usize - 1].0];
    (1..=joints.len() as u32).find(|&slot| is_selected(slot))?;
    let weights = shape.influences_by_vertex().map(|influences| {
        let selected = influences.iter().filter(|influence| is_selected(influence.slot));
        Vec3::repeat(selected.map(|influence| influence.weight).sum())
    });
    let levels = shape.cage.as_ref().map_or(&[][..], |cage| &cage.levels);
    let weights = Stencils::apply(levels, weights.collect());
    let weights: Vec<_> = weights.iter().map(|weight| weight.x as f32).collect();
    weights.iter().any(|&weight| weight > 0.0).then_some(weights)
}
