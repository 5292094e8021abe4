//! The posed model, as the page's 3D view takes it: flat arrays of 32-bit numbers.

use crate::geom::{Vec2, Vec3, linear_part};
use crate::mesh::Surface;
use crate::scene::{Pose, Take};

/// Returns the scene's connectivity as little-endian `u32`s: the number of faces, three vertex
/// indices for each face, wound to face outward, and then four vertex indices for each edge. The
/// four are the edge's two ends, and the third vertex of each of two faces that share the edge.
pub fn mesh(take: &Take) -> Vec<u8> {
    let (scene, mut pose) = (&take.scene, Pose::default());
    take.pose(0, &mut pose);
    let flips: Vec<_> = scene
        .shapes
        .iter()
        .map(|shape| Surface::new(&shape.topology, &shape.positions, &[]).flipped)
        .collect();
    let mut numbers = vec![scene.topology.faces().len() as u32];
    for (index, instance) in scene.instances_with_ids() {
        let is_mirrored = linear_part(pose.world_from_mesh(index)).determinant() < 0.0;
        for (&[a, b, c], &flipped) in
            scene.topology.faces()[instance.faces.clone()].iter().zip(&flips[instance.shape])
        {
            numbers.extend(if flipped == is_mirrored { [a.0, b.0, c.0] } else { [a.0, c.0, b.0] });
        }
    }
    for edge in scene.topology.edge_ids() {
        let (edge_faces, [a, b]) = (scene.topology.edge_faces(edge), scene.topology.ends(edge));
        let apexes = [edge_faces[0], edge_faces[edge_faces.len() - 1]].map(|edge_face| {
            if scene.topology.is_loose(edge) {
                a
            } else {
                scene.topology.apex(edge_face.face(), edge)
            }
        });
        numbers.extend([a.0, b.0, apexes[0].0, apexes[1].0]);
    }
    numbers.into_iter().flat_map(u32::to_le_bytes).collect()
}

/// Returns a frame's geometry as little-endian `f32` triples in world space, in this order: the
/// camera's position; the point on its view axis at the depth of the model's centre; the offset by
/// which the camera has moved to follow a scene node; and the position of each vertex.
pub fn pose(take: &Take, frame: usize) -> Vec<u8> {
    let mut pose = Pose::default();
    let view = take.pose(frame, &mut pose);
    let extent = pose.extent();
    let depth = view.camera_point(&extent.centre()).z.max(extent.diagonal() / 10.0);
    let head = [
        view.eye,
        view.eye + view.ray_through(Vec2::zeros()).1 * depth,
        take.camera_at(frame).travel(&take.skeleton_and_view(frame).0),
    ];
    head.iter()
        .chain(&pose.positions)
        .flat_map(Vec3::iter)
        .flat_map(|&coordinate| (coordinate as f32).to_le_bytes())
        .collect()
}
