//! The shading normals that a model file gives. Artists edit them to place the shadows of toon
//! shading.

use crate::geom::{Mat3, Vec3};

/// The shading normals of a shape at rest. A zero vector means that the file gives no normal there.
#[derive(Debug, Default, Clone)]
pub struct Normals {
    /// For each face, the indices in `rest` of the normals at its corners.
    pub corners: Vec<[u32; 3]>,
    /// The normals before morphing and skinning, in the shape's space.
    pub rest: Vec<[f32; 3]>,
    /// For each morph target, the change in each normal of `rest`. Empty for a target that changes
    /// no normal.
    pub morphs: Vec<Vec<[f32; 3]>>,
}

impl Normals {
    /// Appends to `rest` the weighted mean of its three normals at `indices`, and returns the index
    /// of the new normal.
    pub fn blend(&mut self, indices: [usize; 3], weights: &Vec3) -> u32 {
        for list in self.morphs.iter_mut().filter(|morph| !morph.is_empty()).chain([&mut self.rest])
        {
            let mean = Mat3::from_columns(&indices.map(|index| widen(list[index]))) * weights;
            list.push(mean.cast().into());
        }
        self.rest.len() as u32 - 1
    }

    /// Returns the normal at an index of `rest`, morphed by one weight for each target. The result
    /// is not normalized.
    #[inline]
    pub fn morphed(&self, index: usize, morph_weights: &[f64]) -> Vec3 {
        let changes = self.morphs.iter().zip(morph_weights);
        let changes =
            changes.filter_map(|(morph, weight)| Some(widen(*morph.get(index)?) * *weight));
        widen(self.rest[index]) + changes.sum::<Vec3>()
    }
}

fn widen(vector: [f32; 3]) -> Vec3 {
    vector.map(f64::from).into()
}
