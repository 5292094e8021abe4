//! The scene, which does not change once a shot is planned, and its pose and view at a time.
//!
//! - This file: the node hierarchy, and the instances that place shapes in it.
//! - `shape`, `appearance`, `srgb`: a mesh at rest, its colours and its shading normals.
//! - `vertex_cache`: the recorded positions of a mesh's vertices in each frame.
//! - `actors`, `implicits`, `outline_shells`, `subdivision`: changes made while a scene is built.
//! - `parts`: the surfaces that names select, and the rules that they are given.
//! - `light`: a model's lights, and the ground that catches shadows.
//! - `animation`: clips, their keyframes and their playback.
//! - `skeleton`, `pose`: the nodes, and then the vertices, at one time.
//! - `camera`, `framing`: cameras and projection, and the automatic placing of a camera.
//! - `take`: a scene with its playbacks, cameras and frame times.
//! - `continuity`, `rigidity`: a take's cuts and cycles, and its rigid bodies.
//! - `culling`: back-face culling in one frame.

mod actors;
mod animation;
mod appearance;
mod camera;
mod continuity;
mod culling;
mod framing;
mod implicits;
mod light;
mod outline_shells;
mod parts;
mod pose;
mod rigidity;
mod shape;
mod skeleton;
pub mod srgb;
mod subdivision;
mod take;
mod vertex_cache;

pub use actors::Prototype;
pub use animation::clip::{Channel, Clip, Property, TimeSpan};
pub use animation::keys::{Interpolation, KeyTime, Keys};
pub use animation::playback::{After, Ending, Playback};
pub use appearance::colours::{CornerColour, Texture, Wrap};
pub use appearance::normals::Normals;
pub use appearance::painted;
pub use camera::path::{CameraKey, CameraPath, Ease, Viewpoint};
pub use camera::rig::{Camera, FollowTarget, LensOverride, Rig};
pub use camera::view::{FRAME_HEIGHT_PX, Lens, Projection, View};
pub use culling::Culling;
pub use framing::{Framing, NamedView};
pub use light::{Ground, LightKind, LightPoint, SceneLight};
pub use parts::filter::PartFilter;
pub use parts::rules::{FaceRule, FaceRules};
pub use pose::{Anchor, Carrier, PackedAnchor, Pose, PosedImplicit};
pub use rigidity::RigidBodies;
pub use shape::{CreasesBy, Creasing, CutOut, Influence, MeshAttributes, Shape};
pub use skeleton::Skeleton;
pub use subdivision::Subdivision;
pub use take::{Cut, Take};
pub use vertex_cache::{Spool, VertexCache};

use std::collections::BTreeMap;
use std::ops::Range;

use nalgebra::{Rotation3, UnitQuaternion};
use serde::Serialize;

use crate::geom::{Mat3, Mat4, Vec3, linear_part};
use crate::ids::id_type;
use crate::mesh::{EdgeId, FaceId, Topology};

/// The largest world coordinate or matrix entry that is allowed. Geometry that is scaled or moved
/// beyond it is left out, since its arithmetic would overflow.
pub const MAX_COORDINATE: f64 = 1e30;

/// A node hierarchy, the shapes that its nodes place, and the clips that animate it.
///
/// Items refer to each other by their indices in these lists. Instances must be added through
/// [`Scene::add_instance`], which keeps `topology` equal to their meshes joined in order.
#[derive(Debug, Clone)]
pub struct Scene {
    /// The node hierarchy. Parents come before their children.
    pub nodes: Vec<Node>,
    pub shapes: Vec<Shape>,
    pub skins: Vec<Skin>,
    pub textures: Vec<Texture>,
    pub clips: Vec<Clip>,
    pub cameras: Vec<SceneCamera>,
    /// The cuts that the model itself has: a time in seconds, and an index in `cameras`.
    pub cuts: Vec<(f64, usize)>,
    /// For each node whose mesh changes its topology, the node that is then shown in its place.
    pub successors: BTreeMap<usize, usize>,
    pub lights: Vec<SceneLight>,
    pub ground: Option<Ground>,
    /// The rule of each face. It must be set anew whenever `topology` changes.
    pub rules: FaceRules,
    pub instances: Vec<Instance>,
    /// The named copies of models that were placed in the scene, in the order of their nodes.
    actors: Vec<actors::Actor>,
    /// The meshes of all instances joined into one. Later stages use its vertex, edge and face ids.
    pub topology: Topology,
    /// The rotation that turns the model file's up axis to +Y.
    pub world_from_file: Mat4,
    /// Whether the model faces −Z, and not +Z as is usual in glTF.
    pub faces_back: bool,
    /// Whether each face is see-through (glass or a decal), indexed by `FaceId`. Faces past the end
    /// are opaque.
    clear: Vec<bool>,
}

