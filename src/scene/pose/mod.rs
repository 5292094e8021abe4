//! The world position of every vertex at one time: morphs, then linear blend skinning, then
//! subdivision.
//!
//! - `skinning`: morph targets and linear blend skinning.
//! - `normals`: the model file's shading normals, posed.
//! - `implicits`: the implicit surfaces at the pose's time.
//! - `carrier`: where a point of a surface is in another pose.

mod carrier;
mod implicits;
mod normals;
mod skinning;

pub use carrier::Carrier;
pub use implicits::PosedImplicit;

use bytemuck::{Pod, Zeroable};

use super::{Instance, InstanceId, LightPoint, MAX_COORDINATE, Scene, Skeleton};
use crate::geom::{Bounds, Mat4, Vec3, barycentric_coordinates, linear_part};
use crate::mesh::{FaceId, PosedSurface, Stencils, Topology};

/// The term of [`Pose::depth_bias`] that grows with an instance's size, as a fraction of its
/// bounding-box diagonal. It covers a few `f32` rounding errors in the model's data.
const DEPTH_BIAS_DIAGONAL_FRACTION: f64 = 4e-6;

/// The term of [`Pose::depth_bias`] that grows with an instance's distance from the origin, as a
/// fraction of that distance. It covers the rounding of `f32` coordinates.
const DEPTH_BIAS_MAGNITUDE_FRACTION: f64 = 2e-7;

/// Of two coincident faces, that of the smaller connected component is shown. The components count
/// as equally large if the ratio of their areas is at least this, so that rounding does not decide.
const MIN_EQUAL_AREA_FRACTION: f64 = 0.99;

/// A point that is fixed to a face, and so stays on the surface as the surface moves.
#[derive(Debug, Clone, Copy)]
pub struct Anchor {
    pub face: FaceId,
    /// The barycentric weights of the face's corners.
    pub weights: Vec3,
}

/// An [`Anchor`] in single precision, for storing many.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct PackedAnchor {
    pub face: FaceId,
    /// The barycentric weights of the face's second and third corners.
    weights: [f32; 2],
}

impl Anchor {
    #[inline]
    pub fn pack(&self) -> PackedAnchor {
        PackedAnchor { face: self.face, weights: self.weights.yz().cast().into() }
    }
}

impl PackedAnchor {
    #[inline]
    pub fn unpack(&self) -> Anchor {
        let [s, t] = self.weights.map(f64::from);
        Anchor { face: self.face, weights: Vec3::new(1.0 - s - t, s, t) }
    }
}

/// The world-space geometry of a scene at one time.
///
/// [`Pose::set`] moves a pose to another time and reuses its buffers, so a pose must always be used
/// with the same scene.
#[derive(Default, Clone)]
pub struct Pose {
    /// The time in seconds since the first rendered frame.
    time: f64,
    /// The world position of each vertex of [`Scene::topology`], indexed by `VertexId`.
    pub positions: Vec<Vec3>,
    /// The world-space bounding box of each instance, indexed by `InstanceId`.
    pub bounds: Vec<Bounds>,
    /// The scene's implicit surfaces at the time of the pose.
    pub implicits: Vec<PosedImplicit>,
    /// Where each of the scene's lights is.
    pub lights: Vec<LightPoint>,
    /// A counter that rises whenever any instance is posed anew.
    pub revision: usize,
    /// For each instance, the value that `revision` took when the instance was last posed.
    pub revisions: Vec<usize>,
    /// For each instance, the posed control points of its limit surface. Empty for an instance that
    /// has no limit surface.
    controls: Vec<Vec<Vec3>>,
    /// The matrices and morph weights that each instance was last posed with. An instance is not
    /// posed again until they change.
    inputs: Vec<PoseInputs>,
}

/// The animated values that decide where one instance's vertices are.
#[derive(Default, Clone, PartialEq)]
struct PoseInputs {
    /// The matrices from the shape's space to world space: first that of the instance's node, then
    /// one for each joint of its skin.
    matrices: Vec<Mat4>,
    morph_weights: Vec<f64>,
}

impl Pose {
    /// Computes every instance's world positions from the node transforms and morph weights in
    /// `skeleton`. Instances that have not moved since the last call are skipped.
    pub fn set(&mut self, scene: &Scene, skeleton: &Skeleton) {
        self.time = skeleton.time;
        self.implicits = scene.posed_implicits(skeleton.time);
        self.lights = scene.placed_lights(skeleton);
        self.positions.resize(scene.topology.vertex_count(), Vec3::zeros());
        self.inputs.resize(scene.instances.len(), PoseInputs::default());
        self.controls.resize(scene.instances.len(), Vec::new());
        self.revisions.resize(scene.instances.len(), 0);
        self.bounds.resize(scene.instances.len(), Bounds::default());
        for (id, instance) in scene.instances_with_ids() {
            let inputs = PoseInputs::new(scene, instance, skeleton);
            if inputs != self.inputs[id] {
                let positions = &mut self.positions[instance.vertices.clone()];
                self.controls[id] = inputs.place(scene, instance, positions);
                self.bounds[id] = Bounds::from_points(&*positions);
                if self.bounds[id].magnitude() > MAX_COORDINATE {
                    positions.fill(Vec3::zeros());
                    self.bounds[id] = Bounds::default();
                }
                self.inputs[id] = inputs;
                self.revision += 1;
                self.revisions[id] = self.revision;
            }
        }
    }

