//! The immutable scene, and its pose and view at a time.

mod actors;
mod animation;
mod appearance;
mod camera;
mod continuity;
mod culling;
mod implicits;
mod outline_shells;
mod pose;
mod rigidity;
mod shape;
mod skeleton;
pub mod srgb;
mod subdivision;
mod take;

pub use actors::Prototype;
pub use animation::clip::{Channel, Clip, Property, TimeSpan};
pub use animation::keys::{Interpolation, KeyTime, Keys};
pub use animation::playback::{After, Ending, Playback};
pub use appearance::colours::{CornerColour, Texture, Wrap};
pub use appearance::normals::Normals;
pub use camera::framing::{Framing, NamedView};
pub use camera::path::{CameraKey, CameraPath, Ease, Viewpoint};
pub use camera::rig::{Camera, FollowTarget, LensOverride, Rig};
pub use camera::view::{FRAME_HEIGHT, Lens, Projection, View};
pub use culling::Culling;
pub use implicits::PosedImplicit;
pub use pose::{Anchor, Pose};
pub use rigidity::RigidBodies;
pub use shape::{CreasesBy, Creasing, CutOut, Influence, MeshAttributes, Shape};
pub use skeleton::Skeleton;
pub use subdivision::Subdivision;
pub use take::{Cut, Take};

use std::ops::Range;

use nalgebra::{Rotation3, UnitQuaternion};
use serde::Serialize;

use crate::geom::{Mat3, Mat4, Vec3, linear_part};
use crate::ids::id_type;
use crate::mesh::{EdgeId, FaceId, Topology};

/// Whatever is scaled or moved beyond this is left out, since its arithmetic would overflow.
pub const LARGEST: f64 = 1e30;

#[derive(Debug)]
pub struct Scene {
    /// Parents come before their children.
    pub nodes: Vec<Node>,
    pub shapes: Vec<Shape>,
    pub skins: Vec<Skin>,
    pub textures: Vec<Texture>,
    pub clips: Vec<Clip>,
    pub cameras: Vec<SceneCamera>,
    pub instances: Vec<Instance>,
    /// The models that the shot places beside its own, in the order of their nodes.
    actors: Vec<actors::Actor>,
    /// The meshes of all instances as one. Later stages number vertices, edges and faces by it.
    pub topology: Topology,
    /// Turns the file's up axis to +Y.
    pub world_from_file: Mat4,
    /// Whether the model faces −Z, and not +Z as glTF has it.
    pub faces_back: bool,
    /// Whether each face is glass or a decal, as far as the last that is.
    clear: Vec<bool>,
}

#[derive(Debug, Clone)]
pub struct Node {
    pub name: String,
    pub parent: Option<usize>,
    pub placement: Placement,
    /// One for each morph target of the node's shape.
    pub weights: Vec<f64>,
    /// If not, nor is anything below it.
    pub visible: bool,
}

/// A node's place in its parent.
#[derive(Debug, Clone, Copy)]
pub enum Placement {
    Matrix(Mat4),
    Parts { translation: Vec3, rotation: UnitQuaternion<f64>, scale: Vec3 },
}

#[derive(Debug)]
pub struct Skin {
    /// Each joint's node, and its inverse bind matrix.
    pub joints: Vec<(usize, Mat4)>,
}

#[derive(Debug, Clone)]
pub struct SceneCamera {
    pub name: String,
    pub node: usize,
    pub lens: Lens,
}

/// The part that a shape plays in the drawing.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    /// It is drawn, and hides what is behind it.
    #[default]
    Solid,
    /// It is drawn, tints fills, and hides nothing.
    Glass,
    /// It tints fills, has no lines, and hides nothing.
    Decal,
    /// It hides what is behind it, and is not drawn.
    Holdout,
}

impl Role {
    /// Whether what is behind it shows.
    pub fn is_clear(self) -> bool {
        matches!(self, Self::Glass | Self::Decal)
    }

    pub fn has_lines(self) -> bool {
        matches!(self, Self::Solid | Self::Glass)
    }
}

/// Where and how a shape is shown.
#[derive(Debug, Default, Clone, Copy)]
pub struct InstanceDesc {
    pub node: usize,
    pub shape: usize,
    pub skin: Option<usize>,
    /// Its place in the node, if the node holds many copies.
    pub offset: Option<Mat4>,
    pub role: Role,
}

id_type! {
    /// The index of an instance in [`Scene::instances`].
    InstanceId
}

/// A shape placed by a node. Its ranges are into [`Scene::topology`].
#[derive(Debug)]
pub struct Instance {
    pub node: usize,
    pub shape: usize,
    pub skin: Option<usize>,
    offset: Option<Mat4>,
    pub role: Role,
    pub vertices: Range<usize>,
    pub edges: Range<usize>,
    pub faces: Range<usize>,
}

