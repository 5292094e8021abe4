//! Joins several models into one scene. Each actor has nodes of its own, and actors of one model share its shapes.

use std::ops::Range;

use super::{Channel, Clip, InstanceDesc, Node, Placement, Scene, SceneCamera, Skin};
use crate::geom::Mat4;

/// A model whose shapes and textures are in a larger scene, ready to be placed there any number of times.
pub struct Prototype {
    /// The model without its shapes. Its instances refer to the shapes of the larger scene.
    model: Scene,
}

/// One placed copy of a model.
#[derive(Debug)]
pub struct Actor {
    /// Its nodes in the scene. The first has the actor's name, and holds all the others.
    nodes: Range<usize>,
    /// Its clips in the scene.
    clips: Range<usize>,
}

impl Prototype {
    /// Whether the model faces −Z.
    pub fn faces_back(&self) -> bool {
        self.model.faces_back
    }

    /// The model's nodes and clips.
    pub fn model(&self) -> &Scene {
        &self.model
    }
}

impl Scene {
    /// Takes over the shapes and textures of a model, and places nothing yet.
    pub fn adopt(&mut self, mut model: Scene) -> Prototype {
        let marks = model.shapes.iter_mut().map(|shape| &mut shape.attributes);
        let lists = marks.flat_map(|own| {
            [&mut own.colours, &mut own.back_colours, &mut own.emissions, &mut own.back_emissions]
        });
        let tints = lists.flat_map(|list| list.as_flattened_mut());
        for texture in tints.filter_map(|tint| tint.texture.as_mut()) {
            *texture += self.textures.len() as u32;
        }
        model.instances.iter_mut().for_each(|instance| instance.shape += self.shapes.len());
        self.shapes.append(&mut model.shapes);
        self.textures.append(&mut model.textures);
        Prototype { model }
    }

    /// Places a copy of a model that plays some of `clips`, whose nodes are the model's. Gives the indices of those
    /// clips in this scene.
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

    /// The name of the actor that a node belongs to, if it belongs to one.
    pub fn actor_name(&self, node: usize) -> Option<&str> {
        let actor = self.actors.get(self.actors.partition_point(|own| own.nodes.end <= node))?;
        actor.nodes.contains(&node).then(|| self.nodes[actor.nodes.start].name.as_str())
    }

    /// The name of the actor that a clip belongs to, if it belongs to one.
    pub fn actor_of_clip(&self, clip: usize) -> Option<&str> {
        self.actor_name(self.actors.iter().find(|actor| actor.clips.contains(&clip))?.nodes.start)
    }

    /// A node's name, after that of its actor and a slash if it is within an actor.
    pub fn full_name(&self, node: usize) -> String {
        let Node { name, parent, .. } = &self.nodes[node];
        match self.actor_name(node).filter(|_| parent.is_some()) {
            Some(actor) => format!("{actor}/{name}"),
            None => name.clone(),
        }
    }
}
