//! Joins several models into one scene. Each actor has nodes of its own, and actors of one model
//! share its shapes.

use std::ops::Range;

use super::{
    Channel, Clip, InstanceDesc, MeshAttributes, Node, Placement, Scene, SceneCamera, SceneLight,
    Skin,
};
use crate::geom::Mat4;

/// A model that can be placed in a scene any number of times. Its shapes and textures have already
/// been moved into that scene, so that all copies share them.
pub struct Prototype {
    /// The model without its shapes and textures. Its instances index the shapes of the scene that
    /// those were moved into.
    model: Scene,
}

/// One placed copy of a model.
#[derive(Debug, Clone)]
pub struct Actor {
    /// The actor's indices in [`Scene::nodes`]. The first node has the actor's name, and is the
    /// ancestor of all the others.
    nodes: Range<usize>,
    /// The actor's indices in [`Scene::clips`].
    clips: Range<usize>,
}

impl Prototype {
    /// Returns whether the model faces −Z.
    pub fn faces_back(&self) -> bool {
        self.model.faces_back
    }

    /// Returns the model's nodes, instances and clips, as a scene with no shapes or textures.
    pub fn model(&self) -> &Scene {
        &self.model
    }
}

impl Scene {
    /// Moves a model's shapes and textures into this scene. Returns the rest of the model, from
    /// which [`Scene::add_actor`] places copies that share them.
    pub fn adopt(&mut self, mut model: Scene) -> Prototype {
        let all_attributes = model.shapes.iter_mut().map(|shape| &mut shape.attributes);
        let lists = all_attributes.flat_map(|attributes| {
            let MeshAttributes {
                colours, back_colours, emissions, back_emissions, painted, ..
            } = attributes;
            [colours, back_colours, emissions, back_emissions]
                .into_iter()
                .chain(painted.values_mut())
        });
        let corners = lists.flat_map(|list| list.as_flattened_mut());
        for texture in corners.filter_map(|corner| corner.texture.as_mut()) {
            *texture += self.textures.len() as u32;
        }
        model.instances.iter_mut().for_each(|instance| instance.shape += self.shapes.len());
        self.shapes.append(&mut model.shapes);
        self.textures.append(&mut model.textures);
        Prototype { model }
    }

    /// Places a copy of a model in the scene under `name`, and adds `clips` to animate it. The
    /// clips' channels must index the model's own nodes. Returns the clips' new indices in this
    /// scene.
    pub fn add_actor(
        &mut self,
        name: String,
        Prototype { model }: &Prototype,
        world_from_model: Mat4,
        clips: Vec<Clip>,
    ) -> Range<usize> {
        let (root, first_skin, first_clip) = (self.nodes.len(), self.skins.len(), self.clips.len());
        let moved = |node: usize| root + 1 + node;
        let matrix = self.world_from_file.transpose() * world_from_model * model.world_from_file;
        self.nodes.push(Node { placement: Placement::Matrix(matrix), ..Node::new(name) });
        self.nodes.extend(
            (model.nodes.iter())
                .map(|node| Node { parent: Some(node.parent.map_or(root, moved)), ..node.clone() }),
        );
        self.skins.extend(model.skins.iter().map(|skin| Skin {
            joints: skin.joints.iter().map(|&(node, matrix)| (moved(node), matrix)).collect(),
        }));
        self.cameras.extend(
            (model.cameras.iter())
                .map(|camera| SceneCamera { node: moved(camera.node), ..camera.clone() }),
        );
        self.lights.extend(
            (model.lights.iter())
                .map(|light| SceneLight { node: moved(light.node), ..light.clone() }),
        );
        self.successors.extend(model.successors.iter().map(|(&a, &b)| (moved(a), moved(b))));
        for mut clip in clips {
            clip.channels.iter_mut().for_each(|Channel { node, .. }| *node = moved(*node));
            self.clips.push(clip);
        }
        for instance in &model.instances {
            self.add_instance(InstanceDesc {
                node: moved(instance.node),
                shape: instance.shape,
                skin: instance.skin.map(|skin| first_skin + skin),
                offset: instance.offset,
                role: instance.role,
            });
        }
        self.actors
            .push(Actor { nodes: root..self.nodes.len(), clips: first_clip..self.clips.len() });
        first_clip..self.clips.len()
    }

    /// Returns the name of the actor (a placed copy of a model) that a node belongs to, or `None`
    /// if the node is in no actor.
    pub fn actor_name(&self, node: usize) -> Option<&str> {
        let actor =
            self.actors.get(self.actors.partition_point(|actor| actor.nodes.end <= node))?;
        actor.nodes.contains(&node).then(|| self.nodes[actor.nodes.start].name.as_str())
    }

    /// Returns the name of the actor (a placed copy of a model) that owns the clip with this index,
    /// or `None` if no actor does.
    pub fn actor_of_clip(&self, clip: usize) -> Option<&str> {
        self.actor_name(self.actors.iter().find(|actor| actor.clips.contains(&clip))?.nodes.start)
    }

    /// Returns a node's name. A node within a placed copy of a model has that copy's name in front,
    /// as in `copy/node`.
    pub fn full_name(&self, node: usize) -> String {
        let Node { name, parent, .. } = &self.nodes[node];
        match self.actor_name(node).filter(|_| parent.is_some()) {
            Some(actor) => format!("{actor}/{name}"),
            None => name.clone(),
        }
    }
}