impl Scene {
    pub fn new(nodes: Vec<Node>) -> Self {
        Self {
            nodes,
            shapes: Vec::new(),
            skins: Vec::new(),
            textures: Vec::new(),
            clips: Vec::new(),
            cameras: Vec::new(),
            instances: Vec::new(),
            actors: Vec::new(),
            topology: Topology::new(0, Vec::new()),
            world_from_file: Mat4::identity(),
            faces_back: false,
            clear: Vec::new(),
        }
    }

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

    /// Numbers the vertices, edges and faces of all instances anew, once their shapes have changed.
    fn remount(&mut self) {
        (self.topology, self.clear) = (Topology::new(0, Vec::new()), Vec::new());
        for Instance { node, shape, skin, offset, role, .. } in std::mem::take(&mut self.instances)
        {
            self.add_instance(InstanceDesc { node, shape, skin, offset, role });
        }
    }

    /// A node, and then each node above it.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    /// Whether a face hides what is behind it.
    #[inline]
    pub fn is_opaque(&self, face: FaceId) -> bool {
        self.clear.get(face.index()) != Some(&true)
    }

    /// What places an instance's vertices in the world, by [`Influence::slot`]. One that is not
    /// visible is shrunk to a point.
    pub fn matrices(&self, instance: &Instance, skeleton: &Skeleton) -> Vec<Mat4> {
        let world = &skeleton.world_from_node;
        let joints = instance.skin.iter().flat_map(|&skin| &self.skins[skin].joints);
        let own = world[instance.node];
        let mut matrices = vec![instance.offset.map_or(own, |offset| own * offset)];
        matrices.extend(joints.map(|(node, joint_from_mesh)| world[*node] * joint_from_mesh));
        if !skeleton.visible[instance.node] {
            matrices.fill(Mat4::zeros());
        }
        matrices
    }

    pub fn instance_ids(&self) -> impl DoubleEndedIterator<Item = InstanceId> + use<> {
        (0..self.instances.len() as u32).map(InstanceId)
    }

    /// Each instance, with its id.
    pub fn instances_with_ids(&self) -> impl Iterator<Item = (InstanceId, &Instance)> {
        self.instance_ids().zip(&self.instances)
    }

    /// The instance that an edge belongs to.
    pub fn instance_of_edge(&self, edge: EdgeId) -> InstanceId {
        InstanceId(
            self.instances.partition_point(|instance| instance.edges.end <= edge.index()) as u32
        )
    }

    /// The instance that a face belongs to.
    #[inline]
    pub fn instance_of_face(&self, face: FaceId) -> InstanceId {
        InstanceId(
            self.instances.partition_point(|instance| instance.faces.end <= face.index()) as u32
        )
    }

    /// The name of a face's material, if it has one.
    pub fn material(&self, face: FaceId) -> Option<&str> {
        let instance = &self.instances[self.instance_of_face(face)];
        self.shapes[instance.shape].material(FaceId(face.0 - instance.faces.start as u32))
    }

    /// The marks of a face's shape, and the face's number in that shape.
    pub fn attributes(&self, face: FaceId) -> (&MeshAttributes, usize) {
        let instance = &self.instances[self.instance_of_face(face)];
        (&self.shapes[instance.shape].attributes, face.index() - instance.faces.start)
    }

    /// Whether anything but its node can move an instance's vertices.
    pub fn deforms(&self, instance: &Instance) -> bool {
        instance.skin.is_some() || !self.shapes[instance.shape].morphs.is_empty()
    }
}

impl Instance {
    /// The scene's number for an edge of the instance's shape.
    pub fn edge(&self, of_shape: EdgeId) -> EdgeId {
        EdgeId(self.edges.start as u32 + of_shape.0)
    }

    /// The scene's number for a face of the instance's shape.
    pub fn face(&self, of_shape: usize) -> FaceId {
        FaceId((self.faces.start + of_shape) as u32)
    }
}

impl Node {
    /// One that is at its parent's origin.
    pub fn new(name: String) -> Self {
        let (translation, rotation, scale) =
            (Vec3::zeros(), UnitQuaternion::identity(), Vec3::repeat(1.0));
        let placement = Placement::Parts { translation, rotation, scale };
        Self { name, parent: None, placement, weights: Vec::new(), visible: true }
    }
}

impl Placement {
    pub fn matrix(&self) -> Mat4 {
        match self {
            Self::Matrix(matrix) => *matrix,
            Self::Parts { translation, rotation, scale } => rotation
                .to_homogeneous()
                .prepend_nonuniform_scaling(scale)
                .append_translation(translation),
        }
    }

    /// Turns a matrix into its parts, so that each can be animated. Any shear is lost.
    fn decompose(&mut self) {
        let Self::Matrix(matrix) = *self else { return };
        let (mirror, linear) = (self.axes().determinant().signum(), linear_part(&matrix));
        *self = Self::Parts {
            translation: matrix.column(3).xyz(),
            rotation: Rotation3::from_matrix_unchecked(self.axes() * mirror).into(),
            scale: Vec3::from_fn(|axis, _| linear.column(axis).norm() * mirror),
        };
    }

    /// The directions of the node's axes in its parent, each of length 1.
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