/// A node of the scene hierarchy, with the values that it has when no clip plays.
#[derive(Debug, Clone)]
pub struct Node {
    pub name: String,
    /// The parent's index in [`Scene::nodes`], or `None` for a root.
    pub parent: Option<usize>,
    pub placement: Placement,
    /// The weight of each morph target of the node's shape.
    pub weights: Vec<f64>,
    /// Whether the node is shown. Hiding a node hides its descendants too.
    pub visible: bool,
}

/// A node's transform relative to its parent.
#[derive(Debug, Clone, Copy)]
pub enum Placement {
    Matrix(Mat4),
    Parts { translation: Vec3, rotation: UnitQuaternion<f64>, scale: Vec3 },
}

/// The joints that deform a skinned instance.
#[derive(Debug, Clone)]
pub struct Skin {
    /// For each joint, its index in [`Scene::nodes`] and its inverse bind matrix.
    pub joints: Vec<(usize, Mat4)>,
}

/// A camera that a model file defines.
#[derive(Debug, Clone)]
pub struct SceneCamera {
    pub name: String,
    /// The index in [`Scene::nodes`] of the node that carries the camera.
    pub node: usize,
    pub lens: Lens,
}

/// Whether an instance is drawn, and whether it hides what is behind it.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// The instance is drawn, and hides what is behind it.
    #[default]
    Solid,
    /// The instance is see-through: its lines are drawn, and it tints the colours behind it, but it
    /// hides nothing.
    Glass,
    /// The instance only tints the colours behind it. It has no lines, and hides nothing.
    Decal,
    /// The instance hides what is behind it, and is not drawn.
    Holdout,
}

impl Role {
    /// Returns whether an instance of this kind is see-through, as glass and decals are.
    pub fn is_clear(self) -> bool {
        matches!(self, Self::Glass | Self::Decal)
    }

    pub fn has_lines(self) -> bool {
        matches!(self, Self::Solid | Self::Glass)
    }
}

/// The description from which [`Scene::add_instance`] makes an [`Instance`].
#[derive(Debug, Default, Clone, Copy)]
pub struct InstanceDesc {
    /// The index in [`Scene::nodes`] of the node that places the shape.
    pub node: usize,
    /// The shape's index in [`Scene::shapes`].
    pub shape: usize,
    /// The skin's index in [`Scene::skins`], or `None` if the instance is not skinned.
    pub skin: Option<usize>,
    /// The shape's transform relative to the node, or `None` for the identity.
    pub offset: Option<Mat4>,
    pub role: Role,
}

id_type! {
    /// The index of an instance in [`Scene::instances`].
    InstanceId
}

/// A shape placed by a node. Its vertices, edges and faces are consecutive in [`Scene::topology`],
/// and in the same order as in the shape.
#[derive(Debug, Clone)]
pub struct Instance {
    /// The index in [`Scene::nodes`] of the node that places the shape.
    pub node: usize,
    /// The shape's index in [`Scene::shapes`].
    pub shape: usize,
    /// The skin's index in [`Scene::skins`], or `None` if the instance is not skinned.
    pub skin: Option<usize>,
    /// The shape's transform relative to the node, or `None` for the identity.
    pub offset: Option<Mat4>,
    pub role: Role,
    /// The instance's vertex indices in [`Scene::topology`].
    pub vertices: Range<usize>,
    /// The instance's edge indices in [`Scene::topology`].
    pub edges: Range<usize>,
    /// The instance's face indices in [`Scene::topology`].
    pub faces: Range<usize>,
}

