//! Groups a take's faces into rigid bodies, which keep their shape throughout however they move.

use super::{Influence, Instance, Pose, Property, Skeleton, Take};
use crate::geom::Mat4;

/// A grouping of the scene's faces into rigid bodies. The faces of a body all move with one node,
/// and are not deformed by skinning or morphing.
pub struct RigidBodies {
    /// The body of each face, indexed by `FaceId`: 0 if the face never moves, or else 1 plus the
    /// index of the animated node that moves it. `None` for a face that deforms.
    pub of_face: Vec<Option<u32>>,
    /// A pose in which each body is undistorted: the rotation and scale of animated nodes are left
    /// out, and no body is hidden.
    pub pose: Pose,
}

impl RigidBodies {
    /// Groups the faces of the scene in `take` by the nearest animated node that moves them.
    pub fn new(take: &Take) -> Self {
        let scene = &take.scene;
        let (mut node_bodies, mut morphing) =
            (vec![0; scene.nodes.len()], vec![false; scene.nodes.len()]);
        for channel in take.channels() {
            match channel.property {
                Property::Weights | Property::Weight(_) => morphing[channel.node] = true,
                Property::Visible | Property::Zoom | Property::FocalLength | Property::Shift => {}
                _ => node_bodies[channel.node] = channel.node as u32 + 1,
            }
        }
        let mut skeleton = take.skeleton_and_view(0).0;
        let Skeleton { world_from_node: world, visible, .. } = &mut skeleton;
        visible.fill(true);
        for (index, node) in scene.nodes.iter().enumerate() {
            let mut world_from_parent: Mat4 =
                node.parent.map_or(scene.world_from_file, |parent| world[parent]);
            if node_bodies[index] == 0 {
                node_bodies[index] = node.parent.map_or(0, |parent| node_bodies[parent]);
                world[index] = world_from_parent * node.placement.matrix();
            } else {
                world_from_parent.set_column(3, &world[index].column(3).xyz().push(1.0));
                world[index] = world_from_parent;
            }
        }
        let mut found = Self { of_face: Vec::new(), pose: Pose::default() };
        found.pose.set(scene, &skeleton);
        for instance in &scene.instances {
            match morphing[instance.node] {
                true => found.of_face.resize(instance.faces.end, None),
                false => found.add(take, instance, &node_bodies),
            }
        }
        found
    }

    /// Appends the rigid-body id of each of an instance's faces to `of_face`. `bodies` has the
    /// rigid-body id of each node.
    fn add(&mut self, Take { scene, .. }: &Take, instance: &Instance, bodies: &[u32]) {
        let shape = &scene.shapes[instance.shape];
        let Some(skin) = instance.skin else {
            return self.of_face.resize(instance.faces.end, Some(bodies[instance.node]));
        };
        let body_of = |influences: &[Influence]| {
            let joints = influences
                .iter()
                .filter(|influence| influence.weight != 0.0)
                .map(|influence| influence.slot.checked_sub(1));
            let nodes = joints.map(|joint| {
                joint.map_or(instance.node, |joint| scene.skins[skin].joints[joint as usize].0)
            });
            common(nodes.map(|node| Some(bodies[node])))
        };
        if shape.cage.is_some() {
            return self.of_face.resize(instance.faces.end, body_of(&shape.influences));
        }
        let of_vertex: Vec<_> = shape.influences_by_vertex().map(body_of).collect();
        let faces = shape.topology.faces().iter();
        self.of_face
            .extend(faces.map(|face| common(face.iter().map(|corner| of_vertex[corner.index()]))));
    }
}

/// Returns the rigid-body id that all of `bodies` share, or `None` if they differ, any is `None`,
/// or there are none.
fn common(mut bodies: impl Iterator<Item = Option<u32>>) -> Option<u32> {
    bodies.next()?.filter(|&first| bodies.all(|body| body == Some(first)))
}
