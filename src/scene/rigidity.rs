//! Sorts a take's faces into bodies that keep their shape throughout, however they move.

use super::{Instance, Pose, Property, Skeleton, Take};
use crate::geom::Mat4;

pub struct RigidBodies {
    /// That of each face, unless it bends: 0 if it never moves, or one more than the node that moves it.
    pub of_face: Vec<Option<u32>>,
    /// A pose in which each body has its shape, and none is hidden or shrunk away.
    pub pose: Pose,
}

impl RigidBodies {
    pub fn new(take: &Take) -> Self {
        let scene = &take.scene;
        let (mut bodies, mut morphing) =
            (vec![0; scene.nodes.len()], vec![false; scene.nodes.len()]);
        for channel in take.channels() {
            match channel.property {
                Property::Weights | Property::Weight(_) => morphing[channel.node] = true,
                Property::Visible | Property::Zoom | Property::FocalLength => {}
                _ => bodies[channel.node] = channel.node as u32 + 1,
            }
        }
        let mut skeleton = take.arrange(0).0;
        let Skeleton { world_from_node: world, visible, .. } = &mut skeleton;
        visible.fill(true);
        for (index, node) in scene.nodes.iter().enumerate() {
            let mut above: Mat4 = node.parent.map_or(scene.world_from_file, |parent| world[parent]);
            if bodies[index] == 0 {
                bodies[index] = node.parent.map_or(0, |parent| bodies[parent]);
                world[index] = above * node.placement.matrix();
            } else {
                above.set_column(3, &world[index].column(3).xyz().push(1.0));
                world[index] = above;
            }
        }
        let mut found = Self { of_face: Vec::new(), pose: Pose::default() };
        found.pose.set(scene, &skeleton);
        for instance in &scene.instances {
            match morphing[instance.node] {
                true => found.of_face.resize(instance.faces.end, None),
                false => found.add(take, instance, &bodies),
            }
        }
        found
    }

    /// `bodies` are those of the nodes.
    fn add(&mut self, Take { scene, .. }: &Take, instance: &Instance, bodies: &[u32]) {
        let shape = &scene.shapes[instance.shape];
        let Some(skin) = instance.skin else {
            return self.of_face.resize(instance.faces.end, Some(bodies[instance.node]));
        };
        let of_pulls = |pulls: &[super::Influence]| {
            let joints =
                pulls.iter().filter(|pull| pull.weight != 0.0).map(|pull| pull.slot.checked_sub(1));
            let nodes = joints.map(|joint| {
                joint.map_or(instance.node, |joint| scene.skins[skin].joints[joint as usize].0)
            });
            common(nodes.map(|node| Some(bodies[node])))
        };
        if shape.cage.is_some() {
            return self.of_face.resize(instance.faces.end, of_pulls(&shape.influences));
        }
        let count = shape.influences.len() / shape.positions.len().max(1);
        let of_vertex: Vec<_> = shape.influences.chunks(count.max(1)).map(of_pulls).collect();
        let faces = shape.topology.faces().iter();
        self.of_face
            .extend(faces.map(|face| common(face.iter().map(|corner| of_vertex[corner.index()]))));
    }
}

fn common(mut bodies: impl Iterator<Item = Option<u32>>) -> Option<u32> {
    bodies.next()?.filter(|&first| bodies.all(|body| body == Some(first)))
}