    /// Returns whether an instance is in the scene in this pose. It is not if all its vertices are
    /// at one point, which is how a hidden instance is posed.
    pub fn is_present(&self, instance: InstanceId) -> bool {
        self.bounds[instance].min != self.bounds[instance].max
    }

    /// Returns the matrix from an instance's shape to world space. For a skinned instance, this is
    /// the matrix of its first joint.
    pub fn world_from_mesh(&self, instance: InstanceId) -> &Mat4 {
        let matrices = &self.inputs[instance].matrices;
        matrices.get(1).unwrap_or(&matrices[0])
    }

    /// Returns which of two coincident faces is shown: the face of the smaller connected component,
    /// as with a poster on a wall, or the later face if the components are equally large.
    pub fn shown_of_coincident(&self, scene: &Scene, a: FaceId, b: FaceId) -> FaceId {
        let area = |face: FaceId| {
            let id = scene.instance_of_face(face);
            let (instance, axes) = (&scene.instances[id], linear_part(self.world_from_mesh(id)));
            let (shape, shape_face) =
                (&scene.shapes[instance.shape], face.index() - instance.faces.start);
            let [p, q, r] =
                shape.topology.faces()[shape_face].map(|corner| shape.positions[corner.index()]);
            let area_scale =
                (axes * (q - p)).cross(&(axes * (r - p))).norm() / (q - p).cross(&(r - p)).norm();
            shape.component_area(shape_face) * area_scale
        };
        match area(a) / area(b) {
            ..MIN_EQUAL_AREA_FRACTION => a,
            ratio if ratio.recip() < MIN_EQUAL_AREA_FRACTION => b,
            _ => a.max(b),
        }
    }

    /// Returns an instance's parametric surface in this pose, or `None` if its shape has none.
    pub fn posed_surface<'a>(
        &'a self,
        scene: &'a Scene,
        instance: InstanceId,
    ) -> Option<PosedSurface<'a>> {
        let parametric = scene.shapes[scene.instances[instance].shape].parametric.as_ref()?;
        Some(PosedSurface {
            parametric,
            controls: &self.controls[instance],
            world_from_mesh: self.world_from_mesh(instance),
        })
    }

    /// Returns how far an instance's curves are moved toward the eye, in world units, so that
    /// rounding does not hide them behind their own faces.
    pub fn depth_bias(&self, instance: InstanceId) -> f64 {
        let bounds = &self.bounds[instance];
        DEPTH_BIAS_DIAGONAL_FRACTION * bounds.diagonal()
            + DEPTH_BIAS_MAGNITUDE_FRACTION * bounds.magnitude()
    }

    /// Returns the [`Self::depth_bias`] of each instance.
    pub fn depth_biases(&self) -> Vec<f64> {
        (0..self.bounds.len() as u32)
            .map(|instance| self.depth_bias(InstanceId(instance)))
            .collect()
    }

    /// Returns the world-space bounding box of all instances that are not shrunk to a point.
    pub fn extent(&self) -> Bounds {
        let present =
            (0..).map(InstanceId).zip(&self.bounds).filter(|&(id, _)| self.is_present(id));
        Bounds::from_points(present.flat_map(|(_, bounds)| [&bounds.min, &bounds.max]))
    }

    /// Returns the world positions of a face's corners.
    #[inline]
    pub fn corners(&self, topology: &Topology, face: FaceId) -> [Vec3; 3] {
        topology.corners(face).map(|corner| self.positions[corner.index()])
    }

    /// Projects the world-space `point` onto the plane of `face`, and returns it in barycentric
    /// form, so that it can be found again in another pose.
    pub fn anchor(&self, topology: &Topology, face: FaceId, point: &Vec3) -> Anchor {
        Anchor { face, weights: barycentric_coordinates(self.corners(topology, face), point) }
    }

    /// Returns the world position, in this pose, of a point given by a face and barycentric
    /// weights.
    #[inline]
    pub fn locate(&self, topology: &Topology, Anchor { face, weights }: &Anchor) -> Vec3 {
        let ([a, b, c], at) = (topology.corners(*face), &self.positions);
        at[a] * weights.x + at[b] * weights.y + at[c] * weights.z
    }
}

impl PoseInputs {
    fn new(scene: &Scene, instance: &Instance, skeleton: &Skeleton) -> Self {
        let matrices = scene.matrices(instance, skeleton);
        Self { matrices, morph_weights: skeleton.weights[instance.node].clone() }
    }

    /// Writes an instance's world positions into `positions`. Returns the control points of its
    /// limit surface, or an empty list if it has no limit surface.
    fn place(&self, scene: &Scene, instance: &Instance, positions: &mut [Vec3]) -> Vec<Vec3> {
        let shape = &scene.shapes[instance.shape];
        if let Some(cage) = &shape.cage {
            let mut posed = cage.positions.clone();
            self.deform(shape, instance, &mut posed);
            let controls = Stencils::apply(&cage.levels, posed);
            if let Some(parametric) = &shape.parametric {
                positions.copy_from_slice(&parametric.surface_positions(&controls));
                return controls;
            }
            positions.copy_from_slice(&controls);
        } else {
            positions.copy_from_slice(&shape.positions);
            self.deform(shape, instance, positions);
        }
        Vec::new()
    }
}