impl Scene {
    /// Creates a scene that has only nodes. Parents must come before their children.
    pub fn new(nodes: Vec<Node>) -> Self {
        Self {
            nodes,
            shapes: Vec::new(),
            skins: Vec::new(),
            textures: Vec::new(),
            clips: Vec::new(),
            cameras: Vec::new(),
            cuts: Vec::new(),
            successors: BTreeMap::new(),
            lights: Vec::new(),
            ground: None,
            rules: FaceRules::default(),
            instances: Vec::new(),
            actors: Vec::new(),
            topology: Topology::new(0, Vec::new()),
            world_from_file: Mat4::identity(),
            faces_back: false,
            clear: Vec::new(),
        }
    }

    /// Adds an instance, and appends its shape's mesh to [`Scene::topology`].
    pub fn add_instance(&mut self, InstanceDesc { node, shape, skin, offset, role }: InstanceDesc) {
        let counts = |all: &Topology| [all.vertex_count(), all.edge_count(), all.faces().len()];
        let before = counts(&self.topology);
        self.topology.append(&self.shapes[shape].topology);
        let [vertices, edges, faces] = [0, 1, 2].map(|k| before[k]..counts(&self.topology)[k]);
        if role.is_clear() {
            self.clear.resize(faces.start, false);
            self.clear.resize(faces.end, true);
        }
        self.instances.push(Instance { node, shape, skin, offset, role, vertices, edges, faces });
    }

    /// Rebuilds [`Scene::topology`], and each instance's ranges of vertices, edges and faces in it,
    /// after shapes have changed.
    fn rebuild_topology(&mut self) {
        let ground = self.ground.map(|ground| self.instance_of_face(ground.face));
        (self.topology, self.clear) = (Topology::new(0, Vec::new()), Vec::new());
        for Instance { node, shape, skin, offset, role, .. } in std::mem::take(&mut self.instances)
        {
            self.add_instance(InstanceDesc { node, shape, skin, offset, role });
        }
        if let Some((ground, instance)) = self.ground.as_mut().zip(ground) {
            ground.face = self.instances[instance].face(0);
        }
    }

    /// Returns a node's index, and then the indices of its ancestors up to the root.
    pub fn node_and_ancestors(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    /// Returns whether a face hides what is behind it.
    #[inline]
    pub fn is_opaque(&self, face: FaceId) -> bool {
        self.clear.get(face.index()) != Some(&true)
    }

    /// Returns the matrices that take an instance's vertices to world space: first that of its
    /// node, then one for each joint of its skin. They are all zero for a hidden instance, which
    /// shrinks it to a point.
    pub fn matrices(&self, instance: &Instance, skeleton: &Skeleton) -> Vec<Mat4> {
        let joints = instance.skin.map_or(0, |skin| self.skins[skin].joints.len() as u32);
        (0..=joints).map(|slot| self.matrix(instance, slot, skeleton)).collect()
    }

    /// Returns the one of an instance's [`Self::matrices`] that a [`slot`](Influence::slot) of its
    /// shape stands for. Without a skin, that is always the matrix of its node.
    pub fn matrix(&self, instance: &Instance, slot: u32, skeleton: &Skeleton) -> Mat4 {
        let world = &skeleton.world_from_node;
        if !skeleton.visible[instance.node] {
            Mat4::zeros()
        } else if let Some((skin, joint)) = instance.skin.zip(slot.checked_sub(1)) {
            let (node, joint_from_mesh) = &self.skins[skin].joints[joint as usize];
            world[*node] * joint_from_mesh
        } else {
            instance.offset.map_or(world[instance.node], |offset| world[instance.node] * offset)
        }
    }

    pub fn instance_ids(&self) -> impl DoubleEndedIterator<Item = InstanceId> + use<> {
        (0..self.instances.len() as u32).map(InstanceId)
    }

    /// Returns each instance with its id, in order.
    pub fn instances_with_ids(&self) -> impl Iterator<Item = (InstanceId, &Instance)> {
        self.instance_ids().zip(&self.instances)
    }

    /// Returns the instance that an edge of [`Scene::topology`] belongs to.
    pub fn instance_of_edge(&self, edge: EdgeId) -> InstanceId {
        InstanceId(
            self.instances.partition_point(|instance| instance.edges.end <= edge.index()) as u32
        )
    }

    /// Returns the instance that a face of [`Scene::topology`] belongs to.
    #[inline]
    pub fn instance_of_face(&self, face: FaceId) -> InstanceId {
        InstanceId(
            self.instances.partition_point(|instance| instance.faces.end <= face.index()) as u32
        )
    }

    /// Returns the name of a face's material, or `None` if the face has no material.
    pub fn material(&self, face: FaceId) -> Option<&str> {
        let instance = &self.instances[self.instance_of_face(face)];
        self.shapes[instance.shape].material(FaceId(face.0 - instance.faces.start as u32))
    }

    /// Returns the mesh attributes of a face's shape, and the face's index within that shape.
    pub fn attributes(&self, face: FaceId) -> (&MeshAttributes, usize) {
        let instance = &self.instances[self.instance_of_face(face)];
        (&self.shapes[instance.shape].attributes, face.index() - instance.faces.start)
    }

    /// Returns the positions of a face's corners in its shape, before any animation.
    #[inline]
    pub fn rest_corners(&self, face: FaceId) -> [Vec3; 3] {
        let instance = &self.instances[self.instance_of_face(face)];
        let positions = &self.shapes[instance.shape].positions;
        self.topology.corners(face).map(|at| positions[at.index() - instance.vertices.start])
    }

    /// Returns the crease angle that the rules give to each face of an instance, with `default`
    /// where they give none. The list is empty if they give none at all.
    pub fn crease_angles(&self, instance: &Instance, default: f64) -> Vec<f64> {
        let angles = || self.rules.of_instance(instance).map(|rule| rule.crease_degrees);
        let is_ruled = angles().any(|degrees| degrees.is_some());
        angles().filter(|_| is_ruled).map(|degrees| degrees.unwrap_or(default)).collect()
    }

    /// Returns whether an instance has a skin, morph targets or a vertex cache.
    pub fn deforms(&self, instance: &Instance) -> bool {
        instance.skin.is_some() || self.shapes[instance.shape].is_morphed()
    }
}

impl Instance {
    /// Converts an edge id of the instance's shape to an edge id of the scene.
    pub fn edge(&self, shape_edge: EdgeId) -> EdgeId {
        EdgeId(self.edges.start as u32 + shape_edge.0)
    }

