//! World positions of every vertex at one time: morphs, then linear blend skinning, then subdivision.

use fearless_simd::{Level, dispatch, f64x4, prelude::*};

use super::{Influence, Instance, InstanceId, LARGEST, PosedImplicit, Scene, Shape, Skeleton};
use crate::geom::{Bounds, Mat4, Vec3, linear_part, weights_in};
use crate::mesh::{FaceId, PosedSurface, Stencils, Topology};

/// Curves are lifted by this share of their mesh's size, plus this share of its distance from the
/// origin. Both are a few roundings of the `f32` numbers that a model is stored in.
const LIFT_OF_SIZE: f64 = 4e-6;
const LIFT_OF_MAGNITUDE: f64 = 2e-7;

/// Two pieces count as equally large if one has at least this share of the other's area.
const SAME_AREA: f64 = 0.99;

/// A point that stays on the surface as it moves.
#[derive(Debug, Clone, Copy)]
pub struct Anchor {
    pub face: FaceId,
    /// Barycentric weights of the face's corners.
    pub weights: Vec3,
}

/// A buffer of posed vertices, which can be moved from one time to another.
#[derive(Default, Clone)]
pub struct Pose {
    pub positions: Vec<Vec3>,
    /// The box around each instance.
    pub bounds: Vec<Bounds>,
    /// The scene's fields.
    pub implicits: Vec<PosedImplicit>,
    /// Rises whenever a vertex moves.
    pub revision: usize,
    /// For each instance that has a limit surface, its vertices before they go there.
    controls: Vec<Vec<Vec3>>,
    /// What each instance was last posed by; one that has not moved since is left alone.
    drivers: Vec<PoseInputs>,
}

#[derive(Default, Clone, PartialEq)]
struct PoseInputs {
    /// By [`Influence::slot`].
    matrices: Vec<Mat4>,
    morph_weights: Vec<f64>,
}

impl Pose {
    pub fn set(&mut self, scene: &Scene, skeleton: &Skeleton) {
        self.implicits = scene.posed_implicits(skeleton.time);
        self.positions.resize(scene.topology.vertex_count(), Vec3::zeros());
        self.drivers.resize(scene.instances.len(), PoseInputs::default());
        self.controls.resize(scene.instances.len(), Vec::new());
        self.bounds.resize(scene.instances.len(), Bounds::default());
        for (index, instance) in scene.instances_with_ids() {
            let drivers = PoseInputs::of(scene, instance, skeleton);
            if drivers != self.drivers[index] {
                let positions = &mut self.positions[instance.vertices.clone()];
                self.controls[index] = drivers.place(scene, instance, positions);
                self.bounds[index] = Bounds::of(&*positions);
                if self.bounds[index].magnitude() > LARGEST {
                    positions.fill(Vec3::zeros());
                    self.bounds[index] = Bounds::default();
                }
                self.drivers[index] = drivers;
                self.revision += 1;
            }
        }
    }

    /// Whether an instance is more than a point.
    pub fn is_present(&self, instance: InstanceId) -> bool {
        self.bounds[instance].min != self.bounds[instance].max
    }

    /// What places an instance; for a skin, its first joint.
    pub fn world_from_mesh(&self, instance: InstanceId) -> &Mat4 {
        let matrices = &self.drivers[instance].matrices;
        matrices.get(1).unwrap_or(&matrices[0])
    }

    /// The matrices, by [`Influence::slot`], and the morph weights that place an instance.
    pub(super) fn drivers(&self, instance: InstanceId) -> (&[Mat4], &[f64]) {
        (&self.drivers[instance].matrices, &self.drivers[instance].morph_weights)
    }

    /// Which of two faces shows where they coincide. That of the smaller piece does, as a poster does on a wall, and
    /// otherwise the later.
    pub fn uppermost(&self, scene: &Scene, a: FaceId, b: FaceId) -> FaceId {
        let area = |face: FaceId| {
            let index = scene.instance_of_face(face);
            let (instance, axes) =
                (&scene.instances[index], linear_part(self.world_from_mesh(index)));
            let (shape, own) = (&scene.shapes[instance.shape], face.index() - instance.faces.start);
            let [p, q, r] =
                shape.topology.faces()[own].map(|corner| shape.positions[corner.index()]);
            let growth =
                (axes * (q - p)).cross(&(axes * (r - p))).norm() / (q - p).cross(&(r - p)).norm();
            shape.piece_area(own) * growth
        };
        match area(a) / area(b) {
            ..SAME_AREA => a,
            ratio if ratio.recip() < SAME_AREA => b,
            _ => a.max(b),
        }
    }

