//! Morphs and skins the shading normals that a model file gives.

use super::{Pose, PoseInputs};
use crate::geom::{Mat3, Vec3, linear_part};
use crate::mesh::FaceId;
use crate::scene::{Influence, Scene};

impl Pose {
    /// Returns the file's normals at a face's corners, posed into world space and of unit length,
    /// or `None` unless the file gives all three.
    pub fn file_normals(&self, scene: &Scene, face: FaceId) -> Option<[Vec3; 3]> {
        let id = scene.instance_of_face(face);
        let instance = &scene.instances[id];
        let (shape, shape_face) =
            (&scene.shapes[instance.shape], face.index() - instance.faces.start);
        let normals = &shape.attributes.normals;
        let indices = normals.corners.get(shape_face)?;
        let PoseInputs { matrices, morph_weights } = &self.inputs[id];
        let posed = |corner: usize| {
            let normal = normals.morphed(indices[corner] as usize, morph_weights);
            let vertex = shape.topology.faces()[shape_face][corner].index();
            let influences = instance.skin.and_then(|_| shape.influences_by_vertex().nth(vertex));
            let axes: Mat3 = influences
                .unwrap_or(&[Influence::UNSKINNED])
                .iter()
                .map(|influence| linear_part(&matrices[influence.slot as usize]) * influence.weight)
                .sum();
            axes.try_inverse()?.tr_mul(&normal).try_normalize(0.0).filter(|unit| unit.x.is_finite())
        };
        Some([posed(0)?, posed(1)?, posed(2)?])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes;
    use crate::fixtures::takes;
    use crate::scene::{Normals, Property};

    #[test]
    fn a_normal_is_morphed_and_then_turned_by_its_joint() {
        let mut take = takes::still([shapes::parametric_grid(1, 1, |u, v| Vec3::new(u, v, 0.0))]);
        let shape = &mut take.scene.shapes[0];
        shape.morphs = vec![vec![[0.0; 3]; shape.positions.len()]];
        shape.attributes.normals = Normals {
            corners: vec![[0; 3]; 2],
            rest: vec![[0.0, 0.0, 1.0]],
            morphs: vec![vec![[2.0, 0.0, 0.0]]],
        };
        take.scene.nodes[0].weights = vec![0.5];
        let (joint, half) = (take.add_skin(0, |_| 1.0), 0.5_f64.sqrt());
        take.animate(joint, Property::Rotation, &[&[0.0, 0.0, half, half]]);
        let mut pose = Pose::default();
        take.pose(0, &mut pose);
        let normals = pose.file_normals(&take.scene, FaceId(1)).unwrap();
        assert!(normals.iter().all(|normal| (normal - Vec3::new(0.0, half, half)).norm() < 1e-9));
    }
}
