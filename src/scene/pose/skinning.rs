//! Morph targets and linear blend skinning, as glTF defines them.

use std::slice::ChunksExact;

use fearless_simd::{Level, dispatch, f64x4, prelude::*};

use super::PoseInputs;
use crate::geom::{Mat4, Vec3, linear_part};
use crate::scene::{Influence, Instance, Shape};

impl PoseInputs {
    /// Morphs and skins `positions` in place, from rest to world space. They are the shape's
    /// vertices, or the vertices of its subdivision control mesh if it has one.
    pub(super) fn deform(&self, shape: &Shape, instance: &Instance, positions: &mut [Vec3]) {
        if let Some(cache) = &shape.vertex_cache {
            cache.sample(self.morph_weights[0], positions);
        }
        let by_vertex = match instance.skin {
            Some(_) => shape.influences_by_vertex(),
            None => [].chunks_exact(1),
        };
        dispatch!(Level::new(), simd => {
            for (morph, &weight) in shape.morphs.iter().zip(&self.morph_weights) {
                add_morph(positions, morph, weight);
            }
            skin(simd, positions, by_vertex.clone(), &self.matrices);
        });
        if shape.influence_offsets.is_empty() {
            return;
        }
        let mut offsets = shape.influence_offsets.iter();
        for (position, influences) in positions.iter_mut().zip(by_vertex) {
            for (influence, offset) in influences.iter().zip(&mut offsets) {
                let shift = linear_part(&self.matrices[influence.slot as usize])
                    * Vec3::from(offset.map(f64::from));
                *position += shift * influence.weight;
            }
        }
    }
}

/// Adds a morph target's displacements, times its weight, to the positions.
#[inline(always)]
fn add_morph(positions: &mut [Vec3], morph: &[[f32; 3]], weight: f64) {
    if weight != 0.0 {
        for (position, &shift) in positions.iter_mut().zip(morph) {
            *position += Vec3::from(shift.map(f64::from)) * weight;
        }
    }
}

/// Moves each vertex by the weighted sum of its joints' matrices, or by matrix 0 if `by_vertex` is
/// empty. Each matrix column is one SIMD vector. No operation is fused or reordered, so every
/// instruction set gives the same bits.
#[inline(always)]
fn skin<S: Simd>(
    simd: S,
    positions: &mut [Vec3],
    mut by_vertex: ChunksExact<Influence>,
    matrices: &[Mat4],
) {
    for position in positions {
        let influences = by_vertex.next().unwrap_or(&[Influence::UNSKINNED]);
        let mut sum = f64x4::splat(simd, 0.0);
        for influence in influences {
            let matrix = matrices[influence.slot as usize].as_slice();
            let mut moved = f64x4::from_slice(simd, &matrix[12..]);
            for axis in 0..3 {
                moved += f64x4::from_slice(simd, &matrix[4 * axis..][..4]) * position[axis];
            }
            sum += moved * influence.weight;
        }
        *position = Vec3::new(sum[0], sum[1], sum[2]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geom::transform;

    #[test]
    fn skinning_is_the_weighted_sum_and_the_same_on_every_instruction_set() {
        let mut rng = fastrand::Rng::with_seed(6);
        let matrices: Vec<_> = (0..5).map(|_| Mat4::from_fn(|_, _| rng.f64())).collect();
        let rest: Vec<_> = (0..50).map(|_| Vec3::from_fn(|_, _| rng.f64())).collect();
        let random_influence = |_| Influence { slot: rng.u32(0..5), weight: rng.f64() };
        let influences: Vec<_> = (0..150).map(random_influence).collect();
        let [best, plain] = [Level::new(), Level::baseline()].map(|level| {
            let mut positions = rest.clone();
            dispatch!(level, simd => skin(simd, &mut positions, influences.chunks_exact(3), &matrices));
            positions
        });
        assert_eq!(best, plain);
        for ((posed, rest), on_vertex) in best.iter().zip(&rest).zip(influences.chunks(3)) {
            let moved = |influence: &Influence| {
                transform(&matrices[influence.slot as usize], rest) * influence.weight
            };
            assert!((on_vertex.iter().map(moved).sum::<Vec3>() - posed).norm() < 1e-12);
        }
    }
}
