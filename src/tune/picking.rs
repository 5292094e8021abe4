//! The names of the part that is seen at a point of a frame.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::geom::{Bvh, BvhScratch, Vec2};
use crate::mesh::{FaceId, Stencils};
use crate::projected::ProjectedMesh;
use crate::scene::{Influence, Pose, Scene, Take};
use crate::visibility::face_at;

/// Returns the `node`, the `material` and the `joint` of the surface at an image position, as JSON,
/// or null if no surface is there.
pub fn part_at(take: &Take, frame: usize, at: Vec2) -> Value {
    let (scene, mut pose, mut bvh) = (&take.scene, Pose::default(), Bvh::default());
    let view = take.pose(frame, &mut pose);
    bvh.fit(&pose.positions, bytemuck::cast_slice(scene.topology.faces()));
    let projected = ProjectedMesh::new(scene, &pose, view);
    face_at(at, &projected, &bvh, &mut BvhScratch::default()).map_or(Value::Null, |face| {
        let node = &scene.nodes[scene.instances[scene.instance_of_face(face)].node].name;
        json!({"node": node, "material": scene.material(face), "joint": joint(scene, face)})
    })
}

/// Returns the names of the scene's nodes that can select a surface, and of its materials, as JSON.
pub fn names(scene: &Scene) -> Value {
    let joints = scene.skins.iter().flat_map(|skin| &skin.joints).map(|joint| joint.0);
    let nodes = scene.instances.iter().map(|instance| instance.node).chain(joints);
    let nodes: BTreeSet<_> = nodes.map(|node| &scene.nodes[node].name).collect();
    let materials: BTreeSet<_> = scene.shapes.iter().flat_map(|shape| &shape.materials).collect();
    json!({"nodes": nodes, "materials": materials})
}

/// Returns the name of the joint that most moves the first corner of a face, if it is skinned.
fn joint(scene: &Scene, face: FaceId) -> Option<&str> {
    let instance = &scene.instances[scene.instance_of_face(face)];
    let (skin, shape) = (&scene.skins[instance.skin?], &scene.shapes[instance.shape]);
    let heaviest =
        |own: &[Influence]| own.iter().copied().max_by(|a, b| a.weight.total_cmp(&b.weight));
    let levels = shape.cage.as_ref().map_or(&[][..], |cage| &cage.levels);
    let of_vertex = Stencils::inherit(levels, shape.influences_by_vertex().map(heaviest).collect());
    let slot = of_vertex[scene.topology.corners(face)[0].index() - instance.vertices.start]?.slot;
    Some(&scene.nodes[skin.joints[slot.checked_sub(1)? as usize].0].name)
}
