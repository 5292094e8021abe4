//! The takes that tests share.

use super::*;
use crate::mesh::shapes::{self, Mesh};

pub fn orbit(eye: [f64; 3], degrees_per_second: f64) -> Camera {
    Camera::orbiting(Viewpoint::new(eye.into(), Vec3::zeros(), 40.0), degrees_per_second)
}

/// One second of meshes that stand still, each on its own node.
pub fn still(meshes: impl IntoIterator<Item = Mesh>) -> Take {
    let (scene, camera) = (Scene::new(Vec::new()), orbit([2.1, 1.7, 4.3], 0.0));
    let (playbacks, cuts) = Default::default();
    let mut take =
        Take { scene, playbacks, camera, cuts, fps: 24.0, frames: 24, aspect: 16.0 / 9.0 };
    meshes.into_iter().for_each(|mesh| take.add(mesh, Role::Solid));
    take
}

impl Take {
    /// Adds a mesh on a node of its own.
    pub fn add(&mut self, Mesh { positions, topology }: Mesh, role: Role) {
        let (node, shape) = (add_node(&mut self.scene), self.scene.shapes.len());
        self.scene.shapes.push(Shape::new(format!("mesh {shape}"), topology, positions));
        self.scene.add_instance(InstanceDesc { node, shape, role, ..InstanceDesc::default() });
    }

    /// Makes some faces of a mesh single-sided, by their numbers in it.
    pub fn set_single_sided(&mut self, mesh: usize, is_single: impl Fn(usize) -> bool) {
        let shape = &mut self.scene.shapes[mesh];
        let faces: Vec<_> = (0..shape.topology.faces().len()).map(is_single).collect();
        shape.sides = crate::mesh::FaceSides::new(&shape.topology, &shape.positions, &faces);
    }

    /// Adds linear keys, a second apart, to the take's clip.
    pub fn animate(&mut self, node: usize, property: Property, keys: &[&[f64]]) {
        if self.playbacks.is_empty() {
            self.scene.clips.push(Clip::new("test".into(), TimeSpan::default(), Vec::new()));
        }
        let (times, values) = ((0..keys.len()).map(|k| k as f64).collect(), keys.concat());
        let interpolation = property.linear_interpolation();
        let clip = &mut self.scene.clips[0];
        clip.span.last = clip.span.last.max(keys.len() as f64 - 1.0);
        clip.channels.push(Channel::new(node, property, Keys { interpolation, times, values }));
        self.playbacks = vec![Playback::repeating(0, clip.span.last)];
    }

    /// Skins a mesh to a new joint, which pulls each vertex by `weight`, and gives that joint's node.
    pub fn add_skin(&mut self, mesh: usize, weight: impl Fn(&Vec3) -> f64) -> usize {
        let joint = add_node(&mut self.scene);
        let shape = &mut self.scene.shapes[mesh];
        let pulls = shape.positions.iter().flat_map(|p| [(0, 1.0 - weight(p)), (1, weight(p))]);
        shape.influences = pulls.map(|(slot, weight)| Influence { slot, weight }).collect();
        self.scene.instances[mesh].skin = Some(self.scene.skins.len());
        self.scene.skins.push(Skin { joints: vec![(joint, Mat4::identity())] });
        joint
    }

    /// Gives the take an orthographic camera on the Z axis, whose frame is `height` high.
    pub fn look_along_z(&mut self, height: f64) -> usize {
        let node = add_node(&mut self.scene);
        if let Placement::Parts { translation, .. } = &mut self.scene.nodes[node].placement {
            translation.z = 8.0;
        }
        self.camera = Camera::on_node(node, Lens::new(Projection::Orthographic(height), 0.0));
        node
    }
}

/// A tumbling torus that collapses to nothing on the way, a sphere that morphs through it, a
/// bending Möbius strip and a cube wound both ways, under an orbit.
pub fn menagerie() -> Take {
    let cube = shapes::cube().scrambled(7).map(|p| p * 0.4 + Vec3::x());
    let mut take =
        still([shapes::torus(0.35, 14), shapes::sphere(12), shapes::mobius_strip(), cube]);
    (take.camera, take.frames) = (orbit([2.1, 1.7, 4.3], 50.0), 80);
    take.animate(
        0,
        Property::Rotation,
        &[&[0., 0., 0., 1.], &[0.6, 0., 0., 0.8], &[0., 0., 1., 0.]],
    );
    take.animate(0, Property::Scale, &[&[1., 1., 1.], &[0., 0., 0.], &[-1.2, 0.5, 1.]]);

    let sphere = &mut take.scene.shapes[1];
    let bump = |p: &Vec3| (p * (0.3 * (5.0 * p.x).sin() * (4.0 * p.y).cos() - 0.3)).cast().into();
    sphere.morphs = vec![sphere.positions.iter().map(bump).collect()];
    take.scene.nodes[1].weights = vec![0.0];
    take.animate(1, Property::Weights, &[&[0.5], &[1.5], &[0.0]]);

    let joint = take.add_skin(2, |p| 0.5 + p.x / 4.0);
    take.animate(joint, Property::Rotation, &[&[0., 0., 0., 1.], &[0., 0., 0.8, 0.6]]);
    take
}

fn add_node(scene: &mut Scene) -> usize {
    scene.nodes.push(Node::new(format!("node {}", scene.nodes.len())));
    scene.nodes.len() - 1
}
