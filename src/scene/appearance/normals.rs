//! The normals that a file gives for shading. Artists edit them to place the shadows of toon shading.

use crate::geom::{Mat3, Vec3, linear_part};
use crate::mesh::FaceId;
use crate::scene::{Influence, Pose, Scene};

/// The normals of a shape at rest. A normal of no length stands for one that the file does not give.
#[derive(Debug, Default)]
pub struct Normals {
    /// For each face, the places in `rest` of the normals at its corners.
    pub corners: Vec<[u32; 3]>,
    pub rest: Vec<[f32; 3]>,
    /// For each morph target, the change in each normal. It is empty for a target that changes none.
    pub morphs: Vec<Vec<[f32; 3]>>,
}

impl Normals {
    /// Adds the weighted mean of three normals, and gives its place.
    pub fn blend(&mut self, places: [usize; 3], weights: &Vec3) -> u32 {
        for list in self.morphs.iter_mut().filter(|own| !own.is_empty()).chain([&mut self.rest]) {
            let mean = Mat3::from_columns(&places.map(|place| widen(list[place]))) * weights;
            list.push(mean.cast().into());
        }
        self.rest.len() as u32 - 1
    }
}

impl Pose {
    /// The file's unit normals at the corners of a face, morphed and skinned into the world, if it gives all three.
    pub fn file_normals(&self, scene: &Scene, face: FaceId) -> Option<[Vec3; 3]> {
        let index = scene.instance_of_face(face);
        let instance = &scene.instances[index];
        let (shape, own) = (&scene.shapes[instance.shape], face.index() - instance.faces.start);
        let Normals { corners, rest, morphs } = &shape.attributes.normals;
        let (places, (matrices, morph_weights)) = (corners.get(own)?, self.drivers(index));
        let posed = |corner: usize| {
            let place = places[corner] as usize;
            let changes = morphs.iter().zip(morph_weights);
            let changes =
                changes.filter_map(|(morph, weight)| Some(widen(*morph.get(place)?) * *weight));
            let normal = widen(rest[place]) + changes.sum::<Vec3>();
            let count = instance.skin.map_or(0, |_| shape.influences.len() / shape.positions.len());
            let vertex = shape.topology.faces()[own][corner].index();
            let pulls = match count {
                0 => &[Influence { slot: 0, weight: 1.0 }],
                _ => &shape.influences[vertex * count..][..count],
            };
            let axes: Mat3 = pulls
                .iter()
                .map(|pull| linear_part(&matrices[pull.slot as usize]) * pull.weight)
                .sum();
            axes.try_inverse()?.tr_mul(&normal).try_normalize(0.0).filter(|own| own.x.is_finite())
        };
        Some([posed(0)?, posed(1)?, posed(2)?])
    }
}

fn widen(vector: [f32; 3]) -> Vec3 {
    vector.map(f64::from).into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::shapes;
    use crate::fixtures::takes;
    use crate::scene::Property;

    #[test]
    fn a_normal_is_morphed_and_then_turned_by_its_joint() {
        let mut take = takes::still([shapes::patch(1, 1, |u, v| Vec3::new(u, v, 0.0))]);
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