    /// An instance's true surface, if it has one.
    pub fn posed_surface<'a>(
        &'a self,
        scene: &'a Scene,
        instance: InstanceId,
    ) -> Option<PosedSurface<'a>> {
        let form = scene.shapes[scene.instances[instance].shape].parametric.as_ref()?;
        Some(PosedSurface {
            form,
            controls: &self.controls[instance],
            placement: self.world_from_mesh(instance),
        })
    }

    /// How far an instance's curves are lifted toward the eye, to clear the rounding of its faces.
    pub fn depth_bias(&self, instance: InstanceId) -> f64 {
        let bounds = &self.bounds[instance];
        LIFT_OF_SIZE * bounds.diagonal() + LIFT_OF_MAGNITUDE * bounds.magnitude()
    }

    /// The box around all that is present.
    pub fn extent(&self) -> Bounds {
        let present =
            (0..).map(InstanceId).zip(&self.bounds).filter(|&(id, _)| self.is_present(id));
        Bounds::of(present.flat_map(|(_, bounds)| [&bounds.min, &bounds.max]))
    }

    /// The anchor on a face for the point of its plane that is nearest to `point`.
    pub fn anchor(&self, topology: &Topology, face: FaceId, point: &Vec3) -> Anchor {
        let triangle = topology.corners(face).map(|corner| self.positions[corner.index()]);
        Anchor { face, weights: weights_in(triangle, point) }
    }

    pub fn locate(&self, topology: &Topology, anchor: &Anchor) -> Vec3 {
        let [a, b, c] = topology.corners(anchor.face).map(|v| self.positions[v.index()]);
        a * anchor.weights.x + b * anchor.weights.y + c * anchor.weights.z
    }
}

impl PoseInputs {
    fn of(scene: &Scene, instance: &Instance, skeleton: &Skeleton) -> Self {
        let matrices = scene.matrices(instance, skeleton);
        Self { matrices, morph_weights: skeleton.weights[instance.node].clone() }
    }

    /// Gives the controls of its limit surface, if it has one.
    fn place(&self, scene: &Scene, instance: &Instance, positions: &mut [Vec3]) -> Vec<Vec3> {
        let shape = &scene.shapes[instance.shape];
        if let Some(cage) = &shape.cage {
            let mut posed = cage.positions.clone();
            self.deform(shape, instance, &mut posed);
            let controls = Stencils::apply(&cage.levels, posed);
            if let Some(form) = &shape.parametric {
                positions.copy_from_slice(&form.place(&controls));
                return controls;
            }
            positions.copy_from_slice(&controls);
        } else {
            positions.copy_from_slice(&shape.positions);
            self.deform(shape, instance, positions);
        }
        Vec::new()
    }

    fn deform(&self, shape: &Shape, instance: &Instance, positions: &mut [Vec3]) {
        let influences = if instance.skin.is_some() { &shape.influences[..] } else { &[] };
        dispatch!(Level::new(), simd => {
            for (morph, &weight) in shape.morphs.iter().zip(&self.morph_weights) {
                add_morph(positions, morph, weight);
            }
            skin(simd, positions, influences, &self.matrices);
        });
        let count = influences.len() / positions.len().max(1);
        for (index, (pull, offset)) in influences.iter().zip(&shape.influence_offsets).enumerate() {
            let shift =
                linear_part(&self.matrices[pull.slot as usize]) * Vec3::from(offset.map(f64::from));
            positions[index / count] += shift * pull.weight;
        }
    }
}

#[inline(always)]
fn add_morph(positions: &mut [Vec3], morph: &[[f32; 3]], weight: f64) {
    if weight != 0.0 {
        for (position, &shift) in positions.iter_mut().zip(morph) {
            *position += Vec3::from(shift.map(f64::from)) * weight;
        }
    }
}

/// Moves each vertex by its joints, a matrix column to a vector; by slot 0 if there are none.
/// Nothing is fused or reordered, so every instruction set gives the same bits.
#[inline(always)]
fn skin<S: Simd>(simd: S, positions: &mut [Vec3], influences: &[Influence], matrices: &[Mat4]) {
    let count = influences.len() / positions.len().max(1);
    for (vertex, position) in positions.iter_mut().enumerate() {
        let pulls = match count {
            0 => &[Influence { slot: 0, weight: 1.0 }],
            _ => &influences[vertex * count..][..count],
        };
        let mut sum = f64x4::splat(simd, 0.0);
        for pull in pulls {
            let matrix = matrices[pull.slot as usize].as_slice();
            let mut moved = f64x4::from_slice(simd, &matrix[12..]);
            for axis in 0..3 {
                moved += f64x4::from_slice(simd, &matrix[4 * axis..][..4]) * position[axis];
            }
            sum += moved * pull.weight;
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
        let pull = |_| Influence { slot: rng.u32(0..5), weight: rng.f64() };
        let influences: Vec<_> = (0..150).map(pull).collect();
        let [best, plain] = [Level::new(), Level::baseline()].map(|level| {
            let mut positions = rest.clone();
            dispatch!(level, simd => skin(simd, &mut positions, &influences, &matrices));
            positions
        });
        assert_eq!(best, plain);
        for ((posed, rest), pulls) in best.iter().zip(&rest).zip(influences.chunks(3)) {
            let moved =
                |pull: &Influence| transform(&matrices[pull.slot as usize], rest) * pull.weight;
            assert!((pulls.iter().map(moved).sum::<Vec3>() - posed).norm() < 1e-12);
        }
    }
}