    /// Converts a face index of the instance's shape to a face id of the scene.
    pub fn face(&self, shape_face: usize) -> FaceId {
        FaceId((self.faces.start + shape_face) as u32)
    }
}

impl Node {
    /// Creates a visible root node with the identity transform.
    pub fn new(name: String) -> Self {
        let (translation, rotation, scale) =
            (Vec3::zeros(), UnitQuaternion::identity(), Vec3::repeat(1.0));
        let placement = Placement::Parts { translation, rotation, scale };
        Self { name, parent: None, placement, weights: Vec::new(), visible: true }
    }
}

impl Placement {
    /// Returns the matrix from the node's space to its parent's space.
    pub fn matrix(&self) -> Mat4 {
        match self {
            Self::Matrix(matrix) => *matrix,
            Self::Parts { translation, rotation, scale } => rotation
                .to_homogeneous()
                .prepend_nonuniform_scaling(scale)
                .append_translation(translation),
        }
    }

    /// Splits a matrix into translation, rotation and scale, so that each can be animated. Any
    /// shear is lost.
    fn decompose(&mut self) {
        let Self::Matrix(matrix) = *self else { return };
        let (mirror, linear) = (self.axes().determinant().signum(), linear_part(&matrix));
        *self = Self::Parts {
            translation: matrix.column(3).xyz(),
            rotation: Rotation3::from_matrix_unchecked(self.axes() * mirror).into(),
            scale: Vec3::from_fn(|axis, _| linear.column(axis).norm() * mirror),
        };
    }

    /// Returns the unit directions of the node's axes in its parent's space, as columns.
    pub fn axes(&self) -> Mat3 {
        match self {
            Self::Matrix(matrix) => {
                let linear = linear_part(matrix);
                let axis = |k| linear.column(k).try_normalize(0.0).unwrap_or(Vec3::ith(k, 1.0));
                Mat3::from_columns(&[0, 1, 2].map(axis))
            }
            Self::Parts { rotation, scale, .. } => {
                rotation.to_rotation_matrix() * Mat3::from_diagonal(&scale.map(f64::signum))
            }
        }
    }
}
